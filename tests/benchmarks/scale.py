#!/usr/bin/env python3
"""Measures how Roost behaves as its data grows tenfold, shrinks tenfold, or is left alone."""

import argparse
import random
import statistics
import time
from dataclasses import replace

from beside_redis import CONFIGURATIONS, parse_arguments, run, set_up
from contenders import Roost, Setup, preload_redis, redis_cli
from either_server import SERVERS, bench, started
from pinning import Failure

RESTING_SECONDS = 5


def growth(setup: Setup, rounds: int) -> None:
    roost = Roost("cuckoo", CONFIGURATIONS["none"].roost_flags)
    large = replace(setup, keys=10 * setup.keys)
    pairs = [(roost.drive(setup, "get", 16), roost.drive(large, "get", 16)) for _ in range(rounds)]
    memory = statistics.median(b.bytes_per_key / a.bytes_per_key - 1 for a, b in pairs)
    rates = [b.ops_per_second / a.ops_per_second - 1 for a, b in pairs]
    print(f"From {setup.keys:,} keys to {large.keys:,}: bytes per key {memory:+.0%}, GET/s "
          f"{statistics.median(rates):+.0%} ({min(rates):+.0%} to {max(rates):+.0%})")


def shrinking(setup: Setup, _rounds: int) -> None:
    keys = 4 * setup.keys
    doomed = random.Random(1).sample(range(keys), keys * 9 // 10)
    commands = b"".join(b"*2\r\n$3\r\nDEL\r\n$16\r\nkey:%012d\r\n" % index for index in doomed)
    for name in SERVERS:
        with started(name, setup, "none") as server:
            preload_redis(server.resp_port, keys)
            full = server.program.resident_bytes()
            redis_cli(server.resp_port, "--pipe", stdin=commands)
            if int(redis_cli(server.resp_port, "dbsize")) != keys - len(doomed):
                raise Failure(f"{name} did not delete the keys")
            time.sleep(RESTING_SECONDS)
            print(f"{name}, {RESTING_SECONDS} s after deleting 90% of {keys:,} keys: "
                  f"{server.program.resident_bytes() / full:.2f} of its resident memory")


def idling(setup: Setup, _rounds: int) -> None:
    with started("Roost", setup, "sync") as server:
        preload_redis(server.resp_port, setup.keys)
        time.sleep(RESTING_SECONDS)
        before = server.program.cpu_seconds()
        time.sleep(2 * RESTING_SECONDS)
        share = (server.program.cpu_seconds() - before) / (2 * RESTING_SECONDS)
    print(f"Idle, with {setup.keys:,} keys: {share:.1%} of a core")


def tail(setup: Setup, rounds: int) -> None:
    """Both servers compact their logs by themselves meanwhile: from 64 MiB, as the data doubles."""
    inserts = ("--workload", "insert", "--keys", 1, "--connections", 16)
    with started("Redis", setup, "async") as redis:
        peak = bench(setup, redis, "resp", *inserts, "--operations", setup.keys)["ops_per_second"]
    large = replace(setup, keys=10 * setup.keys)
    print(f"Inserting {large.keys:,} keys at {peak / 2:,.0f} a second, half of Redis's peak:")
    for _ in range(rounds):
        for name in SERVERS:
            with started(name, large, "async") as server:
                figures = bench(large, server, "grpc", *inserts, "--operations", large.keys,
                                "--rate", round(peak / 2))
            print(f"  {name}: p50 {figures['p50_us']:,.0f} µs, p99 {figures['p99_us']:,.0f}, "
                  f"p99.9 {figures['p999_us']:,.0f}, most {figures['max_us']:,.0f}", flush=True)


PARTS = {part.__name__: part for part in (growth, shrinking, idling, tail)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    arguments = parse_arguments(parser, seconds=2)
    for name in arguments.parts:
        PARTS[name](set_up(arguments), arguments.rounds)


if __name__ == "__main__":
    run(main)
