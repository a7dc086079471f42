"""Every function, with pymodbus and mbpoll, over TCP and over RTU."""

import pytest
from pymodbus.client import ModbusSerialClient
from pymodbus.mei_message import ReadDeviceInformationRequest

from rig.can_bus import broadcast
from rig.plc import mbpoll, polled
from rig.serial_cable import SerialCable
from rig.waiting import PATIENCE, wait_until

UNIT = 7
MAP = {
    "writable": ["dimmer/+/level", "flags/#", "azimuth/#"],
    "registers": [
        {"address": 0, "point": "propeller_rpm/1/actual"},
        {"address": 1, "point": "propeller_rpm/1/actual", "field": "quality"},
        {"address": 2, "point": "propeller_rpm/1/actual", "type": "f32"},
        {"address": 4, "point": "propeller_rpm/1/actual", "type": "i32", "order": "cdab"},
        {"address": 10, "point": "dimmer/1/level"},
        {"address": 11, "point": "flags/1/value"},
        {"address": 12, "point": "azimuth/1/setpoint", "type": "f32", "order": "cdab"},
    ],
    "coils": [
        {"address": 0, "point": "azimuth/1/actual_shown"},
        {"address": 1, "point": "azimuth/1/setpoint_shown"},
        {"address": 2, "point": "propeller_rpm/1/actual", "field": "quality"},
    ],
}


@pytest.fixture(params=["tcp", "rtu"])
def target(site, request):
    """The TCP port or serial device of a gateway that has received 41.0 rpm."""
    cable = SerialCable(site)
    site.start(modbus={**MAP, "rtu": {"device": cable.gateway_end, "unit": UNIT}},
               points={"propeller_rpm/1/actual": {"timeout": "forever"}})
    site.gateway.wait_log("serving unit 7")
    site.can1.send("205#058130029A010000")
    wait_until(lambda: site.registers(0x3081) == [410])
    return site.modbus_port if request.param == "tcp" else cable.plc_end


@pytest.fixture
def plc(site, target):
    if isinstance(target, int):
        return site.plc
    client = ModbusSerialClient(target, baudrate=19200, timeout=PATIENCE)
    site.cleanup.callback(client.close)
    assert client.connect()
    return client


def test_pymodbus_passes_every_function(site, plc):
    rpm = [410, 1, 0x4224, 0x0000, 410, 0]
    assert plc.read_holding_registers(0, 6, slave=UNIT).registers == rpm
    assert plc.read_input_registers(0, 6, slave=UNIT).registers == rpm

    assert plc.write_coil(1, True, slave=UNIT).value is True
    site.can1.wait(broadcast(20, 0x3001, 0x0A, 1))
    assert plc.read_coils(0, 3, slave=UNIT).bits[:3] == [False, True, True]
    assert plc.write_coils(0, [True, False], slave=UNIT).count == 2
    site.can1.wait(broadcast(20, 0x3001, 0x09, 1))
    wait_until(lambda: plc.read_discrete_inputs(0, 3, slave=UNIT).bits[:3] == [True, False, True])

    assert plc.write_register(10, 55, slave=UNIT).value == 55
    site.can1.wait("214#1401350237000000")
    assert plc.write_registers(10, [60, 0x12], slave=UNIT).count == 2
    site.can1.wait("214#140135023C000000")

    # The example of the application protocol's function 22.
    assert plc.mask_write_register(address=11, and_mask=0xF2, or_mask=0x25, unit=UNIT).or_mask
    site.can1.wait(broadcast(20, 0x3541, 2, 0x17))

    answer = plc.readwrite_registers(read_address=10, read_count=2, write_address=10,
                                     write_registers=[70], unit=UNIT)
    assert answer.registers == [70, 0x17]

    identity = plc.execute(ReadDeviceInformationRequest(read_code=1, unit=UNIT)).information
    assert identity[0] == identity[1] == b"xdigate" and len(identity) == 3

    assert plc.write_register(10, 101, slave=UNIT).exception_code == 3
    assert plc.write_register(0, 1, slave=UNIT).exception_code == 2


def test_mbpoll_passes_every_function_it_has(site, target):
    def run(*options, values=()):
        return mbpoll(target, "-a", UNIT, *options, values=values)

    assert polled(run("-r", 0x3081)) == ["410"]
    assert polled(run("-t", "3", "-r", 0, "-c", 2)) == ["410", "1"]
    assert polled(run("-t", "4:float", "-B", "-r", 2)) == ["41"]
    assert polled(run("-t", "4:int", "-r", 4)) == ["410"]

    assert run("-r", 0x3501, values=[55]).returncode == 0
    site.can1.wait("214#1401350237000000")
    assert run("-t", "4:float", "-r", 12, values=[-12.5]).returncode == 0
    site.can1.wait("214#1401300783FF0000")

    assert run("-t", "0", "-r", 0, values=[1]).returncode == 0
    site.can1.wait(broadcast(20, 0x3001, 0x09, 1))
    assert run("-t", "0", "-r", 0, values=[0, 1]).returncode == 0
    wait_until(lambda: polled(run("-t", "0", "-r", 0, "-c", 3)) == ["0", "1", "1"])
    assert polled(run("-t", "1", "-r", 0, "-c", 3)) == ["0", "1", "1"]

    assert "Illegal data address" in run("-r", 0x3081, values=[1]).stderr
