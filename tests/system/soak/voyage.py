"""All that takes part in a soak, and the threads that keep it going."""

import contextlib
import functools
import os
import random
import resource
import threading
import traceback

import yaml

from rig.ports import free_port
from rig.waiting import PATIENCE, Record
from soak import ship
from soak.line import Line
from soak.wall_clock import WallClock
from soak.watch import Watch

# Freed memory that the sanitizer holds back would look like growth.
_ASAN_OPTIONS = "verify_asan_link_order=0:quarantine_size_mb=1"


class Crew:
    """Threads that each repeat one job until they are dismissed."""

    def __init__(self, watch):
        self._watch = watch
        self._dismissed = threading.Event()
        self._threads = []

    def hire(self, job):
        def work():
            try:
                job()
                while not self._dismissed.is_set():
                    job()
            except Exception:
                self._watch.violation(traceback.format_exc())
        self._threads.append(threading.Thread(target=work, daemon=True))
        self._threads[-1].start()

    @property
    def is_dismissed(self):
        return self._dismissed.is_set()

    def rest(self, seconds):
        self._dismissed.wait(seconds)

    def dismiss(self):
        self._dismissed.set()
        for thread in self._threads:
            thread.join(4 * PATIENCE)
            assert not thread.is_alive(), "a job of the soak does not end"


class Voyage:
    def __init__(self, site, seed, seconds):
        self.site = site
        self.seed = seed
        self.watch = Watch()
        self.clock = WallClock(site.folder)
        self.own_answers = Record()  # of the gateway's SDO server on can2
        self._edition = 0
        self.process_lock = threading.RLock()  # held to signal, limit or replace the gateway
        self.disk_is_full = False
        self.mqtt_troubles = 0  # raised at each start and each end of one
        self._open_troubles = []
        self.lines = {}
        self._start_ship(seconds)
        site.configure(**ship.configuration(self.lines, self._edition))
        self.launch()

    def random(self, purpose):
        """Each job has its own sequence, so that the threads' order does not change it."""
        return random.Random(f"{self.seed} {purpose}")

    def new_crew(self):
        crew = Crew(self.watch)
        self.site.cleanup.callback(crew.dismiss)
        return crew

    def _start_ship(self, seconds):
        ports = {"can1": free_port(), "can2": free_port()}
        path = self.site.folder / "ship.yaml"
        path.write_text(yaml.safe_dump(ship.scenario(ports, self.random("ship"), seconds)))
        self.site.spawn("sim", "-c", path, "--show", "0").wait_log("is running")
        for name, port in ports.items():
            self.lines[name] = Line(port, functools.partial(self.watch.on_bus, name),
                                    functools.partial(self._on_gateway, name))
            self.site.cleanup.callback(self.lines[name].close)
        crew = self.new_crew()
        for line in self.lines.values():
            crew.hire(line.turn)

    def _on_gateway(self, port, frame):
        self.watch.on_gateway(port, frame)
        if port == "can2" and frame.id == 0x594 and frame.data[1:3] != b"\x00\x10":
            self.own_answers.add(frame)

    def launch(self):
        options = f"{os.environ.get('ASAN_OPTIONS', '')}:{_ASAN_OPTIONS}"
        self.site.launch(env={**self.clock.environment, "ASAN_OPTIONS": options})
        self.disk_is_full = False  # the limit was the last process's own

    def reload(self):
        with self.process_lock:
            self._edition += 1
            self.site.reload(**ship.configuration(self.lines, self._edition))

    def set_disk_full(self, is_full):
        """It stops the log as well, which is how the end of a reload is seen."""
        with self.process_lock:
            hard = resource.getrlimit(resource.RLIMIT_FSIZE)[1]
            resource.prlimit(self.site.gateway.child.pid, resource.RLIMIT_FSIZE,
                             (0 if is_full else hard, hard))
            self.disk_is_full = is_full

    @contextlib.contextmanager
    def mqtt_trouble(self):
        """While it lasts, what a subscriber last heard says nothing about the gateway."""
        self._open_troubles.append(None)
        self.mqtt_troubles += 1
        yield
        self.mqtt_troubles += 1
        self._open_troubles.pop()

    @property
    def mqtt_spell(self):
        """A number for the present time without trouble for MQTT, or None."""
        return None if self._open_troubles else self.mqtt_troubles
