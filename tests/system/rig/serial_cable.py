"""A null-modem cable between two pseudo-terminals, and Modbus RTU frames to send over it."""

import contextlib
import os
import select
import struct
import threading
import tty

from pymodbus.utilities import computeCRC

from rig.waiting import PATIENCE


def rtu_frame(unit, pdu):
    body = bytes([unit]) + pdu
    return body + struct.pack(">H", computeCRC(body))


def assert_next_answer(cable, expected):
    data = b""
    while len(data) < len(expected):
        assert select.select([cable.plc], [], [], PATIENCE)[0], f"only {data.hex()} came"
        data += os.read(cable.plc, 256)
    assert data == expected


class SerialCable:
    """`gateway_end` is a name that stays the same when the cable is plugged in again."""

    def __init__(self, site):
        self.gateway_end = str(site.folder / "ttyGateway")
        self._relay = None
        self.plug_in()
        site.cleanup.callback(self.unplug)

    def plug_in(self):
        gateway_master, gateway = os.openpty()
        plc_master, self.plc = os.openpty()
        stopped, self._stop = os.pipe()
        self._descriptors = [gateway_master, gateway, plc_master, self.plc, stopped]
        tty.setraw(gateway)
        tty.setraw(self.plc)
        os.symlink(os.ttyname(gateway), self.gateway_end)
        self.plc_end = os.ttyname(self.plc)
        ends = {gateway_master: plc_master, plc_master: gateway_master}
        self._relay = threading.Thread(target=self._pass_on, args=(ends, stopped), daemon=True)
        self._relay.start()

    def unplug(self):
        if self._relay:
            os.unlink(self.gateway_end)
            os.close(self._stop)
            self._relay.join()
            self._relay = None
            for descriptor in self._descriptors:
                os.close(descriptor)

    @staticmethod
    def _pass_on(ends, stopped):
        while stopped not in (ready := select.select([*ends, stopped], [], [])[0]):
            for end in ready:
                with contextlib.suppress(OSError):
                    os.write(ends[end], os.read(end, 4096))
