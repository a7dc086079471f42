"""The real gateway under a seeded mix of faults. SOAK_SECONDS and SOAK_SEED change the run, and
pytest's -s shows its figures."""

import datetime
import os
import pathlib
import time

from rig.waiting import wait_until
from soak.faults import Faults
from soak.ship import SOURCES
from soak.stores import Stores
from soak.voyage import Voyage
from soak.work import GOOD, Plcs, Subscriber

SECONDS = float(os.environ.get("SOAK_SECONDS", "30"))
SEED = int(os.environ.get("SOAK_SEED", "1"))

# For caches that fill and what the allocator keeps; the share is for a sanitizer's bookkeeping.
MEMORY_ALLOWANCE_KB = 4096
MEMORY_ALLOWANCE_SHARE = 0.1

# A run in which one of these never happened has proved too little.
MUST_HAPPEN = ["Modbus qualities judged past the timeout", "MQTT qualities judged",
               "Modbus set points accepted", "MQTT set points accepted", "XDi parameters written",
               "written values seen on the bus", "stores acknowledged"]


def descriptor_count(gateway):
    return len(os.listdir(f"/proc/{gateway.child.pid}/fd"))


def resident_kb(gateway):
    pages = pathlib.Path(f"/proc/{gateway.child.pid}/statm").read_text().split()[1]
    return int(pages) * os.sysconf("SC_PAGE_SIZE") // 1024


def wait_until_all_is_well(voyage, plcs, subscriber):
    """Every value is good on both sides, and each kind of write works."""
    figures = voyage.watch.figures
    before = figures.copy()

    def is_good_on_mqtt(point):
        payload, spell = subscriber.latest.get(point, ({}, None))
        return payload.get("quality") == "good" and spell == voyage.mqtt_spell

    wait_until(lambda: plcs.qualities == (GOOD,) * len(SOURCES), "good values on Modbus")
    wait_until(lambda: all(map(is_good_on_mqtt, SOURCES)), "good values on MQTT")
    for figure in ("XDi parameters written", "MQTT set points accepted"):
        wait_until(lambda: figures[figure] > before[figure], figure)


def weather_the_storm(voyage, stores):
    """Return the gateway's memory from time to time, after its last restart."""
    site, random = voyage.site, voyage.random("kills")
    crew = voyage.new_crew()
    Faults(voyage).start(crew)
    start = time.monotonic()
    # Kills come early, so that one process lives long enough to show a leak.
    while time.monotonic() - start < SECONDS / 3 and not voyage.watch.violations:
        stores.store()
        time.sleep(random.uniform(0.5, 3))
        stores.kill_during_store()
    with voyage.process_lock:
        stores.kill_during_store()
        # The first reloads take room for a second configuration, which is not a leak.
        for _ in range(3):
            voyage.reload()
    memory = []
    while len(memory) < 8 or time.monotonic() - start < SECONDS and not voyage.watch.violations:
        assert site.gateway.is_running, site.gateway.log[-4000:]
        memory.append(resident_kb(site.gateway))
        stores.store()
        time.sleep(0.25)
    crew.dismiss()
    return memory


def assert_stamps_follow_the_stepped_clock(voyage, subscriber):
    def is_stepped():
        stamp = subscriber.latest["azimuth/1/actual"][0]["ts"].replace("Z", "+00:00")
        offset = datetime.datetime.fromisoformat(stamp).timestamp() - time.time()
        return abs(offset - voyage.clock.offset) < 600
    wait_until(is_stepped, "a time stamp from the stepped clock")


def test_keeps_its_promises_through_a_storm_of_faults(site):
    voyage = Voyage(site, SEED, SECONDS)
    watch, stores, crew = voyage.watch, Stores(voyage), voyage.new_crew()
    plcs, subscriber = Plcs(voyage, crew), Subscriber(voyage, crew)
    try:
        wait_until_all_is_well(voyage, plcs, subscriber)
        descriptors = descriptor_count(site.gateway)
        memory = weather_the_storm(voyage, stores)
        assert watch.violations == []

        wait_until_all_is_well(voyage, plcs, subscriber)
        assert_stamps_follow_the_stepped_clock(voyage, subscriber)
        wait_until(lambda: descriptor_count(site.gateway) <= descriptors,
                   f"the gateway to be back at {descriptors} descriptors")
        # The least of a quarter leaves out what a reload holds for a moment.
        quarter = len(memory) // 4
        early, late = min(memory[quarter:2 * quarter]), min(memory[-quarter:])
        watch.figures.update({"descriptors": descriptors, "resident kB, early": early,
                              "resident kB, late": late})
        assert late - early <= MEMORY_ALLOWANCE_KB + MEMORY_ALLOWANCE_SHARE * early

        stores.store()
        stores.kill_during_store()
        crew.dismiss()
        wait_until(lambda: not watch.xdi_unlocked.is_set(), "the XDi to be locked")
    finally:
        print(f"\nsoak of {SECONDS:g} s with seed {SEED}")
        print(*(f"{count:10} {name}" for name, count in sorted(watch.figures.items())), sep="\n")
        print(*watch.violations[:20], sep="\n")
    assert watch.violations == []
    assert [name for name in MUST_HAPPEN if not watch.figures[name]] == []
