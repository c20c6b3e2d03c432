"""Roost's engines against each other and Redis, and their probes against the theory."""

import json
from collections.abc import Iterator

from clients import SET_COMMAND, Figures, pipe, rate_and_memory
from memory import bytes_per_key
from results import Row, in_turn, pick
from servers import Roost, Setup, roost, started

# With the highest maximum load that each accepts, and lower ones that fill in its curve.
MAXIMUM_LOADS = {"cuckoo": (0.5, 0.97), "linear": (0.5, 0.95), "quadratic": (0.5, 0.95),
                 "double": (0.5, 0.95), "chaining": (1, 2, 4)}
WRITABLE = ("Redis", *MAXIMUM_LOADS, "treap")


def engines(setup: Setup) -> Iterator[Row]:
    """GET, PUT and memory for each engine"""
    def run(name: str, workload: str) -> Figures:
        engine = () if name == "Redis" else ("--engine", name)
        with started(name, setup) as server:
            return rate_and_memory(setup, server, "--workload", workload, "--connections", 16,
                                   *engine)

    gets = in_turn(setup.rounds, (*WRITABLE, "perfect"), lambda name: run(name, "get"))
    puts = in_turn(setup.rounds, WRITABLE, lambda name: run(name, "put"))
    yield Row("GET", "/s", pick(gets, "ops_per_second"))
    yield Row("PUT", "/s", pick(puts, "ops_per_second"))
    yield Row("Bytes per key", "B", pick(gets, "bytes_per_key")
              | {"Redis": [bytes_per_key(setup, "Redis")] * setup.rounds})


def survey(server: Roost, engine: str, max_load: float, commands: list[bytes]) -> Iterator[Figures]:
    """Fills a dictionary in steps, over more than one doubling."""
    server.cli("create", "d", "--engine", engine, "--max-load", max_load)
    held, slots = 0, 0
    for keys in (round(len(commands) / 1.08**steps) for steps in range(10, -1, -1)):
        pipe(server, [b"SELECT d\r\n", *commands[held:keys]])
        stats = json.loads(server.cli("stats", "d", "--json"))
        # While segments are growing, their loads differ twofold, and the mean load says little.
        if stats["slots"] == slots:
            yield {"load": stats["load_factor"], **stats["probes"]}
        held, slots = keys, stats["slots"]


def probes(setup: Setup) -> Iterator[Row]:
    """Probes per hit and per miss, by load"""
    commands = [SET_COMMAND % index for index in range(setup.keys)]
    for engine, max_loads in MAXIMUM_LOADS.items():
        points: list[Figures] = []
        for max_load in max_loads:
            with roost(setup) as server:
                points += survey(server, engine, max_load, commands)
        points.sort(key=lambda point: point["load"])
        yield Row(engine, "", {series: [point[series] for point in points] for series in
                               ("load", "hit", "predicted_hit", "miss", "predicted_miss")})
