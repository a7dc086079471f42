"""deploy/demo.sh, with the lines that it offers for pasting."""

import os
import pathlib
import re
import shlex
import signal
import subprocess
import urllib.request

import pytest

from rig.process import ROOT, XDIGATE, Process
from rig.waiting import PATIENCE, wait_until

DEMO = ROOT / "deploy" / "demo.sh"


def start_demo(site, *arguments):
    """In a process group of its own, as in a terminal, and with a folder of its own to tidy."""
    (site.folder / "temporary").mkdir()
    demo = Process([DEMO, *arguments], site.folder / "demo.log", start_new_session=True,
                   env={"XDIGATE": XDIGATE, "TMPDIR": str(site.folder / "temporary")})
    site.cleanup.callback(lambda: print(demo.log[-4000:]))
    site.cleanup.callback(demo.stop)
    return demo


def assert_nothing_is_left(site, demo):
    assert demo.child.wait(2 * PATIENCE) == 0
    with pytest.raises(ProcessLookupError):
        os.killpg(demo.child.pid, 0)
    assert os.listdir(site.folder / "temporary") == []


def parts_of(demo):
    """The process IDs of broker, simulator, gateway and subscriber."""
    children = pathlib.Path(f"/proc/{demo.child.pid}/task/{demo.child.pid}/children")
    return [int(child) for child in children.read_text().split()[:4]]


def wait_for(demo, pattern):
    return wait_until(lambda: re.search(pattern, demo.log), pattern)


def paste(line):
    return subprocess.run(shlex.split(line), capture_output=True, text=True, check=True,
                          timeout=PATIENCE).stdout


def test_shows_live_values_and_its_lines_work_until_ctrl_c(site):
    demo = start_demo(site)
    demo.wait_log("Ctrl-C stops everything")
    watch, read, order_by_mqtt, order_by_modbus, rotate = re.findall(
        r"^  (m(?:osquitto_.ub|bpoll) .*)", demo.log, re.MULTILINE)

    assert "xdigate/data/" in paste(f"{watch} -C 3")
    assert 410 <= int(re.search(r"\[12417\]:\s+(\d+)", paste(read))[1]) <= 1800
    paste(order_by_mqtt)
    wait_for(demo, r"wing .*propeller_rpm/1/setpoint 120\.0")
    paste(order_by_modbus)
    wait_for(demo, r"wing .*propeller_rpm/1/setpoint 90\.0")
    paste(rotate)
    wait_for(demo, r"wing .*rotation 180, sdo locked")

    for pattern in (r"propeller_rpm/1/actual +[\d.]+ rpm +good", r"oil/pressure +[\d.]+ bar +good",
                    r"io/ai/1 +\d+ +good", r"scan_dial .*pointer -?\d",
                    r"rudder_dial .*pointer \d"):
        wait_for(demo, pattern)
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(re.search(r"Status page: (\S+)", demo.log)[1], timeout=PATIENCE) as page:
        assert page.headers.get_content_type() == "text/html"

    os.killpg(demo.child.pid, signal.SIGINT)
    assert_nothing_is_left(site, demo)


def test_ends_by_itself_after_the_given_seconds(site):
    demo = start_demo(site, "--seconds", "1")
    assert_nothing_is_left(site, demo)
    assert "propeller_rpm/1/actual" in demo.log


def test_ends_a_part_that_does_not_react_to_the_request(site):
    demo = start_demo(site)
    demo.wait_log("Ctrl-C stops everything")
    os.kill(parts_of(demo)[0], signal.SIGSTOP)
    demo.signal(signal.SIGTERM)
    assert_nothing_is_left(site, demo)


def test_ends_quietly_when_only_its_parts_saw_the_ctrl_c(site):
    demo = start_demo(site)
    demo.wait_log("Ctrl-C stops everything")
    for part in parts_of(demo):
        os.kill(part, signal.SIGINT)
    assert_nothing_is_left(site, demo)


def test_says_which_part_has_failed(site):
    demo = start_demo(site)
    demo.wait_log("Ctrl-C stops everything")
    os.kill(parts_of(demo)[2], signal.SIGKILL)
    assert demo.child.wait(2 * PATIENCE) == 1
    assert "the gateway has stopped" in demo.log


@pytest.mark.parametrize("arguments", [["--seconds"], ["--seconds", "soon"], ["--fast"]])
def test_refuses_a_wrong_argument(arguments):
    done = subprocess.run([DEMO, *arguments], capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 2
    assert "see --help" in done.stderr
