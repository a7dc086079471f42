"""The commissioning commands against the simulated devices of the demo's ship."""

import json

import pytest

from rig.ports import free_port
from rig.process import ROOT, run_xdigate
from rig.waiting import wait_until


class Machinery:
    """The ship's second bus."""

    def __init__(self, site):
        ports = {"DEMO_CAN1_PORT": str(free_port()), "DEMO_CAN2_PORT": str(free_port())}
        self._interface = f"slcan://127.0.0.1:{ports['DEMO_CAN2_PORT']}"
        self._simulator = site.spawn("sim", "-c", ROOT / "mappings" / "sim" / "ship.yaml", "--json",
                                     "--show", "50", env=ports)
        self._simulator.wait_log("is running")

    def run(self, command, *arguments):
        done = run_xdigate(command, "--can", self._interface, *arguments)
        assert done.returncode == 0, done.stderr

    def wait_shown(self, device, **fields):
        def is_shown():
            lines = self._simulator.log.split("\n")[:-1]
            return any({"device": device, **fields}.items() <= json.loads(line).items()
                       for line in lines if line.startswith("{"))
        wait_until(is_shown, f"{device} to show {fields}")


@pytest.fixture
def machinery(site):
    return Machinery(site)


def test_lss_moves_a_wika_that_must_be_stopped_first(machinery):
    machinery.run("lss", "--node", 10, "--stop", "--new-node", 11, "--timeout", "10s")
    machinery.wait_shown("oil", node="11")


def test_lss_moves_an_xl_and_no_other_device(machinery):
    machinery.run("lss", "--node", 7, "--new-node", 8, "--store", "--timeout", "10s")
    machinery.wait_shown("rudder_dial", node="8")
    machinery.run("sdo", "read", 1, "0x1018-04")


def test_xl_sets_up_an_scan_dial(machinery):
    machinery.run("xl", "source-id", 17, 1, "--save")
    machinery.run("xl", "nmt-start", 1, "on")
    machinery.wait_shown("scan_dial", source_id="1", nmt_start="on")
