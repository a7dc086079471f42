"""TCP ports that no other test process will pick."""

import random
import socket

_reservations = []


def free_port():
    """A port below the range of outgoing connections, reserved until release_ports()."""
    for port in random.SystemRandom().sample(range(15000, 32000), 200):
        reservation = socket.socket(socket.AF_UNIX)
        try:
            reservation.bind(f"\0xdigate-test-port-{port}")
            with socket.socket() as probe:
                probe.bind(("127.0.0.1", port))
        except OSError:
            reservation.close()
            continue
        _reservations.append(reservation)
        return port
    raise AssertionError("found no free port")


def release_ports():
    while _reservations:
        _reservations.pop().close()


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
