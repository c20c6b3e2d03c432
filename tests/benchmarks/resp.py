#!/usr/bin/env python3
"""Compares Roost's Redis port with Redis, both under redis-benchmark and on the same one core."""

import argparse
import statistics
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from beside_redis import CONFIGURATIONS, parse_arguments, run, set_up
from contenders import DEPTH, VALUE_SIZE, Setup, Trial, drive_redis, preload_redis, redis_cli
from either_server import Server, started
from pinning import Failure


@dataclass(frozen=True)
class Load:
    workload: str
    depth: int
    connections: Sequence[int]  # Each server gets the count that is fastest for it.


LOADS = [Load(workload, depth, connections)
         for depth, connections in ((DEPTH, (2, 4, 16, 50)), (1, (50,)))
         for workload in ("get", "put")]


@contextmanager
def loaded_servers(setup: Setup, durability: str) -> Iterator[list[Server]]:
    with started("Redis", setup, durability) as redis, started("Roost", setup, durability) as roost:
        servers = [redis, roost]
        for server in servers:
            preload_redis(server.resp_port, setup.keys)
        yield servers
        if any(int(redis_cli(server.resp_port, "dbsize")) != setup.keys for server in servers):
            raise Failure("redis-benchmark used keys that were not preloaded")


def find_best(setup: Setup, server: Server, load: Load) -> Trial:
    requests = setup.keys if load.depth > 1 else 0
    trials = [drive_redis(setup, server.resp_port, load.workload, connections, requests, load.depth)
              for connections in load.connections]
    return max(trials, key=lambda trial: trial.ops_per_second)


def compare(setup: Setup, servers: Sequence[Server], load: Load, rounds: int) -> str:
    """One row of the table. A ratio is the median of those within each round."""
    best = {server.name: find_best(setup, server, load) for server in servers}
    rates, costs = defaultdict(list), defaultdict(list)
    for number in range(rounds):
        for server in servers[::-1 if number % 2 else 1]:
            trial = best[server.name]
            requests = round(trial.ops_per_second * setup.seconds)
            before = server.program.cpu_seconds()
            result = drive_redis(
                setup, server.resp_port, load.workload, trial.connections, requests, load.depth)
            costs[server.name].append(1e6 * (server.program.cpu_seconds() - before) / requests)
            rates[server.name].append(result.ops_per_second)
            print(f"round {number + 1} of {rounds}: {server.name} {load.workload} at depth "
                  f"{load.depth}, {result.ops_per_second:,.0f} per second", file=sys.stderr)

    def ratio(above: list[float], below: list[float]) -> str:
        ratios = [a / b for a, b in zip(above, below)]
        return f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"

    cells = ["GET" if load.workload == "get" else "SET", str(load.depth),
             " and ".join(str(trial.connections) for trial in best.values()),
             *(f"{statistics.median(rates[name]):,.0f}" for name in best),
             ratio(rates["Roost"], rates["Redis"]),
             *(f"{statistics.median(costs[name]):.2f}" for name in best),
             ratio(costs["Redis"], costs["Roost"])]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    arguments = parse_arguments(argparse.ArgumentParser(description=__doc__), seconds=2)
    setup = set_up(arguments)
    for durability in arguments.durability:
        configuration = CONFIGURATIONS[durability]
        with loaded_servers(setup, durability) as servers:
            rows = [compare(setup, servers, load, arguments.rounds) for load in LOADS]
        print(f"\n{configuration.title}: {setup.keys:,} keys of 16 bytes, {VALUE_SIZE}-byte "
              f"values. Medians of {arguments.rounds} x {setup.seconds:g} s.\n")
        print("| Command | Depth | Connections | Redis/s | Roost/s | Ratio "
              "| Redis CPU µs | Roost CPU µs | Ratio |\n|---" + "|--:" * 8 + "|")
        print("\n".join(rows))


if __name__ == "__main__":
    run(main)
