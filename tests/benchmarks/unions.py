#!/usr/bin/env python3
"""Compares batched unions with Redis's SETs, and measures a forest's resident memory."""

import argparse
import json
import random
import statistics
import subprocess
from collections.abc import Sequence

from beside_redis import CONFIGURATIONS, parse_arguments, run, set_up
from compare import summarize
from contenders import DEPTH, Redis, Setup, roostd, settled_bytes
from pinning import PATIENCE, pinned

ELEMENT_BYTES = 16


def union_rate(setup: Setup, flags: Sequence[str], connections: int) -> float:
    with roostd(setup.programs, setup.server_core, flags) as (_, address):
        with pinned(setup.load_core, setup.programs / "roost-bench", "--server", address,
                    "--workload", "union", "--keys", setup.keys, "--depth", DEPTH,
                    "--connections", connections, "--duration", f"{setup.seconds}s",
                    "--json") as load:
            return float(json.loads(load.output(setup.seconds).splitlines()[-1])["ops_per_second"])


def bytes_per_element(setup: Setup) -> float:
    """After an import that pairs each element with a random earlier one, half of the time."""
    draw = random.Random(1)
    pairs = b"".join(b"key:%012d key:%012d\n" % (n, draw.choice((n, draw.randint(0, n))))
                     for n in range(setup.keys))
    with roostd(setup.programs, setup.server_core, ("--durability", "none")) as (server, address):
        empty = server.resident_bytes()
        subprocess.run([setup.programs / "roost", "--server", address, "uf", "import", "f", "-"],
                       input=pairs, capture_output=True, timeout=PATIENCE, check=True)
        return (settled_bytes(server) - empty) / setup.keys


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--connections", type=int, default=16,
                        help="to Roost. Redis gets its best in a trial (default: %(default)s)")
    arguments = parse_arguments(parser, seconds=2)
    setup = set_up(arguments)

    for configuration in (CONFIGURATIONS[name] for name in arguments.durability):
        redis = Redis(configuration.redis_flags)
        sets: list[float] = []
        unions: list[float] = []
        for _ in range(arguments.rounds):  # In turn, so that a noisy minute falls on both.
            sets.append(redis.measure(setup, "put").ops_per_second)
            unions.append(union_rate(setup, configuration.roost_flags, arguments.connections))
        print(f"{configuration.title}: {setup.keys:,} keys or elements, depth {DEPTH}. "
              f"Medians of {arguments.rounds} x {setup.seconds:g} s.")
        for name, rates in ("Redis SET", sets), ("Roost union", unions):
            median, spread, ratio = summarize(rates, sets)
            print(f"  {name:12} {median} per second, spread {spread}, ratio {ratio}")

    resident = statistics.median(bytes_per_element(setup) for _ in range(arguments.rounds))
    print(f"Resident bytes per element: {resident:.1f}, which is {resident - ELEMENT_BYTES:.1f} "
          f"beyond its own {ELEMENT_BYTES}.")


if __name__ == "__main__":
    run(main)
