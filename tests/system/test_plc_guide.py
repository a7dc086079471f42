"""The PLC guide, followed as it is written."""

import re
import subprocess

import yaml

from rig.plc import polled
from rig.process import ROOT
from rig.waiting import PATIENCE, wait_until


def test_the_guide_leads_to_a_scaled_rpm_and_a_dimmer_write(site):
    guide = (ROOT / "docs" / "plc-guide.md").read_text()
    modbus = yaml.safe_load(re.search(r"```yaml\n(.*?)```", guide, re.DOTALL)[1])["modbus"]
    del modbus["listen"]
    site.start(modbus=modbus, points={"propeller_rpm/1/actual": {"timeout": "forever"}})
    site.can1.send("205#058130029A010000")
    wait_until(lambda: site.registers(1) == [1])

    commands = re.findall(r"^mbpoll .*", guide.replace("1502", str(site.modbus_port)), re.MULTILINE)
    shown = [polled(subprocess.run(command.split(), capture_output=True, text=True,
                                   timeout=PATIENCE)) for command in commands]
    assert shown == [["410", "1"], ["41"], []]
    site.can1.wait("214#140135023C000000")
