#!/usr/bin/env python3
"""Measures a restart beside Redis loading its RDB file, and the memory that a checkpoint takes."""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from contenders import VALUE_SIZE, free_port, preload_redis, redis_cli, roostd, settled_bytes
from pinning import PATIENCE, Failure, pinned

ROOT = Path(__file__).resolve().parents[2]
PROGRAMS = Path(os.environ.get("ROOST_BIN", ROOT / "build/release/bin")).resolve()
SERVER_CORE, LOAD_CORE = min(os.sched_getaffinity(0)), max(os.sched_getaffinity(0))


def roost(address: str, *words: str, stdin: bytes = b"") -> str:
    return subprocess.run([PROGRAMS / "roost", "--server", address, *words], input=stdin,
                          capture_output=True, timeout=PATIENCE, check=True).stdout.decode()


def fill_roost(directory: Path, keys: int, checkpoint: bool) -> None:
    row = b"key:%%012d\t%s\n" % (b"v" * VALUE_SIZE)
    with roostd(PROGRAMS, SERVER_CORE, ("--data-dir", str(directory))) as (_, address):
        roost(address, "import", "d", "-", "--format", "tsv", "--no-header",
              stdin=b"".join(row % index for index in range(keys)))
        if checkpoint:
            roost(address, "checkpoint")


def restart_roost(directory: Path, keys: int) -> float:
    start = time.monotonic()
    with roostd(PROGRAMS, SERVER_CORE, ("--data-dir", str(directory))) as (_, address):
        seconds = time.monotonic() - start
        if int(roost(address, "count", "d")) != keys:
            raise Failure("roostd lost keys")
    return seconds


def restart_redis(directory: Path, keys: int, fill: bool = False) -> float:
    port = free_port()
    start = time.monotonic()
    # The file loads fastest uncompressed.
    with pinned(SERVER_CORE, "redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "",
                "--dir", directory, "--rdbcompression", "no") as server:
        server.wait_for_log("Ready to accept connections")
        seconds = time.monotonic() - start
        if fill:
            preload_redis(port, keys)
            redis_cli(port, "save")
        if int(redis_cli(port, "dbsize")) != keys:
            raise Failure("Redis lost keys")
    return seconds


def compare_restarts(scratch: Path, keys: int, rounds: int) -> None:
    restart_redis(scratch, keys, fill=True)
    fill_roost(scratch / "checkpoint", keys, checkpoint=True)
    fill_roost(scratch / "log", keys, checkpoint=False)
    samples = [(restart_redis(scratch, keys), restart_roost(scratch / "checkpoint", keys),
                restart_roost(scratch / "log", keys)) for _ in range(rounds)]
    baseline = statistics.median(sample[0] for sample in samples)
    names = ("Redis, from its RDB file", "Roost, from a checkpoint", "Roost, from the log")
    for name, times in zip(names, zip(*samples)):
        median = statistics.median(times)
        print(f"{name}: {median:.2f} s, spread {(max(times) - min(times)) / median:.0%}, "
              f"{baseline / median:.2f} times as fast")


def measure_checkpoint_memory(keys: int) -> None:
    flags = ("--durability", "async", "--checkpoint-after", "1TiB")
    with (roostd(PROGRAMS, SERVER_CORE, flags) as (server, address),
          pinned(LOAD_CORE, PROGRAMS / "roost-bench", "--server", address, "--workload", "put",
                 "--keys", keys, "--duration", "120s") as load):
        load.wait_for_log(r"loaded \d+ keys")
        settled_bytes(server)
        before = peak = settled_bytes(server)
        counted = json.loads(roost(address, "stats", "--json"))["memory_bytes"]
        with pinned(LOAD_CORE, PROGRAMS / "roost", "--server", address, "checkpoint") as checkpoint:
            while checkpoint.process.poll() is None:
                peak = max(peak, server.resident_bytes())
                time.sleep(0.02)
            checkpoint.output(0)
        if load.process.poll() is not None:
            raise Failure("the writes ended before the checkpoint did")
    print(f"Under full write load: {before >> 20} MiB resident, {before / counted - 1:.1%} more "
          f"than the server counts. A checkpoint adds at most {peak / before - 1:.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keys", type=int, default=10_000_000, help="default: %(default)s")
    parser.add_argument("--rounds", type=int, default=3, help="default: %(default)s")
    parser.add_argument("--scratch", type=Path, metavar="DIRECTORY", default="/var/tmp",
                        help="where the servers write, on a real disk (default: %(default)s)")
    arguments = parser.parse_args()
    tempfile.tempdir = str(arguments.scratch.resolve())
    with tempfile.TemporaryDirectory(prefix="roost-recovery-") as scratch:
        compare_restarts(Path(scratch), arguments.keys, arguments.rounds)
    measure_checkpoint_memory(arguments.keys)


if __name__ == "__main__":
    main()
