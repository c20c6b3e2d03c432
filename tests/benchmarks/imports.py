#!/usr/bin/env python3
"""Times `roost import` of a CSV file beside `redis-cli --pipe`, and takes the client's memory."""

import argparse
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from beside_redis import CONFIGURATIONS, Configuration, parse_arguments, run, set_up
from contenders import SET_COMMAND, VALUE_SIZE, Setup, free_port, redis_cli, roostd
from pinning import PATIENCE, Failure, pinned

CSV_ROW = b"key:%%012d,%s\n" % (b"v" * VALUE_SIZE)


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_bytes: int


def write_rows(path: Path, header: bytes, row: bytes, count: int) -> Path:
    with path.open("wb") as file:
        file.write(header)
        file.writelines(row % index for index in range(count))
        file.flush()
        os.fsync(file.fileno())  # So that the disk is idle while the clock runs.
    return path


def run_client(core: int, file: Path, *command: object) -> Run:
    with file.open("rb") as stdin, tempfile.TemporaryFile() as log:
        start = time.monotonic()
        with subprocess.Popen(["taskset", "--cpu-list", str(core), *map(str, command)],
                              stdin=stdin, stdout=log, stderr=log) as process:
            _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            log.seek(0)
            raise Failure(log.read().decode())
    return Run(time.monotonic() - start, 1024 * usage.ru_maxrss)


def load_redis(setup: Setup, flags: Sequence[str], file: Path) -> Run:
    port = free_port()
    with pinned(setup.server_core, "redis-server", "--bind", "127.0.0.1", "--port", port,
                "--save", "", *flags) as server:
        server.wait_for_log("Ready to accept connections")
        result = run_client(setup.load_core, file, "redis-cli", "-h", "127.0.0.1", "-p", port,
                            "--pipe")
        if int(redis_cli(port, "dbsize")) != setup.keys:
            raise Failure("Redis lacks some keys")
    return result


def load_roost(setup: Setup, flags: Sequence[str], engine: str, file: Path, keys: int) -> Run:
    with roostd(setup.programs, setup.server_core, flags) as (_, address):
        roost = [str(setup.programs / "roost"), "--server", address]
        result = run_client(setup.load_core, file, *roost, "import", "d", "-", "--format", "csv",
                            "--engine", engine)
        if int(subprocess.check_output([*roost, "count", "d"], timeout=PATIENCE)) != keys:
            raise Failure("Roost lacks some keys")
    return result


def compare(setup: Setup, configuration: Configuration, engines: Sequence[str], rounds: int,
            scratch: Path) -> None:
    sizes = (setup.keys, setup.keys // 10)
    commands = write_rows(scratch / "commands", b"", SET_COMMAND, setup.keys)
    tables = {keys: write_rows(scratch / str(keys), b"k,v\n", CSV_ROW, keys) for keys in sizes}
    redis: list[Run] = []
    roost: dict[tuple[str, int], list[Run]] = {(e, keys): [] for e in engines for keys in sizes}
    for _ in range(rounds):  # In turn, so that a noisy minute falls on all.
        redis.append(load_redis(setup, configuration.redis_flags, commands))
        for (engine, keys), runs in roost.items():
            runs.append(load_roost(setup, configuration.roost_flags, engine, tables[keys], keys))

    def median(runs: Sequence[Run]) -> float:
        return statistics.median(each.seconds for each in runs)

    def timing(runs: Sequence[Run]) -> str:
        times = [each.seconds for each in runs]
        return f"{median(runs):6.2f} s, spread {(max(times) - min(times)) / median(runs):.0%}"

    print(f"{configuration.title}: {setup.keys:,} rows. Medians of {rounds} rounds.")
    print(f"  {'redis':10} {timing(redis)}")
    for engine in engines:
        whole, tenth = (roost[engine, keys] for keys in sizes)
        print(f"  {engine:10} {timing(whole)}, {median(redis) / median(whole):.1f} times as fast. "
              f"{median(whole) / median(tenth):.1f} times as long as a tenth of the rows. "
              f"The client's peak is {max(each.peak_bytes for each in whole) / 1e6:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--engines", nargs="+", default=["cuckoo"], help="default: cuckoo")
    arguments = parse_arguments(parser, seconds=None, keys=10_000_000)
    setup = set_up(arguments)
    for name in arguments.durability:
        with tempfile.TemporaryDirectory(prefix="roost-imports-") as scratch:
            compare(setup, CONFIGURATIONS[name], arguments.engines, arguments.rounds, Path(scratch))


if __name__ == "__main__":
    run(main)
