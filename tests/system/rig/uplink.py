"""Ways between the gateway and its broker: relays that stall, crawl or hang up, and others."""

import base64
import contextlib
import hashlib
import re
import select
import socket
import threading
import time

from rig.ports import free_port

WEBSOCKET_GUID = b"258EAFA5-E914-47DA-95CA-C5AB0DC85B11"  # RFC 6455, 1.3


class Relay:
    """Passes bytes to the broker and back while `flowing` is set. `context` adds TLS."""

    def __init__(self, site, broker, context=None):
        self.port = free_port()
        self.flowing = threading.Event()
        self.flowing.set()
        self.requests = []
        self.bytes_up = 0
        self._broker = broker
        self._context = context
        self._server = socket.create_server(("127.0.0.1", self.port))
        site.cleanup.callback(self._close)
        threading.Thread(target=self._accept, daemon=True).start()

    def greet(self, near):
        """What comes before MQTT."""

    def unpack(self, near):
        return near.recv(65536)

    def pack(self, data):
        return data

    def read_request(self, near):
        request = b""
        while not request.endswith(b"\r\n\r\n"):
            request += read_exactly(near, 1)
        self.requests.append(request)
        return request

    def _close(self):
        self.flowing.set()
        self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, _ = self._server.accept()
                near.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                threading.Thread(target=self._serve, args=(near,), daemon=True).start()

    def _serve(self, near):
        with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
            near = stack.enter_context(
                self._context.wrap_socket(near, server_side=True) if self._context else near)
            self.greet(near)
            far = stack.enter_context(socket.create_connection(("127.0.0.1", self._broker.port)))
            far.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while True:
                buffered = [near] if self._context and near.pending() else []
                source = (buffered or select.select([far, near], [], [])[0])[0]
                data = self.unpack(near) if source is near else far.recv(65536)
                self.flowing.wait()
                if not data:
                    return
                if source is near:
                    self.bytes_up += len(data)
                    far.sendall(data)
                else:
                    near.sendall(self.pack(data))


def read_exactly(connection, size):
    data = b""
    while len(data) < size:
        more = connection.recv(size - len(data))
        if not more:
            raise ConnectionError("closed")
        data += more
    return data


class SlowLink(Relay):
    """Carries so many bytes a second to the broker, and holds each answer for `delay` seconds."""

    def __init__(self, site, broker, bytes_per_second=10**9, delay=0):
        self._bytes_per_second = bytes_per_second
        self._delay = delay
        super().__init__(site, broker)

    def unpack(self, near):
        data = near.recv(1024)
        time.sleep(len(data) / self._bytes_per_second)
        return data

    def pack(self, data):
        time.sleep(self._delay)
        return data


class StrictBroker(Relay):
    """Hangs up on a client that names a forbidden topic, as some brokers do."""

    def __init__(self, site, broker, forbidden):
        self._forbidden = forbidden
        super().__init__(site, broker)

    def unpack(self, near):
        data = near.recv(65536)
        return b"" if any(topic in data for topic in self._forbidden) else data


class HttpProxy(Relay):
    """Leads every CONNECT to the one broker."""

    def greet(self, near):
        self.read_request(near)
        near.sendall(b"HTTP/1.1 200 Connection established\r\n\r\n")


class WebSocket(Relay):
    """The server's side of RFC 6455, for binary frames."""

    def greet(self, near):
        key = re.search(rb"Sec-WebSocket-Key: (\S+)", self.read_request(near))[1]
        accept = base64.b64encode(hashlib.sha1(key + WEBSOCKET_GUID).digest())
        near.sendall(b"HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\n"
                     b"Connection: Upgrade\r\nSec-WebSocket-Protocol: mqtt\r\n"
                     b"Sec-WebSocket-Accept: " + accept + b"\r\n\r\n")

    def unpack(self, near):
        kind, size = read_exactly(near, 2)
        size &= 0x7F
        if size >= 126:
            size = int.from_bytes(read_exactly(near, 2 if size == 126 else 8), "big")
        mask = read_exactly(near, 4)
        data = bytes(byte ^ mask[i % 4] for i, byte in enumerate(read_exactly(near, size)))
        return data if kind & 0x0F == 2 else b""

    def pack(self, data):
        size = bytes([len(data)]) if len(data) < 126 else b"\x7E" + len(data).to_bytes(2, "big")
        return b"\x82" + size + data
