"""The SLCAN ports of the running gateway: against python-can, a serial device and faults."""

import contextlib
import os
import signal
import socket
import time
import tty

import can
import pytest

from rig.ports import free_port
from rig.process import run_xdigate
from rig.site import HEARTBEAT
from rig.waiting import PATIENCE, wait_until

RPM_41 = "205#058130029A010000"
RPM_LINE = b"t2058058130029A010000\r"
READ_VENDOR = "614#4018100100000000"
RECEIVED = 'xdigate_can_frames_total{port="can1",direction="rx"}'


def lost(cause):
    return f'xdigate_lost_total{{part="can1",cause="{cause}"}}'


class SerialAdapter:
    """The far end of a pseudo-terminal, which appears at `path` as a USB adapter would."""

    def __init__(self, path):
        self.path = path
        self.received = b""
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        path.symlink_to(os.ttyname(self._slave))

    def write(self, data):
        os.write(self._master, data)

    def wait(self, data, count=1):
        def has_data():
            with contextlib.suppress(BlockingIOError):
                self.received += os.read(self._master, 4096)
            return self.received.count(data) >= count
        wait_until(has_data, f"{data!r} on the serial device")

    def unplug(self):
        if self._master is not None:
            self.path.unlink()
            os.close(self._master)
            os.close(self._slave)
            self._master = None


@pytest.fixture
def plug_in(site):
    def new_adapter():
        adapter = SerialAdapter(site.folder / "ttyACM0")
        site.cleanup.callback(adapter.unplug)
        return adapter
    return new_adapter


def serial_port(site, **more):
    return {"interface": f"slcan://{site.folder}/ttyACM0", **more}


def test_python_can_exchanges_frames_with_the_gateway(site):
    site.start(modbus={})
    with can.Bus(interface="slcan", channel=f"socket://127.0.0.1:{site.can1.port}",
                 sleep_after_open=0) as peer:
        heartbeat = peer.recv(PATIENCE)
        assert (heartbeat.arbitration_id, heartbeat.data) == (0x714, b"\x05")
        peer.send(can.Message(arbitration_id=0x205, is_extended_id=False,
                              data=bytes.fromhex("058130029A010000")))
        wait_until(lambda: site.registers(0x3081) == [410])


def test_a_serial_adapter_is_set_up_used_and_closed(site, plug_in):
    adapter = plug_in()
    site.start(can1=serial_port(site, bitrate=250000), modbus={})
    adapter.wait(b"t714105\r")
    assert adapter.received.startswith(b"\rC\rS5\rO\rt714100\r")
    adapter.write(b"\a\r\rz\r" + RPM_LINE)
    wait_until(lambda: site.registers(0x3081) == [410])
    assert site.gateway.stop() == 0
    adapter.wait(b"\rC\r", count=2)
    assert adapter.received.endswith(b"\rC\r")


def test_a_serial_adapter_is_found_late_and_again_after_being_unplugged(site, plug_in):
    gateway = site.start(can1=serial_port(site))
    gateway.wait_log("ttyACM0: No such file or directory")
    for losses in (1, 2):
        adapter = plug_in()
        adapter.wait(b"\rC\rO\r")
        adapter.wait(b"t714105\r")
        adapter.unplug()
        gateway.wait_log("No such file or directory", losses + 1)


def test_a_serial_adapter_is_not_shared_with_a_second_program(site, plug_in):
    adapter = plug_in()
    site.start(can1=serial_port(site))
    adapter.wait(b"t714105\r")
    done = run_xdigate("monitor", "--can", serial_port(site)["interface"])
    assert done.returncode == 1
    assert "in use by another program" in done.stderr


def test_a_file_that_is_no_serial_device_is_reported_and_left_alone(site):
    (site.folder / "ttyACM0").write_text("notes")
    site.start(can1=serial_port(site)).wait_log("cannot set up the serial device")
    assert (site.folder / "ttyACM0").read_text() == "notes"


def test_the_other_port_carries_on_while_one_is_missing_and_after_it_is_unplugged(site):
    site.can1.unplug()
    gateway = site.start(can1={"interface": site.can1.url}, can2={}, modbus={})
    gateway.wait_log("Connection refused")
    wait_until(lambda: site.registers(0xF003, 2) == [5, 1])

    site.can1.plug_in()
    site.can1.wait(HEARTBEAT)
    assert site.can1.seen()[0] == "714#00"
    wait_until(lambda: site.registers(0xF003, 2) == [1, 1])

    site.can1.unplug()
    wait_until(lambda: site.registers(0xF003, 2) == [5, 1])
    site.can2.send(RPM_41)
    wait_until(lambda: site.registers(0x3081) == [410])
    site.can2.wait(HEARTBEAT, count=4, since=site.can2.mark())
    assert gateway.log.count("Connection refused") == 2


def test_a_server_that_hangs_up_at_once_is_not_hammered(site):
    port = free_port()
    times = []
    with socket.create_server(("127.0.0.1", port)) as server:
        server.settimeout(PATIENCE)
        site.start(can1={"interface": f"slcan://localhost:{port}"})
        for _ in range(4):
            connection, _ = server.accept()
            times.append(time.monotonic())
            connection.close()
    assert times[-1] - times[0] >= 1.4


def test_listen_only_sends_not_one_frame(site):
    site.start(can1={"listen_only": True}, can2={}, modbus={"writable": ["#"]})
    site.can1.wait_clients()
    site.can1.send(READ_VENDOR, "714#R1", "7E5#0401000000000000", "7E5#5E00000000000000", RPM_41)
    wait_until(lambda: site.registers(0x3081) == [410])
    site.plc.write_register(0x7081, 100, slave=1)
    site.can2.wait("214#", count=2)
    assert site.gateway.stop() == 0
    assert site.can1.seen() == []


def test_noise_is_counted_and_the_next_frame_is_read(site):
    site.start(http={}, modbus={})
    site.can1.send_raw(b"t20\r" + b"\xff" * 50000 + b"\r" + RPM_LINE)
    wait_until(lambda: site.registers(0x3081) == [410])
    assert site.metric(lost("malformed_line")) == 2


def test_a_large_burst_in_one_write_arrives_whole(site):
    site.start(http={})
    site.can1.send_raw(RPM_LINE * 100000)
    wait_until(lambda: site.metric(RECEIVED) == 100000)


def test_frames_from_while_the_gateway_stood_still_do_not_pass_as_fresh(site):
    gateway = site.start(http={}, modbus={})
    gateway.signal(signal.SIGSTOP)
    os.waitpid(gateway.child.pid, os.WUNTRACED)
    site.can1.send(RPM_41)
    time.sleep(2.1)  # the frame has to grow old
    gateway.signal(signal.SIGCONT)
    wait_until(lambda: site.metric(lost("receive_late")) == 1)
    assert site.registers(0x4081) == [0]


def test_lss_moves_a_serial_adapter_to_another_bit_rate(site, plug_in):
    adapter = plug_in()
    site.start(can1=serial_port(site, bitrate=125000))
    adapter.wait(b"t714105\r")
    adapter.write(b"t7E580401000000000000\rt7E581300030000000000\r")
    adapter.wait(b"t7E481300")
    adapter.write(b"t7E58150A000000000000\r")
    adapter.wait(b"\rC\rS5\rO\r")
    adapter.received = b""
    adapter.wait(b"t7141")
