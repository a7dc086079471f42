"""The gateway on real SocketCAN, driven by can-utils, mosquitto's clients and mbpoll."""

import contextlib
import json
import os
import re
import shlex
import time

import pytest

from guest import CACHE, Guest, host
from rig.process import ROOT, assert_no_sanitizer_report
from rig.waiting import wait_until

RPM_41 = "205#058130029A010000"
HEARTBEAT = "714#05"
MBPOLL = "mbpoll -1 -0 -o 10 -p 1502"
PORT_STATE, UP, DOWN = 0xF003, 1, 5
WITHOUT_CAPABILITIES = "setpriv --bounding-set -all --inh-caps -all"


@pytest.fixture(scope="module")
def program():
    if "XDIGATE" in os.environ:
        return os.path.abspath(os.environ["XDIGATE"])
    host("cmake", "-S", ROOT, "-B", CACHE / "program")
    host("cmake", "--build", CACHE / "program", "--target", "xdigate", "-j", os.cpu_count())
    return str(CACHE / "program" / "xdigate")


@pytest.fixture(scope="module")
def guest(tmp_path_factory):
    with contextlib.closing(Guest(tmp_path_factory.mktemp("guest"))) as made:
        made.wait_booted()
        made.start("broker", "mosquitto")
        made.wait_log("broker", "running")
        yield made


class Ship:
    """The gateway and its peers in the guest. `far_end` is where the other nodes are."""

    def __init__(self, guest, program):
        self.guest = guest
        self.program = shlex.quote(program)
        self.far_end = None
        self._running = []

    def start(self, name, command):
        self.guest.start(name, command)
        self._running.append(name)

    def join_bus(self, far_end):
        self.far_end = far_end
        self.start("bus", f"stdbuf -oL candump -L {far_end}")
        wait_until(lambda: self.send("7FF#") or self.seen("7FF#"), "candump")

    def start_gateway(self, prefix="", **ports):
        config = {
            "node": {"id": 20, "state_dir": "/run/state"}, **ports,
            "mqtt": {"url": "mqtt://127.0.0.1:1883", "writable": ["#"]},
            "modbus": {"listen": "127.0.0.1:1502", "writable": ["#"]},
        }
        self.guest.run(f"echo {shlex.quote(json.dumps(config))} >xdigate.yaml")
        self.start("mqtt", "stdbuf -oL mosquitto_sub -h 127.0.0.1 -v -t 'xdigate/#'")
        self.start("gateway", f"{prefix} {self.program} run -c xdigate.yaml")
        self.guest.wait_log("mqtt", "xdigate/status online")

    def send(self, frame):
        self.guest.run(f"cansend {self.far_end} {frame}")

    def seen(self, frame):
        return self.guest.log("bus").count(f" {frame}")

    def wait_heartbeats(self, count):
        self.guest.wait_log("bus", f" {HEARTBEAT}", self.seen(HEARTBEAT) + count)

    def register(self, address):
        return int(re.search(r"\]:\s+(\d+)", self.guest.run(f"{MBPOLL} -r {address} 127.0.0.1"))[1])

    def write_register(self, address, value):
        return self.guest.attempt(f"{MBPOLL} -r {address} 127.0.0.1 {value}")[0] == 0

    def wait_register(self, address, value):
        wait_until(lambda: self.register(address) == value, f"{value} in register {address:#x}")

    def wait_rpm_in_register(self):
        wait_until(lambda: self.send(RPM_41) or self.register(0x3081) == 410, "410 in 0x3081")

    def link(self, name):
        return json.loads(self.guest.run(f"ip -json -details link show {name}"))[0]

    def bitrate(self, name):
        return self.link(name)["linkinfo"]["info_data"]["bittiming"]["bitrate"]

    def close(self):
        for name in reversed(self._running):
            self.guest.stop(name)
        self.guest.attempt("ip link del vcan0; ip link set can0 down; "
                           "tc qdisc del dev can0 root; tc qdisc del dev lo root")
        if "gateway" in self._running:
            log = self.guest.log("gateway")
            print(log)
            assert_no_sanitizer_report(log)
            assert "stopped" in log


@pytest.fixture
def ship(guest, program):
    with contextlib.closing(Ship(guest, program)) as made:
        yield made


def add_vcan(ship):
    ship.guest.run("ip link add vcan0 up type vcan")
    ship.join_bus("vcan0")


def use_controller(ship):
    ship.guest.run("ip link set can1 down && ip link set can1 up type can bitrate 125000")
    ship.join_bus("can1")


def check_value_arrives_and_goes_stale(ship):
    ship.wait_rpm_in_register()
    topic = "xdigate/data/propeller_rpm/1/actual "
    ship.guest.wait_log("mqtt", topic + '{"value":41.0,"unit":"rpm","quality":"good"')
    ship.guest.wait_log("mqtt", topic + '{"value":41.0,"unit":"rpm","quality":"stale"')
    ship.wait_register(0x4081, 2)
    assert ship.register(0x3081) == 0x7FFF


def check_writes_go_out_until_the_hold_ends(ship):
    broadcasts = ["214#1482300264000000", "214#14813007C8000000"]
    ship.guest.run("mosquitto_pub -h 127.0.0.1 -t xdigate/set/propeller_rpm/2/actual -m 10.0")
    assert ship.write_register(0x7081, 200)
    for broadcast in broadcasts:
        ship.guest.wait_log("bus", broadcast, 2)
    ship.wait_register(0x8081, 2)
    sent = ship.seen("214#")
    ship.wait_heartbeats(3)
    assert ship.seen("214#") == sent


def check_link_down_and_up(ship, name):
    ship.guest.run(f"ip link set {name} down")
    ship.wait_register(PORT_STATE, DOWN)
    ship.guest.wait_log("gateway", f"'ip link set {name} up'")
    assert not ship.write_register(0x7081, 300)
    ship.guest.run(f"ip link set {name} up")
    ship.wait_register(PORT_STATE, UP)


def test_vcan_that_is_missing_at_first_and_later_removed(ship):
    ship.start_gateway(can1={"interface": "vcan0", "bitrate": 125000})
    ship.guest.wait_log("gateway", "there is no interface vcan0")
    assert ship.register(PORT_STATE) == DOWN
    add_vcan(ship)
    ship.wait_heartbeats(1)
    check_value_arrives_and_goes_stale(ship)
    check_writes_go_out_until_the_hold_ends(ship)
    check_link_down_and_up(ship, "vcan0")
    ship.wait_rpm_in_register()

    ship.guest.run("ip link del vcan0")
    ship.guest.wait_log("gateway", "there is no interface vcan0", 2)
    ship.guest.run("ip link add vcan0 up type vcan")
    ship.wait_register(PORT_STATE, UP)
    assert all(re.match(r"\d{4}-", line) for line in ship.guest.log("gateway").splitlines())


def test_a_controller_gets_its_bit_rate_and_carries_on_beside_a_missing_port(ship):
    use_controller(ship)
    ship.guest.run("ip link set can0 up type can bitrate 500000")
    ship.start_gateway(can1={"interface": "can0", "bitrate": 125000}, can2={"interface": "can7"})
    ship.wait_heartbeats(1)
    assert ship.bitrate("can0") == 125000
    assert ship.register(PORT_STATE + 1) == DOWN
    check_value_arrives_and_goes_stale(ship)
    check_writes_go_out_until_the_hold_ends(ship)
    check_link_down_and_up(ship, "can0")
    ship.wait_heartbeats(2)
    ship.wait_rpm_in_register()
    assert ship.seen("214#148130072C01") == 0


def test_without_capabilities_it_waits_for_the_host_to_set_the_link_up(ship):
    use_controller(ship)
    ship.start_gateway(WITHOUT_CAPABILITIES, can1={"interface": "can0", "bitrate": 125000})
    ship.guest.wait_log("gateway", "give xdigate CAP_NET_ADMIN")
    ship.guest.run("ip link set can0 up type can bitrate 125000")
    ship.wait_heartbeats(1)
    ship.wait_rpm_in_register()


def test_a_command_that_is_stuck_in_the_kernel_never_goes_out(ship):
    """The emulated wire acknowledges everything, so a queue that delays stands in for a cut."""
    use_controller(ship)
    ship.guest.run("ip link set can0 up type can bitrate 125000 && "
                   "tc qdisc add dev can0 root netem delay 0")
    ship.guest.run(f"{ship.program} nmt --can can0 start 6")
    ship.guest.wait_log("bus", "000#0106")

    ship.guest.run("tc qdisc change dev can0 root netem delay 200s")
    status, output = ship.guest.attempt(f"{ship.program} nmt --can can0 stop 6")
    assert status == 1, output
    queue = json.loads(ship.guest.run("tc -json -stats qdisc show dev can0"))[0]
    assert queue["qlen"] == 0
    assert "UP" in ship.link("can0")["flags"]


def test_writes_are_refused_while_no_frame_gets_out(ship):
    use_controller(ship)
    ship.start_gateway(can1={"interface": "can0", "bitrate": 125000})
    ship.wait_heartbeats(1)
    ship.guest.run("tc qdisc add dev can0 root netem delay 200s")
    ship.guest.wait_log("gateway", "no other node acknowledges")
    assert not ship.write_register(0x7081, 200)

    ship.guest.run("tc qdisc del dev can0 root")
    ship.send("706#05")
    ship.wait_heartbeats(2)
    assert ship.write_register(0x7081, 300)
    ship.guest.wait_log("bus", "214#148130072C01")
    assert ship.seen("214#14813007C800") == 0


def test_error_frames_and_old_frames_are_not_taken_for_data(ship):
    add_vcan(ship)
    ship.start_gateway(can1={"interface": "vcan0"})
    ship.wait_heartbeats(1)
    ship.send("20000205#058130029A010000")
    ship.send("00000205#058130029A010000")
    ship.send("20000040#0000000000000000")
    ship.guest.wait_log("gateway", "has left the bus")
    ship.wait_register(PORT_STATE, UP)

    ship.guest.run("kill -STOP $(cat gateway.pid)")
    ship.send(RPM_41)
    time.sleep(1.1)  # the frame has to grow old
    ship.guest.run("kill -CONT $(cat gateway.pid)")
    ship.wait_heartbeats(2)
    assert ship.register(0x4081) == 0


def test_monitor_sets_the_bit_rate_and_reads_what_candump_logs(ship):
    use_controller(ship)
    ship.start("monitor", f"{ship.program} monitor --can can0 --bitrate 250k")
    meaning = "propeller_rpm/1/actual = 41.0 rpm good"
    wait_until(lambda: ship.send(RPM_41) or meaning in ship.guest.log("monitor"), meaning)
    assert ship.bitrate("can0") == 250000
    assert meaning in ship.guest.run(f"{ship.program} monitor bus.log")


def test_an_slcan_server_that_falls_silent_is_noticed(ship):
    """Here, because it takes a network that can be made to lose packets."""
    ship.start("sim", f"{ship.program} sim -c {shlex.quote(str(ROOT / 'mappings/sim/ship.yaml'))}")
    wait_until(lambda: ship.guest.run("ss -Hltn sport 7001"), "the simulator to listen")
    ship.start("monitor", f"{ship.program} monitor --can slcan://127.0.0.1:7001")
    ship.guest.wait_log("monitor", "xdinet")
    ship.guest.run("tc qdisc add dev lo root netem loss 100%")
    ship.guest.wait_log("monitor", "Connection timed out")
    seen = ship.guest.log("monitor").count("xdinet")
    ship.guest.run("tc qdisc del dev lo root")
    ship.guest.wait_log("monitor", "xdinet", seen + 1)
