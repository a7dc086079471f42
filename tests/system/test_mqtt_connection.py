"""Transports, logins and certificates, and a broker that is absent, restarted or frozen."""

import signal
import socket
import ssl
import subprocess

import pytest

from rig.ports import free_port
from rig.process import run_xdigate
from rig.propeller import NEVER_STALE, RPM, rpm, send_burst
from rig.uplink import HttpProxy, WebSocket
from rig.waiting import PATIENCE, wait_until

OPEN = {"writable": [RPM], "command_timeout": "forever"}
SECRET = "s3cret word"


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    """A folder with NAME.pem and NAME.key for two authorities and what the first has signed."""
    folder = tmp_path_factory.mktemp("keys")

    def openssl(line):
        subprocess.run(["openssl", *line.split()], cwd=folder, check=True, capture_output=True)

    new_key = "req -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    for name in ("ca", "other_ca"):
        openssl(f"{new_key} -x509 -subj /CN={name} -keyout {name}.key -out {name}.pem")
    for name, host, days in [("broker", "IP:127.0.0.1", 9), ("expired", "IP:127.0.0.1", -1),
                             ("stranger", "DNS:other.invalid", 9), ("ship", "DNS:ship.invalid", 9)]:
        openssl(f"{new_key} -subj /CN={name} -addext subjectAltName={host} -keyout {name}.key "
                f"-out {name}.csr")
        openssl(f"x509 -req -in {name}.csr -CA ca.pem -CAkey ca.key -days {days} "
                f"-copy_extensions copy -out {name}.pem")
    openssl("ec -in ship.key -aes128 -passout pass:phrase -out locked.key")
    return folder


def tls_broker(site, keys, name, more=""):
    """Starts the site's broker with a second, encrypted listener, and returns that one's URL."""
    port = free_port()
    site.broker = site.new_broker(
        settings=f"allow_anonymous true\nlistener {port} 127.0.0.1\ncafile {keys}/ca.pem\n"
                 f"certfile {keys}/{name}.pem\nkeyfile {keys}/{name}.key\n{more}").start()
    return f"mqtts://127.0.0.1:{port}"


def assert_works_both_ways(site, env=None, **mqtt):
    client = site.mqtt
    site.configure(mqtt={**OPEN, **mqtt}, points=NEVER_STALE)
    site.launch(env=env)
    client.wait_online()
    site.can1.wait("714#05")
    site.can1.send(*(rpm(steps, instance=2) for steps in range(1, 501)))
    client.wait_data("propeller_rpm/2/actual", value=50.0)
    for number in range(20):
        client.publish(f"set/{RPM}", {"id": number, "value": number})
    assert client.wait_json("result", id=19)["ok"]
    assert site.gateway.stop() == 0
    assert "lost" not in site.gateway.log


@pytest.mark.parametrize("version", ["3.1.1", 5])
def test_tls_works_with_a_client_certificate(site, keys, version):
    url = tls_broker(site, keys, "broker", "require_certificate true")
    assert_works_both_ways(site, url=url, version=version, tls={
        "ca_file": f"{keys}/ca.pem", "cert_file": f"{keys}/ship.pem",
        "key_file": f"{keys}/locked.key", "key_password": "phrase"})


@pytest.mark.parametrize("scheme", ["ws", "wss"])
def test_websockets_work_and_their_path_stays_out_of_the_log(site, keys, scheme):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(keys / "broker.pem", keys / "broker.key")
    tls = {"tls": {"ca_file": f"{keys}/ca.pem"}} if scheme == "wss" else {}
    server = WebSocket(site, site.broker, context if tls else None)
    assert_works_both_ways(site, url=f"{scheme}://127.0.0.1:{server.port}/mqtt?token=abc", **tls)
    assert server.requests[0].startswith(b"GET /mqtt?token=abc ")
    assert "token" not in site.gateway.log


@pytest.mark.parametrize("is_configured", [False, True])
def test_a_proxy_is_used_only_when_the_configuration_names_it(site, is_configured):
    proxy = HttpProxy(site, site.broker)
    url = f"http://127.0.0.1:{proxy.port}"
    assert_works_both_ways(site, env={"http_proxy": url}, **{"proxy": url} if is_configured else {})
    assert len(proxy.requests) == is_configured


@pytest.mark.parametrize("certificate, authority, more, cause", [
    ("stranger", "ca", "", "the broker's certificate is for another host"),
    ("expired", "ca", "", "the broker's certificate has expired"),
    ("broker", "other_ca", "", "not signed by a trusted authority"),
    ("broker", None, "", "not signed by a trusted authority"),
    ("broker", "missing", "", "missing.pem cannot be read"),
    ("broker", "ca", "require_certificate true", "client certificate"),
])
def test_a_failed_handshake_is_logged_with_its_cause(site, keys, certificate, authority, more,
                                                     cause):
    url = tls_broker(site, keys, certificate, more)
    tls = {"tls": {"ca_file": f"{keys}/{authority}.pem"}} if authority else {}
    site.configure(mqtt={"url": url, **tls})
    site.launch().wait_log("cannot connect")
    assert cause in site.gateway.log.split("cannot connect")[1]
    assert "connected to mqtts" not in site.gateway.log


def test_a_certificate_for_another_host_passes_only_without_verification(site, keys):
    assert_works_both_ways(site, url=tls_broker(site, keys, "stranger"), tls={"verify": False})


def broker_with_login(site):
    users = site.folder / "users"
    subprocess.run(["mosquitto_passwd", "-b", "-c", users, "ship", SECRET], check=True)
    site.broker = site.new_broker(settings=f"allow_anonymous true\npassword_file {users}").start()


@pytest.mark.parametrize("version", ["3.1.1", 5])
def test_a_wrong_password_is_named_and_a_mended_file_needs_no_restart(site, version):
    broker_with_login(site)
    client = site.mqtt
    (site.folder / "password").write_text("wr0ng\n")
    site.configure(mqtt={"username": "ship", "password_file": "password", "version": version})
    site.launch().wait_log("check the user name and password")
    (site.folder / "password").write_bytes(b"\xef\xbb\xbf" + SECRET.encode() + b"\r\n")
    client.wait_online()
    assert "wr0ng" not in site.gateway.log and SECRET not in site.gateway.log


def test_a_password_from_the_environment_is_shown_nowhere(site):
    broker_with_login(site)
    client, env = site.mqtt, {"PASSWORD": SECRET}
    path = site.configure(mqtt={"username": "ship", "password": "${PASSWORD}"}, http={},
                          log={"level": "debug"})
    site.launch(env=env)
    client.wait_online()
    shown = [site.gateway.log, *map(site.http_get, ["/", "/healthz", "/metrics", "/api/points"])]
    for command in ("check", "map"):
        done = run_xdigate(command, "-c", path, env=env)
        assert done.returncode == 0
        shown += [done.stdout, done.stderr]
    assert SECRET not in "".join(shown)


def test_it_starts_without_its_broker_and_republishes_after_each_connect(site):
    site.broker = site.new_broker()
    site.start(mqtt={"url": site.broker.url, **OPEN}, points=NEVER_STALE, http={})
    site.gateway.wait_log("connection refused")
    site.can1.send(rpm(410, instance=2))
    for connects in (1, 2):
        site.http_get("/healthz")
        assert site.metric('xdigate_broker_connected{connection="mqtt"}') == 0
        # Held still, so that the subscriber is there before the gateway is.
        site.gateway.signal(signal.SIGSTOP)
        site.broker.start()
        client = site.new_client()
        site.gateway.signal(signal.SIGCONT)
        client.wait_online()
        client.wait_data("propeller_rpm/2/actual", value=41.0, quality="good")
        client.wait_data("gateway/mqtt_connected", value=True)
        assert client.set(RPM, connects)["ok"]
        site.broker.stop()
        site.gateway.wait_log("lost the mqtt connection", connects)


def freeze_and_flood(site):
    """Returns when the broker is so far behind that changes have been skipped."""
    def is_skipping():
        send_burst(site, range(1, 4001))
        return site.metric('xdigate_lost_total{part="mqtt",cause="superseded"}') > 0
    site.broker.process.signal(signal.SIGSTOP)
    wait_until(is_skipping, "changes to be skipped")


def test_behind_a_frozen_broker_the_newest_value_wins(site):
    site.start(mqtt={}, points=NEVER_STALE, http={})
    freeze_and_flood(site)
    send_burst(site, [-7])
    site.can1.wait("714#05", since=site.can1.mark())
    site.http_get("/healthz")
    site.broker.process.signal(signal.SIGCONT)
    site.mqtt.wait_data(RPM, value=-0.7)
    assert site.gateway.stop() == 0
    site.mqtt.wait("status", lambda message: message.payload == b"offline")
    assert site.mqtt.seen(f"data/{RPM}")[-1].json["value"] == -0.7


def test_a_frozen_broker_does_not_hold_up_the_stop_and_sends_the_will_later(site):
    site.start(mqtt={"keepalive": "1h"}, points=NEVER_STALE, http={})
    freeze_and_flood(site)
    assert site.gateway.stop() == 0
    site.broker.process.signal(signal.SIGCONT)
    site.mqtt.wait("status", lambda message: message.payload == b"offline")


def test_a_silent_broker_is_given_up_and_found_again(site):
    site.start(mqtt={"keepalive": "1s"})
    since = site.mqtt.mark()
    site.broker.process.signal(signal.SIGSTOP)
    site.gateway.wait_log("lost the mqtt connection")
    site.broker.process.signal(signal.SIGCONT)
    site.mqtt.wait_online(since)
    assert site.mqtt.seen("status", since)[0].payload == b"offline"


def test_the_keepalive_that_a_broker_demands_is_adopted(site):
    site.broker = site.new_broker(settings="allow_anonymous true\nmax_keepalive 10").start()
    site.start(mqtt={"version": 5, "client_id": "ship"})
    assert "the broker demands a keepalive of 10 s" in site.gateway.log
    site.broker.process.wait_log("as ship (p5, c1, k10)")


def test_a_stop_breaks_off_an_attempt_that_gets_no_answer(site):
    with socket.create_server(("127.0.0.1", free_port())) as mute:
        mute.settimeout(PATIENCE)
        site.start(mqtt={"url": f"mqtt://127.0.0.1:{mute.getsockname()[1]}"})
        with mute.accept()[0] as connection:
            assert connection.recv(1) == b"\x10"
            assert site.gateway.stop() == 0
    assert "no answer within" not in site.gateway.log
