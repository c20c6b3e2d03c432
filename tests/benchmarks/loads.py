#!/usr/bin/env python3
"""Compares Roost with Redis under loads of many shapes. roost-bench drives both."""

import argparse
import statistics
from dataclasses import dataclass, replace

from beside_redis import parse_arguments, run, set_up
from compare import summarize
from contenders import DEPTH, VALUE_SIZE, Setup
from either_server import SERVERS, bench, started

MOST_DATA = 200_000_000  # Bytes. Loads with large values have fewer keys.


@dataclass(frozen=True)
class Load:
    title: str
    workload: str
    depth: int = DEPTH
    connections: tuple[int, ...] = (4, 50)  # Each server gets the count that is fastest for it.
    value_size: int = VALUE_SIZE
    durability: str = "none"
    protocol: str = "grpc"


LOADS = (
    Load("GET, depth 256", "get"),
    Load("PUT, depth 256", "put"),
    Load("GET, depth 16", "get", depth=16),
    Load("GET, unary, 50 connections", "get", depth=1, connections=(50,)),
    Load("GET, depth 256, Redis port", "get", protocol="resp"),
    Load("GET, depth 16, 1,000 connections", "get", depth=16, connections=(1000,)),
    Load("GET, 1 KiB values, depth 256", "get", connections=(4,), value_size=1024),
    Load("GET, 100 KiB values, depth 8", "get", depth=8, connections=(4,), value_size=102400),
    Load("PUT, depth 256, `async` against `everysec`", "put", durability="async"),
    Load("PUT, depth 256, `sync` against `always`", "put", durability="sync"),
)


def measure_rate(setup: Setup, name: str, load: Load, connections: int) -> float:
    with started(name, setup, load.durability) as server:
        return bench(setup, server, load.protocol, "--workload", load.workload,
                     "--keys", min(setup.keys, MOST_DATA // load.value_size),
                     "--value-size", load.value_size, "--depth", load.depth,
                     "--connections", connections,
                     "--duration", f"{setup.seconds}s")["ops_per_second"]


def best_connections(setup: Setup, name: str, load: Load) -> int:
    if len(load.connections) == 1:
        return load.connections[0]
    brief = replace(setup, seconds=1)
    return max(load.connections, key=lambda count: measure_rate(brief, name, load, count))


def compare(setup: Setup, load: Load, rounds: int) -> list[str]:
    """One row of the table. The ratio is the median of those within each round."""
    counts = {name: best_connections(setup, name, load) for name in SERVERS}
    pairs = [[measure_rate(setup, name, load, counts[name]) for name in SERVERS]
             for _ in range(rounds)]
    theirs, ours = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    return [load.title, *summarize(theirs, theirs)[:2], *summarize(ours, ours)[:2],
            f"{statistics.median(roost / redis for redis, roost in pairs):.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", metavar="TEXT", default="", help="loads whose title has this")
    arguments = parse_arguments(parser, seconds=2, durability=("none", "async", "sync"))
    setup = set_up(arguments)

    print(f"Medians of {arguments.rounds} x {setup.seconds:g} s.\n")
    print("| Load | Redis/s | Spread | Roost/s | Spread | Ratio |\n|---" + "|--:" * 5 + "|")
    for load in LOADS:
        if load.durability in arguments.durability and arguments.only in load.title:
            print(f"| {' | '.join(compare(setup, load, arguments.rounds))} |", flush=True)


if __name__ == "__main__":
    run(main)
