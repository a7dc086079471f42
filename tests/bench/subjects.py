"""One run of the gateway or a baseline under one load. Each function returns its figures."""

import contextlib
import io
import itertools
import json
import pathlib
import re
import signal
import subprocess
import sys
import tempfile
import time

import yaml

from rig.can_bus import broadcast
from rig.ports import free_port, release_ports
from rig.process import XDIGATE, Process, run_xdigate
from rig.site import Site
from rig.waiting import wait_until

HERE = pathlib.Path(__file__).parent
TOOLS = pathlib.Path(XDIGATE).parent / "tests" / "bench"
LOG_NUMBERS = itertools.count()
PLC_CYCLE_MS = 10
FRAMES_IN_10_MS = 180


@contextlib.contextmanager
def new_site():
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        site = Site(pathlib.Path(folder))
        with site.cleanup:
            yield site
    release_ports()


def start(site, *command):
    process = Process(command, site.folder / f"process-{next(LOG_NUMBERS)}.log")
    site.cleanup.callback(process.stop)
    return process


def start_gateway(site, bus_ports, **sections):
    ports = {f"can{number}": {"interface": f"slcan://127.0.0.1:{port}"}
             for number, port in enumerate(bus_ports, 1)}
    site.gateway = start(site, XDIGATE, "run", "-c", site.configure(**{**ports, **sections}))
    site.gateway.wait_log("is running")
    return site.gateway


def start_load(site, name, *arguments):
    load = subprocess.Popen([TOOLS / name, *map(str, arguments)], stdin=subprocess.PIPE,
                            stdout=subprocess.PIPE, text=True)
    site.cleanup.callback(load.kill)
    return load


def figures_of(load):
    return json.loads(load.communicate()[0])


def memory_mb(process, field="VmRSS"):
    status = pathlib.Path(f"/proc/{process.child.pid}/status").read_text()
    return int(re.search(rf"{field}:\s+(\d+)", status)[1]) * 1024 / 1e6


def cpu_seconds(process):
    tasks = pathlib.Path(f"/proc/{process.child.pid}/task")
    return sum(int(path.read_text().split()[0]) for path in tasks.glob("*/schedstat")) / 1e9


def cpu_percent(process, seconds):
    before = cpu_seconds(process)
    time.sleep(seconds)
    return (cpu_seconds(process) - before) / seconds * 100


def write_tag_list(site):
    path = site.folder / "tags.json"
    config = site.configure(mqtt={})
    path.write_text(run_xdigate("map", "-c", config, "--format", "json").stdout)
    return path


def stream(subject, rate, seconds, points=500, plcs=0, broker_stall_s=0):
    """Frames on two buses to an MQTT subscriber. `subject` is gateway, floor or script.

    With `broker_stall_s`, the broker is frozen for that long from 1 s into the run.
    """
    with new_site() as site:
        ports = [free_port(), free_port(), site.broker.port]
        load = start_load(site, "load_stream", *ports, rate, seconds, points)
        if subject == "gateway":
            process = start_gateway(site, ports[:2], mqtt={}, modbus={}, http={})
        elif subject == "floor":
            process = start(site, TOOLS / "baseline_floor", *ports)
        else:
            process = start(site, sys.executable, HERE / "baseline_script.py", *ports,
                            write_tag_list(site))
        if plcs:
            start_load(site, "load_modbus", site.modbus_port, plcs, seconds + 5, PLC_CYCLE_MS)
        print(process.child.pid, file=load.stdin, flush=True)
        if broker_stall_s:
            time.sleep(1)
            site.broker.process.signal(signal.SIGSTOP)
            time.sleep(broker_stall_s)
            site.broker.process.signal(signal.SIGCONT)
        figures = figures_of(load)
        if subject == "gateway":
            losses = re.findall(r'^xdigate_lost_total{part="(?!log).* (\d+)$',
                                site.http_get("/metrics"), re.MULTILINE)
            lost = sum(map(int, losses))
            figures.update(counted_lost=lost, memory_mb=memory_mb(process),
                           uncounted=figures["sent"] - figures["received"] - lost)
        return figures


def round_trip(subject, from_modbus, count=2000):
    """An encoder frame to its sCAN frame, or a Modbus write to its broadcast."""
    with new_site() as site:
        ports = [free_port(), free_port(), site.modbus_port if from_modbus else 0]
        load = start_load(site, "load_round_trip", *ports, count)
        names = {number: f"azimuth/{number}/actual" for number in range(1, 16)}
        if subject == "relay":
            start(site, TOOLS / "baseline_relay", *ports)
        elif from_modbus:
            start_gateway(site, ports[:2], modbus={"writable": list(names.values())},
                          can2={"interface": f"slcan://127.0.0.1:{ports[1]}", "xdinet": False})
        else:
            start_gateway(
                site, ports[:2],
                inputs=[{"port": "can1", "cob_id": 0x180 + number, "type": "i16", "to": name}
                        for number, name in names.items()],
                outputs=[{"kind": "scan", "port": "can2", "source_id": 0x20 + number, "from": name}
                         for number, name in names.items()])
        return figures_of(load)


def modbus_reads(subject, clients, seconds=3):
    with new_site() as site:
        if subject == "stock":
            start(site, TOOLS / "baseline_modbus", site.modbus_port)
        else:
            start_gateway(site, [site.can1.port], modbus={}, points={"#": {"timeout": "1h"}})
            site.can1.wait("714#05")
            site.can1.send(*(broadcast(5, 0x3000 + offset, 2, offset) for offset in range(64)))
        return figures_of(start_load(site, "load_modbus", site.modbus_port, clients, seconds, 0))


def image_speed(points):
    with new_site() as site:
        return figures_of(start_load(site, "image_speed", points))


def footprint(idle_seconds=20, **sections):
    """Idle with MQTT and Modbus on, and then with every point of the directory received."""
    with new_site() as site:
        rows = json.loads(write_tag_list(site).read_text())["points"]
        gateway = start_gateway(site, [site.can1.port, site.can2.port], mqtt={}, modbus={},
                                **sections)
        site.can1.wait("714#05", count=3)
        idle = cpu_percent(gateway, idle_seconds)
        objects = [row["object"].split("-") for row in rows if row["object"]]
        client = site.mqtt
        for start_at in range(0, len(objects), FRAMES_IN_10_MS):
            site.can1.send(*(broadcast(5, int(index, 16), int(sub, 16), 1)
                             for index, sub in objects[start_at:start_at + FRAMES_IN_10_MS]))
            time.sleep(0.01)
        topics = {row["topic"] for row in rows if row["object"]}
        wait_until(lambda: topics <= {message.topic for message in client.messages.all()})
        return {"idle_percent": idle, "points": len(objects), "memory_mb": memory_mb(gateway),
                "private_mb": memory_mb(gateway, "RssAnon")}


def devices(count, seconds=5):
    """Simulated pressure transmitters, each with a changing value ten times a second."""
    with new_site() as site:
        port = free_port()
        scenario = site.folder / "scenario.yaml"
        scenario.write_text(yaml.safe_dump({
            "buses": {"bus": {"listen": f"127.0.0.1:{port}"}},
            "devices": {"tank": {"type": "wika-d20", "node": 21, "count": count,
                                 "pressure": {"from": 1, "to": 9}}}}))
        start(site, XDIGATE, "sim", "-c", scenario, "--show", 0).wait_log("is running")
        gateway = start_gateway(site, [port], mqtt={}, devices={
            f"tank{number}": {"profile": "wika-d20", "node": 21 + number}
            for number in range(count)})
        gateway.wait_log("device_ready", count)
        time.sleep(2)
        return {"cpu_percent_per_device": cpu_percent(gateway, seconds) / count,
                "memory_mb": memory_mb(gateway)}
