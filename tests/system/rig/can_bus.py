"""A CAN bus served as SLCAN over TCP, written apart from the product's own."""

import collections
import contextlib
import re
import socket
import threading
import time

from rig.ports import free_port
from rig.waiting import Record, wait_until

# `text` is in the notation of can-utils: "205#058130029A010000", or "705#R1".
Frame = collections.namedtuple("Frame", "text id data time")

_LINE = re.compile(r"([tr])([0-9A-F]{3})([0-8])([0-9A-F]*)|([TR])([0-9A-F]{8})([0-8])([0-9A-F]*)")


def to_slcan(text):
    identifier, data = text.upper().split("#")
    remote = data.startswith("R")
    letter = "r" if remote else "t"
    body = (data[1:] or "0") if remote else f"{len(data) // 2}{data}"
    return f"{letter.upper() if len(identifier) == 8 else letter}{identifier}{body}\r".encode()


def from_slcan(line):
    match = _LINE.fullmatch(line)
    if not match:
        return None
    letter, identifier, length, data = (part for part in match.groups() if part is not None)
    shown = f"R{length}" if letter in "rR" else data
    return Frame(f"{identifier}#{shown}", int(identifier, 16), bytes.fromhex(data),
                 time.monotonic())


def broadcast(node, index, sub, value, size=2):
    """An XDi-net broadcast."""
    data = value.to_bytes(size, "little", signed=value < 0).ljust(4, b"\0")
    body = bytes([node]) + index.to_bytes(2, "little") + bytes([sub]) + data
    return f"{0x200 + node:03X}#{body.hex().upper()}"


class CanBus:
    """Passes each client's frames to the others, and records them in `frames`.

    Each function in `listeners` is called with every client's frame, and may call send().
    """

    def __init__(self):
        self.port = free_port()
        self.url = f"slcan://127.0.0.1:{self.port}"
        self.frames = Record()
        self.listeners = []
        self.is_cut = False
        self._clients = []
        self._lock = threading.RLock()
        self._server = None
        self.plug_in()

    def plug_in(self):
        self._server = socket.create_server(("127.0.0.1", self.port))
        threading.Thread(target=self._accept, args=(self._server,), daemon=True).start()

    def unplug(self):
        """Drop every connection and refuse new ones. Setting `is_cut` only swallows frames."""
        for connection in [self._server, *self._clients]:
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def send(self, *texts):
        self.send_raw(b"".join(map(to_slcan, texts)))

    def send_raw(self, data, sender=None):
        with self._lock:
            for client in list(self._clients):
                if client is not sender and not self.is_cut:
                    with contextlib.suppress(OSError):
                        client.sendall(data)

    def mark(self):
        return self.frames.mark()

    def seen(self, prefix="", since=0):
        """The texts of the clients' frames that start with `prefix`."""
        return [frame.text for frame in self.frames.all(lambda f: f.text.startswith(prefix), since)]

    def wait(self, prefix, count=1, since=0):
        """Wait for `count` frames that start with `prefix`, and return the last of them."""
        return self.frames.wait(lambda f: f.text.startswith(prefix), prefix, count, since)[-1]

    def wait_clients(self, count=1):
        wait_until(lambda: len(self._clients) >= count, f"{count} clients on the bus")

    def _accept(self, server):
        with contextlib.suppress(OSError):
            while True:
                client, _ = server.accept()
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._clients.append(client)
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client):
        rest = b""
        with contextlib.suppress(OSError), client:
            while data := client.recv(65536):
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
                *lines, rest = (rest + data).split(b"\r")
                for line in lines:
                    self._take(client, line)
        self._clients.remove(client)

    def _take(self, client, line):
        frame = from_slcan(line.decode("ascii", "replace"))
        if frame and not self.is_cut:
            self.send_raw(line + b"\r", client)
            self.frames.add(frame)
            for listener in list(self.listeners):
                listener(frame)
