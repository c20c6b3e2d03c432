"""Roost beside Redis under loads of many shapes. roost-bench drives both."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from clients import DEPTH, VALUE_SIZE, bench_rate
from results import Row, in_turn
from servers import SERVERS, Setup, roost, started

MOST_DATA = 200_000_000  # Bytes. Loads with large values have fewer keys.


@dataclass(frozen=True)
class Load:
    title: str
    workload: str
    at_least: float | None = None
    aim: float | None = None
    depth: int = DEPTH
    connections: tuple[int, ...] = (4, 16, 50)  # Each server gets the one that is fastest for it.
    value_size: int = VALUE_SIZE
    durability: str = "none"
    protocol: str = "grpc"


def rate(setup: Setup, name: str, load: Load, connections: int) -> float:
    workload = "put" if (name, load.workload) == ("Redis", "union") else load.workload
    values = () if workload == "union" else ("--value-size", load.value_size)
    with started(name, setup, load.durability) as server:
        return bench_rate(setup, server, "--workload", workload, *values, "--depth", load.depth,
                          "--connections", connections, protocol=load.protocol)


def best_connections(setup: Setup, name: str, load: Load) -> int:
    if len(load.connections) == 1:
        return load.connections[0]
    brief = replace(setup, keys=max(1, setup.keys // 20), seconds=0.3)
    return max(load.connections, key=lambda count: rate(brief, name, load, count))


def compare(setup: Setup, load: Load) -> Row:
    setup = replace(setup, keys=min(setup.keys, MOST_DATA // load.value_size))
    if load.durability == "async":  # So that several syncs fall into a run.
        setup = replace(setup, seconds=3 * setup.seconds)
    counts = {name: best_connections(setup, name, load) for name in SERVERS}
    rates = in_turn(setup.rounds, SERVERS, lambda name: rate(setup, name, load, counts[name]))
    return Row(load.title, "/s", rates, at_least=load.at_least, aim=load.aim,
               settings={f"{name} connections": count for name, count in counts.items()})


def batches(setup: Setup) -> Iterator[Row]:
    """GET and PUT in batches, with each durability"""
    for load in (
        Load("gRPC GET, depth 256", "get", 4, 6),
        Load("gRPC PUT, depth 256", "put", 3, 5),
        Load("gRPC GET, depth 16", "get", 1, 1.5, depth=16),
        Load("PUT, `async` against `everysec`", "put", 2.5, 5, durability="async"),
        Load("PUT, `sync` against `always`", "put", 2, 5, durability="sync"),
        Load("RESP GET, depth 256", "get", 2, 4, protocol="resp"),
    ):
        yield compare(setup, load)


def unary(setup: Setup) -> Iterator[Row]:
    """GET, one call at a time"""
    yield compare(setup.for_close_race(), Load("Unary GET, 50 connections", "get", 0.8, 1.2,
                                               depth=1, connections=(50,)))


def shapes(setup: Setup) -> Iterator[Row]:
    """Large values, and 1,000 connections"""
    for load in (
        Load("GET, 1 KiB values, depth 256", "get", value_size=1024, connections=(2, 8)),
        Load("PUT, 1 KiB values, depth 256", "put", value_size=1024, connections=(2, 8)),
        Load("GET, 100 KiB values, depth 8", "get", depth=8, value_size=102400, connections=(2, 8)),
        Load("PUT, 100 KiB values, depth 8", "put", depth=8, value_size=102400, connections=(2, 8)),
        Load("GET, 1,000 connections, depth 16", "get", depth=16, connections=(1000,)),
    ):
        yield compare(setup, load)


def unions(setup: Setup) -> Iterator[Row]:
    """Unions over gRPC, beside Redis's SETs"""
    yield compare(setup, Load("Unions over gRPC against SET, depth 256", "union", 1))


def durable_reads(setup: Setup) -> Iterator[Row]:
    """What a log costs readers"""
    def get(durability: str) -> float:
        with roost(setup, durability.strip("`")) as server:
            return bench_rate(setup, server, "--workload", "get")

    rates = in_turn(setup.for_close_race().rounds, ("`none`", "`sync`"), get)
    yield Row("GET under `sync`, depth 256", "/s", rates, at_least=0.9)
