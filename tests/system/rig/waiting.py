"""Waiting for conditions instead of fixed times."""

import threading
import time

# Only a failing test waits this long, so it can be generous to a loaded machine.
PATIENCE = 30.0


def wait_until(condition, what="the condition", timeout=PATIENCE):
    """Return the first true result of condition()."""
    deadline = time.monotonic() + timeout
    while True:
        result = condition()
        if result:
            return result
        if time.monotonic() > deadline:
            raise AssertionError(f"timed out waiting for {what}")
        time.sleep(0.01)


class Record:
    """A list that one thread adds to and others wait on."""

    def __init__(self):
        self._items = []
        self._changed = threading.Condition()

    def add(self, item):
        with self._changed:
            self._items.append(item)
            self._changed.notify_all()

    def mark(self):
        """A position to pass as `since`, to see only what comes from now on."""
        return len(self._items)

    def all(self, matches=lambda item: True, since=0):
        return [item for item in self._items[since:] if matches(item)]

    def wait(self, matches, what, count=1, since=0, timeout=PATIENCE):
        """Return the first `count` matching items."""
        found = []
        deadline = time.monotonic() + timeout
        with self._changed:
            while True:
                found += self.all(matches, since)
                since = len(self._items)
                if len(found) >= count:
                    return found[:count]
                if not self._changed.wait(deadline - time.monotonic()):
                    raise AssertionError(
                        f"timed out waiting for {what} ({len(found)} of {count});"
                        f" the last items were {self._items[-20:]}")
