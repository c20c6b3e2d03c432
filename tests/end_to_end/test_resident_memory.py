"""The memory that the kernel counts for roostd, beside what roostd counts itself."""

import itertools

import pytest

from programs import MEASURED, wait_until
from stock_client import Client, operation

LIMIT = 96 * 2**20


def fill(client):
    """Puts entries until the limit refuses one, and returns their keys, batch by batch."""
    batches = []
    for turn in itertools.count():
        keys = [b"%d.%d" % (turn, n) for n in range(500)]
        batches.append(keys)
        reply = client.batch("d", [operation("put", key, value=bytes(900)) for key in keys])
        if not all(outcome.applied for outcome in reply.outcomes):
            return batches
        assert turn * 500 * 900 < LIMIT


def drop(client, _):
    client.drop("d")


def expire(client, batches):
    for keys in batches:
        client.batch("d", [operation("expire", key, ttl_ms=1) for key in keys])


@pytest.mark.parametrize("engine, remove", [("ENGINE_CUCKOO", expire), ("ENGINE_TREAP", drop)])
def test_it_stays_near_the_limit_through_a_checkpoint_and_is_given_back(data, engine, remove):
    with data.start("--max-memory", LIMIT, "--durability", "async", "--threads", 1,
                    env=MEASURED) as server, Client(server) as client:
        client.create("d", engine=engine)
        empty = server.resident_bytes()
        batches = fill(client)
        client.checkpoint()
        full = server.resident_bytes()
        assert full - empty > 0.75 * LIMIT
        assert server.peak_bytes() - empty < 1.6 * LIMIT  # A second copy of the data would show.

        remove(client, batches)
        wait_until(lambda: server.resident_bytes() < full - LIMIT / 2)
