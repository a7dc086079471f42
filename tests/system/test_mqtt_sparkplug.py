"""The Sparkplug B edge node, against npm's sparkplug-payload as the host's codec."""

import json
import pathlib
import subprocess
import threading
import time

import pytest

from rig.can_bus import broadcast
from rig.propeller import NEVER_STALE, RPM, rpm
from rig.waiting import wait_until

SETPOINT = "propeller_rpm/1/setpoint"
LEVEL = "dimmer/0/level"
NAMES = {"group": "fleet", "node": "ship1"}
REBIRTH = {"name": "Node Control/Rebirth", "type": "Boolean", "value": True}


@pytest.fixture(scope="module")
def codec():
    script = pathlib.Path(__file__).parent / "rig" / "sparkplug_codec.js"
    with subprocess.Popen(["node", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          text=True) as process:
        def convert(line):
            print(line, file=process.stdin, flush=True)
            return process.stdout.readline()
        yield convert


class Host:
    def __init__(self, site, codec):
        self.site = site
        self.codec = codec
        self.client = site.new_client(prefix="spBv1.0")
        self._decoded = []

    def start(self, sparkplug=NAMES, points=None, devices=None, **mqtt):
        self.site.start(
            mqtt={"sparkplug": sparkplug, "exclude": ["gateway/#"], "command_timeout": "forever",
                  **mqtt},
            points=points or NEVER_STALE, devices=devices or {})

    def heard(self):
        """The edge node's payloads so far, each with its "kind" such as NDATA or DBIRTH/oil."""
        messages = self.client.messages.all(
            lambda m: m.topic.startswith("spBv1.0/fleet/") and "CMD" not in m.topic)
        for message in messages[len(self._decoded):]:
            kind = message.topic.removeprefix("spBv1.0/fleet/").replace("/ship1", "")
            self._decoded.append({**json.loads(self.codec(message.payload.hex())), "kind": kind})
        return self._decoded

    def wait(self, kind, count=1):
        def found():
            return [payload for payload in self.heard() if payload["kind"] == kind][count - 1:]
        return wait_until(found, f"{kind} number {count}")[0]

    def command(self, *metrics, topic="fleet/NCMD/ship1", **fields):
        line = self.codec(json.dumps({"timestamp": 1, "metrics": metrics, **fields}))
        self.client.publish(topic, bytes.fromhex(line))

    def state(self, is_online, timestamp):
        self.client.publish("STATE/scada", {"online": is_online, "timestamp": timestamp}, qos=1,
                            retain=True)

    def assert_in_sequence(self):
        expected = None
        for payload in self.heard():
            expected = 0 if payload["kind"] == "NBIRTH" else expected
            if payload["kind"] != "NDEATH":
                assert payload["seq"] == expected
                expected = (expected + 1) % 256


@pytest.fixture
def host(site, codec):
    return Host(site, codec)


def named(payload):
    return {metric["name"]: metric for metric in payload["metrics"]}


def reading(metric):
    return metric["value"], metric["properties"]["Quality"]["value"]


def test_a_new_point_brings_a_rebirth_and_then_data_by_alias(site, host):
    host.start(points={RPM: {"timeout": "4s"}})
    first = named(host.wait("NBIRTH"))
    assert {name: (metric["type"], metric["value"]) for name, metric in first.items()} == {
        "bdSeq": ("Int64", 0), "Node Control/Rebirth": ("Boolean", False)}
    site.can1.send("205#058130029A010000", broadcast(5, 0x350A, 2, 40, size=1))
    # Nothing is decoded yet, because that may take longer than the point's timeout.
    host.client.wait("fleet/NBIRTH/ship1", lambda message: LEVEL.encode() in message.payload)
    site.can1.send(rpm(0x7FFF), rpm(-5))
    birth = named(host.wait("NBIRTH", 2))
    assert (birth[RPM]["type"], reading(birth[RPM])) == ("Double", (41.0, 192))
    assert birth[RPM]["properties"]["engUnit"] == {"type": "String", "value": "rpm"}
    assert (birth[LEVEL]["type"], birth[LEVEL]["value"], birth["bdSeq"]["value"]) == \
        ("Int32", 40, 0)

    def data():
        return [m for payload in host.heard() if payload["kind"] == "NDATA"
                for m in payload["metrics"]]
    wait_until(lambda: len(data()) == 3, "three changes")
    assert list(map(reading, data())) == [(None, 0), (-0.5, 192), (-0.5, 500)]
    assert {(metric["alias"], metric.get("name")) for metric in data()} == \
        {(birth[RPM]["alias"], None)}
    host.assert_in_sequence()


def test_seq_wraps_and_a_rebirth_request_starts_it_again(site, host):
    host.start(writable=[RPM], version=5)
    assert reading(named(host.wait("NBIRTH"))[RPM]) == (None, 0)
    for steps in range(260):
        since = host.client.mark()
        site.can1.send(rpm(steps))
        host.client.wait("fleet/NDATA/ship1", since=since)
    host.command(REBIRTH)
    assert reading(named(host.wait("NBIRTH", 2))[RPM]) == (25.9, 192)
    host.assert_in_sequence()


def test_commands_reach_the_bus_by_name_or_alias_and_only_where_writable(site, host):
    host.start(writable=[SETPOINT, LEVEL])
    alias = named(host.wait("NBIRTH"))[SETPOINT]["alias"]
    host.command({"alias": alias, "type": "Int16", "value": -41})
    site.can1.wait("214#1481300766FE0000")
    host.command({"name": SETPOINT, "type": "Float", "value": 41.1},
                 {"name": LEVEL, "type": "UInt8", "value": 40}, uuid="both")
    site.can1.wait("214#148130079B010000")
    site.can1.wait("214#140A350228")
    assert site.mqtt.wait_json("result", id="both", point=LEVEL)["ok"]

    host.command({"name": RPM, "type": "Double", "value": 1}, uuid="closed")
    host.command({"alias": 2**40, "type": "Double", "value": 1}, uuid="unknown")
    host.client.publish("fleet/NCMD/ship1", b"\xff\xff")
    assert site.mqtt.wait_json("result", id="closed")["error"] == "not_writable"
    assert site.mqtt.wait_json("result", id="unknown")["error"] == "unknown_point"
    site.mqtt.wait_json("result", id=None, error="bad_value")
    assert site.can1.seen("214#14813002") == []


@pytest.mark.parametrize("ending", ["stop", "kill"])
def test_the_death_carries_the_bd_seq_of_its_birth(site, host, ending):
    host.start()
    host.wait("NBIRTH")
    getattr(site.gateway, ending)()
    death = host.wait("NDEATH")
    assert named(death)["bdSeq"]["value"] == 0
    assert "seq" not in death


def test_with_version_5_a_goodbye_asks_for_the_will_as_well(site, host):
    host.start(version=5)
    host.wait("NBIRTH")
    assert site.gateway.stop() == 0
    assert named(host.wait("NDEATH", 2))["bdSeq"]["value"] == 0


def test_the_metrics_of_a_message_are_in_the_order_of_their_times(site, host):
    host.start(points={"propeller_rpm/+/actual": {"timeout": "1h", "min_interval": "1s"}})
    instances = [3, 1, 4, 2]
    site.can1.send(*(rpm(0, instance) for instance in instances))
    host.client.wait("fleet/NBIRTH/ship1", lambda message: b"rpm/2/actual" in message.payload)
    for instance in instances:
        site.can1.send(rpm(1, instance))
        time.sleep(0.01)  # for times that differ; all four are then held back, and leave together

    def stamps():
        return [[metric["timestamp"] for metric in payload["metrics"]]
                for payload in host.heard() if payload["kind"] == "NDATA"]
    wait_until(lambda: sum(map(len, stamps())) == len(instances), "the changes")
    assert stamps() == list(map(sorted, stamps()))


def test_it_follows_its_primary_host_and_raises_bd_seq_on_each_connect(site, host):
    host.state(False, 100)
    host.start(sparkplug={**NAMES, "primary_host": "scada"}, writable=[SETPOINT])
    site.gateway.wait_log("waiting for the primary host")
    host.command(REBIRTH, {"name": SETPOINT, "type": "Double", "value": 1}, uuid="early")
    assert site.mqtt.wait_json("result", id="early")["error"] == "busy"
    assert host.heard() == []
    host.state(True, 200)
    host.wait("NBIRTH")
    host.state(False, 199)
    host.command(REBIRTH)
    host.wait("NBIRTH", 2)
    host.state(False, 200)
    site.gateway.wait_log("waiting for the primary host", 2)
    host.state(True, 300)
    host.wait("NBIRTH", 3)
    assert [(payload["kind"], named(payload)["bdSeq"]["value"]) for payload in host.heard()] == \
        [("NBIRTH", 0), ("NBIRTH", 0), ("NDEATH", 0), ("NBIRTH", 1)]
    assert [message.payload for message in site.mqtt.seen("status")] == [b"online"]


def test_a_birth_of_the_whole_directory_goes_out_and_a_reload_renews_it(site, host):
    host.start(writable=["#"])
    assert len(host.wait("NBIRTH")["metrics"]) > 1000
    site.reload(mqtt={"sparkplug": NAMES, "exclude": ["gateway/#"], "writable": [LEVEL]})
    assert named(host.wait("NBIRTH", 2)).keys() == {"bdSeq", "Node Control/Rebirth", LEVEL}


def test_a_device_is_born_takes_commands_dies_and_is_born_again(site, host):
    eds = site.folder / "valve.eds"
    eds.write_text("[2000]\nParameterName=Level\nDataType=0x0003\nAccessType=rw\n")
    answers = {"603#4000200000000000": "583#4B0020009A010000",
               "603#2B00200007000000": "583#6000200000000000"}
    is_on = threading.Event()

    def play_device(frame):
        if is_on.is_set() and frame.id == 0x714:
            site.can1.send("703#05")
        elif is_on.is_set() and frame.id == 0x603:
            refusal = f"583#80{frame.data[1:4].hex()}00000206"
            site.can1.send(answers.get(frame.text, refusal))
    site.can1.listeners.append(play_device)
    host.start(writable=["valve/level"], devices={"valve": {
        "eds": str(eds), "port": "can1", "node": 3, "manage": False,
        "points": {"level": {"object": "0x2000-00", "type": "i16", "poll": "200ms"}}}})
    assert "valve/level" not in named(host.wait("NBIRTH"))
    is_on.set()
    alias = named(host.wait("DBIRTH/valve"))["valve/level"]["alias"]
    answers["603#4000200000000000"] = "583#4B00200001000000"
    wait_until(lambda: any(
        (metric["alias"], *reading(metric)) == (alias, 1, 192) for payload in host.heard()
        if payload["kind"] == "DDATA/valve" for metric in payload["metrics"]), "the new level")
    host.command({"alias": alias, "type": "Int16", "value": 7}, topic="fleet/DCMD/ship1/valve")
    site.can1.wait("603#2B00200007000000")

    is_on.clear()
    host.wait("DDEATH/valve")
    is_on.set()
    host.wait("DBIRTH/valve", 2)
    host.assert_in_sequence()
