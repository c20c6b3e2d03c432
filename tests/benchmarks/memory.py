"""Resident memory. It hardly varies, so each figure is taken once."""

import json
import random
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from clients import KEY_SIZE, benching, pipe, preload
from pinning import Failure
from results import Row
from servers import SERVERS, Setup, roost, started

DELETE_COMMAND = b"*2\r\n$3\r\nDEL\r\n$16\r\nkey:%012d\r\n"
RESTING_SECONDS = 3
DICTIONARIES = 10_000


def bytes_per_key(setup: Setup, name: str) -> float:
    with started(name, replace(setup, redis_has_huge_pages=False)) as server:
        empty = server.program.resident_bytes()
        preload(server, setup.keys)
        server.expect_keys(setup.keys)
        return (server.program.settled_bytes() - empty) / setup.keys


def memory(setup: Setup) -> Iterator[Row]:
    """Bytes per key"""
    yield Row("Resident bytes per key", "B",
              {name: [bytes_per_key(setup, name)] for name in SERVERS}, at_most=0.55, aim=0.43)


def deletion(setup: Setup) -> Iterator[Row]:
    """What is given back when 90% of the keys are deleted"""
    draw = random.Random(1)
    for keys in 10 * setup.keys, setup.keys:
        doomed = [index for index in range(keys) if draw.random() < 0.9]
        draw.shuffle(doomed)
        with roost(setup) as server:
            preload(server, keys)
            full = server.program.settled_bytes()
            pipe(server, (DELETE_COMMAND % index for index in doomed))
            server.expect_keys(keys - len(doomed))
            time.sleep(RESTING_SECONDS)
            left = server.program.resident_bytes()
        yield Row(f"Resident memory {RESTING_SECONDS} s after deleting 90% of {keys:,} keys", "MB",
                  {"before": [full / 1e6], "Roost": [left / 1e6]}, at_most=1 / 3)


def forest_memory(setup: Setup) -> Iterator[Row]:
    """Bytes per element of a forest"""
    draw = random.Random(1)
    # Each element is paired with a random earlier one, half of the time.
    pairs = b"".join(b"key:%012d key:%012d\n" % (n, draw.choice((n, draw.randint(0, n))))
                     for n in range(setup.keys))
    with roost(setup) as server:
        empty = server.program.resident_bytes()
        server.cli("uf", "import", "f", "-", stdin=pairs)
        growth = server.program.settled_bytes() - empty
    yield Row("Resident bytes per element, beyond its own", "B",
              {"Roost": [growth / setup.keys - KEY_SIZE]}, at_most=56)


def empty_dictionaries(setup: Setup) -> Row:
    with roost(setup) as server:
        empty = server.program.resident_bytes()
        for number in range(DICTIONARIES):
            name = b"d%d" % number
            # A CreateRequest, whose first field is the name.
            server.call("CatalogService/Create", bytes([0x0a, len(name)]) + name)
        growth = server.program.settled_bytes() - empty
    return Row(f"Each of {DICTIONARIES:,} empty dictionaries", "KiB",
               {"Roost": [growth / DICTIONARIES / 1024]}, at_most=64)


def overheads(setup: Setup) -> Iterator[Row]:
    """The memory of a checkpoint, of the process, and of an empty dictionary"""
    large = replace(setup, keys=10 * setup.keys)
    with (roost(large, "async", "--checkpoint-after", "1TiB") as server,
          benching(large, server, "--workload", "put", "--duration", "120s") as load,
          ThreadPoolExecutor() as pool):
        server.program.settled_bytes()
        before = peak = server.program.settled_bytes()
        counted = json.loads(server.cli("stats", "--json"))["memory_bytes"]
        checkpoint = pool.submit(server.checkpoint)
        while not checkpoint.done():
            peak = max(peak, server.program.resident_bytes())
            time.sleep(0.02)
        checkpoint.result()
        if load.process.poll() is not None:
            raise Failure("the writes ended before the checkpoint did")
    yield Row(f"Resident memory with {large.keys:,} keys, under full write load", "MB",
              {"as the server counts it": [counted / 1e6], "Roost": [before / 1e6]}, at_most=1.15)
    yield Row("Its peak during a checkpoint", "MB",
              {"before": [before / 1e6], "Roost": [peak / 1e6]}, at_most=1.1)
    yield empty_dictionaries(setup)
