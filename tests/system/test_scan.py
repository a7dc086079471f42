"""The scan command on a bus of scripted nodes."""

import json
import signal

import pytest
import yaml

from rig.can_bus import broadcast
from rig.process import run_xdigate
from rig.scripted_node import ScriptedNode, identity
from rig.waiting import PATIENCE

XDI = {**identity(0x100000B2, 0x0202, 0x10001, 12345), (0x1008, 0): b"XDi\n",
       (0x3081, 3): b"\x00", (0x3301, 3): b"\xFE", (0x3381, 3): b"\x7F",
       (0x4003, 2): b"\x01\x00", (0x4002, 2): b"\x09\x00", (0x4002, 0x11): b"\x02\x00"}
XION = {**identity(3, device_type=0x000F0191), (0x6000, 0): b"\x02", (0x6200, 0): b"\x01",
        (0x6401, 0): b"\x04"}


def scan(site, *arguments):
    done = run_xdigate("scan", "--can", site.can1.url, "--timeout", "2s", *arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


def checked(site, text):
    site.config_path.write_text(text)
    done = run_xdigate("check", "-c", site.config_path)
    assert done.returncode == 0, text + done.stderr
    return yaml.safe_load(text)


@pytest.fixture
def bridge(site):
    """Only node 6 and the stopped node 30 have a heartbeat, and node 5 only broadcasts."""
    nodes = {6: XDI, 7: identity(0xB2), 8: {**XDI, (0x3301, 3): b"\xFF"}, 12: XION,
             20: identity(0x999), 127: XDI}
    for node, objects in nodes.items():
        ScriptedNode(site.can1, node, objects)

    def speak_up(frame):
        if frame.id == 0x601:
            site.can1.send("706#05", "71E#04", broadcast(5, 0x3081, 2, 410))
    site.can1.listeners.append(speak_up)


def test_json_names_every_node_and_only_reads_were_sent(site, bridge):
    nodes = {node["node"]: node for node in json.loads(scan(site, "--json"))["nodes"]}
    assert {node: found.get("profile") for node, found in nodes.items()} == {
        5: None, 6: "deif-xdi", 7: "deif-xl", 8: "deif-xdi", 12: "eaton-xion", 20: None, 30: None,
        127: "deif-xdi"}
    assert {"state": "operational", "vendor": 0x100000B2, "serial": 12345, "name": "XDi?", "vi": 9,
            "resolutions": {"propeller_rpm": 1, "pressure1": 0.01}}.items() <= nodes[6].items()
    assert (nodes[7]["state"], nodes[7]["answers"]) == ("unknown", True)
    assert (nodes[30]["state"], nodes[30]["answers"]) == ("stopped", False)
    assert {(frame.id & 0x780, frame.data[0]) for frame in site.can1.frames.all()} == {
        (0x600, 0x40)}


def test_the_table_has_a_row_for_each_node(site, bridge):
    rows = [" ".join(line.split()) for line in scan(site).splitlines()]
    assert len(rows) == 9
    assert rows[2] == ("6 operational 0x100000B2 0x00000202 0x00010001 0x00003039 deif-xdi "
                       "XDi? (xdi144 multi)")
    assert rows[7] == "30 stopped - - - - - (does not answer SDO requests)"
    assert rows[8].endswith("service unit)")


def test_the_configuration_passes_check_with_the_units_resolutions(site, bridge):
    text = scan(site, "--config", "--bitrate", "125k")
    config = checked(site, text)
    assert config["node"] == {"id": 21}
    assert config["can1"] == {"interface": site.can1.url, "bitrate": 125000, "xdinet": True}
    assert config["points"] == {"propeller_rpm/+/actual": {"resolution": 1},
                                "pressure1/+/actual": {"resolution": 0.01}}
    assert list(config["devices"]) == ["xdi_6", "xl_7", "xdi_8"]
    assert "# but node 8 says 0.1" in text and "{pp: 1, vi: 9, vs: 2}" in text
    assert "0x20C" in text and "# xion_12:" in text


def test_a_machinery_bus_gets_its_channel_counts_and_no_xdinet(site):
    ScriptedNode(site.can1, 10, identity(0x47, device_type=0x00020194))
    ScriptedNode(site.can1, 12, XION)
    config = checked(site, scan(site, "--config"))
    assert config["can1"]["xdinet"] is False
    assert config["devices"] == {
        "d20_10": {"profile": "wika-d20", "port": "can1", "node": 10},
        "xion_12": {"profile": "eaton-xion", "port": "can1", "node": 12, "digital_inputs": 16,
                    "digital_outputs": 8, "analog_inputs": 4}}


def test_an_empty_bus_still_gives_a_configuration(site):
    assert not checked(site, scan(site, "--config", "--timeout", "50"))["devices"]


def test_an_interrupted_scan_prints_no_half_result(site):
    command = site.spawn("scan", "--can", site.can1.url, "--listen", "60s")
    site.can1.wait("601#")
    command.signal(signal.SIGINT)
    assert command.child.wait(PATIENCE) == 1
    assert command.log == "xdigate scan: not every node ID could be asked\n"
