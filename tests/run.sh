#!/usr/bin/env bash
# Installs what is missing, builds, and runs the tests.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=deploy/dependencies.sh
. deploy/dependencies.sh

usage() {
    cat <<'END'
Usage: tests/run.sh [--all | PART...]

With no argument it runs unit and system. --all adds rigs, threads and fuzz.

  unit      cmocka tests, under AddressSanitizer and UBSan
  system    the program against real peers, under the same
  rigs      real SocketCAN in QEMU, the container image and the Debian package
  threads   the system tests under ThreadSanitizer
  fuzz      each fuzzer from a fixed seed: briefly, or for FUZZ_SECONDS
  coverage  unit and system again, for the line coverage of gateway/
END
}

cores=$(nproc)
export PYTHONDONTWRITEBYTECODE=1

# build NAME TARGET [CMAKE_OPTION...]: builds in build/NAME, with warnings as errors.
build() {
    local folder=build/$1 target=$2
    shift 2
    mkdir -p "$folder"
    {
        cmake -S . -B "$folder" -G Ninja -DCMAKE_BUILD_TYPE=Debug -DXDIGATE_WERROR=ON "$@" &&
            cmake --build "$folder" --target "$target"
    } >"$folder/build.log" 2>&1 || {
        cat "$folder/build.log" >&2
        return 1
    }
}

build_tests() {
    build test "$1" -DXDIGATE_TESTS=ON -DXDIGATE_SANITIZE=address,undefined
}

# The npm peers. Their one native part is compiled here, since node-gyp would download headers.
install_peers() {
    local crc=tests/node_modules/node-crc prefix
    [ ! "$crc/build/Release/crc.node" -nt tests/package-lock.json ] || return 0
    (cd tests && npm ci --ignore-scripts --no-audit --no-fund --silent)
    prefix=$(dirname "$(node -p process.execPath)")/..
    mkdir -p "$crc/build/Release"
    gcc -shared -fPIC -O2 -w -I"$prefix/include/node" -DNODE_GYP_MODULE_NAME=crc "$crc/c/crc.c" \
        -o "$crc/build/Release/crc.node"
}

# pytest_with NAME WORKERS FOLDER...: runs them on the program in build/NAME.
pytest_with() {
    local program=$PWD/build/$1/xdigate workers=$2
    shift 2
    install_peers
    # Debian's Python packages belong to Debian's own interpreter.
    XDIGATE=$program /usr/bin/python3 -m pytest -q -n "$workers" "$@"
}

# The system tests mostly wait, so there are more workers than cores.
system_tests() {
    pytest_with "$1" $((cores > 4 ? 8 : 2 * cores)) tests/system
}

unit_tests() {
    ctest --test-dir "build/$1" --parallel "$cores" --progress --output-on-failure \
        --no-tests=error
}

part_unit() {
    build_tests unit_tests
    unit_tests test
}

part_system() {
    build_tests xdigate
    system_tests test
}

part_rigs() {
    require_packages rigs package
    build_tests xdigate
    pytest_with test 2 --dist loadscope tests/vm tests/deploy
}

part_threads() {
    build threads xdigate -DXDIGATE_SANITIZE=thread
    TSAN_OPTIONS="halt_on_error=1" system_tests threads
}

fuzz_one() {
    local name=$1 work=build/fuzz/work/$1 limit=-runs=2000
    [ -z "${FUZZ_SECONDS:-}" ] || limit=-max_total_time=$FUZZ_SECONDS
    rm -rf "$work"
    mkdir -p "$work/corpus"
    if "build/fuzz/tests/fuzz/fuzz_$name" -seed=1 "$limit" -artifact_prefix="$work/" \
        "$work/corpus" "tests/fuzz/seeds/$name" >"$work/log" 2>&1; then
        echo "fuzz_$name: $(tail -n 1 "$work/log")"
    else
        tail -n 60 "$work/log" >&2
        return 1
    fi
}

part_fuzz() {
    require_packages fuzz
    CC=clang build fuzz fuzzers -DXDIGATE_FUZZ=ON -DXDIGATE_SANITIZE=address,undefined \
        -DCMAKE_C_FLAGS=-O1
    export -f fuzz_one
    # shellcheck disable=SC2016
    basename -a -s .c tests/fuzz/fuzz_*.c | sed 's/^fuzz_//' |
        xargs -P "$cores" -n 1 bash -c 'fuzz_one "$0"'
}

part_coverage() {
    require_packages coverage
    build coverage all -DXDIGATE_TESTS=ON -DXDIGATE_COVERAGE=ON
    find build/coverage -name '*.gcda' -delete
    unit_tests coverage
    system_tests coverage
    gcovr --root . --filter gateway/ build/coverage
}

case "${1:-}" in
"") parts=(unit system) ;;
--all) parts=(unit system rigs threads fuzz) ;;
-h | --help) usage && exit ;;
*) parts=("$@") ;;
esac
for part in "${parts[@]}"; do
    declare -F "part_$part" >/dev/null || { usage >&2 && exit 2; }
done

require_packages build demo test
for part in "${parts[@]}"; do
    echo "== $part (at $SECONDS s)"
    "part_$part"
done
echo "== passed in $SECONDS s: ${parts[*]}"
[ $# -gt 0 ] || echo "Not run: rigs, threads and fuzz. tests/run.sh --all adds them."
