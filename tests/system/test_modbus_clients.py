"""Many, unruly and unwelcome clients on Modbus TCP."""

import contextlib
import itertools
import os
import signal
import socket
import struct
import threading
import time

from rig.can_bus import broadcast
from rig.plc import RawPlc, adu, read_pdu, write_pdu
from rig.process import run_xdigate
from rig.waiting import wait_until

VERSION = 0xF000
DIMMER = 0x3501


def lost(site, cause):
    return site.metric(f'xdigate_lost_total{{part="modbus",cause="{cause}"}}')


@contextlib.contextmanager
def in_background(step):
    """Repeats step() while the block runs, and fails if it does."""
    stop, errors = threading.Event(), []

    def repeat():
        try:
            while not stop.wait(0.001):
                step()
        except (AssertionError, OSError) as error:
            errors.append(error)

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
    assert not errors


def test_a_value_goes_stale_and_a_written_one_stops_with_its_hold(site):
    site.start(modbus={"writable": ["azimuth/1/setpoint"]},
               points={"azimuth/1/setpoint": {"hold": "1200ms", "timeout": "1s"}})
    site.can1.send("205#058130029A010000")
    wait_until(lambda: site.registers(0x3081) == [410])
    assert not site.plc.write_register(0x7001, 125).isError()
    site.can1.wait("214#140130077D000000", count=2)

    wait_until(lambda: site.registers(0x4081) == [2])
    assert site.registers(0x3081) == [0x7FFF]
    assert site.registers(0x5081)[0] >= 30
    wait_until(lambda: site.registers(0x8001) == [2])
    assert len(site.can1.seen("214#")) <= 3


def test_the_status_block_counts_and_shows_nodes(site):
    site.start(modbus={})
    first = site.registers(VERSION, 7)
    assert first[0] == 1
    wait_until(lambda: site.registers(VERSION + 1) != first[1:2])
    wait_until(lambda: site.registers(VERSION + 2, 5) == [5, 1, 0, 1, 0])
    site.can1.send("706#7F")
    wait_until(lambda: site.registers(0xF105, 2) == [0, 127])


def test_64_clients_never_see_a_torn_value_or_pair(site):
    site.start(modbus={"registers": [
        {"address": 0, "point": "dimmer/1/sequence", "type": "u32"},
        {"address": 2, "point": "azimuth/1/actual"},
        {"address": 124, "point": "azimuth/1/actual", "field": "quality"},
    ]})
    clients = [RawPlc(site) for _ in range(64)]
    steps = itertools.count()

    def change():
        for step in itertools.islice(steps, 20):
            site.can1.send(broadcast(5, 0x3501, 4, step % 0xFFFF * 0x10001, size=4),
                           broadcast(5, 0x3001, 2, 0x7FFF if step % 3 else 100))

    counters, pairs = set(), set()

    def poll_all():
        for client in clients:
            client.sendall(adu(read_pdu(0, 125)) * 4)
        for client in clients * 4:
            words = struct.unpack(">125H", client.answer()[1][2:])
            assert words[0] == words[1]
            counters.add(words[0])
            pairs.add((words[2], words[124]))
        return len(counters) > 200 and {(100, 1), (0x7FFF, 3)} <= pairs

    with in_background(change):
        wait_until(poll_all, "changing values")
    assert pairs <= {(0x7FFF, 0), (100, 1), (0x7FFF, 2), (0x7FFF, 3)}


def test_joined_requests_are_answered_in_order_even_after_the_client_has_shut_down(site):
    site.start(modbus={"writable": ["dimmer/1/level"]})
    plc = RawPlc(site)
    pdus = [write_pdu(DIMMER, n % 100) if n % 7 == 0 else read_pdu(0x3000, 125) for n in range(500)]
    plc.sendall(b"".join(adu(pdu, n, unit=n % 256) for n, pdu in enumerate(pdus)))
    plc.shutdown(socket.SHUT_WR)
    for n, pdu in enumerate(pdus):
        transaction, answer = plc.answer()
        assert (transaction, answer[0]) == (n, pdu[0])
    assert plc.is_closed_by_gateway()


def test_half_a_request_junk_and_a_client_that_never_reads_delay_no_other(site):
    site.start(modbus={"writable": ["dimmer/1/level"]}, http={})
    half, junk, deaf, plc = (RawPlc(site) for _ in range(4))
    request = adu(write_pdu(DIMMER, 55))
    half.sendall(request[:-1])
    junk.sendall(b"GET / HTTP/1.1\r\n\r\n")
    deaf.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
    deaf.settimeout(0.3)
    with contextlib.suppress(TimeoutError):
        while True:
            deaf.sendall(adu(read_pdu(0x3000, 125)) * 100)

    assert plc.registers(DIMMER) == [0x7FFF]
    assert junk.is_closed_by_gateway()
    assert lost(site, "malformed") == 1
    deaf.close()
    half.sendall(request[-1:])
    assert half.answer()[1] == bytes.fromhex("1035010001")
    wait_until(lambda: site.metric("xdigate_modbus_clients") == 2)


def test_a_silent_connection_makes_room_and_a_polling_one_never(site):
    site.start(modbus={"max_clients": 3}, http={})
    poller, dead = RawPlc(site), RawPlc(site)
    assert poller.registers(VERSION) == dead.registers(VERSION) == [1]
    with in_background(lambda: poller.registers(VERSION)):
        mute = RawPlc(site)
        first = RawPlc(site)
        assert first.registers(VERSION) == [1]
        with in_background(lambda: first.registers(VERSION)):
            second = RawPlc(site)
            assert second.registers(VERSION) == [1]
            assert mute.is_closed_by_gateway() and dead.is_closed_by_gateway()
            with in_background(lambda: second.registers(VERSION)):
                assert RawPlc(site).is_closed_by_gateway()
    assert (lost(site, "evicted"), lost(site, "no_slot")) == (2, 1)
    site.gateway.wait_log("clients that poll hold all of modbus.max_clients")


def test_allow_limits_who_connects_and_allow_write_who_writes(site):
    site.start(modbus={"allow": ["127.0.0.0/30"], "allow_write": ["127.0.0.2"],
                       "writable": ["dimmer/1/level"]})
    assert RawPlc(site, "127.0.0.4").is_closed_by_gateway()
    site.gateway.wait_log("127.0.0.4 was refused a connection: it is not in modbus.allow")

    reader = RawPlc(site, "127.0.0.3")
    assert reader.ask(write_pdu(DIMMER, 1)) == b"\x90\x02"
    assert reader.registers(DIMMER) == [0x7FFF]
    site.gateway.wait_log("127.0.0.3 was refused function 16 on register 13569 (0x3501)")

    assert RawPlc(site, "127.0.0.2").ask(write_pdu(DIMMER, 2))[0] == 16
    site.gateway.wait_log("127.0.0.2 wrote register 13569 (0x3501): dimmer/1/level=2")


def test_a_plc_that_writes_every_cycle_does_not_flood_the_log(site):
    site.start(modbus={"writable": ["azimuth/#"]})
    plc = RawPlc(site)
    for cycle in range(300):
        assert plc.ask(write_pdu(0x3001, cycle, 2, 3, 4, 5, 6))[0] == 16
        assert plc.ask(write_pdu(DIMMER, 1))[0] == 0x90
    assert site.gateway.stop() == 0
    assert site.gateway.log.count(" wrote ") < 10
    assert site.gateway.log.count(" was refused ") < 4
    assert "azimuth/1/actual=299 azimuth/2/actual=2" in site.gateway.log


def test_a_reload_changes_map_and_permissions_on_open_connections(site):
    table = site.folder / "map.csv"
    table.write_text("address,point\n0,dimmer/1/level\n")
    site.start(modbus={"registers": "map.csv", "writable": ["dimmer/1/level"]})
    plc, other = RawPlc(site), RawPlc(site, "127.0.0.2")
    assert other.ask(write_pdu(0, 55))[0] == 16

    table.write_text("address,point\n5,dimmer/1/level\n")
    site.reload(modbus={"registers": "map.csv", "writable": ["dimmer/1/level"], "max_clients": 1,
                        "allow": "127.0.0.1", "allow_write": [], "on_stale": "exception"})
    assert other.is_closed_by_gateway()
    assert plc.registers(5) == [55]
    assert plc.ask(write_pdu(5, 56)) == b"\x90\x02"
    assert plc.ask(read_pdu(0x3081)) == b"\x83\x0B"
    assert "the change to modbus.max_clients needs a restart" in site.gateway.log


def test_a_write_from_while_the_gateway_stood_still_is_not_carried_out(site):
    gateway = site.start(modbus={"writable": ["dimmer/1/level"]})
    plc = RawPlc(site)
    assert plc.registers(VERSION) == [1]
    gateway.signal(signal.SIGSTOP)
    os.waitpid(gateway.child.pid, os.WUNTRACED)
    plc.sendall(adu(write_pdu(DIMMER, 11)))
    time.sleep(3.1)  # the write has to grow old
    gateway.signal(signal.SIGCONT)
    assert plc.answer()[1] == b"\x90\x0B"
    wait_until(lambda: plc.ask(write_pdu(DIMMER, 55))[0] == 16)
    assert site.can1.wait("214#").text == "214#1401350237000000"


def test_a_port_that_is_taken_ends_the_program_with_the_cause(site):
    with socket.create_server(("127.0.0.1", site.modbus_port)):
        done = run_xdigate("run", "-c", site.configure(modbus={}))
    assert done.returncode == 1
    assert f"cannot listen on 127.0.0.1:{site.modbus_port}: Address already in use" in done.stderr
