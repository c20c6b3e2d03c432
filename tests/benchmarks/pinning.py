"""Runs a program on one core, and watches its log and its memory."""

import os
import re
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

PATIENCE = 120  # Seconds after which something counts as hung.


class Failure(Exception):
    """A measurement could not be made, or cannot be trusted."""


@dataclass(frozen=True)
class Program:
    """A running program, whose output goes to a file so that it never has to wait for a reader."""

    process: "subprocess.Popen[bytes]"
    log: Path

    def wait_for_log(self, pattern: str) -> "re.Match[str]":
        deadline = time.monotonic() + PATIENCE
        while True:
            over = self.process.poll() is not None or time.monotonic() > deadline
            if match := re.search(pattern, self.log.read_text()):
                return match
            if over:
                raise Failure(f"expected {pattern!r} in this log:\n{self.log.read_text()}")
            time.sleep(0.02)

    def output(self, seconds: float) -> str:
        """Waits for the program to succeed, which should take about `seconds`."""
        if self.process.wait(10 * seconds + PATIENCE) != 0:
            raise Failure(self.log.read_text())
        return self.log.read_text()

    def cpu_seconds(self) -> float:
        """User and system time, of all of its threads."""
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def resident_bytes(self) -> int:
        memory = Path(f"/proc/{self.process.pid}/smaps_rollup").read_text()
        return 1024 * int(memory.split("Rss:")[1].split()[0])


@contextmanager
def pinned(core: int, *command: object) -> Iterator[Program]:
    """Runs a command on one core, in an empty directory, and kills it when the block ends."""
    with tempfile.TemporaryDirectory(prefix="roost-compare-") as directory:
        log = Path(directory, "log")
        with log.open("wb") as output:
            process = subprocess.Popen(["taskset", "--cpu-list", str(core), *map(str, command)],
                                       cwd=directory, stdout=output, stderr=output)
        try:
            yield Program(process, log)
        finally:
            process.kill()
            process.wait()
