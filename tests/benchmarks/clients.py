"""The programs that put a load on a server: roost-bench, redis-benchmark and redis-cli."""

import csv
import json
import subprocess
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from pinning import PATIENCE, Failure, Program, pinned
from servers import Server, Setup

DEPTH = 256
KEY_SIZE = 16
VALUE_SIZE = 32
VALUE = b"v" * VALUE_SIZE
# The keys are those that `redis-benchmark -r` draws.
SET_COMMAND = b"*3\r\n$3\r\nSET\r\n$16\r\nkey:%%012d\r\n$%d\r\n%s\r\n" % (VALUE_SIZE, VALUE)

Figures = dict[str, float]


@contextmanager
def benching(setup: Setup, server: Server, *flags: object,
             protocol: str = "grpc") -> Iterator[Program]:
    """roost-bench, from the moment at which it has loaded its keys."""
    with pinned(setup.load_core, setup.programs / "roost-bench", *server.bench_flags(protocol),
                "--json", "--keys", setup.keys, *flags) as load:
        load.wait_for_log(r"loaded \d+ keys")
        yield load


def figures_of(load: Program, seconds: float) -> Figures:
    """Waits for roost-bench's result, but not for it to remove its keys."""
    figures: Figures = json.loads(load.wait_for_log(r"(?m)^{.*}$", seconds)[0])
    if any(figures[fault] for fault in ("errors", "misses", "wrong_answers", "unsent")):
        raise Failure(load.log.read_text())
    return figures


def bench_rate(setup: Setup, server: Server, *flags: object, protocol: str = "grpc") -> float:
    with benching(setup, server, "--duration", f"{setup.seconds}s", *flags,
                  protocol=protocol) as load:
        return figures_of(load, setup.seconds)["ops_per_second"]


def rate_and_memory(setup: Setup, server: Server, *flags: object) -> Figures:
    """For a fresh server. The memory is what the loaded keys add to it."""
    empty = server.program.resident_bytes()
    with benching(setup, server, "--duration", f"{setup.seconds}s", *flags) as load:
        growth = server.program.settled_bytes() - empty
        return figures_of(load, setup.seconds) | {"bytes_per_key": growth / setup.keys}


def redis_benchmark_rate(setup: Setup, server: Server, command: str, depth: int, connections: int,
                         requests: int) -> float:
    """The server must be preloaded."""
    with pinned(setup.load_core, "redis-benchmark", "-h", "127.0.0.1", "-p", server.resp_port,
                "-t", command, "-r", setup.keys, "-d", VALUE_SIZE, "-P", depth, "-c", connections,
                "-n", requests, "--csv") as load:
        return float(next(csv.DictReader(load.output(setup.seconds).splitlines()[-2:]))["rps"])


def pipe(server: Server, commands: Iterable[bytes]) -> None:
    subprocess.run(["redis-cli", "-h", "127.0.0.1", "-p", str(server.resp_port), "--pipe"],
                   input=b"".join(commands), stdout=subprocess.DEVNULL, timeout=PATIENCE,
                   check=True)


def preload(server: Server, keys: int) -> None:
    pipe(server, (SET_COMMAND % index for index in range(keys)))
