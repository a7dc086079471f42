"""What PLCs and an MQTT client do with the gateway while the faults come and go."""

import itertools
import json
import time

import paho.mqtt.client as paho

from soak.plc import Plc
from soak.ship import SETPOINT_REGISTERS, SOURCES, XDI_PARAMETER_REGISTER

GOOD = 1
XDI_PARAMETER = 0x4004


def _index_of(register):
    return register - 0x4000


def _unique_values():
    return itertools.cycle(range(1, 30000))


class Plcs:
    def __init__(self, voyage, crew):
        self._watch = voyage.watch
        self._crew = crew
        self._random = voyage.random("plc")
        self._setpoints = _unique_values()
        self._groups = itertools.cycle(range(1, 10))
        self.qualities = None
        for job in (self._read_qualities, self._write_setpoint, self._write_xdi_parameter):
            plc = Plc(voyage.site.modbus_port)
            voyage.site.cleanup.callback(plc.close)
            crew.hire(lambda job=job, plc=plc: job(plc))

    def _read_qualities(self, plc):
        asked = time.monotonic()
        self.qualities = plc.read(0, len(SOURCES))
        for point, quality in zip(SOURCES, self.qualities or ()):
            self._watch.judge_quality("Modbus", point, quality == GOOD, asked)
        self._crew.rest(0.05)

    def _write_setpoint(self, plc):
        register, value = SETPOINT_REGISTERS["modbus"], next(self._setpoints)
        order = self._watch.ask(_index_of(register), value)
        accepted = plc.write(register, value)
        self._watch.settle(order, may_be_sent=accepted is not False)
        self._watch.figures["Modbus set points accepted"] += accepted is True
        # A long pause lets the hold run out.
        self._crew.rest(self._random.choices([0.1, 4.5], [30, 1])[0])

    def _write_xdi_parameter(self, plc):
        # The next write's lock must not cover up one that was forgotten.
        if not self._watch.xdi_unlocked.is_set():
            value = next(self._groups)
            order = self._watch.ask(XDI_PARAMETER, value)
            accepted = plc.write(XDI_PARAMETER_REGISTER, value)
            self._watch.settle(order, may_be_sent=True)  # a timeout does not tell
            self._watch.figures["XDi parameters written"] += accepted is True
        self._crew.rest(0.3)


class Subscriber:
    """Keeps only the last message on each point, since a soak may be long."""

    def __init__(self, voyage, crew):
        self._voyage = voyage
        self._watch = voyage.watch
        self._crew = crew
        self._setpoints = _unique_values()
        self._orders = {}
        self.latest = {}  # by point: the payload, and the spell that it came in
        self._client = paho.Client()
        self._client.reconnect_delay_set(0.1, 0.1)
        self._client.on_connect = lambda client, *_: client.subscribe(
            [(f"xdigate/{topic}", 0) for topic in ("data/#", "result", "status")])
        self._client.on_message = lambda _, __, message: self._take(message)
        self._client.connect("127.0.0.1", voyage.site.broker.port)
        self._client.loop_start()
        voyage.site.cleanup.callback(self._client.loop_stop)
        voyage.site.cleanup.callback(self._client.disconnect)
        crew.hire(self._judge_qualities)
        crew.hire(self._write_setpoint)

    def _take(self, message):
        topic = message.topic.removeprefix("xdigate/")
        self._watch.figures["MQTT messages"] += 1
        if topic == "status" and message.payload != b"online":
            self.latest.clear()
        elif topic == "result":
            result = json.loads(message.payload)
            self._watch.settle(self._orders.pop(result["id"]), may_be_sent=result["ok"])
            self._watch.figures["MQTT set points accepted"] += result["ok"]
        elif (point := topic.removeprefix("data/")) in SOURCES:
            self.latest[point] = (json.loads(message.payload), self._voyage.mqtt_spell)

    def _judge_qualities(self):
        now = time.monotonic()
        for point, (payload, spell) in self.latest.copy().items():
            if spell is not None and spell == self._voyage.mqtt_spell:
                self._watch.judge_quality("MQTT", point, payload["quality"] == "good", now)
        self._crew.rest(0.05)

    def _write_setpoint(self):
        value = next(self._setpoints)
        self._orders[value] = self._watch.ask(_index_of(SETPOINT_REGISTERS["mqtt"]), value)
        self._client.publish("xdigate/set/propeller_rpm/2/setpoint",
                             json.dumps({"id": value, "value": value / 10}))
        self._crew.rest(0.2)
