"""A Modbus client that takes a lost connection as a matter of course."""

import socket
import struct

from rig.waiting import PATIENCE


class Plc:
    """Each call returns None when the gateway did not answer, and connects again if needed."""

    def __init__(self, port):
        self._port = port
        self._connection = None

    def close(self):
        if self._connection:
            self._connection.close()
        self._connection = None

    def _ask(self, function, address, word):
        try:
            if not self._connection:
                self._connection = socket.create_connection(("127.0.0.1", self._port), PATIENCE)
            self._connection.sendall(struct.pack(">HHHBBHH", 1, 0, 6, 1, function, address, word))
            if answer := self._connection.recv(260)[7:]:
                return answer
        except ConnectionError:
            pass
        self.close()
        return None

    def read(self, address, count):
        answer = self._ask(3, address, count)
        assert answer is None or answer[0] == 3, f"a read got exception {answer[1]}"
        return answer and struct.unpack(f">{count}H", answer[2:])

    def write(self, address, value):
        """Whether the gateway accepted it."""
        answer = self._ask(6, address, value)
        return answer and answer[0] == 6
