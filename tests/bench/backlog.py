"""How long a stored backlog takes to reach a subscriber on loopback, and the memory meanwhile."""

import contextlib
import json
import sqlite3
import threading
import time

from subjects import memory_mb, new_site

POINT = "propeller_rpm/1/actual"
LONGEST_DRAIN_S = 600


def store_backlog(site, count):
    """Let the gateway create its file, and add the rows that a long outage would have left."""
    site.start(mqtt={"url": site.broker.url, "include": [POINT], "history": {}}).stop()
    with contextlib.closing(sqlite3.connect(site.state_dir / "history.db")) as file, file:
        start_ms = int(time.time() * 1000) - count * 50
        file.executemany("INSERT INTO samples VALUES (NULL, ?, ?, -1, 1, ?)",
                         ((POINT, n % 2000, start_ms + n * 50) for n in range(count)))
    return (site.state_dir / "history.db").stat().st_size


def drain(site, count):
    """Return the seconds it took, the samples in order, and the resident memory over time."""
    done = threading.Event()
    in_order = 0

    def take(_, __, message):
        nonlocal in_order
        if message.topic == "xdigate/history":
            for sample in json.loads(message.payload)["samples"]:
                in_order += sample["seq"] == in_order + 1
            if in_order >= count:
                done.set()

    site.mqtt.paho.on_message = take
    start = time.monotonic()
    gateway = site.launch()
    memory = [memory_mb(gateway)]
    while not done.wait(0.05) and time.monotonic() < start + LONGEST_DRAIN_S:
        memory.append(memory_mb(gateway))
    return time.monotonic() - start, in_order, memory


def measure(count):
    with new_site() as site:
        file_bytes = store_backlog(site, count)
        seconds, in_order, memory = drain(site, count)
    return {"seconds": seconds, "us_per_sample": seconds / count * 1e6, "missing": count - in_order,
            "file_mb": file_bytes / 1e6, "memory_mb": max(memory)}
