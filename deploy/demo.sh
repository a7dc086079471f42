#!/bin/bash
# Runs a simulated ship, the gateway and a private broker on loopback, and shows live values.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck source=deploy/dependencies.sh
. "$root/deploy/dependencies.sh"

readonly POINTS=(azimuth/1/actual azimuth/2/actual pitch_percent/1/actual propeller_rpm/1/actual
    propeller_rpm/1/setpoint dimmer/1/level oil/pressure io/ai/1)
readonly INDICATORS=(wing scan_dial rudder_dial)
readonly START_PATIENCE_S=60 STOP_PATIENCE_S=4

seconds=
folder=
started=()               # process IDs, the newest first
declare -A names=()      # by process ID
declare -A latest=()     # the last line about each point and indicator

usage() {
    cat <<END
Usage: deploy/demo.sh [--seconds N]

Installs what is missing, builds xdigate in build/demo, and runs it against a simulated ship
until Ctrl-C, or for N seconds. With XDIGATE set, that program is run and nothing is built.

Example: deploy/demo.sh --seconds 30
END
}

refuse() {
    echo "demo.sh: $1; see --help" >&2
    exit 2
}

read_arguments() {
    while [ $# -gt 0 ]; do
        case "$1" in
        --seconds) seconds=${2-} && shift ;;
        --seconds=*) seconds=${1#*=} ;;
        -h | --help) usage && exit ;;
        *) refuse "unknown argument '$1'" ;;
        esac
        [[ $seconds =~ ^[1-9][0-9]{0,8}$ ]] || refuse "--seconds needs a whole number above 0"
        shift
    done
}

build() {
    require_packages build demo
    echo "Building in build/demo; the first time takes a minute or two."
    cmake -S "$root" -B "$root/build/demo" >/dev/null
    cmake --build "$root/build/demo" --target xdigate --parallel "$(nproc)" >/dev/null
    XDIGATE=$root/build/demo/xdigate
}

# The TCP sockets of this machine, as "PORT STATE" in the kernel's hexadecimal.
sockets() {
    { cat /proc/net/tcp /proc/net/tcp6 2>/dev/null || true; } |
        awk '{ sub(/.*:/, "", $2); print $2, $4 }'
}

# pick_ports VARIABLE...: exports a free port in each, below the range of outgoing connections.
pick_ports() {
    local taken variable port=$((10000 + RANDOM % 4000))
    taken=$(sockets)
    for variable in "$@"; do
        port=$((port + 1))
        while [[ $taken == *"$(printf '%04X' $port) "* ]]; do
            port=$((port + 1))
        done
        export "$variable=$port"
    done
}

# start NAME COMMAND...: its output goes to the feed, and its log to a file.
start() {
    "${@:2}" </dev/null >"$folder/feed" 2>"$folder/$1.log" {feed}>&- &
    started=($! "${started[@]}")
    names[$!]=$1
}

check_all_run() {
    local process
    for process in "${started[@]}"; do
        if ! kill -0 "$process" 2>/dev/null; then
            # Bash can miss a Ctrl-C that comes just as a command ends. The parts get it too, and
            # nothing else makes one of them end without an error.
            ! wait "$process" || exit 0
            echo "demo.sh: the ${names[$process]} has stopped. Its log ends with:" >&2
            tail -n 20 "$folder/${names[$process]}.log" >&2
            exit 1
        fi
    done
}

wait_for_listener() {
    local until=$((SECONDS + START_PATIENCE_S))
    until [[ $(sockets) == *"$(printf '%04X' "$1") 0A"* ]]; do
        check_all_run
        if [ $SECONDS -ge $until ]; then
            echo "demo.sh: nothing listens on port $1 after $START_PATIENCE_S s" >&2
            exit 1
        fi
        sleep 0.1
    done
}

# mosquitto_sub can deadlock in its own signal handler, so a request is not always enough.
stop() {
    local until=$((SECONDS + STOP_PATIENCE_S))
    kill "$1" || return 0
    while kill -0 "$1"; do
        [ $SECONDS -lt $until ] || kill -KILL "$1" || true
        sleep 0.05
    done
}

stop_all() {
    local process
    trap '' INT TERM HUP PIPE
    # Nobody reads the feed any more, so a writer must not be left waiting for room in it.
    [ -z "${feed-}" ] || exec {feed}>&-
    for process in "${started[@]}"; do
        stop "$process" 2>/dev/null
    done
    wait
    rm -rf "$folder"
}

start_all() {
    folder=$(mktemp -d -t xdigate-demo.XXXXXX)
    trap stop_all EXIT
    trap 'exit 0' INT TERM HUP PIPE
    mkfifo "$folder/feed"
    exec {feed}<>"$folder/feed"
    pick_ports DEMO_CAN1_PORT DEMO_CAN2_PORT DEMO_MQTT_PORT DEMO_MODBUS_PORT DEMO_HTTP_PORT
    export DEMO_STATE_DIR=$folder/state DEMO_LISTEN=127.0.0.1
    printf '%s\n' "listener $DEMO_MQTT_PORT 127.0.0.1" "allow_anonymous true" \
        "set_tcp_nodelay true" >"$folder/mosquitto.conf"

    PATH=$PATH:/usr/sbin start broker mosquitto -c "$folder/mosquitto.conf"
    start simulator "$XDIGATE" sim -c "$root/mappings/sim/ship.yaml" --show 250
    wait_for_listener "$DEMO_MQTT_PORT"
    wait_for_listener "$DEMO_CAN2_PORT"
    start gateway "$XDIGATE" run -c "$root/mappings/examples/demo.yaml"
    start subscriber mosquitto_sub -h 127.0.0.1 -p "$DEMO_MQTT_PORT" -v -t 'xdigate/data/#'
    wait_for_listener "$DEMO_MODBUS_PORT"
}

read_feed_line() {
    local subject rest
    # A read that times out may drop half a line, so only wait with a timeout for the start of one.
    if read -r -t 0 -u "$feed"; then
        read -r -u "$feed" subject rest
        subject=${subject#xdigate/data/}
        latest[${subject%:}]=$rest
    else
        sleep 0.1
    fi
}

follow_feed_until() {
    while [ $SECONDS -lt "$1" ]; do
        read_feed_line
    done
    check_all_run
}

# The lines to paste only work once the gateway is online.
wait_for_gateway() {
    local until=$((SECONDS + START_PATIENCE_S))
    while [ -z "${latest[propeller_rpm/1/actual]-}" ] && [ $SECONDS -lt $until ]; do
        follow_feed_until $((SECONDS + 1))
    done
}

print_invitation() {
    local mqtt="-h 127.0.0.1 -p $DEMO_MQTT_PORT" modbus="-p $DEMO_MODBUS_PORT -0"
    cat <<END

To watch, read the RPM, order 120 or 90 rpm, and turn the XDi over, paste:
  mosquitto_sub $mqtt -v -t 'xdigate/data/#'
  mbpoll $modbus -1 -r 0x3081 127.0.0.1
  mosquitto_pub $mqtt -t xdigate/set/propeller_rpm/1/setpoint -m 120
  mbpoll $modbus -r 0x7081 127.0.0.1 900
  mosquitto_pub $mqtt -t xdigate/set/wing/rotation -m 1
Status page: http://127.0.0.1:$DEMO_HTTP_PORT/
END
}

# json_field NAME JSON: prints a number or a text of a flat object.
json_field() {
    if [[ $2 =~ \"$1\":\"?([^\",\}]*) ]]; then
        echo "${BASH_REMATCH[1]}"
    fi
}

print_values() {
    local name payload
    echo
    echo "On MQTT, under xdigate/data/:"
    for name in "${POINTS[@]}"; do
        payload=${latest[$name]-'{"value":"-","quality":"none"}'}
        printf '  %-26s %8s %-4s %s\n' "$name" "$(json_field value "$payload")" \
            "$(json_field unit "$payload")" "$(json_field quality "$payload")"
    done
    echo "The simulated devices show:"
    for name in "${INDICATORS[@]}"; do
        printf '  %-12s %s\n' "$name" "${latest[$name]--}"
    done
}

# A terminal gets one picture that is redrawn in place, under the lines to paste.
redraw() {
    local picture columns rows
    read -r rows columns < <(stty size </dev/tty 2>/dev/null || echo 0 0)
    [ "$rows" -gt 0 ] || rows=24 columns=80
    picture=$(print_values | fold -s -w "$columns" | sed -n "1,$((rows - 1))p")
    [ "$drawn_lines" -eq 0 ] || printf '\e[%dA\r\e[J' "$drawn_lines"
    echo "$picture"
    drawn_lines=$(wc -l <<<"$picture")
}

show_until_the_end() {
    local end=$((SECONDS + ${seconds:-999999999})) drawn_lines=0 step=2
    [ ! -t 1 ] || step=1
    while [ $SECONDS -lt $end ]; do
        follow_feed_until $((SECONDS + step < end ? SECONDS + step : end))
        if [ -t 1 ]; then redraw; else print_values; fi
    done
}

read_arguments "$@"
if [ -n "${XDIGATE-}" ]; then
    command -v "$XDIGATE" >/dev/null || refuse "XDIGATE names $XDIGATE, which is not a program"
    require_packages demo
else
    build
fi
start_all
wait_for_gateway
print_invitation
[ -n "$seconds" ] || echo "Ctrl-C stops everything."
show_until_the_end
