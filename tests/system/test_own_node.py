"""The gateway's own CANopen node, as the real program, against the npm canopen stack and a disk."""

import configparser
import pathlib
import subprocess
import time

import pytest

from rig.can_bus import broadcast
from rig.process import run_xdigate
from rig.waiting import PATIENCE, wait_until

MASTER = pathlib.Path(__file__).parent / "peers" / "canopen_master.js"
SAVE = "614#2310100173617665"


def run_master(site, *arguments):
    done = subprocess.run(["node", MASTER, str(site.can1.port), *arguments], capture_output=True,
                          text=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stderr


def ask(site, request):
    since = site.can1.mark()
    site.can1.send(request)
    return site.can1.wait("594#", since=since)


def write_u16(site, index, value):
    address = index.to_bytes(2, "little").hex()
    assert ask(site, f"614#2B{address}00{value.to_bytes(4, 'little').hex()}").data[0] == 0x60


def read_u16(site, index):
    answer = ask(site, f"614#40{index.to_bytes(2, 'little').hex()}0000000000")
    assert answer.data[0] == 0x4B
    return int.from_bytes(answer.data[4:], "little")


@pytest.mark.parametrize("scenario", ["expedited", "segmented", "block", "nmt", "heartbeat", "pdo"])
def test_an_independent_master_can_use_the_service(site, scenario):
    site.start(node={"heartbeat": "100ms"})
    run_master(site, scenario)


def test_an_independent_master_reads_the_exported_eds(site):
    site.start()
    exported = site.folder / "xdigate.eds"
    exported.write_text(run_xdigate("eds", "export", "-c", site.config_path).stdout)
    run_master(site, "eds", exported)


def test_the_export_touches_no_port_and_no_stored_file(site):
    site.state_dir.mkdir()
    (site.state_dir / "parameters").write_text("damaged")
    path = site.configure(node={"heartbeat": "250ms"})
    site.can1.unplug()
    done = run_xdigate("eds", "export", "-c", path)
    assert (done.returncode, done.stderr) == (0, "")
    assert [file.name for file in site.state_dir.iterdir()] == ["parameters"]
    eds = configparser.ConfigParser(interpolation=None)
    eds.read_string(done.stdout)
    assert int(eds["1017"]["DefaultValue"], 0) == 250
    listed = {value[2:] for name in ("Mandatory", "Optional", "Manufacturer")
              for key, value in eds[f"{name}Objects"].items() if key.isdigit()}
    assert listed == {name for name in eds.sections() if len(name) == 4}


def test_a_kill_during_a_store_leaves_the_old_or_the_new_set(site):
    def write_set(number):
        write_u16(site, 0x100C, number)
        write_u16(site, 0x1017, number)

    site.start()
    assert not site.state_dir.exists()
    stored = 100
    write_set(stored)
    assert ask(site, SAVE).text == "594#6010100100000000"
    for new, delay in enumerate([0, 0.0002, 0.0005, 0.001, 0.002, 0.005, 0.02], start=101):
        write_set(new)
        since = site.can1.mark()
        site.can1.send(SAVE)
        time.sleep(delay)
        was_confirmed = bool(site.can1.seen("594#60", since))
        site.gateway.kill()
        site.start()
        found = read_u16(site, 0x100C)
        assert found in ([new] if was_confirmed else [stored, new])
        assert read_u16(site, 0x1017) == found
        assert "damaged" not in site.gateway.log
        stored = found
    site.gateway.wait_log("overrides the configuration")


def test_a_damaged_file_is_reported_and_kept_aside(site):
    site.start()
    write_u16(site, 0x1017, 250)
    ask(site, SAVE)
    site.gateway.stop()
    file = site.state_dir / "parameters"
    damaged = file.read_bytes()[:-2] + b"\xFB\x00"
    file.write_bytes(damaged)
    site.start()
    site.gateway.wait_log("'parameters' is damaged")
    assert read_u16(site, 0x1017) == 500
    assert ask(site, SAVE).data[0] == 0x60
    assert (site.state_dir / "parameters.damaged-1").read_bytes() == damaged


def test_a_store_that_cannot_be_written_is_aborted(site):
    site.start()
    site.state_dir.write_text("a file where the folder should be")
    assert ask(site, SAVE).text == "594#8010100100000606"


def test_lss_settings_outlast_a_restart(site):
    site.start()
    site.can1.send("7E5#0401000000000000", "7E5#1121000000000000", "7E5#1300030000000000",
                   "7E5#1700000000000000")
    site.can1.wait("7E4#1700")
    site.gateway.stop()
    site.launch()
    site.can1.wait("721#05")
    site.gateway.wait_log("overrides node.id 20")
    site.gateway.wait_log("the bit rate 250000")


@pytest.mark.parametrize("cut", ["silent", "unplugged"])
def test_a_cut_line_loses_no_value_and_publishes_none_twice(site, cut):
    def send(buses, counts):
        for count in counts:
            for bus in buses:
                bus.send(broadcast(5, 0x3081, 2, count))
        site.mqtt.wait_data("propeller_rpm/1/actual", value=counts[-1] / 10)

    site.start(node={"mode": "redundant"}, can2={}, mqtt={},
               points={"propeller_rpm/1/actual": {"timeout": "60s"}})
    # Until MQTT has sent its snapshot after connecting, only a point's newest value goes out.
    send([site.can1, site.can2], [1])
    send([site.can1, site.can2], range(2, 11))
    if cut == "unplugged":
        site.can1.unplug()
    else:
        site.can1.is_cut = True
        since = site.can2.mark()
        site.can2.wait("714#05", count=2, since=since)
    send([site.can2], range(11, 21))
    wait_until(lambda: "can2 is now the active line" in site.gateway.log, "the switch")
    published = [message.json["value"] for message in site.mqtt.seen("data/propeller_rpm/1/actual")]
    assert published == [count / 10 for count in range(1, 21)]
