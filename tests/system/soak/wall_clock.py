"""A wall clock of the gateway's own, which the test can step."""

import pathlib
import struct
import subprocess


class WallClock:
    def __init__(self, folder):
        self._file = folder / "wall-clock-offset"
        self._file.write_bytes(bytes(8))
        self.offset = 0
        library = folder / "wall_clock.so"
        source = pathlib.Path(__file__).with_suffix(".c")
        subprocess.run(["cc", "-D_GNU_SOURCE", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC",
                        "-o", library, source], check=True)
        self.environment = {"LD_PRELOAD": str(library), "WALL_CLOCK_OFFSET": str(self._file)}

    def step_to(self, offset):
        """Set it this many seconds from the true time."""
        self.offset = offset
        with self._file.open("r+b") as file:
            file.write(struct.pack("=q", offset))
