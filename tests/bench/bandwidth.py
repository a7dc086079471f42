"""The bytes per day that the demo ship's gateway exchanges with its broker, in several set-ups.

The kernel's counters for the gateway's connections give the bytes of MQTT and the TCP segments, in
both directions. Each segment adds 52 bytes of IPv4 and TCP header. Loopback sends a large message
as one segment, so it is counted again for each 1,448 bytes. TLS is not included.
"""

import contextlib
import re
import subprocess
import time

import yaml

from rig.ports import free_port
from rig.process import ROOT
from subjects import new_site

HEADER_BYTES = 52
SEGMENT_BYTES = 1448
SETTLING_S = 10
READ_ONLY = {"writable": [], "commands": []}
# Each has changes to the demo's `mqtt` section, and additions to its `points`.
SETUPS = {
    "the demo as it is": ({}, {}),
    "nothing writable": (READ_ONLY, {}),
    "and min_interval 10s": (READ_ONLY, {"#": {"min_interval": "10s"}}),
    "history only, 1s": ({**READ_ONLY, "live": False, "history": {}}, {}),
    "history only, 1min": ({**READ_ONLY, "live": False, "history": {"min_interval": "1min"}}, {}),
    "Sparkplug only": ({**READ_ONLY, "live": False, "sparkplug": {"group": "g", "node": "n"}}, {}),
}


def start_ship(site, mqtt, points):
    env = {f"DEMO_{name}_PORT": str(free_port()) for name in ("CAN1", "CAN2", "MODBUS", "HTTP")}
    env.update(DEMO_MQTT_PORT=str(site.broker.port), DEMO_STATE_DIR=str(site.state_dir),
               DEMO_LISTEN="127.0.0.1")
    config = yaml.safe_load((ROOT / "mappings" / "examples" / "demo.yaml").read_text())
    config["mqtt"].update(mqtt)
    config["points"].update(points)
    site.config_path.write_text(yaml.safe_dump(config, sort_keys=False))
    site.spawn("sim", "-c", ROOT / "mappings" / "sim" / "ship.yaml", env=env).wait_log("is running")
    site.launch(env=env).wait_log("broker_connected")


def traffic(site):
    """The bytes of MQTT so far, and those on the wire."""
    report = subprocess.run(["ss", "-Htin", f"dst 127.0.0.1:{site.broker.port}"], check=True,
                            capture_output=True, text=True).stdout

    def total(*names):
        return sum(int(count) for name in names for count in re.findall(rf" {name}:(\d+)", report))

    payload = total("bytes_sent", "bytes_received")
    segments = total("segs_out", "segs_in") + payload / SEGMENT_BYTES
    return payload, payload + segments * HEADER_BYTES


def measure(seconds):
    """MB a day for each set-up. They run side by side, each with its own ship and broker."""
    with contextlib.ExitStack() as stack:
        sites = {}
        for name, changes in SETUPS.items():
            sites[name] = stack.enter_context(new_site())
            start_ship(sites[name], *changes)
        time.sleep(SETTLING_S)
        before = {name: traffic(site) for name, site in sites.items()}
        time.sleep(seconds)
        return {name: [(end - start) * 86400 / seconds / 1e6
                       for start, end in zip(before[name], traffic(site))]
                for name, site in sites.items()}
