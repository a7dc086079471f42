"""Judges what the gateway says and sends. Any thread may call it."""

import collections
import math
import threading
import time

from soak.ship import HOLD, NODES, SLACK, SOURCES, TIMEOUT

XDI_UNLOCKED = "586#601F4001FFFFFF7F"
XDI_LOCKED = ("586#601F400100000080", "706#00")
XDI_HEARTBEAT = "706#"

# An XDi that is heard again is locked at once; a lock that was lost on the way takes a few tries.
LOCK_PATIENCE = 3.0 + SLACK
HEARTBEAT_GAP = 1.2

# The gateway's own heartbeat, emergencies and SDO answers, and SYNC.
_ALWAYS_ALLOWED = {0x714, 0x094, 0x594, 0x080}
_DERIVED_FROM = {"191#": "azimuth/2/actual", "207#87116401": "azimuth/1/actual"}
_XDI_HOUSEKEEPING = {0x401F, 0x1010}
_XDI_PARAMETER = 0x4004


class Order:
    """One written value, and until when its frames may go out."""

    def __init__(self):
        self.expires = math.inf
        self.was_sent = False


class Watch:
    def __init__(self):
        self.figures = collections.Counter()
        self.violations = []
        self.xdi_unlocked = threading.Event()
        self._started = time.monotonic()
        self._fed = dict.fromkeys(SOURCES, -math.inf)
        self._orders = {}
        self._xdi_heard = -math.inf
        self._xdi_lockable_since = math.inf

    def violation(self, text):
        self.violations.append(f"at {time.monotonic() - self._started:.1f} s: {text}")

    def is_overdue(self, point, moment):
        """Whether the point had to be stale at that moment."""
        return moment - self._fed[point] > TIMEOUT + SLACK

    def judge_quality(self, side, point, is_good, moment):
        is_overdue = self.is_overdue(point, moment)
        self.figures[f"{side} qualities judged"] += 1
        self.figures[f"{side} qualities judged past the timeout"] += is_overdue
        if is_good and is_overdue:
            self.violation(f"{side} calls {point} good after {moment - self._fed[point]:.1f} s")

    def ask(self, index, value):
        """Record a write to the object with that index, before it is made."""
        self._orders[index, value] = Order()
        return self._orders[index, value]

    def settle(self, order, may_be_sent):
        order.expires = time.monotonic() + HOLD + SLACK if may_be_sent else -math.inf
        if order.was_sent and not may_be_sent:
            self.violation("a write was sent although it was refused")

    def excuse_lock(self):
        """A killed gateway cannot lock; the XDi's own timeout is there for that."""
        self.xdi_unlocked.clear()

    def on_bus(self, port, frame, reaches_gateway):
        self.figures["frames from the ship"] += 1
        for point, (source_port, start) in SOURCES.items():
            if reaches_gateway and port == source_port and frame.text.startswith(start):
                self._fed[point] = frame.time
        if port == "can1":
            self._follow_lock(frame, reaches_gateway)

    def _follow_lock(self, frame, reaches_gateway):
        if frame.text == XDI_UNLOCKED:
            self.figures["XDi unlocks"] += 1
            self._xdi_lockable_since = frame.time
            self.xdi_unlocked.set()
        elif frame.text in XDI_LOCKED:
            self.xdi_unlocked.clear()
        elif frame.text.startswith(XDI_HEARTBEAT) and reaches_gateway:
            if frame.time - self._xdi_heard > HEARTBEAT_GAP:
                self._xdi_lockable_since = frame.time
            self._xdi_heard = frame.time
            if self.xdi_unlocked.is_set() and frame.time - self._xdi_lockable_since > LOCK_PATIENCE:
                self.violation("the XDi can be reached, and is left unlocked")
                self.xdi_unlocked.clear()

    def excuse_outage(self):
        """The gateway can hear the XDi but cannot send to it."""
        self._xdi_lockable_since = time.monotonic()

    def on_gateway(self, port, frame):
        self.figures["frames from the gateway"] += 1
        if not self._is_justified(port, frame):
            self.violation(f"{frame.text} on {port} was not asked for, or has expired")

    def _is_ordered(self, frame, size):
        index = int.from_bytes(frame.data[1:3], "little")
        order = self._orders.get((index, int.from_bytes(frame.data[4:4 + size], "little")))
        if order:
            order.was_sent = True
            self.figures["written values seen on the bus"] += 1
        return order is not None and frame.time <= order.expires

    def _is_justified_for_xdi(self, frame):
        index = int.from_bytes(frame.data[1:3], "little")
        is_write = frame.data[0] & 0xE0 == 0x20
        if is_write and index == _XDI_PARAMETER:
            return self._is_ordered(frame, 1)
        return not is_write or index in _XDI_HOUSEKEEPING or index < 0x2000

    def _is_justified(self, port, frame):
        function, node = frame.id & 0x780, frame.id & 0x7F
        if frame.id in _ALWAYS_ALLOWED:
            return True
        if frame.id == 0:
            return frame.data[1] in NODES[port]
        if port == "can1":
            return (self._is_justified_for_xdi(frame) if frame.id == 0x606
                    else frame.id == 0x214 and frame.data[3] == 7 and self._is_ordered(frame, 2))
        for start, point in _DERIVED_FROM.items():
            if frame.text.startswith(start):
                return not self.is_overdue(point, frame.time)
        if frame.id == 0x20C:
            return not any(frame.data)  # nobody switches an output on
        return node in NODES[port] and (function == 0x600 or "#R" in frame.text)
