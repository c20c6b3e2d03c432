"""Starts Roost or Redis behind one interface, so that roost-bench can drive either."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from beside_redis import CONFIGURATIONS
from contenders import Setup, free_port, roostd
from pinning import Program, pinned

SERVERS = ("Redis", "Roost")


@dataclass(frozen=True)
class Server:
    name: str
    program: Program
    resp_port: int
    grpc_address: str | None = None

    def flags(self, protocol: str) -> list[str]:
        """For roost-bench. Redis is always reached over its own protocol."""
        if protocol == "grpc" and self.grpc_address:
            return ["--server", self.grpc_address]
        return ["--server", f"127.0.0.1:{self.resp_port}", "--protocol", "resp"]


@contextmanager
def started(name: str, setup: Setup, durability: str) -> Iterator[Server]:
    """A fresh one of SERVERS."""
    configuration = CONFIGURATIONS[durability]
    if name == "Redis":
        port = free_port()
        with pinned(setup.server_core, "redis-server", "--bind", "127.0.0.1", "--port", port,
                    "--save", "", *configuration.redis_flags) as redis:
            redis.wait_for_log("Ready to accept connections")
            yield Server(name, redis, port)
    else:
        flags = (*configuration.roost_flags, "--resp-listen", "127.0.0.1:0")
        with roostd(setup.programs, setup.server_core, flags) as (roost, address):
            yield Server(name, roost, int(roost.wait_for_log(r"served at \S+:(\d+)\s")[1]), address)


def bench(setup: Setup, server: Server, protocol: str, *flags: object) -> dict[str, float]:
    """Runs roost-bench, and returns its figures."""
    with pinned(setup.load_core, setup.programs / "roost-bench", *server.flags(protocol), "--json",
                *flags) as load:
        lines = load.output(setup.seconds + setup.keys / 100_000).splitlines()
    figures: dict[str, float] = json.loads(next(line for line in lines if line.startswith("{")))
    return figures
