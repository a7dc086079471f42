"""The command line, the log and what a service manager sees."""

import json
import signal
import socket

import pytest

from rig.process import run_xdigate
from rig.waiting import PATIENCE

COMMANDS = "run check map health monitor scan sdo nmt lss xl eds sim".split()
LABEL = "Smøreolie °C €"
CONFIG = f"""\
node:
  id: 20
can1:
  interface: can0
points:
  temperature1/1/actual:
    label: {LABEL}
"""


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help_with_an_example(command):
    done = run_xdigate(command, "--help")
    assert done.returncode == 0
    assert f"xdigate {command}" in done.stdout.split("Example")[1]


@pytest.mark.parametrize("arguments, message", [
    ([], "Usage: xdigate COMMAND"),
    (["chekc"], "did you mean 'check'?"),
    (["run"], "--config FILE is required"),
    (["run", "-c"], "--config needs FILE"),
    (["run", "--confg=x"], "did you mean --config?"),
    (["check", "-c", "x", "y"], "unexpected argument 'y'"),
    (["check", "-c", "/no/such.yaml"], "cannot read /no/such.yaml: No such file"),
    (["health", "--url", "ftp://x"], "http://HOST:PORT"),
])
def test_bad_usage_exits_2_with_the_cause(arguments, message):
    done = run_xdigate(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


@pytest.mark.parametrize("command", ["run", "check", "map"])
def test_a_wrong_configuration_exits_2_with_file_line_cause_and_suggestion(tmp_path, command):
    path = tmp_path / "ship.yaml"
    path.write_text(CONFIG.replace("label", "lable"))
    done = run_xdigate(command, "-c", path)
    assert done.returncode == 2
    assert done.stderr == (
        f"{path}:7:5: unknown key 'lable' in temperature1/1/actual; did you mean 'label'?\n")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_saved_on_windows_loads_the_same(tmp_path, encoding):
    path = tmp_path / "ship.yaml"
    path.write_bytes(CONFIG.replace("\n", "\r\n").encode(encoding))
    done = run_xdigate("map", "-c", path, "--format", "json", "temperature1/1/actual")
    assert json.dumps(LABEL, ensure_ascii=False) in done.stdout


def test_the_log_can_be_json_and_sigint_stops_cleanly(site):
    gateway = site.start(log={"format": "json"}, modbus={"writable": ["gateway/active_line"]})
    gateway.signal(signal.SIGINT)
    assert gateway.child.wait(PATIENCE) == 0
    lines = [json.loads(line) for line in gateway.log.splitlines()]
    assert all(line.keys() == {"ts", "level", "topic", "message"} for line in lines)
    assert "can1 is up" in [line["message"] for line in lines]
    assert "can only be read" in lines[0]["message"]
    assert not site.state_dir.exists()


def test_a_refused_reload_logs_the_whole_error_however_long_the_path(site):
    site.config_path = site.folder / f"{'ship' * 55}.yaml"
    gateway = site.start()
    site.configure(points={"propellor_rpm/1/actual": {}})
    gateway.signal(signal.SIGHUP)
    gateway.wait_log("reload_failed")
    assert "did you mean 'propeller_rpm/1/actual'?" in gateway.log


def test_systemd_hears_of_readiness_life_and_the_end(site):
    path = str(site.folder / "notify")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(path)
        manager.settimeout(PATIENCE)
        site.configure()
        site.launch(env={"NOTIFY_SOCKET": path, "WATCHDOG_USEC": "600000"})
        assert [manager.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
        site.gateway.signal(signal.SIGTERM)
        assert set(iter(lambda: manager.recv(99), b"STOPPING=1")) <= {b"WATCHDOG=1"}


def test_taking_modbus_out_of_the_file_leaves_its_clients_reading_but_not_writing(site):
    site.start(modbus={"writable": ["dimmer/1/level"]})
    assert not site.plc.write_register(0x3501, 40, slave=1).isError()
    site.reload()
    assert site.plc.write_register(0x3501, 50, slave=1).exception_code == 2
    assert site.registers(0x3501) == [40]
