"""`xdigate monitor`. The frames are the manuals' examples, or laid out after CiA 301 and 305."""

import json
import signal
import subprocess

import pytest

from rig.ports import free_port
from rig.process import XDIGATE, run_xdigate
from rig.waiting import PATIENCE

RPM_41 = "205#058130029A010000"
LOG_LINE = f"(1772360102.123456) can0 {RPM_41}\n"

MEANINGS = {
    RPM_41: dict(type="xdinet", node=5, object="0x3081-02", point="propeller_rpm/1/actual",
                 value=41.0, unit="rpm", quality="good"),
    "201#01813011FA00FFFF": dict(point="propeller_rpm/1/band1_low", value=25.0),
    "205#05813002FF7F0000": dict(value=None, quality="invalid"),
    "205#05813002FE7F0000": dict(value=None, quality="over_range"),
    "205#0581300200800000": dict(value=None, quality="under_range"),
    "27F#0981300266FE0000": dict(type="xdinet", node=9, value=-41.0),
    "205#05FF3FFF01020304": dict(type="xdinet", object="0x3FFF-FF", data="01020304"),
    "205#068130029A010000": dict(type="rpdo", node=5, pdo=1),
    "306#868130029A010000": dict(type="dam_mpdo", node=6, value=41.0),
    "211#FF00270000000000": dict(type="scan", node=17, command="nmt_start_off"),
    "211#FF00280012000000": dict(type="scan", command="set_source_id", source_id=18),
    "212#FF00290073617665": dict(type="scan", node=18, command="save"),
    "181#FF7F": dict(type="tpdo", node=1, pdo=1, data="FF7F"),
    "50C#01": dict(type="rpdo", node=12, pdo=4),
    "000#0100": dict(type="nmt", node=0, command="start"),
    "000#8206": dict(type="nmt", node=6, command="reset_comm"),
    "000#0306": dict(type="nmt", malformed="unknown command"),
    "000#01": dict(type="nmt", malformed="wrong length"),
    "080#": dict(type="sync"),
    "100#000000000000": dict(type="time"),
    "706#00": dict(type="boot_up", node=6),
    "706#05": dict(type="heartbeat", node=6, state="operational"),
    "706#FF": dict(type="heartbeat", state="pre_operational"),
    "706#09": dict(type="heartbeat", malformed="unknown state"),
    "70C#R1": dict(type="guard", node=12),
    "205#R8": dict(type="remote"),
    "00000205#058130029A010000": dict(type="extended"),
    "20000040#0000000000000000": dict(type="error_frame"),
    "205##1058130029A010000": dict(type="can_fd"),
    "690#00": dict(type="unknown"),
    "086#0081810600000000": dict(type="emcy", node=6, code=0x8100, register=0x81),
    "606#4018100100000000": dict(type="sdo_request", node=6, step="read", object="0x1018-01"),
    "586#43181001B2000010": dict(type="sdo_response", step="read_result", unsigned=0x100000B2),
    "606#2B171000F401FFFF": dict(step="write", data="F401", unsigned=500),
    "586#6017100000000000": dict(step="write_accepted", object="0x1017-00"),
    "586#8000200000000206": dict(step="abort", abort_code=0x06020000),
    "586#4108100009000000": dict(step="read_result", size=9),
    "606#6000000000000000": dict(step="next_segment"),
    "586#1B69000000000000": dict(step="last_segment", data="6900"),
    "606#0041424344454647": dict(step="segment", data="41424344454647"),
    "586#2000000000000000": dict(step="segment_accepted"),
    "606#E000000000000000": dict(malformed="unknown command"),
    "606#40181001": dict(malformed="wrong length"),
    "7E5#0401000000000000": dict(type="lss_request", command="switch_all", mode=1),
    "7E5#1300040000000000": dict(command="set_bitrate", bitrate=125000),
    "7E4#1100000000000000": dict(type="lss_response", command="set_node_id", error=0),
    "7E4#5D39300000000000": dict(command="inquire_serial", serial=12345),
    "7E5#9900000000000000": dict(malformed="unknown command"),
}


def decode(frames, *options):
    done = run_xdigate("monitor", "--json", *options, input="\n".join(frames))
    assert (done.returncode, done.stderr) == (0, "")
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_tells_what_each_frame_means():
    found = decode(MEANINGS)
    assert [entry["frame"] for entry in found] == list(MEANINGS)
    for entry in found:
        assert MEANINGS[entry["frame"]].items() <= entry.items(), entry


def test_names_an_xdi_emergency():
    assert decode(["086#0081810600000000"])[0]["text"].startswith("data lost")


@pytest.mark.parametrize("steps", [
    {"606#C600410108000000": "block_write", "586#A400410101000000": "block_write_accepted",
     "606#0141424344454647": "block_segment", "586#A201010000000000": "block_accepted",
     "606#8148000000000000": "block_segment", "586#A2017F0000000000": "block_accepted",
     "606#D900000000000000": "block_end", "586#A100000000000000": "block_end_accepted"},
    {"606#A40041017F000000": "block_read", "586#C600410108000000": "block_read_result",
     "606#A300000000000000": "block_start", "586#0141424344454647": "block_segment",
     "586#8000410100000008": "abort", "586#4F01100000000000": "read_result"},
])
def test_follows_a_block_transfer(steps):
    assert [entry["step"] for entry in decode(steps)] == list(steps.values())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_prints_a_log_as_text(tmp_path, encoding):
    log = tmp_path / "voyage.log"
    log.write_text(LOG_LINE + "\n(1772360103.000000) can1 000#0100 R\n", encoding, newline="\r\n")
    done = run_xdigate("monitor", log)
    assert done.returncode == 0
    assert [" ".join(line.split()) for line in done.stdout.splitlines()] == [
        f"2026-03-01T10:15:02.123Z can0 {RPM_41} xdinet node 5 0x3081-02 "
        "propeller_rpm/1/actual = 41.0 rpm good",
        "2026-03-01T10:15:03.000Z can1 000#0100 nmt all start"]


def test_uses_the_resolution_unit_and_label_of_a_configuration(site):
    config = site.configure(points={
        "propeller_rpm/1/actual": {"resolution": 0.01, "unit": "1/s", "label": 'Port "shaft"'}})
    [entry] = decode([LOG_LINE], "-c", config)
    assert (entry["value"], entry["unit"], entry["label"]) == (4.1, "1/s", 'Port "shaft"')


def test_names_a_bad_line_and_decodes_the_rest():
    bad = ["can0 205 [2] 05 81", "(x) can0 205#00", "205#0", "800#00", "205#00 " + " " * 300 + "x"]
    done = run_xdigate("monitor", "-", input="\n".join(bad * 3) + "\n" + LOG_LINE)
    assert done.returncode == 1
    assert "standard input:5: this is not a frame" in done.stderr
    assert "15 lines in all" in done.stderr
    assert len(done.stdout.splitlines()) == 1


@pytest.mark.parametrize("arguments, message", [
    (["--can", "/dev/ttyACM0"], "needs slcan://"),
    (["--can", "can0", "--bitrate", "125"], "--bitrate must be"),
    (["--can", "slcan://127.0.0.1:1", "--bitrate", "83k"], "SLCAN has no such bit rate"),
    (["--can", "can0", "voyage.log"], "not both"),
    (["--seconds", "1"], "need --can"),
    (["no-such.log"], "No such file"),
])
def test_refuses_wrong_usage(arguments, message):
    done = run_xdigate("monitor", *arguments, input="")
    assert done.returncode == 2
    assert message in done.stderr


def test_fails_when_the_output_cannot_be_written():
    with open("/dev/full", "w") as full:
        done = subprocess.run([XDIGATE, "monitor"], input=LOG_LINE, stdout=full, text=True,
                              stderr=subprocess.PIPE)
    assert done.returncode == 1
    assert "could not be written" in done.stderr


def test_fails_with_the_cause_when_the_bus_is_not_there():
    done = run_xdigate("monitor", "--can", f"slcan://127.0.0.1:{free_port()}")
    assert done.returncode == 1
    assert "Connection refused" in done.stderr


def test_watches_a_bus_across_a_loss_and_never_transmits(site):
    monitor = site.spawn("monitor", "--can", site.can1.url, "--bitrate", "125k")
    site.can1.wait_clients()
    site.can1.send(RPM_41)
    monitor.wait_log("propeller_rpm/1/actual = 41.0 rpm")
    site.can1.unplug()
    monitor.wait_log(f"xdigate monitor: {site.can1.url}: ")
    site.can1.plug_in()
    site.can1.wait_clients()
    site.can1.send("706#05")
    monitor.wait_log("operational")
    monitor.signal(signal.SIGINT)
    assert monitor.child.wait(PATIENCE) == 0
    assert site.can1.seen() == []


def test_ends_after_a_count_or_a_time(site):
    monitor = site.spawn("monitor", "--can", site.can1.url, "--count", 2)
    site.can1.wait_clients()
    site.can1.send(RPM_41, RPM_41, RPM_41)
    assert monitor.child.wait(PATIENCE) == 0
    assert monitor.log.count(RPM_41) == 2
    assert run_xdigate("monitor", "--can", site.can1.url, "--seconds", 1).returncode == 0
