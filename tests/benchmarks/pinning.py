"""Runs a program on one core, and watches its log and its memory."""

import re
import socket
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

    def wait_for_log(self, pattern: str, seconds: float = 0) -> "re.Match[str]":
        """The match should come after about `seconds`."""
        deadline = time.monotonic() + 10 * seconds + PATIENCE
        while True:
            over = self.process.poll() is not None or time.monotonic() > deadline
            if match := re.search(pattern, self.log.read_text()):
                return match
            if over:
                raise Failure(f"expected {pattern!r} in this log:\n{self.log.read_text()}")
            time.sleep(0.02)

    def wait_for_port(self, port: int) -> None:
        deadline = time.monotonic() + PATIENCE
        while self.process.poll() is None and time.monotonic() < deadline:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    return
            time.sleep(0.02)
        raise Failure(f"the server did not start:\n{self.log.read_text()}")

    def output(self, seconds: float) -> str:
        """Waits for the program to succeed, which should take about `seconds`."""
        if self.process.wait(10 * seconds + PATIENCE) != 0:
            raise Failure(self.log.read_text())
        return self.log.read_text()

    def cpu_seconds(self) -> float:
        """User and system time, of all of its living threads."""
        threads = Path(f"/proc/{self.process.pid}/task").glob("*/schedstat")
        return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9

    def resident_bytes(self) -> int:
        memory = Path(f"/proc/{self.process.pid}/smaps_rollup").read_text()
        return 1024 * int(memory.split("Rss:")[1].split()[0])

    def settled_bytes(self) -> int:
        """Resident, once its background work has freed what only loading needed."""
        time.sleep(0.6)
        return self.resident_bytes()


@contextmanager
def pinned(cores: int | str, *command: object) -> Iterator[Program]:
    """Runs a command on some cores, in an empty directory, and kills it when the block ends."""
    with tempfile.TemporaryDirectory(prefix="roost-bench-") as directory:
        log = Path(directory, "log")
        with log.open("wb") as output:
            process = subprocess.Popen(["taskset", "--cpu-list", str(cores), *map(str, command)],
                                       cwd=directory, stdout=output, stderr=output)
        try:
            yield Program(process, log)
        finally:
            process.kill()
            process.wait()
