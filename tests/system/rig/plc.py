"""Modbus clients beside pymodbus: mbpoll, and a socket that sends whatever it is given."""

import re
import socket
import struct
import subprocess

from rig.waiting import PATIENCE


def mbpoll(target, *options, values=()):
    """Poll or write once, with addresses from 0. `target` is a TCP port or a serial device."""
    mode = ["-p", target, "127.0.0.1"] if isinstance(target, int) else ["-m", "rtu", target]
    command = ["mbpoll", "-0", "-1", "-o", "10", *options, *mode, "--", *values]
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=PATIENCE)


def polled(done):
    """The values that mbpoll has printed."""
    assert done.returncode == 0, done.stderr
    return re.findall(r"^\[\d+\]:\s+(\S+)", done.stdout, re.MULTILINE)


def adu(pdu, transaction=1, unit=1):
    return struct.pack(">HHHB", transaction, 0, len(pdu) + 1, unit) + pdu


def read_pdu(address, count=1):
    return struct.pack(">BHH", 3, address, count)


def write_pdu(address, *values):
    count = len(values)
    return struct.pack(f">BHHB{count}H", 16, address, count, 2 * count, *values)


class RawPlc(socket.socket):
    def __init__(self, site, source="127.0.0.1"):
        super().__init__()
        site.cleanup.callback(self.close)
        self.settimeout(PATIENCE)
        self.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.bind((source, 0))
        self.connect(("127.0.0.1", site.modbus_port))

    def take(self, count):
        data = b""
        while len(data) < count:
            part = self.recv(count - len(data))
            assert part, "the gateway closed the connection"
            data += part
        return data

    def answer(self):
        """The transaction number and PDU of the next answer."""
        transaction, _, length, _ = struct.unpack(">HHHB", self.take(7))
        return transaction, self.take(length - 1)

    def ask(self, pdu):
        self.sendall(adu(pdu))
        return self.answer()[1]

    def registers(self, address, count=1):
        answer = self.ask(read_pdu(address, count))
        assert answer[0] == 3, answer.hex()
        return list(struct.unpack(f">{count}H", answer[2:]))

    def is_closed_by_gateway(self):
        """Waits for the end of the connection; false if data comes first."""
        try:
            return self.recv(1) == b""
        except ConnectionResetError:
            return True
