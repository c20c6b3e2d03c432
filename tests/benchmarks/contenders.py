"""Measures one server under one workload. Each measurement starts a fresh server on loopback."""

import csv
import json
import socket
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

from pinning import PATIENCE, Failure, Program, pinned

VALUE_SIZE = 32
SET_COMMAND = b"*3\r\n$3\r\nSET\r\n$16\r\nkey:%%012d\r\n$%d\r\n%s\r\n" % (
    VALUE_SIZE, b"v" * VALUE_SIZE)
DEPTH = 256
SETTLING_SECONDS = 0.6  # For a server's background work to free what only loading needed.


@dataclass(frozen=True)
class Setup:
    programs: Path
    server_core: int
    load_core: int
    keys: int
    seconds: float


@dataclass(frozen=True)
class Sample:
    ops_per_second: float
    bytes_per_key: float


@dataclass(frozen=True)
class Trial:
    ops_per_second: float
    connections: int


class Contender(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def best(self) -> dict[str, Trial]: ...  # For each workload that has been measured.

    def measure(self, setup: Setup, workload: str) -> Sample: ...


def settled_bytes(server: Program) -> int:
    time.sleep(SETTLING_SECONDS)
    return server.resident_bytes()


@contextmanager
def roostd(programs: Path, core: int, flags: Sequence[str]) -> Iterator[tuple[Program, str]]:
    """A fresh server, and its address."""
    with pinned(core, programs / "roostd", "--threads", 1, "--listen", "127.0.0.1:0",
                *flags) as server:
        yield server, server.wait_for_log(r"listening on (\S+)\s").group(1)


@dataclass(frozen=True)
class Roost:
    name: str  # Of the engine.
    flags: Sequence[str]
    best: dict[str, Trial] = field(default_factory=dict)

    def measure(self, setup: Setup, workload: str) -> Sample:
        if workload not in self.best:
            brief = replace(setup, seconds=1)
            trials = [Trial(self.drive(brief, workload, connections).ops_per_second, connections)
                      for connections in (4, 16, 50)]
            self.best[workload] = max(trials, key=lambda trial: trial.ops_per_second)
        return self.drive(setup, workload, self.best[workload].connections)

    def drive(self, setup: Setup, workload: str, connections: int) -> Sample:
        with roostd(setup.programs, setup.server_core, self.flags) as (server, address):
            empty = server.resident_bytes()
            with pinned(setup.load_core, setup.programs / "roost-bench", "--server", address,
                        "--engine", self.name, "--workload", workload, "--keys", setup.keys,
                        "--value-size", VALUE_SIZE, "--depth", DEPTH, "--connections", connections,
                        "--duration", f"{setup.seconds}s", "--json") as load:
                load.wait_for_log(r"loaded \d+ keys")
                growth = settled_bytes(server) - empty
                report = json.loads(load.output(setup.seconds).splitlines()[-1])
        return Sample(report["ops_per_second"], growth / setup.keys)


@dataclass(frozen=True)
class Redis:
    flags: Sequence[str]
    name: str = "redis"
    best: dict[str, Trial] = field(default_factory=dict)

    def measure(self, setup: Setup, workload: str) -> Sample:
        port = free_port()
        with pinned(setup.server_core, "redis-server", "--bind", "127.0.0.1", "--port", port,
                    "--save", "", *self.flags) as server:
            server.wait_for_log("Ready to accept connections")
            empty = server.resident_bytes()
            preload_redis(port, setup.keys)
            growth = settled_bytes(server) - empty

            if workload not in self.best:
                trials = [drive_redis(setup, port, workload, connections, setup.keys)
                          for connections in (2, 4, 8, 16, 50)]
                self.best[workload] = max(trials, key=lambda trial: trial.ops_per_second)
            best = self.best[workload]
            requests = round(best.ops_per_second * setup.seconds)
            result = drive_redis(setup, port, workload, best.connections, requests)

            info = redis_cli(port, "info").split()
            if "keyspace_misses:0" not in info or int(redis_cli(port, "dbsize")) != setup.keys:
                raise Failure("redis-benchmark used keys that were not preloaded")
        return Sample(result.ops_per_second, growth / setup.keys)


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def redis_cli(port: int, *words: str, stdin: bytes = b"") -> str:
    return subprocess.run(["redis-cli", "-h", "127.0.0.1", "-p", str(port), *words], input=stdin,
                          stdout=subprocess.PIPE, timeout=PATIENCE, check=True).stdout.decode()


def preload_redis(port: int, keys: int) -> None:
    """Stores every key that `redis-benchmark -r KEYS` can draw. Each has 16 bytes."""
    redis_cli(port, "--pipe", stdin=b"".join(SET_COMMAND % index for index in range(keys)))


def drive_redis(setup: Setup, port: int, workload: str, connections: int, requests: int,
                depth: int = DEPTH) -> Trial:
    test = {"get": "get", "put": "set"}[workload]
    # redis-benchmark counts whole milliseconds, so a very short run has no usable rate.
    requests = max(requests, 200_000 if depth > 1 else 20_000)
    with pinned(setup.load_core, "redis-benchmark", "-h", "127.0.0.1", "-p", port, "-t", test,
                "-r", setup.keys, "-d", VALUE_SIZE, "-P", depth, "-c", connections,
                "-n", requests, "--csv") as load:
        report = next(csv.DictReader(load.output(setup.seconds).splitlines()[-2:]))
    return Trial(float(report["rps"]), connections)
