"""The nmt and lss commands. The LSS frames are those of the XL and WIKA manuals."""

import json

import pytest

from rig.process import run_xdigate
from rig.scripted_node import ScriptedNode, identity

SELECT = ["7E5#40B2000000000000", "7E5#4100000000000000", "7E5#42FF000000000000",
          "7E5#4310000000000000"]
STORE = "7E5#1700000000000000"
RELEASE = "7E5#0400000000000000"


def xl(site, node=2, serial=0x10):
    return ScriptedNode(site.can1, node, identity(0xB2, 0, 0xFF, serial), lss=True)


def lss(site, arguments):
    return run_xdigate("lss", "--can", site.can1.url, "--timeout", "3s", *arguments.split())


@pytest.mark.parametrize("arguments, frame", [
    ("start 10", "000#010A"),
    ("10 pre-operational --json", "000#800A"),
    ("reset_comm --node 0x7F", "000#827F"),
    ("stop all", "000#0200"),
])
def test_nmt_sends_one_frame(site, arguments, frame):
    assert run_xdigate("nmt", "--can", site.can1.url, *arguments.split()).returncode == 0
    assert site.can1.wait("").text == frame


@pytest.mark.parametrize("arguments", [
    "nmt reset", "nmt wake 1", "nmt start 128", "nmt start 1 --node 2",
    "lss --new-node 5", "lss --global --fastscan", "lss --global --stop", "lss --address 1:2:3",
    "lss --node 1 --new-node 128", "lss --node 1 --new-bitrate 300k --store",
    "lss --node 1 --new-bitrate 250k", "lss --node 1 --activate 1s",
])
def test_bad_arguments_send_nothing(site, arguments):
    done = run_xdigate(*arguments.split(), "--can", site.can1.url)
    assert (done.returncode, site.can1.seen()) == (2, [])


def test_a_node_is_found_by_its_id_and_given_another(site):
    xl(site)
    xl(site, node=3, serial=0x11)
    done = lss(site, "--node 2 --stop --new-node 7 --store --json")
    assert json.loads(done.stdout) == {"ok": True, "vendor": 0xB2, "product": 0, "revision": 0xFF,
                                       "serial": 0x10, "new_node": 7, "stored": True}
    site.can1.wait("000#8202")
    assert [text for text in site.can1.seen() if not text.startswith("60")] == [
        "000#0202", *SELECT, "7E5#1107000000000000", STORE, RELEASE, "000#8202"]


def test_the_xl_manuals_change_of_bit_rate(site):
    xl(site)
    done = lss(site, "--address 0xB2:0:0xFF:0x10 --new-bitrate 250k --activate 1s --store")
    assert "new bit rate 250000, active now\nstored" in done.stdout, done.stderr
    site.can1.wait(RELEASE)
    assert site.can1.seen() == [
        *SELECT, "7E5#1300030000000000", "7E5#15E8030000000000", STORE, RELEASE]


def test_a_lone_node_tells_its_address(site):
    xl(site)
    assert lss(site, "--global").stdout == (
        "address 0x000000B2:0x00000000:0x000000FF:0x00000010\nnode 2\n")


def test_no_two_nodes_get_the_same_id(site):
    xl(site)
    xl(site, node=3, serial=0x11)
    taken = lss(site, "--node 2 --new-node 3")
    assert taken.returncode == 1 and "node ID 3 is in use" in taken.stderr
    both = lss(site, "--global --new-node 9")
    assert both.returncode == 1 and "2 nodes answer" in both.stderr
    assert site.can1.seen("7E5#11") == []


@pytest.mark.parametrize("sign_of_life", ["703#04", "203#038130029A010000"])
def test_an_id_is_taken_even_if_its_node_answers_no_sdo(site, sign_of_life):
    xl(site)
    site.can1.listeners.append(lambda frame: frame.id == 0x603 and site.can1.send(sign_of_life))
    done = lss(site, "--node 2 --new-node 3")
    assert done.returncode == 1 and "node ID 3 is in use" in done.stderr
    assert site.can1.seen("7E5#") == []


def test_silence_is_a_failure_with_a_hint(site):
    done = lss(site, "--fastscan --timeout 20 --json")
    assert (done.returncode, json.loads(done.stdout)["error"]) == (1, "timeout")
    assert "--stop" in done.stderr
