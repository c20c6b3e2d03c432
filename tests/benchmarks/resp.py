"""The Redis port beside Redis, both under redis-benchmark, and that tool beside roost-bench."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from clients import DEPTH, Figures, bench_rate, preload, redis_benchmark_rate
from results import Row, in_turn, pick
from servers import Server, Setup, redis, roost

# Of a trial. redis-benchmark counts whole milliseconds, so fewer would give no usable rate.
REQUESTS = {1: 20_000, DEPTH: 400_000}


def compare(setup: Setup, servers: Mapping[str, Server], command: str, depth: int,
            counts: Sequence[int]) -> dict[str, list[Figures]]:
    """Each server gets the number of connections that is fastest for it."""
    best = {name: max((redis_benchmark_rate(setup, server, command, depth, count, REQUESTS[depth]),
                       count) for count in counts) for name, server in servers.items()}

    def run(name: str) -> Figures:
        (trial_rate, connections), server = best[name], servers[name]
        requests = round(trial_rate * setup.seconds)
        before = server.program.cpu_seconds()
        rate = redis_benchmark_rate(setup, server, command, depth, connections, requests)
        server.expect_keys(setup.keys)
        return {"rate": rate, "cpu": 1e6 * (server.program.cpu_seconds() - before) / requests}

    return in_turn(setup.rounds, list(servers), run)


def resp(setup: Setup) -> Iterator[Row]:
    """The Redis port under redis-benchmark"""
    for durability, commands in ("none", ("GET", "SET")), ("sync", ("SET",)):
        with redis(setup, durability) as theirs, roost(setup, durability) as ours:
            servers = {"Redis": theirs, "Roost": ours}
            for server in servers.values():
                preload(server, setup.keys)
            is_plain = durability == "none"
            for command in commands:
                title = command if is_plain else f"{command}, `sync` against `always`"
                runs = compare(setup, servers, command, DEPTH, (4, 16, 50))
                yield Row(f"{title}, `-P {DEPTH}`", "/s", pick(runs, "rate"), at_least=2)
                runs = compare(setup, servers, command, 1, (50,))
                yield Row(f"{title}, unpipelined", "/s", pick(runs, "rate"),
                          at_least=0.95 if is_plain else None)
                yield Row("The server's CPU time for each", "µs", pick(runs, "cpu"))


def tools(setup: Setup) -> Iterator[Row]:
    """roost-bench beside redis-benchmark, both on Redis"""
    setup = replace(setup, keys=max(1, setup.keys // 5))
    for command, depth, connections in ("GET", DEPTH, 4), ("SET", DEPTH, 4), ("GET", 1, 50):
        def rate(tool: str) -> float:
            with redis(setup) as server:
                if tool == "roost-bench":
                    return bench_rate(setup, server, "--depth", depth, "--connections", connections,
                                      "--workload", "get" if command == "GET" else "put")
                preload(server, setup.keys)
                return redis_benchmark_rate(setup, server, command, depth, connections,
                                            round(2 * REQUESTS[depth] * setup.seconds))

        yield Row(f"{command}, {connections} connections, depth {depth}", "/s",
                  in_turn(setup.rounds, ("redis-benchmark", "roost-bench"), rate))
