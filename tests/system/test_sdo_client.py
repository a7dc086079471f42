"""The sdo command and the gateway's cmd/ topics, against the npm canopen stack and a script."""

import json
import random
import signal

import pytest

from rig.process import ROOT, Process, run_xdigate
from rig.scripted_node import ScriptedNode, u32
from rig.waiting import PATIENCE

UNLOCK = "606#231F4001FFFFFF7F"
ROTATE = "606#2F0B400401000000"
SAVE = "606#2310100473617665"
LOCK = "606#231F400100000080"
ROTATION = {"port": "can1", "node": 6, "object": "0x400B-04", "type": "u8", "value": 1,
            "unlock": True}
COMMANDS = {"commands": ["sdo_read", "sdo_write", "nmt"]}


@pytest.fixture
def server(site):
    script = ROOT / "tests" / "system" / "peers" / "sdo_server.js"
    process = Process(["node", script, site.can1.port, 11], site.folder / "server.log")
    site.cleanup.callback(process.stop)
    process.wait_log("serving")
    return process


def xdi(site, rotation=b"\0"):
    return ScriptedNode(
        site.can1, 6, {(0x401F, 1): u32(0x80000000), (0x1010, 4): u32(1), (0x400B, 4): rotation})


def sdo(site, verb, *arguments):
    return run_xdigate("sdo", verb, "--can", site.can1.url, "--timeout", "20s", *arguments)


def read(site, *arguments):
    done = sdo(site, "read", 11, *arguments, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["value"]


def test_numbers_pass_in_both_directions(site, server):
    assert sdo(site, "read", 11, "0x2000", "i16").stdout == "-1234 (0xFB2E)\n"
    assert read(site, "0x2000") == 0xFB2E
    assert read(site, "0x2001", "f32") == 1.5
    assert sdo(site, "write", 11, "0x2000", "i16", "-2").stdout == "ok\n"
    server.wait_log("2000 = feff")
    sdo(site, "write", "--node", 11, "--object", "0x2001-00", "--type", "f32", "--value", "-90")
    server.wait_log("2001 = 0000b4c2")
    sdo(site, "write", 11, "0x2004", "u64", "0xFFFFFFFFFFFFFFFE")
    server.wait_log("2004 = feffffffffffffff")
    assert read(site, "0x2004", "u64") == 2**64 - 2


def test_texts_pass_in_segments(site, server):
    assert sdo(site, "read", 11, "0x2002").stdout == "Rudder angle, port side\n"
    assert sdo(site, "read", 11, "0x2003").stdout == "01 02 03 04 05\n"
    sdo(site, "write", 11, "0x2002", "string", "Propeller pitch", "--nul")
    server.wait_log("2002 = " + b"Propeller pitch\0".hex())
    assert read(site, "0x2002", "string") == "Propeller pitch"
    assert site.can1.seen("60B#70")


@pytest.mark.parametrize("size", [6, 140, 1000])
def test_blocks_pass_in_both_directions(site, server, size):
    data = random.Random(size).randbytes(size).hex()
    assert sdo(site, "write", 11, "0x2003", "bytes", data, "--block").returncode == 0
    server.wait_log(f"2003 = {data}\n")
    assert read(site, "0x2003", "bytes", "--block") == data.upper()
    assert site.can1.wait("60B#A100000000000000")
    assert not site.can1.seen("60B#21032000") + site.can1.seen("60B#40032000")


def test_an_abort_gives_its_code_and_meaning(site, server):
    done = sdo(site, "read", 11, "0x2FFF", "--json")
    assert done.returncode == 1
    assert "the object does not exist (0x06020000)" in done.stderr
    assert json.loads(done.stdout)["abort_code"] == 0x06020000


def test_a_silent_node_times_out_and_gets_its_lock(site):
    done = sdo(site, "write", 6, "0x400B-04", "u8", 1, "--unlock", "--timeout", 50)
    assert done.returncode == 1
    assert "did not answer the unlock" in done.stderr and "not confirmed the lock" in done.stderr
    site.can1.wait(LOCK)
    assert site.can1.seen() == [UNLOCK, LOCK]


def test_the_command_unlocks_writes_saves_and_locks(site):
    xdi(site)
    assert sdo(site, "write", 6, "0x400B-04", "u8", 1, "--unlock", "--save").returncode == 0
    assert site.can1.seen() == [UNLOCK, ROTATE, SAVE, LOCK]


def test_a_refused_lock_is_tried_again_and_fails_the_command(site):
    unit = xdi(site)
    site.can1.listeners.append(
        lambda frame: frame.text == ROTATE and unit.objects.update({(0x401F, 1): 0x08000022}))
    done = sdo(site, "write", 6, "0x400B-04", "u8", 1, "--unlock")
    assert done.returncode == 1 and "not confirmed the lock" in done.stderr
    assert site.can1.seen() == [UNLOCK, ROTATE, LOCK, LOCK]


def test_ctrl_c_still_locks(site):
    xdi(site, rotation=None)
    command = site.spawn("sdo", "write", "--can", site.can1.url, 6, "0x400B-04", "u8", 1,
                         "--unlock", "--timeout", "60s")
    site.can1.wait(ROTATE)
    command.signal(signal.SIGINT)
    assert command.child.wait(PATIENCE) == 1
    site.can1.wait(LOCK)
    assert site.can1.seen() == [UNLOCK, ROTATE, LOCK]


@pytest.mark.parametrize("arguments, cause", [
    ("peek 6 0x1000", "read or write"),
    ("read 6", "a node and an object"),
    ("read 128 0x1000", "from 1 to 127"),
    ("read 6 name", "0x1018-01"),
    ("read 6 0x1000 u7", "unknown type"),
    ("read 6 0x1000 u8 1", "unexpected argument"),
    ("read 6 0x1000 --save", "belong to a write"),
    ("read 6 0x1000 --timeout soon", "from 1ms to 60s"),
    ("write 6 0x1000 1", "a type and a value"),
    ("write 6 0x1000 u8 256", "within the range"),
    ("write 6 0x1000 u64 -1", "within the range"),
    ("write 6 0x1000 f32 1e39", "within the range"),
    ("write 6 0x1000 bytes ABC", "pairs of hexadecimal digits"),
])
def test_bad_arguments_send_nothing(site, arguments, cause):
    done = sdo(site, *arguments.split())
    assert (done.returncode, site.can1.seen()) == (2, [])
    assert cause in done.stderr


def test_mqtt_commands_reach_an_independent_node(site, server):
    site.start(mqtt=COMMANDS)
    text = {"port": "can1", "node": 11, "object": "0x2002-00", "type": "string"}
    assert site.mqtt.request("cmd/sdo_read", **text)["value"] == "Rudder angle, port side"
    assert site.mqtt.request("cmd/sdo_write", **text, value="Starboard wing", block=True)["ok"]
    server.wait_log(b"Starboard wing".hex())
    assert site.mqtt.request("cmd/nmt", port="can1", node=11, command="stop")["ok"]
    assert site.can1.wait("000#020B")


def test_a_refused_mqtt_write_ends_locked_with_its_abort_code(site):
    xdi(site, rotation=0x06090030)
    site.start(mqtt=COMMANDS)
    result = site.mqtt.request("cmd/sdo_write", **ROTATION)
    assert (result["error"], result["abort_code"]) == ("sdo_abort", 0x06090030)
    assert site.can1.seen("606#") == [UNLOCK, ROTATE, LOCK]


def test_the_gateway_locks_before_it_exits(site):
    xdi(site, rotation=None)
    site.start(mqtt=COMMANDS)
    site.mqtt.publish("cmd/sdo_write", ROTATION)
    site.can1.wait(ROTATE)
    assert site.gateway.stop() == 0
    site.can1.wait(LOCK)
    assert site.can1.seen("606#")[:3] == [UNLOCK, ROTATE, LOCK]


def test_nodes_and_their_emergencies_are_published_without_being_addressed(site):
    site.start(mqtt={})
    site.can1.send("706#00", "706#05", "086#0081810600000000")
    site.mqtt.wait_json("event", type="boot_up", node=6)
    assert "data lost" in site.mqtt.wait_json("event", type="emergency", node=6)["message"]
    site.can1.send("706#05")
    site.mqtt.wait_json("node/can1/6", state="missing")
    site.mqtt.wait_json("event", type="node_lost", node=6)
    assert site.can1.seen("606#") + site.can1.seen("000#") == []
