"""--max-memory."""

import pytest

from programs import wait_until
from stock_client import TREAP, operation, refusal, staged_load
from terminal import Roost

MIB = 2**20
LIMIT = 32 * MIB
LIMITED = "--max-memory", "32MiB"
NO_MEMORY = "RESOURCE_EXHAUSTED", "OUT_OF_MEMORY"


def entries(mebibytes, prefix=b""):
    return {prefix + b"%d" % n: bytes(1024) for n in range(mebibytes * 1024)}


def fill(client):
    """Puts entries until some are refused, and returns those that were stored."""
    stored = {}
    for turn in range(2 * LIMIT // MIB):
        offered = entries(1, b"%d." % turn)
        reply = client.batch("d", [operation("put", k, value=v) for k, v in offered.items()])
        stored.update(entry for entry, outcome in zip(offered.items(), reply.outcomes, strict=True)
                      if outcome.applied)
        if not all(outcome.applied for outcome in reply.outcomes):
            return stored
    raise AssertionError("twice the limit was stored")


@pytest.mark.parametrize("engine", ["ENGINE_CUCKOO", "ENGINE_TREAP"])
def test_growth_is_refused_while_reads_and_deletes_go_on(data, engine):
    with data.serve(*LIMITED) as (server, client):
        client.create("d", engine=engine)
        stored = fill(client)
        assert LIMIT / 2 < len(stored) * 1024 < LIMIT
        assert refusal(client.put, "d", b"big", bytes(3 * MIB))[:2] == NO_MEMORY
        growth = [operation("delete", b"0.0"), operation("put", b"big", value=bytes(3 * MIB))]
        assert refusal(client.transact, "d", growth)[:2] == NO_MEMORY
        assert Roost(server.address).json("stats")[0]["max_memory_bytes"] == LIMIT
        client.checkpoint()
        assert client.contents("d") == stored

        reply = client.batch("d", [operation("delete", key) for key in stored])
        assert all(outcome.applied for outcome in reply.outcomes)
        wait_until(lambda: client.info().memory_bytes < LIMIT / 2)
        assert client.put("d", b"after", bytes(3 * MIB)).applied
    assert data.everything() == {"d": {b"after": bytes(3 * MIB)}}


def test_growth_never_passes_the_limit(data):
    for kibibytes in range(4096, 4104):  # Each ends at another place in a page.
        with data.serve("--durability", "none", "--max-memory", f"{kibibytes}KiB") as (_, client):
            client.create("d")
            fill(client)
            assert client.info().memory_bytes <= kibibytes * 1024


def test_deleting_a_range_of_a_full_treap_returns_its_memory(data):
    with data.serve(*LIMITED) as (_, client):
        client.create("d", **TREAP)
        stored = fill(client)
        assert client.delete_range("d", start=b"") == len(stored)
        wait_until(lambda: client.info().memory_bytes < 4 * MIB)
        assert client.load("e", entries(20)).created


def test_a_conversion_without_memory_for_its_copy_changes_nothing(data):
    with data.serve(*LIMITED) as (_, client):
        client.load("d", entries(20))
        code, reason, message = refusal(client.convert, "d", **TREAP)
        assert (code, reason) == NO_MEMORY and "--max-memory" in message
        assert client.engine("d") == "ENGINE_CUCKOO"
        assert client.put("d", b"0", bytes(1024)).applied
    assert data.everything() == {"d": entries(20)}


def test_a_snapshot_may_be_larger_than_the_limit_but_a_thaw_may_not(data):
    with data.serve("--max-memory", "8MiB") as (_, client):
        client.publish("s", entries(12))
        assert refusal(client.convert, "s", **TREAP)[:2] == NO_MEMORY
        assert client.engine("s") == "ENGINE_PERFECT"
        wait_until(lambda: client.info().memory_bytes < 4 * MIB)
    assert data.everything() == {"s": entries(12)}


def test_a_staged_load_counts_until_it_is_abandoned(data):
    with data.serve(*LIMITED) as (_, client):
        with staged_load(client, "staged", entries(20)):
            wait_until(lambda: client.info().memory_bytes > 20 * MIB)
            client.create("d")
            assert len(fill(client)) * 1024 < LIMIT - 20 * MIB
            client.drop("d")
        wait_until(lambda: client.info().memory_bytes < 4 * MIB)
        assert client.load("d", entries(20)).created


def test_a_load_beyond_the_limit_changes_nothing(data):
    with data.serve(*LIMITED) as (_, client):
        client.load("d", {b"k": b"v"})
        assert refusal(client.load, "d", entries(33), replace=True)[:2] == NO_MEMORY
    assert data.everything() == {"d": {b"k": b"v"}}


def test_an_import_beyond_the_limit_says_that_nothing_was_imported(data):
    table = b"".join(b"%d,%s\n" % (n, b"v" * 1024) for n in range(50 * 1024))
    with data.serve(*LIMITED) as (server, _):
        message = Roost(server.address).error(
            4, "import", "d", "-", "--format", "csv", "--no-header", stdin=table)
    assert "--max-memory" in message and "Nothing was imported" in message


def test_a_merge_that_runs_out_of_memory_admits_what_it_wrote(data):
    table = b"".join(b"%d,%s\n" % (n, b"v" * 1024) for n in range(20 * 1024))
    with data.serve(*LIMITED) as (server, client):
        client.create("d")
        message = Roost(server.address).error(
            4, "import", "d", "-", "--format", "csv", "--no-header", stdin=table)
        merged = client.contents("d")
    assert merged and f"the merge stopped after {len(merged)} of" in message
    assert "part of the file" in message and "Nothing was imported" not in message
    assert data.everything() == {"d": merged}


def test_a_restart_with_a_lower_limit_loads_everything(data):
    saved, logged = entries(8, b"saved"), entries(8, b"logged")
    with data.serve() as (_, client):
        client.load("d", saved)
        client.checkpoint()
        client.load("e", logged)
    with data.serve("--max-memory", "4MiB") as (_, client):
        assert client.everything() == {"d": saved, "e": logged}
        assert refusal(client.put, "d", b"big", bytes(MIB))[:2] == NO_MEMORY
        assert client.delete("d", b"saved0").applied
