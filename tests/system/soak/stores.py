"""A CANopen master that has the gateway store a parameter, and kills it at a bad moment."""

import time

from rig.waiting import wait_until

# The event timer of TPDO 4, which is switched off, so any value is harmless.
_OBJECT = "031805"
_SAVE = "614#2310100173617665"


class Stores:
    def __init__(self, voyage):
        self._voyage = voyage
        self._watch = voyage.watch
        self._random = voyage.random("stores")
        self._value = 0
        self._may_be_stored = {0}

    def _request(self, text):
        """Send an SDO request. The result gives its answer's bytes, or None when it takes long."""
        answers = self._voyage.own_answers
        since = answers.mark()
        was_sent = self._voyage.lines["can2"].send_to_gateway(text)

        def answer(patience=2.0):
            deadline = time.monotonic() + (patience if was_sent else 0)
            while True:
                found = answers.all(lambda frame: frame.text[6:12] == text[6:12], since)
                if found or time.monotonic() >= deadline:
                    return found[0].data if found else None
                time.sleep(0.005)
        return answer

    def _begin_store(self):
        """None when the gateway cannot be reached."""
        self._value = self._value % 0xFFFF + 1
        written = self._request(f"614#2B{_OBJECT}{self._value.to_bytes(4, 'little').hex()}")()
        if written is None:
            return None
        assert written[0] == 0x60, f"the parameter was refused: {written.hex()}"
        self._may_be_stored.add(self._value)
        return self._request(_SAVE)

    def _note(self, answer):
        """Whether the store was acknowledged."""
        acknowledged = answer is not None and answer[0] == 0x60
        self._watch.figures["stores acknowledged"] += acknowledged
        self._watch.figures["stores refused"] += answer is not None and not acknowledged
        if acknowledged:
            self._may_be_stored = {self._value}
        return acknowledged

    def store(self):
        with self._voyage.process_lock:
            answer = self._begin_store()
            if answer and self._note(answer()) and self._voyage.disk_is_full:
                self._watch.violation("a store was acknowledged although the disk is full")

    def kill_during_store(self):
        voyage = self._voyage
        with voyage.process_lock, voyage.mqtt_trouble():
            answer = wait_until(self._begin_store, "the gateway to take a parameter")
            time.sleep(self._random.uniform(0, 0.01))
            assert voyage.site.gateway.is_running, voyage.site.gateway.log[-4000:]
            voyage.site.gateway.kill()
            self._note(answer(patience=0.2))
            self._watch.excuse_lock()
            self._watch.figures["fault: killed during a store"] += 1
            voyage.launch()
            self._check_what_is_stored()

    def _check_what_is_stored(self):
        answer = wait_until(lambda: self._request(f"614#40{_OBJECT}00000000")(), "the parameter")
        stored = int.from_bytes(answer[4:6], "little")
        if stored not in self._may_be_stored:
            self._watch.violation(f"{stored} is stored, and not one of {self._may_be_stored}")
        self._may_be_stored = {stored}
