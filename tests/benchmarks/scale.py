"""How Roost behaves as its data grows tenfold, and when it is left alone."""

import time
from collections.abc import Iterator
from dataclasses import replace

from clients import Figures, benching, figures_of, preload, rate_and_memory
from results import Row, in_turn, pick
from servers import SERVERS, Setup, roost, started

INSERTS = ("--workload", "insert", "--connections", 16)
# As shares of the inserts: each time that the data has doubled, which is Redis's own rule. Roost's
# would start none, since a log of inserts holds nothing that a checkpoint could drop.
CHECKPOINTS = (0.1, 0.2, 0.4, 0.8)
IDLE_SECONDS = 5


def tail(setup: Setup) -> Iterator[Row]:
    """Latency while growing to ten times the keys, and checkpointing"""
    empty, keys = replace(setup, keys=1), 10 * setup.keys
    with (started("Redis", setup, "async") as redis,
          benching(empty, redis, *INSERTS, "--operations", setup.keys) as load):
        rate = round(figures_of(load, setup.seconds)["ops_per_second"] / 2)

    def grow(name: str) -> Figures:
        with (started(name, replace(setup, redis_has_huge_pages=False), "async") as server,
              benching(empty, server, *INSERTS, "--operations", keys, "--rate", rate) as load):
            start = time.monotonic()
            for share in CHECKPOINTS:
                time.sleep(max(0, start + share * keys / rate - time.monotonic()))
                server.checkpoint()
            return {name: value / 1000 for name, value in figures_of(load, keys / rate).items()
                    if name.endswith("_us")}

    runs = in_turn(setup.rounds, SERVERS, grow)
    yield Row(f"p99.9 while growing to {keys:,} keys and checkpointing", "ms",
              pick(runs, "p999_us"), at_most=1, aim=0.2, settings={"inserts per second": rate})
    yield Row("The median of the same", "ms", pick(runs, "p50_us"))
    yield Row("The slowest of the same", "ms", pick(runs, "max_us"))


def growth(setup: Setup) -> Iterator[Row]:
    """Memory and GET with ten times the keys"""
    sizes = {f"{keys:,} keys": keys for keys in (setup.keys, 10 * setup.keys)}

    def get(size: str) -> Figures:
        with roost(setup) as server:
            return rate_and_memory(replace(setup, keys=sizes[size], seconds=2 * setup.seconds),
                                   server, "--workload", "get", "--connections", 16)

    runs = in_turn(setup.rounds, list(sizes), get)
    large = list(sizes)[-1]
    yield Row(f"Bytes per key with {large}", "B", pick(runs, "bytes_per_key"), at_most=1.2)
    yield Row(f"GET with {large}", "/s", pick(runs, "ops_per_second"), at_least=0.7)


def idle(setup: Setup) -> Iterator[Row]:
    """The CPU time of an idle server"""
    with roost(setup, "sync") as server:
        preload(server, setup.keys)
        time.sleep(1)
        before = server.program.cpu_seconds()
        time.sleep(IDLE_SECONDS)
        share = (server.program.cpu_seconds() - before) / IDLE_SECONDS
    yield Row("Share of a core when idle", "%", {"Roost": [100 * share]}, at_most=1)
