"""`set`, `cmd` and `result`."""

import json
import signal
import subprocess
import time

import paho.mqtt.client as paho
import pytest
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from rig.propeller import NEVER_STALE, RPM, rpm
from rig.uplink import Relay, SlowLink, StrictBroker
from rig.waiting import PATIENCE, Record, wait_until

RPM_FRAME = "214#14813002"
# So that a loaded machine does not make a command late.
OPEN = {"writable": [RPM], "command_timeout": "forever"}


def test_a_write_from_mosquitto_pub_is_broadcast_until_the_hold_ends(site):
    site.start(mqtt=OPEN, points={RPM: {"hold": "700ms", "timeout": "1s"}})
    subprocess.run(["mosquitto_pub", "-h", "127.0.0.1", "-p", str(site.broker.port), "-t",
                    f"xdigate/set/{RPM}", "-m", "41.0"], check=True, timeout=PATIENCE)
    assert site.mqtt.wait_json("result") == {"id": None, "point": RPM, "ok": True}
    assert site.can1.wait(RPM_FRAME).text == "214#148130029A010000"
    site.mqtt.wait_data(RPM, value=41.0, quality="stale")
    since = site.can1.mark()
    site.can1.wait("714#", count=3, since=since)
    assert site.can1.seen(RPM_FRAME, since) == []


def test_nothing_is_open_until_the_configuration_says_so(site):
    site.start(mqtt={})
    assert site.mqtt.set(RPM, 1)["error"] == "not_writable"
    assert site.mqtt.request("cmd/nmt", node=6, command="start")["error"] == "not_writable"
    site.reload(mqtt={**OPEN, "commands": ["nmt"]})
    assert site.can1.seen(RPM_FRAME) + site.can1.seen("000#") == []
    assert site.mqtt.set(RPM, 1)["ok"]
    assert site.mqtt.request("cmd/nmt", port="can1", node=6, command="stop")["ok"]
    site.can1.wait("000#0206")


def test_sdo_commands_reach_a_node_and_bring_back_its_answer(site):
    answers = {"606#4081300200000000": "586#4B81300266FE0000",
               "606#2F0B400401000000": "586#800B400402000106"}
    site.can1.listeners.append(lambda f: f.text in answers and site.can1.send(answers[f.text]))
    site.start(mqtt={**OPEN, "commands": ["sdo_read", "sdo_write"]})
    read = site.mqtt.request("cmd/sdo_read", node=6, object="0x3081-02", type="i16")
    assert (read["ok"], read["value"], read["data"]) == (True, -410, "66FE")
    write = site.mqtt.request("cmd/sdo_write", node=6, object="0x400B-04", type="u8", value=1)
    assert (write["error"], write["abort_code"]) == ("sdo_abort", 0x06010002)


def test_bad_payloads_are_answered_and_counted_and_the_next_write_works(site):
    site.start(mqtt=OPEN, http={})
    payloads = [b"", b"41,5", b"\xff\x00", b"[" * 1000, b"1" * 200000]
    for payload in payloads:
        since = site.mqtt.mark()
        site.mqtt.publish(f"set/{RPM}", payload)
        assert site.mqtt.wait_json("result", since)["error"] == "bad_value"
    assert site.mqtt.set('no/"such"', 1)["error"] == "unknown_point"
    assert site.metric('xdigate_lost_total{part="mqtt",cause="bad_command"}') == len(payloads) + 1
    assert site.can1.seen(RPM_FRAME) == []
    assert site.mqtt.set(RPM, None)["ok"]
    site.can1.wait("214#14813002FF7F")


def test_each_command_of_a_flood_gets_a_result(site):
    site.start(mqtt=OPEN)
    for number in range(2000):
        site.mqtt.publish(f"set/{RPM}", {"id": number, "value": 1})
    results = site.mqtt.messages.wait(lambda m: m.topic == "xdigate/result", "results", 2000)
    assert sorted(message.json["id"] for message in results) == list(range(2000))


@pytest.mark.parametrize("version", ["3.1.1", 5])
def test_a_retained_write_is_never_carried_out(site, version):
    site.mqtt.publish(f"set/{RPM}", "41.0", retain=True)
    site.mqtt.wait(f"set/{RPM}")
    site.start(mqtt={**OPEN, "version": version})
    assert "retained" in site.mqtt.wait_json("result", ok=False)["message"]
    assert site.mqtt.set(RPM, 0.1)["ok"]
    assert site.can1.wait(RPM_FRAME).text == "214#1481300201000000"


def test_version_5_answers_on_the_response_topic_with_the_correlation_data(site):
    site.start(mqtt={**OPEN, "version": 5, "commands": ["nmt"]})
    heard = Record()
    client = paho.Client(protocol=paho.MQTTv5)
    client.on_message = lambda _, __, message: heard.add(message)
    client.connect("127.0.0.1", site.broker.port)
    client.subscribe("answers/#")
    client.loop_start()
    site.cleanup.callback(client.loop_stop)
    requests = [(f"set/{RPM}", "1", "xdigate/status"), (f"set/{RPM}", "1", "answers/set"),
                ("cmd/nmt", '{"node":6,"command":"start"}', "answers/cmd")]
    for topic, payload, response_topic in requests:
        properties = Properties(PacketTypes.PUBLISH)
        properties.ResponseTopic = response_topic
        properties.CorrelationData = b"\0" + topic.encode()
        client.publish(f"xdigate/{topic}", payload, properties=properties)
    answers = heard.wait(lambda message: True, "answers", 2)
    assert [(m.topic, m.properties.CorrelationData, json.loads(m.payload)["ok"]) for m in answers] \
        == [("answers/set", b"\0set/" + RPM.encode(), True), ("answers/cmd", b"\0cmd/nmt", True)]
    assert [message.payload for message in site.mqtt.seen("status")] == [b"online"]


@pytest.mark.parametrize("what_stalls", ["link", "broker"])
def test_a_command_that_waited_in_a_stalled_connection_is_refused(site, what_stalls):
    relay = Relay(site, site.broker)
    client = site.mqtt
    site.start(mqtt={"url": f"mqtt://127.0.0.1:{relay.port}", "writable": [RPM],
                     "command_timeout": "1s"})
    client.wait_online()
    if what_stalls == "link":
        relay.flowing.clear()
    else:
        site.broker.process.signal(signal.SIGSTOP)
    client.publish(f"set/{RPM}", {"id": "late", "value": 41})
    time.sleep(1.5)  # the outage itself
    relay.flowing.set()
    site.broker.process.signal(signal.SIGCONT)
    assert client.wait_json("result", id="late")["error"] == "timeout"
    wait_until(lambda: client.set(RPM, 0.1)["ok"], "commands to be taken again")
    assert site.can1.wait(RPM_FRAME).text == "214#1481300201000000"
    assert len(client.seen("status")) == 1


def test_a_command_right_after_online_is_taken_on_a_link_with_a_long_round_trip(site):
    link = SlowLink(site, site.broker, delay=0.8)
    client = site.mqtt
    site.start(mqtt={"url": f"mqtt://127.0.0.1:{link.port}", "writable": [RPM],
                     "sparkplug": {"group": "fleet", "node": "ship1"}})
    client.wait_online()
    assert site.gateway.log.count("connected to mqtt://") == 2
    assert client.set(RPM, 41)["ok"]


def test_a_command_is_taken_while_a_burst_crosses_a_slow_link(site):
    link = SlowLink(site, site.broker, bytes_per_second=8000)
    client = site.mqtt
    site.start(mqtt={"url": f"mqtt://127.0.0.1:{link.port}", "writable": [RPM]}, points=NEVER_STALE)
    client.wait_data("gateway/mqtt_connected", value=True)
    site.can1.send(*(rpm(steps, instance=2) for steps in range(1, 281)))
    client.wait_data("propeller_rpm/2/actual", value=24.0)
    assert client.set(RPM, 41)["ok"]


def test_a_broker_that_hangs_up_on_further_topics_still_carries_data_and_commands(site):
    broker = StrictBroker(site, site.broker, [b"xdigate/ping", b"xdigate/data/#"])
    client = site.mqtt
    site.start(mqtt={"url": f"mqtt://127.0.0.1:{broker.port}", "writable": [RPM]})
    site.gateway.wait_log("add that topic to its access list")
    client.wait_json("event", type="ping")
    since = client.mark()
    assert client.set(RPM, 41)["ok"]
    client.wait_data(RPM, since, value=41.0)
    client.wait_json("event", since, type="ping")
    assert client.seen("status", since) == []
