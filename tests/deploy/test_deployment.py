"""The container image and the Debian package, built from the Dockerfile. These tests need root."""

import configparser
import contextlib
import json
import os
import pathlib
import re
import shlex
import shutil
import signal
import socket

import pytest
import yaml

from debian_root import Buildah, Container, debian_root, run
from rig.ports import free_port
from rig.process import ROOT, Process, run_xdigate
from rig.site import HEARTBEAT
from rig.waiting import PATIENCE, wait_until

BASE, IMAGE = "localhost/debian-12", "localhost/xdigate"
RPM_41 = "205#058130029A010000"
SAVE_PARAMETERS = "614#2310100173617665"
UNIT = "usr/lib/systemd/system/xdigate.service"


@pytest.fixture(scope="module")
def buildah(tmp_path_factory):
    assert os.geteuid() == 0, "debootstrap and buildah need root"
    with contextlib.closing(Buildah(tmp_path_factory.mktemp("buildah"))) as made:
        made.import_root(debian_root(), BASE)
        made("bud", "--isolation", "chroot", "--format", "docker", "--pull-never", "--build-arg",
             f"BASE_IMAGE={BASE}", "-f", ROOT / "deploy" / "Dockerfile", "-t", IMAGE, ROOT)
        yield made


@pytest.fixture
def container(buildah, site):
    return site.cleanup.enter_context(Container(buildah, IMAGE))


@pytest.fixture
def clean_debian(buildah, site):
    return site.cleanup.enter_context(Container(buildah, BASE))


def process_status(pid):
    lines = pathlib.Path(f"/proc/{pid}/status").read_text().splitlines()
    return {name: value.split() for name, value in (line.split(":", 1) for line in lines)}


def descendants(pid):
    for task in pathlib.Path(f"/proc/{pid}/task").iterdir():
        for child in map(int, (task / "children").read_text().split()):
            yield child
            yield from descendants(child)


class Contained(Process):
    """xdigate below buildah. Signals go to the program itself."""

    def __init__(self, site, name, command):
        super().__init__(command, site.folder / f"{name}.log")
        site.cleanup.callback(self.stop)
        self.pid = None
        self.pid = wait_until(self._find_program, "xdigate to start")

    def _find_program(self):
        assert self.is_running, self.log
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):
            return next((pid for pid in descendants(self.child.pid)
                         if process_status(pid)["Name"] == ["xdigate"]), None)

    def signal(self, number):
        with contextlib.suppress(ProcessLookupError):
            os.kill(self.pid or self.child.pid, number)


def environment_options(variables):
    return [f"--env={name}={value}" for name, value in variables.items()]


def addresses_of(site):
    """The site's peers, as the variables of mappings/examples/ship.yaml."""
    return {
        "XDIGATE_CAN1": site.can1.url, "XDIGATE_MQTT_URL": site.broker.url,
        "XDIGATE_MODBUS_LISTEN": f"127.0.0.1:{site.modbus_port}",
        "XDIGATE_HTTP_LISTEN": f"127.0.0.1:{site.http_port}"}


def check_a_frame_reaches_mqtt_and_modbus(site, gateway):
    gateway.wait_log("is running")
    site.can1.wait(HEARTBEAT)
    site.mqtt.wait_online()
    wait_until(lambda: site.can1.send(RPM_41) or site.registers(0x3081) == [410])
    site.mqtt.wait_data("propeller_rpm/1/actual", value=41.0, quality="good")
    status = process_status(gateway.pid)
    assert "0" not in status["Uid"] + status["Gid"]
    assert int(status["CapEff"][0], 16) == 0


def check_parameters_are_saved(site, folder):
    site.can1.send(SAVE_PARAMETERS)
    site.can1.wait("594#60101001")
    assert list(folder.iterdir())


def test_the_image_runs_from_its_environment_without_root_and_answers_its_health_check(
        site, container):
    settings = container.settings
    options = [*environment_options(addresses_of(site)), "--cap-drop=all"]
    gateway = Contained(site, "gateway", container.command(
        *settings["Entrypoint"], *settings["Cmd"], options=options))
    check_a_frame_reaches_mqtt_and_modbus(site, gateway)

    health_check = settings["Healthcheck"]["Test"][1:]
    assert json.loads(container.run(*health_check, options=options))["status"]
    assert gateway.stop() == 0
    with pytest.raises(AssertionError, match="no answer"):
        container.run(*health_check, options=options)


def test_the_image_stores_in_its_volume_under_a_read_only_root(site, container):
    """buildah cannot make a root read-only, so this makes the mounts by itself."""
    settings = container.settings
    [volume] = (container.root / path.lstrip("/") for path in settings["Volumes"])
    script = ('mount --bind "$1" "$1" && mount --rbind "$0" "$0" && mount -o remount,bind,ro "$0" '
              '&& shift && "$@"; exit')
    gateway = Contained(site, "gateway", [
        "env", *(f"{name}={value}" for name, value in addresses_of(site).items()),
        "unshare", "--mount", "sh", "-c", script, container.root, volume,
        "chroot", f"--userspec={settings['User']}", container.root,
        *settings["Entrypoint"], *settings["Cmd"]])
    check_a_frame_reaches_mqtt_and_modbus(site, gateway)
    assert os.statvfs(f"/proc/{gateway.pid}/root").f_flag & os.ST_RDONLY
    check_parameters_are_saved(site, volume)


def test_the_image_takes_a_mounted_configuration_and_reloads_it(site, container):
    site.config_path = site.folder / "etc" / "xdigate.yaml"
    site.config_path.parent.mkdir()
    site.configure(mqtt={}, modbus={})
    site.gateway = Contained(site, "gateway", container.command(
        *container.settings["Entrypoint"], *container.settings["Cmd"],
        options=[f"--volume={site.config_path.parent}:/etc/xdigate:ro"]))
    check_a_frame_reaches_mqtt_and_modbus(site, site.gateway)
    site.reload(mqtt={}, modbus={}, points={"propeller_rpm/1/actual": {"resolution": 1}})
    site.can1.send("205#058130029B010000")
    site.mqtt.wait_data("propeller_rpm/1/actual", value=411)


def test_the_demos_compose_services_bring_the_ship_to_the_broker(site, container):
    services = yaml.safe_load((ROOT / "deploy" / "compose.demo.yaml").read_text())["services"]
    [listen] = services["gateway"]["environment"]
    assert "${" + listen in (ROOT / "mappings" / "examples" / "demo.yaml").read_text()
    options = environment_options({
        "DEMO_CAN1_PORT": free_port(), "DEMO_CAN2_PORT": free_port(), listen: "127.0.0.1",
        "DEMO_MQTT_PORT": site.broker.port, "DEMO_MODBUS_PORT": site.modbus_port,
        "DEMO_HTTP_PORT": site.http_port})
    client = site.mqtt
    for name in ("ship", "gateway"):
        Contained(site, name, container.command("xdigate", *services[name]["command"],
                                                options=options))
    client.wait_data("oil/pressure", quality="good")
    container.run(*services["gateway"]["healthcheck"]["test"][1:], options=options)


@pytest.mark.parametrize("name", ["compose.demo.yaml", "compose.ship.yaml"])
def test_compose_accepts_the_file(name):
    model = yaml.safe_load(run("docker-compose", "-f", ROOT / "deploy" / name, "config"))
    assert model["services"]["gateway"]["build"]["context"] == str(ROOT)


def install_package(container, debian):
    [package] = (container.root / "opt").glob("xdigate_*.deb")
    shutil.copy(package, debian.root / "tmp" / "xdigate.deb")
    debian.run("sh", "-c", "apt-get update -qq && apt-get install -qq -y --no-install-recommends "
               "/tmp/xdigate.deb", options=["--env=DEBIAN_FRONTEND=noninteractive"])


def test_the_package_installs_runs_as_its_unit_says_and_purges(site, container, clean_debian):
    install_package(container, clean_debian)
    root = clean_debian.root
    unit = configparser.ConfigParser(strict=False, interpolation=None)
    unit.read(root / UNIT)
    service = unit["Service"]
    run("systemd-analyze", "verify", "--man=no", "--recursive-errors=no", f"--root={root}",
        root / UNIT)
    run("systemd-analyze", "security", "--offline=true", "--threshold=25", root / UNIT)
    assert (root / "usr/share/man/man1/xdigate.1").is_file()

    shutil.copy(root / "usr/share/xdigate/examples/ship.yaml", root / "etc/xdigate/xdigate.yaml")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        name = f"xdigate-test-{os.getpid()}"
        manager.bind("\0" + name)
        manager.settimeout(PATIENCE)
        gateway = Contained(site, "gateway", clean_debian.command(
            *shlex.split(service["ExecStart"]),
            options=[*environment_options(addresses_of(site)), f"--user={service['User']}",
                     "--cap-drop=all", f"--env=NOTIFY_SOCKET=@{name}"]))
        assert manager.recv(100) == b"READY=1"
    check_a_frame_reaches_mqtt_and_modbus(site, gateway)
    check_parameters_are_saved(site, root / "var/lib/xdigate")
    gateway.signal(signal.SIGTERM)
    assert gateway.child.wait(PATIENCE) == 0

    clean_debian.run("dpkg", "--purge", "xdigate")
    assert not (root / "usr/bin/xdigate").exists()
    assert (root / "etc/xdigate/xdigate.yaml").exists()
    assert list((root / "var/lib/xdigate").iterdir())


def test_the_man_page_is_well_formed_and_has_every_command():
    page = ROOT / "deploy" / "man" / "xdigate.1"
    assert run("sh", "-c", f"groff -man -ww -z {shlex.quote(str(page))} 2>&1") == ""
    commands = re.findall(r"^  (\w+)  +[A-Z]", run_xdigate("--help").stdout, re.MULTILINE)
    section = page.read_text().split(".SH COMMANDS")[1].split(".SH ")[0]
    assert re.findall(r'^\.TP\n\.BI? "?(\w+)', section, re.MULTILINE) == commands
