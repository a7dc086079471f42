"""Devices through MQTT and Modbus. The frames are those of their manuals."""

import socket
import struct

from rig.scripted_node import ScriptedNode, identity, u32
from rig.waiting import PATIENCE, wait_until

UNLOCK = "606#231F4001FFFFFF7F"
ROTATE = "606#2F0B400401000000"
LOCK = "606#231F400100000080"
ROTATION = (0x400B, 4)
READ_ONLY = 0x06010002

# So that a loaded machine cannot make a scripted node miss a heartbeat.
HEARTBEAT = "60s"


def start_wing(site):
    wing = ScriptedNode(site.can1, 6, {
        **identity(0x100000B2, 0x0202), (0x1017, 0): b"\xF4\x01", (0x401F, 1): u32(0x80000000),
        ROTATION: b"\x00", (0x4004, 1): b"\x02"})
    site.start(
        mqtt={"writable": ["wing/#"]},
        modbus={"writable": ["wing/#"], "registers": [
            {"address": 0, "point": "wing/rotation"},
            {"address": 1, "point": "wing/dimmer_group"}]},
        devices={"wing": {"profile": "deif-xdi", "node": 6, "heartbeat": HEARTBEAT}})
    site.mqtt.wait_data("wing/rotation", value=0, quality="good")
    return wing


def writes_until_locked(site, since):
    site.can1.wait(LOCK, since=since)
    return site.can1.seen("606#2", since)


def test_set_wing_rotation_puts_unlock_write_and_lock_on_the_bus(site):
    start_wing(site)
    since = site.can1.mark()
    site.mqtt.publish("set/wing/rotation", "1")
    assert site.mqtt.wait_json("result", point="wing/rotation")["ok"]
    assert writes_until_locked(site, since) == [UNLOCK, ROTATE, LOCK]
    site.mqtt.wait_data("wing/rotation", value=1, quality="good")
    assert site.registers(0, 2) == [1, 2]
    assert site.mqtt.wait_json("node/can1/6", device="wing")


def test_a_refused_write_ends_locked_with_its_abort_code_and_exception_4(site):
    start_wing(site).objects[ROTATION] = READ_ONLY
    since = site.can1.mark()
    result = site.mqtt.set("wing/rotation", 1)
    assert (result["error"], int(str(result["abort_code"]), 0)) == ("sdo_abort", READ_ONLY)
    assert writes_until_locked(site, since) == [UNLOCK, ROTATE, LOCK]

    since = site.can1.mark()
    assert site.plc.write_register(0, 1, slave=1).exception_code == 4
    assert writes_until_locked(site, since) == [UNLOCK, ROTATE, LOCK]


def test_a_modbus_answer_waits_for_the_device_without_delaying_another_client(site):
    wing = start_wing(site)
    wing.objects[ROTATION] = None
    other = site.new_plc()
    seen_meanwhile = []

    def read_and_then_confirm(frame):
        if frame.text == ROTATE:
            seen_meanwhile.append(other.read_holding_registers(0, 2, slave=1).registers)
            site.can1.send("586#600B400400000000")

    site.can1.listeners.append(read_and_then_confirm)
    request = struct.pack(">HHHBBHH", 7, 0, 6, 1, 6, 0, 1)
    with socket.create_connection(("127.0.0.1", site.modbus_port), PATIENCE) as writer:
        writer.sendall(request)
        assert writer.recv(64) == request
    assert seen_meanwhile == [[0, 2]]


def test_a_wika_gives_its_pressure_in_its_own_unit_and_decimals(site):
    ScriptedNode(site.can1, 10, {
        **identity(0x47, device_type=0x00020194), (0x1017, 0): bytes(2), (0x1800, 1): u32(0x18A),
        (0x1800, 2): b"\x01", (0x1800, 5): bytes(2), (0x1A00, 0): b"\x01",
        (0x1A00, 1): u32(0x20900020), (0x6131, 1): u32(0x004E0000), (0x6132, 1): b"\x03"})
    site.start(
        mqtt={}, modbus={"registers": [{"address": 0, "point": "oil/pressure", "type": "f32"}]},
        points={"oil/pressure": {"timeout": "60s"}},
        devices={"oil": {"profile": "wika-d20", "node": 10, "heartbeat": HEARTBEAT}})
    site.can1.wait("000#010A")
    site.can1.send("70A#05", "18A#C4090000", "08A#0010010400000000")
    site.mqtt.wait_data("oil/pressure", value=2.5, unit="bar", quality="good", source=10)
    assert site.registers(0, 2) == [0x4020, 0x0000]
    assert "above the maximum" in site.mqtt.wait_json("event", type="emergency")["message"]


def test_an_xion_output_follows_its_coil_and_is_safe_when_the_gateway_stops(site):
    ScriptedNode(site.can1, 12, {
        **identity(3, device_type=0xFFFF0191), (0x1016, 1): u32(0), (0x1017, 0): bytes(2),
        (0x6200, 0): b"\x01", (0x1400, 1): u32(0x20C), (0x1400, 2): b"\xFF", (0x1600, 0): b"\x01",
        (0x1600, 1): u32(0x62000108)})
    site.start(
        can1={"xdinet": False}, points={"io/do/+": {"hold": "forever"}},
        modbus={"writable": ["io/do/+"], "coils": [{"address": 0, "point": "io/do/3"}]},
        devices={"io": {"profile": "eaton-xion", "node": 12, "digital_outputs": 8,
                        "heartbeat": HEARTBEAT}})
    site.can1.wait("20C#00")
    assert not site.plc.write_coil(0, True, slave=1).isError()
    site.can1.wait("20C#04")
    site.gateway.stop()
    wait_until(lambda: site.can1.seen("20C#")[-1] == "20C#00", "the safe state")
