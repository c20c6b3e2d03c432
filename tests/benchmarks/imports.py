"""`roost import` of a CSV file beside `redis-cli --pipe` of the same in Redis's wire format."""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from clients import SET_COMMAND, VALUE, Figures
from pinning import Failure
from results import Row, in_turn, pick
from servers import Setup, redis, roost

CSV_ROW = b"key:%%012d,%s\n" % VALUE
PIPE = "`redis-cli --pipe`"


def write_rows(path: Path, header: bytes, row: bytes, count: int) -> Path:
    with path.open("wb") as file:
        file.write(header)
        file.writelines(row % index for index in range(count))
        file.flush()
        os.fsync(file.fileno())  # So that the disk is idle while the clock runs.
    return path


def run_client(setup: Setup, file: Path, *command: object) -> Figures:
    # A child's peak memory would start at this process's, so a small one stands between them.
    timed = ["taskset", "--cpu-list", setup.load_core, "time", "--format", "%M", *command]
    with file.open("rb") as stdin:
        start = time.monotonic()
        done = subprocess.run(list(map(str, timed)), stdin=stdin, capture_output=True)
    if done.returncode != 0:
        raise Failure(done.stderr.decode())
    return {"seconds": time.monotonic() - start, "peak": 1024 * int(done.stderr.split()[-1]) / 1e6}


def load_redis(setup: Setup, file: Path, keys: int) -> Figures:
    with redis(setup) as server:
        figures = run_client(setup, file, "redis-cli", "-h", "127.0.0.1", "-p", server.resp_port,
                             "--pipe")
        server.expect_keys(keys)
    return figures


def load_roost(setup: Setup, file: Path, keys: int) -> Figures:
    with roost(setup) as server:
        figures = run_client(setup, file, server.client, "--server", server.address, "import",
                             "db0", "-", "--format", "csv")
        server.expect_keys(keys)
    return figures


def imports(setup: Setup) -> Iterator[Row]:
    """Importing ten times the keys"""
    keys, few = 10 * setup.keys, f"{setup.keys:,} rows"
    with tempfile.TemporaryDirectory(prefix="roost-bench-") as scratch:
        commands = write_rows(Path(scratch, "commands"), b"", SET_COMMAND, keys)
        whole = write_rows(Path(scratch, "whole"), b"k,v\n", CSV_ROW, keys)
        tenth = write_rows(Path(scratch, "tenth"), b"k,v\n", CSV_ROW, setup.keys)
        jobs = {PIPE: (load_redis, commands, keys), "Roost": (load_roost, whole, keys),
                few: (load_roost, tenth, setup.keys)}

        def run(name: str) -> Figures:
            load, file, rows = jobs[name]
            return load(setup, file, rows)

        runs = in_turn(setup.rounds, list(jobs), run)
    times = pick(runs, "seconds")
    for title, baseline, bound in (f"Importing {keys:,} rows", PIPE, 1), ("The same", few, 12):
        yield Row(title, "s", {name: times[name] for name in (baseline, "Roost")}, at_most=bound)
    yield Row("The client's peak memory", "MB", {"Roost": pick(runs, "peak")["Roost"]}, at_most=100)
