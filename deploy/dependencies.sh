# shellcheck shell=bash
# The Debian 12 packages that xdigate needs, by purpose. Source this file.

# packages_for GROUP...: prints their names.
packages_for() {
    local group
    for group in "$@"; do
        case "$group" in
        build)
            echo gcc libc6-dev make cmake pkg-config libsocketcan-dev libpaho-mqtt-dev libssl-dev \
                libmodbus-dev libyaml-dev libjansson-dev libsqlite3-dev libmicrohttpd-dev \
                libprotobuf-c-dev protobuf-c-compiler
            ;;
        package)
            echo dpkg-dev file
            ;;
        demo)
            echo mosquitto mosquitto-clients mbpoll
            ;;
        test)
            echo ninja-build libcmocka-dev openssl can-utils python3-pytest python3-pytest-xdist \
                python3-can python3-pymodbus python3-serial-asyncio python3-paho-mqtt \
                python3-yaml python3-jsonschema python3-selenium chromium chromium-driver
            command -v npm >/dev/null || echo nodejs npm libnode-dev
            ;;
        rigs)
            echo qemu-system-x86 busybox-static kmod cpio iproute2 buildah debootstrap \
                systemd groff-base docker-compose
            ;;
        fuzz)
            echo clang libclang-rt-14-dev
            ;;
        bench)
            echo iproute2
            ;;
        coverage)
            echo gcovr
            ;;
        lint)
            echo git clang-format clang-tidy flake8 shellcheck
            ;;
        *)
            echo "unknown package group: $group" >&2
            return 1
            ;;
        esac
    done
}

# require_packages GROUP...: installs what is missing, through sudo when not root.
require_packages() {
    local wanted package missing=() as_root=()
    wanted=$(packages_for "$@") || return 1
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian, so nothing is installed. Needed are the equivalents of:" >&2
        echo "$wanted" >&2
        return 0
    fi
    for package in $wanted; do
        if [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" != installed ]; then
            missing+=("$package")
        fi
    done
    [ ${#missing[@]} -gt 0 ] || return 0

    if [ "$(id -u)" -ne 0 ]; then
        if ! command -v sudo >/dev/null; then
            echo "Packages are missing, and there is no sudo. As root, run:" >&2
            echo "  apt-get install ${missing[*]}" >&2
            return 1
        fi
        as_root=(sudo)
    fi
    echo "Installing with ${as_root[*]:+sudo }apt-get: ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq &&
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
            apt-get install -qq -y --no-install-recommends "${missing[@]}" >/dev/null
}
