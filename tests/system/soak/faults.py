"""The faults around the gateway. Those of the devices are in the ship's scenario."""

import contextlib
import functools
import signal
import socket
import struct
import time

from soak import ship

# The answers to these fill the gateway's socket and then its queue.
_FLOOD = ["614#4000100000000000"] * 4000


class Faults:
    """Each group of faults has a thread, so that the groups overlap at random."""

    def __init__(self, voyage):
        self._voyage = voyage
        self._site = voyage.site
        self._groups = {port: {f"{port} {fault.__name__[1:]}": functools.partial(fault, port)
                               for fault in (self._cut, self._unplugged, self._jammed)}
                        for port in voyage.lines}
        self._groups.update(
            broker={"broker killed": self._kill_broker, "broker frozen": self._freeze_broker},
            files={"reload": lambda _: voyage.reload(), "full disk": self._fill_disk},
            plcs={"PLCs vanishing": self._vanish},
            clock={"wall clock stepped": self._step_clock})

    def start(self, crew):
        for name, faults in self._groups.items():
            crew.hire(functools.partial(self._round, crew, faults, self._voyage.random(name)))

    def _round(self, crew, faults, random):
        """Every fault of a group once. Only the first round goes on when the time is up."""
        figures = self._voyage.watch.figures
        for name in random.sample(sorted(faults), len(faults)):
            crew.rest(random.uniform(2, 7))
            if not crew.is_dismissed or not figures[f"fault: {name}"]:
                faults[name](random)
                figures[f"fault: {name}"] += 1

    def _wait_for_a_bad_moment(self, port):
        """For the XDi's line, that is right after an unlock."""
        if port == "can1":
            self._voyage.watch.xdi_unlocked.wait(1)

    def _cut(self, port, _):
        self._wait_for_a_bad_moment(port)
        self._voyage.lines[port].is_cut = True
        time.sleep(ship.OUTAGE)
        self._voyage.lines[port].is_cut = False

    def _unplugged(self, port, random):
        self._wait_for_a_bad_moment(port)
        self._voyage.lines[port].is_unplugged = True
        time.sleep(random.uniform(0.2, ship.OUTAGE))
        self._voyage.lines[port].is_unplugged = False

    def _jammed(self, port, _):
        """Nothing is taken from the gateway until it gives up, or its frames are long expired."""
        line = self._voyage.lines[port]
        deadline = time.monotonic() + 3 * ship.OUTAGE
        line.is_jammed = True
        while line.is_jammed and time.monotonic() < deadline:
            line.send_to_gateway(*_FLOOD)
            time.sleep(0.5)
            if port == "can1":
                self._voyage.watch.excuse_outage()
        line.is_jammed = False

    def _kill_broker(self, random):
        with self._voyage.mqtt_trouble():
            self._site.broker.process.kill()
            time.sleep(random.uniform(0.1, 2))
            self._site.broker.start()

    def _freeze_broker(self, random):
        with self._voyage.mqtt_trouble():
            self._site.broker.process.signal(signal.SIGSTOP)
            time.sleep(random.uniform(1, 4))
            self._site.broker.process.signal(signal.SIGCONT)

    def _fill_disk(self, random):
        self._voyage.set_disk_full(True)
        time.sleep(random.uniform(2, 4))
        self._voyage.set_disk_full(False)

    def _vanish(self, random):
        """PLCs stop anywhere in a request, never read an answer, and then end with a reset."""
        request = struct.pack(">HHHBBHH", 1, 0, 6, 1, 3, 0x3000, 125)
        with contextlib.ExitStack() as plcs, contextlib.suppress(ConnectionError):
            for _ in range(8):
                plc = plcs.enter_context(
                    socket.create_connection(("127.0.0.1", self._site.modbus_port)))
                plc.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
                plc.sendall(request * random.randrange(50) + request[:random.randrange(12)])
            time.sleep(random.uniform(0, 2))

    def _step_clock(self, random):
        self._voyage.clock.step_to(random.choice([-1, 1]) * random.randrange(3600, 10 ** 8))
