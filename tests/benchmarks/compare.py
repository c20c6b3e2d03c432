#!/usr/bin/env python3
"""Compares Roost's engines with Redis: one core for the server, and another for the load."""

import argparse
import os
import signal
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from contenders import DEPTH, VALUE_SIZE, Contender, Redis, Roost, Sample, Setup
from pinning import Failure

ROOT = Path(__file__).resolve().parents[2]
ENGINES = ("cuckoo", "linear", "quadratic", "double", "chaining", "treap", "perfect")
WORKLOADS = ("get", "put")

Samples = dict[tuple[str, str], list[Sample]]  # By contender's name and workload.


@dataclass(frozen=True)
class Configuration:
    """Flags under which the two servers make the same promise."""

    title: str
    redis_flags: Sequence[str]
    roost_flags: Sequence[str]


def logged(durability: str, appendfsync: str) -> Configuration:
    return Configuration(f"Durability {durability}, and appendfsync {appendfsync}",
                         ("--appendonly", "yes", "--appendfsync", appendfsync),
                         ("--durability", durability, "--data-dir", "data"))


CONFIGURATIONS = {
    "none": Configuration("No persistence", ("--appendonly", "no"), ("--durability", "none")),
    "async": logged("async", "everysec"),
    "sync": logged("sync", "always"),
}


def run_rounds(contenders: Sequence[Contender], setup: Setup, rounds: int) -> Samples:
    """Interleaves the contenders, so that a noisy minute does not fall on one of them."""
    samples: Samples = defaultdict(list)
    for number in range(1, rounds + 1):
        for workload in WORKLOADS:
            for contender in contenders:
                if contender.name == "perfect" and workload != "get":
                    continue
                sample = contender.measure(setup, workload)
                samples[contender.name, workload].append(sample)
                print(f"round {number} of {rounds}: {contender.name} {workload}, "
                      f"{sample.ops_per_second:,.0f} per second", file=sys.stderr)
    return samples


def columns_of(name: str, samples: Samples) -> list[list[float]]:
    rates = [[s.ops_per_second for s in samples[name, workload]] for workload in WORKLOADS]
    memory = [s.bytes_per_key for workload in WORKLOADS for s in samples[name, workload]]
    return [*rates, memory]


def summarize(values: list[float], baseline: list[float]) -> list[str]:
    if not values:
        return ["", "", ""]
    median = statistics.median(values)
    spread = (max(values) - min(values)) / median
    return [f"{median:,.0f}", f"{spread:.0%}", f"{median / statistics.median(baseline):.2f}"]


def table(names: Sequence[str], samples: Samples) -> str:
    """A Markdown table, with ratios to the first of `names`."""
    headings = [f"{workload.upper()}/s" for workload in WORKLOADS] + ["Bytes/key"]
    rows = [["Server"] + [cell for heading in headings for cell in (heading, "Spread", "Ratio")]]
    for name in names:
        pairs = zip(columns_of(name, samples), columns_of(names[0], samples))
        rows.append([name] + [cell for pair in pairs for cell in summarize(*pair)])
    widths = [max(map(len, column)) for column in zip(*rows)]
    rows.insert(1, ["-" * (width - 1) + ":" for width in widths])
    return "\n".join(f"| {' | '.join(map(str.rjust, row, widths))} |" for row in rows)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--engines", nargs="+", choices=ENGINES, default=ENGINES)
    parser.add_argument("--durability", nargs="+", choices=CONFIGURATIONS, default=["none"],
                        help="one table for each (default: none)")
    parser.add_argument("--scratch", type=Path, metavar="DIRECTORY", default="/var/tmp",
                        help="where the servers write, on a real disk (default: %(default)s)")
    parser.add_argument("--rounds", type=int, default=3, help="default: %(default)s")
    parser.add_argument("--duration", type=float, default=5, metavar="SECONDS",
                        help="of each measurement (default: %(default)s)")
    parser.add_argument("--keys", type=int, default=1_000_000, help="default: %(default)s")
    parser.add_argument("--bin", type=Path, metavar="DIRECTORY",
                        default=os.environ.get("ROOST_BIN", ROOT / "build/release/bin"),
                        help="where roostd and roost-bench are (default: %(default)s)")
    arguments = parser.parse_args()
    # Memory is read while the load runs, so that must last a moment.
    if min(arguments.rounds, arguments.keys, arguments.duration) < 1:
        parser.error("--rounds, --keys and --duration must be at least 1")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    cores = sorted(os.sched_getaffinity(0))
    if len(cores) < 2:
        raise Failure("two cores are needed: one for the server, and one for the load")
    # Neighbouring numbers are sometimes two threads of one core, and so are numbers half the
    # machine apart. The first and the last are neither, on a machine with more than two.
    setup = Setup(arguments.bin.resolve(), cores[0], cores[-1], arguments.keys, arguments.duration)
    tempfile.tempdir = str(arguments.scratch.resolve())

    for configuration in (CONFIGURATIONS[name] for name in arguments.durability):
        contenders: list[Contender] = [Redis(configuration.redis_flags)]
        contenders += [Roost(engine, configuration.roost_flags) for engine in arguments.engines]
        samples = run_rounds(contenders, setup, arguments.rounds)
        print(f"\n{configuration.title}: {setup.keys:,} keys of 16 bytes, {VALUE_SIZE}-byte "
              f"values, depth {DEPTH}. Medians of {arguments.rounds} x {setup.seconds:g} s.\n")
        print(table([contender.name for contender in contenders], samples))
        chosen = (f"{each.name} " + " and ".join(str(t.connections) for t in each.best.values())
                  for each in contenders)
        print(f"\nBest connection counts for GET and PUT: {', '.join(chosen)}.")


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the servers are ended too.
    try:
        main()
    except (Failure, OSError, subprocess.SubprocessError) as failure:
        sys.exit(f"compare.py: {failure}")
    except KeyboardInterrupt:
        sys.exit(130)
