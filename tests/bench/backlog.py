#!/usr/bin/python3
"""How long a stored backlog takes to reach a subscriber on loopback, and the memory meanwhile.

    XDIGATE=build/xdigate tests/bench/backlog.py [--samples N]
"""

import argparse
import contextlib
import io
import json
import pathlib
import re
import sqlite3
import sys
import tempfile
import threading
import time

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[1] / "system"))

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


def resident_megabytes(process):
    status = pathlib.Path(f"/proc/{process.child.pid}/status").read_text()
    return int(re.search(r"VmRSS:\s+(\d+)", status)[1]) * 1024 / 1e6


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
    memory = [resident_megabytes(gateway)]
    while not done.wait(0.05) and time.monotonic() < start + LONGEST_DRAIN_S:
        memory.append(resident_megabytes(gateway))
    return time.monotonic() - start, in_order, memory


def main():
    from rig.site import Site

    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=1_000_000)
    count = parser.parse_args().samples
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        site = Site(pathlib.Path(folder))
        with site.cleanup:
            file_bytes = store_backlog(site, count)
            seconds, in_order, memory = drain(site, count)
    if in_order != count:
        sys.exit(f"only {in_order} of {count} samples arrived in order")
    quarters = ", ".join(f"{memory[(len(memory) - 1) * n // 4]:.1f}" for n in range(5))
    print(f"backlog:  {count} samples in a file of {file_bytes / 1e6:.1f} MB")
    print(f"drained:  {seconds:.1f} s from the program's start, {count / seconds:.0f} samples/s")
    print(f"resident: {quarters} MB at each quarter of that time; at most {max(memory):.1f} MB")


if __name__ == "__main__":
    main()
