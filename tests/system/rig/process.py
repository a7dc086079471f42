"""A child process whose output is kept in a file."""

import os
import pathlib
import signal
import subprocess

from rig.waiting import PATIENCE, wait_until

ROOT = pathlib.Path(__file__).resolve().parents[3]
XDIGATE = os.environ.get("XDIGATE", str(ROOT / "build" / "test" / "xdigate"))


def assert_no_sanitizer_report(output):
    assert "Sanitizer" not in output and "runtime error:" not in output, output


def run_xdigate(*arguments, env=None, **options):
    """Run one command of the program to its end."""
    done = subprocess.run(
        [XDIGATE, *map(str, arguments)], capture_output=True, text=True, timeout=2 * PATIENCE,
        env={**os.environ, **(env or {})}, **options)
    assert_no_sanitizer_report(done.stderr)
    return done


class Process:
    def __init__(self, command, log_path, env=None, **options):
        self.log_path = log_path
        with open(log_path, "ab") as log:
            self.child = subprocess.Popen(
                [str(word) for word in command], stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                env={**os.environ, **(env or {})}, **options)

    @property
    def log(self):
        return self.log_path.read_text(errors="replace")

    @property
    def is_running(self):
        return self.child.poll() is None

    def wait_log(self, text, count=1):
        def has_text():
            running = self.is_running
            found = self.log.count(text) >= count
            assert found or running, f"ended without {text!r}:\n{self.log}"
            return found
        wait_until(has_text, f"{text!r} in {self.log_path.name}")

    def signal(self, number):
        self.child.send_signal(number)

    def kill(self):
        self.child.kill()
        self.child.wait()

    def stop(self):
        """End it with SIGTERM, and return its exit status."""
        if self.is_running:
            self.signal(signal.SIGCONT)
            self.signal(signal.SIGTERM)
        try:
            return self.child.wait(PATIENCE)
        finally:
            self.kill()


class Xdigate(Process):
    """A long-running command of the program. It must stop cleanly unless the test ended it."""

    def __init__(self, arguments, log_path, **options):
        super().__init__([XDIGATE, *arguments], log_path, **options)

    def close(self):
        was_ended = self.child.returncode is not None
        status = self.stop()
        print(f"--- {self.log_path.name}\n{self.log[-8000:]}")
        assert_no_sanitizer_report(self.log)
        assert was_ended or status == 0, f"exit status {status}"
