"""The serial line: other units, broadcasts, noise and a port that comes and goes."""

import os
import random

from rig.plc import mbpoll, polled, read_pdu, write_pdu
from rig.serial_cable import SerialCable, assert_next_answer, rtu_frame
from rig.waiting import wait_until

SKIPPED = "xdigate_modbus_rtu_skipped_bytes_total"


def assert_is_served(cable, before=b""):
    os.write(cable.plc, before + rtu_frame(1, read_pdu(0xF000)))
    assert_next_answer(cable, rtu_frame(1, b"\x03\x02\x00\x01"))


def start(site, cable, **rtu):
    site.start(modbus={"rtu": {"device": cable.gateway_end, **rtu}, "writable": ["dimmer/#"]},
               http={})


def test_stays_silent_for_other_units_and_broadcasts(site):
    cable = SerialCable(site)
    start(site, cable)
    site.gateway.wait_log("serving unit 1")
    os.write(cable.plc, rtu_frame(2, write_pdu(0x3501, 11)))
    wait_until(lambda: site.metric(SKIPPED) == 11)
    os.write(cable.plc, rtu_frame(0, write_pdu(0x3501, 101)))
    site.gateway.wait_log("exception 03")
    os.write(cable.plc, rtu_frame(0, write_pdu(0x3501, 55)))
    site.gateway.wait_log("dimmer/1/level=55")
    assert_is_served(cable)
    assert site.can1.wait("214#").text == "214#1401350237000000"

    os.write(cable.plc, rtu_frame(1, b"\x11"))
    assert_next_answer(cable, rtu_frame(1, b"\x91\x01"))


def test_answers_the_first_clean_request_after_noise(site):
    cable = SerialCable(site)
    start(site, cable, baud=115200, parity="none", stop_bits=2)
    site.gateway.wait_log("at 115200 baud, 8N2")
    noise = random.Random(1)
    for length in (1, 2, 7, 255, 256, 2000):
        assert_is_served(cable, before=noise.randbytes(length))
    assert_is_served(cable, before=rtu_frame(1, write_pdu(0x3501, 55))[:-1])
    assert site.can1.seen("214#") == []


def test_opens_a_port_that_is_missing_at_first_or_unplugged_later(site):
    cable = SerialCable(site)
    cable.unplug()
    start(site, cable, rs485=True)
    site.gateway.wait_log("cannot open")
    for opened in (1, 2):
        assert site.registers(0xF000) == [1]
        cable.plug_in()
        site.gateway.wait_log("serving unit 1", opened)
        assert polled(mbpoll(cable.plc_end, "-r", 0xF000)) == ["1"]
        cable.unplug()
        wait_until(lambda: site.metric("xdigate_modbus_rtu_open") == 0)
    assert "has no RS-485 mode" in site.gateway.log


def test_opens_the_port_as_a_killed_gateway_left_it(site):
    cable = SerialCable(site)
    for _ in range(2):
        start(site, cable, parity="even")
        site.gateway.wait_log("serving unit 1")
        assert_is_served(cable)
        site.gateway.kill()
