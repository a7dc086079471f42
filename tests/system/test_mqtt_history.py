"""Stored history against a real broker. Sample n of the rpm point has the value n / 10."""

import json
import resource
import signal
import sqlite3
import threading

import paho.mqtt.client as paho

from rig.propeller import NEVER_STALE, RPM, send_burst
from rig.waiting import PATIENCE, Record, wait_until

BACKLOG = "xdigate_history_backlog"


class Voyage:
    """A gateway whose broker has not been started, and a shore side that misses nothing."""

    def __init__(self, site, history=None, settings="", **mqtt):
        self.site = site
        self.sent = 0
        site.broker = site.new_broker(
            settings=f"allow_anonymous true\npersistence true\n"
                     f"persistence_location {site.folder}/\n{settings}").start()
        # A lasting session, so that the broker keeps what comes before the subscriber is back.
        self.shore = Record()
        client = paho.Client("shore", clean_session=False)
        subscribed = threading.Event()
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = lambda _, __, message: self.shore.add(json.loads(message.payload))
        client.reconnect_delay_set(0.1, 0.1)
        client.connect("127.0.0.1", site.broker.port)
        client.subscribe("xdigate/history", qos=1)
        client.loop_start()
        site.cleanup.callback(client.loop_stop)
        site.cleanup.callback(client.disconnect)
        assert subscribed.wait(PATIENCE)
        site.broker.stop()
        self.sections = {
            "mqtt": {"url": site.broker.url, "include": [RPM],
                     "history": {"min_interval": "0s", **(history or {})}, **mqtt},
            "points": NEVER_STALE, "http": {}}

    def start(self):
        return self.site.start(**self.sections)

    def send(self, count):
        send_burst(self.site, range(self.sent + 1, self.sent + count + 1))
        self.sent += count

    def wait_backlog(self, count):
        wait_until(lambda: self.site.metric(BACKLOG) == count, f"a backlog of {count}")

    def received(self, kind="samples"):
        """In the order of arrival, without the repeats that "at least once" allows."""
        rows = {}
        for batch in self.shore.all():
            for row in batch.get(kind, []):
                assert rows.setdefault(row["seq"], row) == row
        return list(rows.values())

    def numbers(self):
        return [round(row["value"] * 10) for row in self.received() if row["quality"] == "good"]

    def wait_last(self):
        wait_until(lambda: self.numbers()[-1:] == [self.sent], f"sample {self.sent}")

    def assert_no_gap(self):
        self.wait_last()
        assert self.numbers() == list(range(1, self.sent + 1))
        seqs = [row["seq"] for row in self.received()]
        assert seqs == list(range(1, len(seqs) + 1))


def test_no_gap_across_a_broker_that_is_absent_restarted_and_frozen(site):
    voyage = Voyage(site)
    voyage.start()
    voyage.send(1000)
    voyage.wait_backlog(1000)
    site.broker.start()
    voyage.assert_no_gap()

    site.broker.process.signal(signal.SIGSTOP)
    voyage.send(1000)
    wait_until(lambda: site.metric(BACKLOG) >= 1000, "the samples to be stored")
    site.broker.process.signal(signal.SIGCONT)
    voyage.assert_no_gap()

    # A batch is under way when the broker dies, and must be sent again.
    site.broker.process.signal(signal.SIGSTOP)
    voyage.send(1000)
    wait_until(lambda: site.metric(BACKLOG) >= 1000, "the samples to be stored")
    site.broker.process.kill()
    site.broker.start()
    voyage.assert_no_gap()
    voyage.wait_backlog(0)


def test_no_gap_across_a_kill_during_an_outage_and_a_restart_with_nothing_left(site):
    voyage = Voyage(site, live=False, version=5)
    voyage.start()
    voyage.send(500)
    voyage.wait_backlog(500)
    site.gateway.kill()
    voyage.start()
    voyage.send(500)
    site.broker.start()
    client = site.new_client()
    voyage.assert_no_gap()
    voyage.wait_backlog(0)
    assert site.gateway.stop() == 0
    voyage.start()
    voyage.send(1)
    voyage.assert_no_gap()
    assert [row["quality"] for row in voyage.received()[-3:]] == ["good", "stale", "good"]
    assert "port_up" in [event["type"] for event in voyage.received("events")]
    topics = {message.topic for message in client.messages.all()}
    assert topics == {"xdigate/status", "xdigate/history"}


def test_live_data_goes_ahead_of_a_backlog(site):
    voyage = Voyage(site)
    voyage.start()
    voyage.send(3000)
    voyage.wait_backlog(3000)
    site.gateway.signal(signal.SIGSTOP)
    site.broker.start()
    client = site.new_client()
    site.gateway.signal(signal.SIGCONT)
    assert client.wait(f"data/{RPM}").time < client.wait("history").time
    voyage.assert_no_gap()


def test_at_max_size_the_oldest_samples_go_and_are_counted(site):
    voyage = Voyage(site, {"max_size": "100kB"})
    voyage.start()
    voyage.send(5000)
    dropped = 'xdigate_lost_total{part="history",cause="max_size"}'
    wait_until(lambda: site.metric(BACKLOG) + site.metric(dropped) == 5000, "all to be stored")
    site.gateway.wait_log("history_overflow")
    assert sum(path.stat().st_size for path in site.state_dir.glob("history*")) <= 100000
    site.broker.start()
    voyage.wait_last()
    assert 0 < site.metric(dropped) < 4500
    assert voyage.numbers() == list(range(int(site.metric(dropped)) + 1, 5001))


def test_a_full_disk_is_reported_while_live_data_goes_on_and_nothing_is_lost(site):
    voyage = Voyage(site)
    site.broker.start()
    client = site.new_client()
    pid = voyage.start().child.pid
    voyage.send(1)
    voyage.assert_no_gap()
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (30000, resource.RLIM_INFINITY))
    voyage.send(3000)
    client.wait_json("event", type="history_failed")
    voyage.send(1)
    client.wait_data(RPM, value=voyage.sent / 10)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    client.wait_json("event", type="history_resumed")
    voyage.assert_no_gap()


def test_a_damaged_file_is_kept_aside_and_no_number_is_used_again(site):
    voyage = Voyage(site)
    site.state_dir.mkdir()
    (site.state_dir / "history.db").write_bytes(b"rubbish" * 1000)
    site.broker.start()
    client = site.new_client()
    voyage.start()
    voyage.send(1)
    client.wait_json("event", type="history_damaged")
    client.wait_data(RPM, value=0.1)
    voyage.wait_last()
    assert 10**15 < voyage.received()[0]["seq"] < 2**53
    assert (site.state_dir / "history.db.damaged-1").read_bytes() == b"rubbish" * 1000


def test_a_batch_that_the_broker_refuses_is_not_deleted(site):
    rules = site.folder / "acl"
    rules.write_text("topic readwrite xdigate/status\ntopic read xdigate/#\n")
    # With no limit on its queues, mosquitto 2.0.11 drops a client in place of refusing a message.
    voyage = Voyage(site, settings=f"acl_file {rules}\nmax_queued_messages 1000", version=5,
                    live=False)
    voyage.start()
    voyage.send(10)
    voyage.wait_backlog(10)
    site.broker.start()
    site.gateway.wait_log("the broker refused a message: Not authorized")
    assert site.gateway.stop() == 0
    database = sqlite3.connect(site.state_dir / "history.db")
    assert database.execute("SELECT count(*) FROM samples WHERE quality = 1").fetchone() == (10,)
    database.close()
