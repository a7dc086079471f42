"""Status, data, nodes and events, as a subscriber sees them."""

import datetime
import re
import subprocess

import pytest

from rig.can_bus import broadcast
from rig.propeller import NEVER_STALE, RPM, rpm, send_burst
from rig.waiting import PATIENCE, wait_until

LEVEL = "dimmer/0/level"


def retained(site, topic):
    """What a new subscriber is given on the topic."""
    client = site.new_client()
    client.publish("end-of-retained", "")
    client.wait("end-of-retained")
    return [message for message in client.seen(topic) if message.retained]


def values(site, point=RPM):
    return [(m.json["value"], m.json["quality"]) for m in site.mqtt.seen(f"data/{point}")]


def test_the_manuals_frame_gives_an_exact_value_and_then_goes_stale(site):
    site.start(mqtt={})
    site.can1.send("205#058130029A010000")
    message = site.mqtt.wait(f"data/{RPM}")
    assert re.fullmatch(rb'\{"value":41\.0,"unit":"rpm","quality":"good","ts":"[^"]+","source":5\}',
                        message.payload)
    stamp = datetime.datetime.fromisoformat(message.json["ts"])
    assert abs(datetime.datetime.now(datetime.timezone.utc) - stamp).total_seconds() < 60
    assert site.mqtt.wait_data(RPM, quality="stale")["value"] == 41.0


@pytest.mark.parametrize("version, qos", [("3.1.1", 0), ("3.1.1", 2), (5, 1)])
def test_every_change_of_a_burst_arrives_in_order(site, version, qos):
    site.start(mqtt={"version": version, "qos": qos}, points=NEVER_STALE, http={})
    send_burst(site, range(1, 1501))
    site.mqtt.wait_data(RPM, value=150.0)
    assert values(site) == [(steps / 10, "good") for steps in range(1, 1501)]


def test_settings_are_retained_and_live_values_are_not(site):
    site.start(mqtt={})
    site.can1.send(rpm(410), broadcast(5, 0x350A, 2, 40, size=1))
    site.mqtt.wait_data(LEVEL, value=40)
    assert [message.json["value"] for message in retained(site, f"data/{LEVEL}")] == [40]
    assert retained(site, f"data/{RPM}") == []
    assert [message.payload for message in retained(site, "status")] == [b"online"]


def test_a_clean_stop_leaves_stale_and_offline_as_the_last_words(site):
    site.start(mqtt={"retain": True}, points=NEVER_STALE)
    site.can1.send(rpm(410))
    site.mqtt.wait_data(RPM, quality="good")
    assert site.gateway.stop() == 0
    assert [message.json["quality"] for message in retained(site, f"data/{RPM}")] == ["stale"]
    assert [message.payload for message in retained(site, "status")] == [b"offline"]


def test_with_version_5_a_retained_live_value_expires_and_a_setting_does_not(site):
    site.start(mqtt={"retain": True, "version": 5}, points=NEVER_STALE)
    site.can1.send(rpm(410), broadcast(5, 0x350A, 2, 40, size=1))
    site.mqtt.wait_data(LEVEL, value=40)

    def expiry(point):
        return subprocess.run(
            ["mosquitto_sub", "-h", "127.0.0.1", "-p", str(site.broker.port), "-V", "5", "-C", "1",
             "-F", "<%E>", "-t", f"xdigate/data/{point}"],
            check=True, capture_output=True, text=True, timeout=PATIENCE).stdout.strip("<>\n")
    assert 0 < int(expiry(RPM)) <= 30
    assert expiry(LEVEL) == ""


def test_what_a_killed_gateway_left_retained_is_taken_back_by_the_next(site):
    site.start(mqtt={"retain": True}, points=NEVER_STALE)
    site.can1.send(rpm(410), "706#05")
    good = site.mqtt.wait_data(RPM, quality="good")
    site.mqtt.wait_json("node/can1/6", state="operational")
    site.gateway.kill()
    site.mqtt.wait("status", lambda message: message.payload == b"offline")
    site.launch()
    assert site.mqtt.wait_data(RPM, quality="stale") == {**good, "quality": "stale"}
    site.mqtt.wait_json("node/can1/6", state="unknown")
    assert [message.json["state"] for message in retained(site, "node/can1/6")] == ["unknown"]


def test_a_reload_withdraws_excluded_points_and_brings_included_ones(site):
    site.start(mqtt={"include": ["dimmer/#"]}, points=NEVER_STALE)
    site.can1.send(rpm(410), broadcast(5, 0x350A, 2, 40, size=1))
    site.mqtt.wait_data(LEVEL, value=40)
    assert values(site) == []
    site.reload(mqtt={"exclude": ["dimmer/#"]}, points=NEVER_STALE)
    site.mqtt.wait_data(RPM, value=41.0, quality="good")
    site.mqtt.wait(f"data/{LEVEL}", lambda message: b'"stale"' in message.payload)
    site.mqtt.wait(f"data/{LEVEL}", lambda message: message.payload == b"")
    assert retained(site, f"data/{LEVEL}") == []
    assert len(site.mqtt.seen("status")) == 1
    site.mqtt.wait_json("event", type="reloaded")


def test_a_unit_with_quotes_gives_valid_json_under_a_prefix_of_several_levels(site):
    client = site.new_client(prefix="fleet/ship 1")
    site.configure(mqtt={"prefix": "fleet/ship 1"}, points={RPM: {"unit": 'a"\\°'}})
    site.launch()
    client.wait_online()
    wait_until(lambda: site.can1.send(rpm(1)) or client.seen(f"data/{RPM}"))
    assert client.wait_data(RPM)["unit"] == 'a"\\°'
