"""A private mosquitto, and a client that records what it hears."""

import collections
import itertools
import json
import os
import pwd
import shutil
import threading
import time

import paho.mqtt.client as paho

from rig.ports import free_port, is_listening
from rig.process import Process
from rig.waiting import PATIENCE, Record, wait_until

MOSQUITTO = shutil.which("mosquitto", path=os.environ["PATH"] + ":/usr/sbin")


class Message(collections.namedtuple("Message", "topic payload retained time")):
    @property
    def json(self):
        return json.loads(self.payload)


class Broker:
    """`settings` are further lines for mosquitto.conf, after its one listener."""

    def __init__(self, folder, settings="allow_anonymous true"):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.process = None
        self._file = folder / f"mosquitto-{self.port}.conf"
        self._file.write_text(
            f"user {pwd.getpwuid(os.getuid()).pw_name}\nset_tcp_nodelay true\n"
            f"max_queued_messages 0\nlistener {self.port} 127.0.0.1\n{settings}\n")

    def start(self):
        self.process = Process([MOSQUITTO, "-c", self._file], self._file.with_suffix(".log"))
        wait_until(lambda: is_listening(self.port), "mosquitto to listen")
        return self

    def stop(self):
        if self.process:
            self.process.stop()


class Client:
    """Subscribed to everything, also after a reconnect. Topics are given without the prefix."""

    def __init__(self, broker, prefix="xdigate"):
        self.prefix = prefix
        self.messages = Record()
        self._ids = itertools.count(1)
        subscribed = threading.Event()
        self.paho = paho.Client()
        self.paho.reconnect_delay_set(0.1, 0.1)
        self.paho.on_connect = lambda client, *_: client.subscribe("#", qos=1)
        self.paho.on_subscribe = lambda *_: subscribed.set()
        self.paho.on_message = lambda _, __, message: self.messages.add(
            Message(message.topic, message.payload, bool(message.retain), time.monotonic()))
        self.paho.connect("127.0.0.1", broker.port)
        self.paho.loop_start()
        assert subscribed.wait(PATIENCE)

    def close(self):
        self.paho.disconnect()
        self.paho.loop_stop()

    def mark(self):
        return self.messages.mark()

    def publish(self, topic, payload, **options):
        text = json.dumps(payload) if isinstance(payload, dict) else payload
        self.paho.publish(f"{self.prefix}/{topic}", text, **options)

    def seen(self, topic, since=0):
        return self.messages.all(lambda m: m.topic == f"{self.prefix}/{topic}", since)

    def wait(self, topic, matches=lambda message: True, since=0):
        def is_wanted(message):
            return message.topic == f"{self.prefix}/{topic}" and matches(message)
        return self.messages.wait(is_wanted, topic, since=since)[0]

    def wait_json(self, topic, since=0, **fields):
        """The first payload on the topic that has these fields."""
        return self.wait(topic, lambda m: fields.items() <= m.json.items(), since).json

    def wait_data(self, point, since=0, **fields):
        return self.wait_json(f"data/{point}", since, **fields)

    def wait_online(self, since=0):
        self.wait("status", lambda message: message.payload == b"online", since)

    def request(self, topic, **fields):
        """Publish a `set` or `cmd` with an id of its own, and return its result."""
        identifier = f"request-{next(self._ids)}"
        since = self.mark()
        self.publish(topic, {"id": identifier, **fields})
        return self.wait_json("result", since, id=identifier)

    def set(self, point, value):
        return self.request(f"set/{point}", value=value)
