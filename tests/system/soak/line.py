"""The cable between a port of the gateway and a bus of the simulator."""

import contextlib
import select
import socket
import threading

from rig.can_bus import from_slcan, to_slcan
from rig.ports import free_port


class _End:
    def __init__(self, connection):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.connection = connection
        self._rest = b""

    def read(self):
        """The frames that have come, or None at the end."""
        with contextlib.suppress(OSError):
            if data := self.connection.recv(65536):
                *lines, self._rest = (self._rest + data).split(b"\r")
                return list(filter(None, (from_slcan(line.decode()) for line in lines)))
        return None

    def write(self, texts):
        """False when the other side has gone."""
        with contextlib.suppress(OSError):
            self.connection.sendall(b"".join(map(to_slcan, texts)))
            return True
        return False


class Line:
    """Passes frames both ways, unless it is told to misbehave.

    `on_bus(frame, reaches_gateway)` and `on_gateway(frame)` are called on its own thread, before
    the frame is passed on.
    """

    def __init__(self, bus_port, on_bus, on_gateway):
        port = free_port()
        self.url = f"slcan://127.0.0.1:{port}"
        self.is_cut = False        # frames vanish, and the gateway is not told
        self.is_unplugged = False  # connections are ended
        self.is_jammed = False     # the present connection is not read; ends with it
        self._on_bus = on_bus
        self._on_gateway = on_gateway
        self._bus = _End(socket.create_connection(("127.0.0.1", bus_port)))
        self._gateway = None
        self._sending = threading.Lock()
        self._server = socket.create_server(("127.0.0.1", port))
        self._server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)

    def close(self):
        self._hang_up()
        self._server.close()
        self._bus.connection.close()

    def send_to_gateway(self, *texts):
        """False when they cannot have reached it."""
        with self._sending:
            gateway = self._gateway
            return gateway is not None and not self.is_cut and gateway.write(texts)

    def _hang_up(self):
        with self._sending:
            if self._gateway:
                self._gateway.connection.close()
            self._gateway = None
            self.is_jammed = False

    def _pass_to_gateway(self):
        frames = self._bus.read()
        assert frames is not None, "the simulator has closed its bus"
        is_open = self._gateway is not None and not self.is_cut
        for frame in frames:
            self._on_bus(frame, is_open)
        # The end of a jammed connection shows only here, since nothing reads it.
        if is_open and not self.send_to_gateway(*(f.text for f in frames)) and self.is_jammed:
            self._hang_up()

    def _pass_to_bus(self):
        frames = self._gateway.read()
        if frames is None:
            self._hang_up()
            return
        for frame in frames:
            self._on_gateway(frame)
        if not self.is_cut:
            self._bus.write(frame.text for frame in frames)

    def turn(self):
        """Do what there is to do, or wait a moment."""
        if self.is_unplugged:
            self._hang_up()
        gateway = [self._gateway.connection] if self._gateway and not self.is_jammed else []
        ready = select.select([self._server, self._bus.connection, *gateway], [], [], 0.05)[0]
        if gateway and gateway[0] in ready:
            self._pass_to_bus()
        if self._bus.connection in ready:
            self._pass_to_gateway()
        if self._server in ready:
            self._hang_up()
            self._gateway = _End(self._server.accept()[0])
