"""The HTTP routes, and the `health` command."""

import http.client
import json
import re
import signal
import socket

import pytest

from rig.can_bus import broadcast
from rig.ports import free_port
from rig.process import run_xdigate
from rig.waiting import PATIENCE, wait_until


def get_json(site, path):
    return json.loads(site.http_get(path))


def status_of(site, method, path):
    connection = http.client.HTTPConnection("127.0.0.1", site.http_port, timeout=PATIENCE)
    try:
        connection.request(method, path)
        return connection.getresponse().status
    finally:
        connection.close()


def test_a_lost_broker_and_bus_are_in_the_body_and_no_reason_for_a_restart(site):
    site.start(http={}, modbus={}, mqtt={"url": f"mqtt://127.0.0.1:{free_port()}"},
               can2={"interface": f"slcan://127.0.0.1:{free_port()}"})
    done = run_xdigate("health", "-c", site.config_path)
    health = json.loads(done.stdout)
    assert (done.returncode, health["status"], health["mqtt"]) == (0, "ok", "disconnected")
    assert (health["can1"]["state"], health["can2"]["state"]) == ("up", "down")
    assert {"can", "mqtt", "modbus"} <= health["threads"].keys()


def test_health_fails_for_a_gateway_that_is_frozen_or_gone(site):
    site.start(http={})
    url = f"http://127.0.0.1:{site.http_port}"
    site.gateway.signal(signal.SIGSTOP)
    frozen = run_xdigate("health", "--url", url)
    site.gateway.kill()
    gone = run_xdigate("health", "--url", url)
    assert (frozen.returncode, gone.returncode) == (1, 1)
    assert "timed out" in frozen.stderr
    assert "Connection refused" in gone.stderr


def test_health_does_not_mind_a_wrong_setting_that_the_gateway_has_not_taken(site):
    site.start(http={})
    site.configure(http={}, points={"no/such/point": {"label": "${NOT_SET_ANYWHERE}"}})
    done = run_xdigate("health", "-c", site.config_path)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("sections, cause", [
    ({}, "no http section"),
    ({"http": {"listen": "8080"}}, "an IP address and a port"),
    ({"http": {"listen": "${NOT_SET_ANYWHERE}"}}, "NOT_SET_ANYWHERE is not set"),
])
def test_health_says_why_a_file_gives_no_address(site, sections, cause):
    done = run_xdigate("health", "-c", site.configure(**sections))
    assert done.returncode == 2
    assert cause in done.stderr


def test_points_come_with_their_state_register_and_topic(site):
    site.start(http={}, mqtt={"prefix": "ship1", "url": site.broker.url}, modbus={},
               points={"propeller_rpm/1/actual": {"label": 'Shaft "1"', "timeout": "1h"}})
    path = "/api/points?match=propeller_rpm/+/actual"
    assert [point["quality"] for point in get_json(site, path)["points"]] == ["none"]
    site.can1.send("205#058130029A010000")
    wait_until(lambda: '"good"' in site.http_get(path))

    [point] = get_json(site, path)["points"]
    assert point.pop("ts").endswith("Z") and point.pop("age_s") >= 0
    assert point == {
        "point": "propeller_rpm/1/actual", "label": 'Shaft "1"', "value": 41.0, "display": "41.0",
        "unit": "rpm", "quality": "good", "source": 5, "register": 0x3081,
        "topic": "ship1/data/propeller_rpm/1/actual"}
    assert len(get_json(site, path + "&all=true")["points"]) == 15


def test_nodes_and_events_tell_of_a_node_that_boots(site):
    site.start(http={})
    last = get_json(site, "/api/events")["events"][-1]["seq"]
    site.can1.send("706#00")
    [node] = wait_until(lambda: get_json(site, "/api/nodes")["nodes"])
    assert (node["port"], node["node"]) == ("can1", 6)
    events = wait_until(lambda: get_json(site, f"/api/events?after={last}")["events"])
    assert (events[0]["type"], events[0]["node"]) == ("boot_up", 6)


def test_metrics_are_in_the_prometheus_format_and_count_losses_by_cause(site):
    site.start(http={}, mqtt={}, modbus={})
    site.can1.send("205#0581", broadcast(5, 0x3050, 2, 1), broadcast(5, 0x3081, 2, 1))
    wait_until(lambda: site.metric('xdigate_can_frames_total{port="can1",direction="rx"}') == 3)
    assert site.metric('xdigate_lost_total{part="xdinet",cause="malformed"}') == 1
    assert site.metric('xdigate_lost_total{part="xdinet",cause="unknown_object"}') == 1

    lines = site.http_get("/metrics").splitlines()
    families = [line.split()[2] for line in lines if line.startswith("# TYPE")]
    assert len(families) == len(set(families))
    for line in lines:
        assert re.fullmatch(r'# (HELP|TYPE) xdigate_\w+ .+|xdigate_\w+({(\w+="[^"]*",?)+})? -?\d+',
                            line)


def test_it_is_read_only_and_outlasts_bad_clients(site):
    site.start(http={})
    with socket.create_connection(("127.0.0.1", site.http_port)) as half, \
            socket.create_connection(("127.0.0.1", site.http_port)) as junk:
        half.sendall(b"GET /heal")
        junk.sendall(bytes(range(256)) * 8)
        assert status_of(site, "POST", "/api/points") == 405
        assert status_of(site, "GET", "/../status.js") == 404
        assert status_of(site, "GET", "/api/points?match=a//b") == 400
        assert status_of(site, "GET", "/api/events?after=x") == 400
        assert status_of(site, "HEAD", "/") == 200
