"""`xdigate sim` as a program: its buses over TCP, what it prints, and its errors."""

import json
import socket

import can
import pytest
import yaml

from rig.ports import free_port
from rig.process import ROOT, run_xdigate
from rig.waiting import PATIENCE, wait_until

SENDER = {"type": "xdinet-sender", "node": 5, "values": {"propeller_rpm/1/actual": 41.0}}
RPM = "205#058130029A010000"


def start_simulator(site, bus, devices, *options):
    path = site.folder / "scenario.yaml"
    path.write_text(yaml.safe_dump({"buses": {"bridge": bus}, "devices": devices}))
    simulator = site.spawn("sim", "-c", path, *options)
    simulator.wait_log("is running")
    return simulator


@pytest.fixture
def port():
    return free_port()


def serve(site, port, devices, *options):
    return start_simulator(site, {"listen": f"127.0.0.1:{port}"}, devices, *options)


def connect(site, port, receive_buffer=None):
    """A client that the simulator has answered, and so has on its bus."""
    client = site.cleanup.enter_context(socket.socket())
    if receive_buffer:
        client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_buffer)
    client.settimeout(PATIENCE)
    client.connect(("127.0.0.1", port))
    client.sendall(b"O\r")
    assert client.recv(1) == b"\r"
    return client


def receive(client, size):
    data = bytearray()
    while len(data) < size:
        piece = client.recv(size - len(data))
        assert piece, "the simulator closed the connection"
        data += piece
    return data


def test_python_can_talks_to_a_device(site, port):
    serve(site, port, {"plc": SENDER, "wing": {"type": "deif-xdi", "node": 6}})
    bus = can.Bus(interface="slcan", channel=f"socket://127.0.0.1:{port}", sleep_after_open=0)
    site.cleanup.callback(bus.shutdown)

    def data_on(identifier):
        frames = iter(lambda: bus.recv(PATIENCE), None)
        return next(f.data.hex().upper() for f in frames if f.arbitration_id == identifier)

    assert data_on(0x205) == RPM[4:]
    bus.send(can.Message(arbitration_id=0x606, is_extended_id=False,
                         data=bytes.fromhex("4018100100000000")))
    assert data_on(0x586) == "43181001B2000010"


def test_a_frame_reaches_every_client_but_its_sender(site, port):
    serve(site, port, {})
    sender, *others = [connect(site, port) for _ in range(40)]
    frames = b"t1232BEEF\rT1234567810A\rr7051\r"
    sender.sendall(frames)
    for other in others:
        assert receive(other, len(frames)) == frames
    others[0].sendall(b"t0010\r")
    assert receive(sender, 6) == b"t0010\r"


def test_a_malformed_line_is_refused_and_the_next_one_counts(site, port):
    serve(site, port, {})
    sender, listener = connect(site, port), connect(site, port)
    sender.sendall(b"t12\r" + b"t" * 5000 + b"\rt0010\r")
    assert receive(sender, 2) == b"\a\a"
    assert receive(listener, 6) == b"t0010\r"


def test_a_client_that_stalls_delays_nobody(site, port):
    simulator = serve(site, port, {})
    connect(site, port, receive_buffer=4096)
    sender, listener = connect(site, port), connect(site, port)
    burst = b"T1234567880011223344556677\r" * 4000
    for _ in range(100):
        sender.sendall(burst)
        assert receive(listener, len(burst)) == burst
    simulator.wait_log("a client is not reading")


def test_its_devices_join_another_interface(site):
    start_simulator(site, {"interface": site.can1.url}, {"plc": SENDER})
    site.can1.wait(RPM)
    site.can1.send("605#4017100000000000")
    assert site.can1.wait("585#").text == "585#4B171000F4010000"


@pytest.mark.parametrize("option, parse, shown", [
    ([], str, "wing: node 6, state operational, propeller_rpm/1/actual 41.0,"),
    (["--json"], lambda line: json.loads(line).items(), ("propeller_rpm/1/actual", "41.0")),
])
def test_prints_what_an_xdi_shows(site, port, option, parse, shown):
    simulator = serve(site, port, {"plc": SENDER, "wing": {"type": "deif-xdi", "node": 6}},
                      "--show", "20", *option)
    wait_until(lambda: any(shown in parse(line) for line in simulator.log.splitlines()
                           if "wing" in line), "the XDi's value")


def test_a_port_that_is_taken_is_a_failure_at_run_time(site, port):
    serve(site, port, {})
    done = run_xdigate("sim", "-c", site.folder / "scenario.yaml")
    assert done.returncode == 1
    assert f"cannot listen on port {port}" in done.stderr


def test_a_wrong_scenario_is_refused_with_its_place(tmp_path):
    path = tmp_path / "ship.yaml"
    path.write_text("buses:\n  bridge: {listn: 127.0.0.1:7001}\n")
    done = run_xdigate("sim", "-c", path)
    assert done.returncode == 2
    assert f"{path}:2:12: unknown key 'listn' in bridge; did you mean 'listen'?" in done.stderr


def test_the_scenarios_in_mappings_and_docs_are_valid(tmp_path):
    blocks = (ROOT / "docs" / "simulator.md").read_text().split("```yaml\n")[1:]
    for number, block in enumerate(blocks):
        (tmp_path / f"{number}.yaml").write_text(block.split("```")[0])
    paths = [*(ROOT / "mappings" / "sim").glob("*.yaml"), *tmp_path.glob("*.yaml")]
    assert len(paths) > len(blocks) > 0
    for path in paths:
        done = run_xdigate("sim", "-c", path, "--check")
        assert (done.returncode, done.stderr) == (0, "")
