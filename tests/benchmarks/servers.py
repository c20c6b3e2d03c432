"""Starts Roost or Redis on loopback, behind one interface."""

import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import grpc  # type: ignore

from pinning import PATIENCE, Failure, Program, pinned

SERVERS = ("Redis", "Roost")

# Redis makes the same promise as Roost's durability with these. It is spared the rewrites of its
# log, which would fall into a short run, and compression.
REDIS_DURABILITY = {"none": ("--appendonly", "no"),
                    "async": ("--appendonly", "yes", "--appendfsync", "everysec"),
                    "sync": ("--appendonly", "yes", "--appendfsync", "always")}
REDIS_AT_ITS_BEST = ("--save", "", "--auto-aof-rewrite-percentage", 0, "--rdbcompression", "no")


@dataclass(frozen=True)
class Setup:
    programs: Path
    server_core: int
    load_core: int
    keys: int
    seconds: float
    rounds: int
    # They make Redis a tenth faster, but cost it memory, and latency while a fork runs.
    redis_has_huge_pages: bool = True

    def for_close_race(self) -> "Setup":
        """More rounds, for a brief measurement whose noise is as large as its margin."""
        return replace(self, rounds=2 * self.rounds + 1)


@dataclass(frozen=True)
class Server:
    """Redis, and what Roost has in common with it."""

    program: Program
    resp_port: int

    def bench_flags(self, protocol: str) -> list[str]:
        """For roost-bench. Redis is always reached over its own protocol."""
        return ["--server", f"127.0.0.1:{self.resp_port}", "--protocol", "resp"]

    def command(self, line: str) -> str:
        """Sends an inline Redis command, and returns its reply as it came."""
        with socket.create_connection(("127.0.0.1", self.resp_port), PATIENCE) as connection:
            connection.sendall(f"{line}\r\nQUIT\r\n".encode())
            reply = connection.makefile().read().removesuffix("+OK\n")
        if reply.startswith("-"):
            raise Failure(f"{line}: {reply}")
        return reply

    def expect_keys(self, keys: int) -> None:
        if (held := int(self.command("DBSIZE")[1:])) != keys:
            raise Failure(f"the server holds {held:,} keys, and should hold {keys:,}")

    def checkpoint(self) -> None:
        """Compacts the log, and waits for that."""
        self.command("BGREWRITEAOF")
        while "aof_rewrite_in_progress:1" in (info := self.command("INFO persistence")):
            time.sleep(0.2)
        if "aof_last_bgrewrite_status:ok" not in info:
            raise Failure("Redis could not rewrite its log")


@dataclass(frozen=True)
class Roost(Server):
    address: str
    client: Path
    channel: Any

    def bench_flags(self, protocol: str) -> list[str]:
        return ["--server", self.address] if protocol == "grpc" else super().bench_flags(protocol)

    def call(self, method: str, request: bytes = b"") -> None:
        """Unlike cli(), this starts no process, which would take the core from a load."""
        self.channel.unary_unary(f"/roost.v1.{method}")(request, timeout=PATIENCE)

    def cli(self, *words: object, stdin: bytes = b"") -> str:
        done = subprocess.run([self.client, "--server", self.address, *map(str, words)],
                              input=stdin, capture_output=True, timeout=PATIENCE)
        if done.returncode != 0:
            raise Failure(done.stderr.decode())
        return done.stdout.decode()

    def checkpoint(self) -> None:
        self.call("AdminService/Checkpoint")


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextmanager
def redis(setup: Setup, durability: str = "none", *flags: object) -> Iterator[Server]:
    port = free_port()
    pages = "always" if setup.redis_has_huge_pages else "default"
    with pinned(setup.server_core, "env", f"MALLOC_CONF=thp:{pages}", "redis-server",
                "--bind", "127.0.0.1", "--port", port, *REDIS_AT_ITS_BEST,
                *REDIS_DURABILITY[durability], *flags) as program:
        program.wait_for_log("Ready to accept connections")
        yield Server(program, port)


@contextmanager
def roost(setup: Setup, durability: str = "none", *flags: object) -> Iterator[Roost]:
    with pinned(setup.server_core, setup.programs / "roostd", "--threads", 1,
                "--listen", "127.0.0.1:0", "--resp-listen", "127.0.0.1:0",
                "--durability", durability, *flags) as program:
        address = program.wait_for_log(r"listening on (\S+)\s")[1]
        port = int(program.wait_for_log(r"served at \S+:(\d+)\s")[1])
        with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
            yield Roost(program, port, address, setup.programs / "roost", channel)


@contextmanager
def started(name: str, setup: Setup, durability: str = "none") -> Iterator[Server]:
    """A fresh one of SERVERS."""
    with (redis if name == "Redis" else roost)(setup, durability) as server:
        yield server
