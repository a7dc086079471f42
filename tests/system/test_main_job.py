"""XDi-net to MQTT and Modbus and back, with the command-line clients that users have."""

import re
import signal
import subprocess

import pytest

from rig.can_bus import broadcast
from rig.process import run_xdigate
from rig.site import HEARTBEAT
from rig.waiting import PATIENCE, wait_until

RPM = "propeller_rpm/1/actual"


def mbpoll(site, register, *values):
    done = subprocess.run(
        ["mbpoll", "-1", "-0", "-o", "10", "-p", str(site.modbus_port), "-r", str(register),
         "127.0.0.1", *map(str, values)], capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stdout + done.stderr
    return [int(value) for value in re.findall(r"^\[\d+\]:\s+(\d+)", done.stdout, re.MULTILINE)]


def mosquitto_pub(site, topic, payload):
    subprocess.run(["mosquitto_pub", "-h", "127.0.0.1", "-p", str(site.broker.port), "-t", topic,
                    "-m", payload], check=True, timeout=PATIENCE)


def test_a_broadcast_reaches_both_sides_and_goes_stale_on_both(site):
    site.start(mqtt={}, modbus={})
    assert site.can1.seen("714#")[0] == "714#00"
    site.can1.send("205#058130029A010000")
    good = site.mqtt.wait(f"data/{RPM}")
    assert re.fullmatch(
        rb'{"value":41.0,"unit":"rpm","quality":"good","ts":"[-0-9]+T[:0-9]+\.\d{3}Z","source":5}',
        good.payload)
    assert mbpoll(site, 0x3081) == [410]

    stale = site.mqtt.wait_data(RPM, quality="stale")
    assert stale == {**good.json, "quality": "stale"}
    assert mbpoll(site, 0x3081) == [0x7FFF]
    assert mbpoll(site, 0x4081) == [2]
    assert mbpoll(site, 0x5081)[0] >= 30


def test_writes_from_both_sides_are_broadcast_until_their_hold_ends(site):
    site.start(mqtt={"writable": [RPM]}, modbus={"writable": ["azimuth/+/actual"]})
    mosquitto_pub(site, f"xdigate/set/{RPM}", "41.0")
    mbpoll(site, 0x3001, 400)
    site.mqtt.wait_json("result", point=RPM, ok=True)
    site.mqtt.wait_data(RPM, quality="stale", source=20)
    site.mqtt.wait_data("azimuth/1/actual", quality="stale", value=40.0)

    frames = site.can1.seen("214#")
    assert set(frames) == {"214#148130029A010000", "214#1401300290010000"}
    assert all(2 <= frames.count(frame) <= 6 for frame in frames)
    since = site.can1.mark()
    site.can1.wait(HEARTBEAT, count=2, since=since)
    assert site.can1.seen("214#", since) == []


def test_a_reload_keeps_the_connections_the_values_and_the_node(site):
    site.start(mqtt={}, modbus={})
    site.can1.send(broadcast(5, 0x3301, 0x10, 410))
    site.mqtt.wait_data("pressure1/1/band1_high", value=41.0)
    connection = site.plc.socket
    assert site.plc.write_register(0x3501, 40, slave=1).exception_code == 2

    site.reload(
        points={"pressure1/1/actual": {"resolution": 0.01, "unit": "bar"}},
        mqtt={"writable": ["dimmer/2/level"]},
        modbus={"writable": ["dimmer/1/level"],
                "registers": [{"address": 7, "point": "pressure1/1/band1_high"}]})
    site.mqtt.wait_data("pressure1/1/band1_high", value=4.1, unit="bar", quality="good")
    wait_until(lambda: not site.plc.write_register(0x3501, 40, slave=1).isError())
    wait_until(lambda: not site.plc.read_holding_registers(7, 1, slave=1).isError())
    assert site.registers(7) == [410]
    assert site.mqtt.set("dimmer/2/level", 10)["ok"]
    assert site.plc.socket is connection
    assert site.can1.seen("714#00") == ["714#00"]
    assert [message.payload for message in site.mqtt.seen("status")] == [b"online"]


def test_a_bad_file_is_reported_and_changes_nothing(site):
    site.start(mqtt={"writable": ["dimmer/1/level"]})
    site.configure(mqtt={}, points={"azimuth/1/actual": {"timeout": 3}})
    site.gateway.signal(signal.SIGHUP)
    site.mqtt.wait_json("event", type="reload_failed")
    site.gateway.wait_log("a duration with its unit")
    assert site.mqtt.set("dimmer/1/level", 10)["ok"]


@pytest.mark.parametrize("section", ["modbus", "http"])
def test_a_port_that_is_taken_is_a_failure_at_run_time(site, section):
    path = site.configure(**{section: {"listen": f"127.0.0.1:{site.can1.port}"}})
    done = run_xdigate("run", "-c", path)
    assert done.returncode == 1
    assert "Address already in use" in done.stderr
