"""The example files, against the frames of the XDi-net and XL manuals."""

import json

import pytest
import yaml

from rig.can_bus import broadcast
from rig.process import ROOT, run_xdigate

AZIMUTH = "azimuth/1/actual"
AZIMUTH_REGISTER = 0x3001


def example(name):
    """The sections of an example, without the addresses that the site supplies."""
    sections = yaml.safe_load((ROOT / "mappings" / "examples" / f"{name}.yaml").read_text())
    for section, key in [("node", "state_dir"), ("can1", "interface"), ("can2", "interface"),
                         ("mqtt", "url"), ("modbus", "listen")]:
        sections.get(section, {}).pop(key, None)
    # A loaded machine must not make a value stale between two steps.
    return {**sections, "points": {"+/+/actual": {"timeout": "5min"}}}


def test_example_a_shows_the_angle_on_mqtt_and_modbus(site):
    site.start(**example("converter-a-encoder"))
    for frame, angle in [("181#FF1F", 45.0), ("181#FF7F", 180.0)]:
        site.can1.send(frame)
        site.mqtt.wait_data(AZIMUTH, value=angle, unit="deg", quality="good", source=1)
        assert site.registers(AZIMUTH_REGISTER) == [angle * 10]


def test_example_b_corrects_a_zero_offset_and_keeps_it_through_a_kill(site):
    site.start(**example("converter-b-zero-offset"))
    site.can1.send("181#0002")
    site.mqtt.wait_data(AZIMUTH, value=2.8)
    assert site.mqtt.set(f"calibration/{AZIMUTH}/set_zero", 1)["ok"]
    site.mqtt.wait_data(AZIMUTH, value=0.0)
    site.mqtt.wait_data(f"calibration/{AZIMUTH}/zero", value=512)

    site.gateway.kill()
    site.start(**example("converter-b-zero-offset"))
    site.can1.send("181#FF21")
    site.can1.wait("214#14013002C2010000")
    assert site.registers(AZIMUTH_REGISTER) == [450]
    assert site.mqtt.set(f"calibration/{AZIMUTH}/undo", True)["ok"]
    assert site.registers(AZIMUTH_REGISTER) == [478]


def test_example_c_feeds_an_scan_indicator(site):
    site.start(**example("converter-c-xl-scan"))
    site.can1.send("181#FF1F")
    site.can1.wait("191#", count=3)
    assert set(site.can1.seen("191#")) == {"191#C201"}
    site.mqtt.wait_data(AZIMUTH, value=45.0)
    assert site.registers(AZIMUTH_REGISTER) == [450]
    site.can1.send("181#FF7F")
    site.mqtt.wait_data(AZIMUTH, value=180.0)


def test_a_reload_never_shows_the_old_number_in_a_new_resolution(site):
    sections = example("converter-a-encoder")
    site.start(**sections)
    site.can1.send("181#FF1F")
    site.mqtt.wait_data(AZIMUTH, value=45.0)
    sections["points"][AZIMUTH] = {"resolution": 0.01}
    site.reload(**sections)
    site.mqtt.wait(f"data/{AZIMUTH}", lambda message: b'"value":45.00,' in message.payload)
    assert {message.json["value"] for message in site.mqtt.seen(f"data/{AZIMUTH}")} <= {45, None}


def test_the_standard_librarys_pdos_are_packed_into_one(site):
    site.start(**example("converter-standard-library"))
    site.can1.send("181#FF1F", "182#4C04", "183#E204")
    site.can2.wait("394#C2014C04E204F401")


# For the start, centre and end of each dial: source ID, directory index, value in tenths.
DIALS = [(1, 0x3001, [0, -1800, -1]), (2, 0x3021, [-400, 0, 400]), (3, 0x3081, [0, 2000, 4000]),
         (5, 0x3002, [-450, 0, 450])]
SIGNED = [-32768, 0, 32767]


@pytest.mark.parametrize("name, table", [
    ("xl-scan-12-bit", [[0, 2047, 4094]] + [[0, 2047, 4095]] * 3),
    ("xl-scan-16-bit", [[0, 32767, 65517]] + [SIGNED] * 3),
    ("xl-scan-absolute", [[0, 1800, 3599], [-400, 0, 400], [0, 200, 400], [-450, 0, 450]]),
])
def test_the_xl_examples_give_the_numbers_of_the_manuals_tables(site, name, table):
    site.start(**example(name))
    for (source_id, index, values), numbers in zip(DIALS, table):
        for value, number in zip(values, numbers):
            site.can1.send(broadcast(5, index, 2, value))
            data = number.to_bytes(2, "little", signed=number < 0)
            assert site.can2.wait(f"{0x180 + source_id:03X}#{data.hex().upper()}").data == data


@pytest.mark.parametrize("arguments, frames", [
    ("nmt-start 5 off", ["205#FF00270000000000"]),
    ("nmt-start on --source-id 5", ["205#FF00270001000000"]),
    ("source-id 1 17 --save", ["201#FF00280011000000", "211#FF00290073617665"]),
    ("save 0x11", ["211#FF00290073617665"]),
])
def test_xl_sends_the_commands_of_the_manual(site, arguments, frames):
    done = run_xdigate("xl", "--can", site.can1.url, *arguments.split(), "--json")
    assert (done.returncode, json.loads(done.stdout)) == (0, {"ok": True, "sent": frames})
    site.can1.wait(frames[-1])
    assert site.can1.seen() == frames


@pytest.mark.parametrize("arguments", [
    "nmt-start 5", "nmt-start 5 maybe", "source-id 1 128", "save 0", "save 1 2", "zero 1"])
def test_xl_sends_nothing_for_a_wrong_command(site, arguments):
    done = run_xdigate("xl", "--can", site.can1.url, *arguments.split())
    assert (done.returncode, site.can1.seen()) == (2, [])
    assert "--help" in done.stderr
