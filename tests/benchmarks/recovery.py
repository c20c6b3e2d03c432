"""A restart, beside Redis loading its RDB file."""

import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from clients import VALUE, VALUE_SIZE
from results import Row, in_turn
from servers import Setup, redis, roost


def fill(setup: Setup, scratch: Path, keys: int) -> None:
    with redis(setup, "none", "--dir", scratch, "--enable-debug-command", "local") as theirs:
        # Nine keys in ten get 16 bytes, and the rest fewer.
        theirs.command(f"DEBUG POPULATE {keys} {'k' * (15 - len(str(keys - 1)))} {VALUE_SIZE}")
        theirs.command("SAVE")
    with roost(setup, "sync", "--data-dir", scratch / "checkpoint") as ours:
        ours.cli("import", "db0", "-", "--format", "tsv", "--no-header",
                 stdin=b"".join(b"key:%012d\t%s\n" % (index, VALUE) for index in range(keys)))
        shutil.copytree(scratch / "checkpoint", scratch / "log")
        ours.checkpoint()
    os.sync()  # So that the disk is idle while the clock runs.


def recovery(setup: Setup) -> Iterator[Row]:
    """Restarting with ten times the keys"""
    keys = 10 * setup.keys
    with tempfile.TemporaryDirectory(prefix="roost-bench-") as scratch:
        def restart(name: str) -> float:
            start = time.monotonic()
            with (redis(setup, "none", "--dir", scratch) if name == "Redis" else
                  roost(setup, "sync", "--data-dir", Path(scratch, name))) as server:
                seconds = time.monotonic() - start
                server.expect_keys(keys)
            return seconds

        fill(setup, Path(scratch), keys)
        times = in_turn(setup.rounds, ("Redis", "checkpoint", "log"), restart)
    yield Row(f"Restart with {keys:,} keys, from a checkpoint", "s",
              {"Redis": times["Redis"], "Roost": times["checkpoint"]}, at_most=0.5)
    yield Row("The same from the log alone", "s", {"Redis": times["Redis"], "Roost": times["log"]},
              at_most=0.5)
