"""Modbus writes whose answer waits for a device."""

import os
import select

import pytest

from rig.plc import RawPlc, adu, read_pdu, write_pdu
from rig.serial_cable import SerialCable, assert_next_answer, rtu_frame
from rig.waiting import wait_until

ROTATE = "606#2F0B400401"
CONFIRM = "586#600B400400000000"


@pytest.fixture
def cable(site):
    """A gateway with an XDi that leaves it to the test to answer a write of its rotation."""
    def answer(frame):
        if frame.id == 0x606 and not frame.text.startswith(ROTATE):
            is_read = frame.data[0] == 0x40
            command, data = ("80", "00000206") if is_read else ("60", "00000000")
            site.can1.send(f"586#{command}{frame.data[1:4].hex()}{data}")
        elif frame.id == 0x714:
            site.can1.send("706#05")

    made = SerialCable(site)
    site.can1.listeners.append(answer)
    site.start(devices={"wing": {"profile": "deif-xdi", "node": 6}}, http={}, modbus={
        "rtu": {"device": made.gateway_end}, "writable": ["wing/rotation"],
        "registers": [{"address": 0, "point": "wing/rotation"},
                      {"address": 1, "point": "wing/state"}]})
    wait_until(lambda: site.registers(1) == [5])
    return made


@pytest.mark.parametrize("reply, answer", [
    (CONFIRM, "1000000001"), ("586#800B400422000008", "9004"), (None, "900B")])
def test_the_answer_is_the_devices_and_delays_no_other_client(site, cable, reply, answer):
    writer = RawPlc(site)
    writer.sendall(adu(write_pdu(0, 1), 1) + adu(read_pdu(0xF000), 2))
    site.can1.wait(ROTATE)
    if reply:
        assert site.registers(0xF000) == [1]
        assert not select.select([writer], [], [], 0)[0]
        site.can1.send(reply)
    assert writer.answer() == (1, bytes.fromhex(answer))
    assert writer.answer() == (2, b"\x03\x02\x00\x01")


def test_a_serial_master_that_has_moved_on_gets_no_late_answer(site, cable):
    version = rtu_frame(1, b"\x03\x02\x00\x01")
    os.write(cable.plc, rtu_frame(1, write_pdu(0, 1)))
    site.can1.wait(ROTATE)
    os.write(cable.plc, rtu_frame(1, read_pdu(0xF000)))
    assert_next_answer(cable, version)
    site.can1.send(CONFIRM)
    site.gateway.wait_log("wing/rotation=1")
    os.write(cable.plc, rtu_frame(1, read_pdu(0xF000)))
    assert_next_answer(cable, version)
    assert site.metric('xdigate_lost_total{part="modbus",cause="rtu_answer"}') == 1


def test_stops_cleanly_while_a_write_waits(site, cable):
    writer = RawPlc(site)
    writer.sendall(adu(write_pdu(0, 1)))
    site.can1.wait(ROTATE)
    assert site.gateway.stop() == 0
    assert writer.answer()[1][0] == 0x90
