"""Node 5 as the sender of a propeller's speed, in steps of 0.1 rpm."""

from rig.can_bus import broadcast
from rig.waiting import wait_until

RPM = "propeller_rpm/1/actual"
NEVER_STALE = {"propeller_rpm/+/actual": {"timeout": "1h"}}

_RECEIVED = 'xdigate_can_frames_total{port="can1",direction="rx"}'
_FRAMES_AT_ONCE = 1000


def rpm(steps, instance=1):
    return broadcast(5, 0x3080 + instance, 2, steps)


def send_burst(site, values, instance=1):
    """As fast as the gateway takes them: it drops frames that have waited for a second. The
    gateway needs its `http` section."""
    for start in range(0, len(values), _FRAMES_AT_ONCE):
        part = values[start:start + _FRAMES_AT_ONCE]
        expected = site.metric(_RECEIVED) + len(part)
        site.can1.send(*(rpm(steps, instance) for steps in part))
        wait_until(lambda: site.metric(_RECEIVED) >= expected, "the frames to be received")
