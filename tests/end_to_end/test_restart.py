"""What a server finds when it starts on the directory of an earlier one."""

import os
import time

import pytest

from programs import Server, wait_until
from stock_client import TREAP, Client, admin, operation, refusal, staged_load
from terminal import Roost

FAR = 2**42  # A time in the next century.


@pytest.fixture(params=["sync", "async"])
def flags(request):
    return "--durability", request.param


@pytest.fixture(params=["stop", "kill", "checkpoint and kill"])
def end(request):
    def end_it(server, client):
        if "checkpoint" in request.param:
            client.checkpoint()
        if "kill" in request.param:
            server.kill()
    return end_it


def test_entries_are_kept(data, flags, end):
    kept = {b"": b"", bytes(range(256)): b"\0\xff", b"k" * 2**16: os.urandom(3 * 2**20)}
    with data.serve(*flags) as (server, client):
        client.create("d")
        for key, value in kept.items():
            client.put("d", key, b"overwritten")
            client.put("d", key, value)
        client.put("d", b"", b"not applied", if_absent=True)
        client.batch("d", [operation("put", b"gone"), operation("delete", b"gone")])
        client.increment("d", b"n", 40)
        client.transact("d", [operation("increment", b"n", delta=2), operation("put", b"t")])
        end(server, client)
    assert data.everything() == {"d": kept | {b"n": b"42", b"t": b""}}


def test_the_catalog_and_loads_are_kept(data, flags, end):
    many = {b"%d" % n: b"v%d" % n for n in range(2000)}
    with data.serve(*flags) as (server, client):
        client.create("before", engine="ENGINE_CHAINING",
                      hash_family="HASH_FAMILY_CARTER_WEGMAN", max_load=1.5)
        client.rename("before", "after")
        client.put("after", b"k", b"v")
        for name in ("dropped", "remade", "replaced", "merged"):
            client.load(name, {b"old": b"1", b"7": b"old"}, options={"engine": "ENGINE_LINEAR"})
        client.drop("dropped")
        client.drop("remade")
        client.create("remade")
        client.load("replaced", many, replace=True)
        client.load("merged", many)
        options = {each.name: each.options for each in client.summaries()}
        end(server, client)
    with data.serve(*flags) as (_, client):
        assert {each.name: each.options for each in client.summaries()} == options
        assert client.everything() == {
            "after": {b"k": b"v"}, "remade": {}, "replaced": many, "merged": many | {b"old": b"1"}}


def test_treaps_snapshots_and_conversions_are_kept(data, flags, end):
    def state(client):
        return (client.everything(), [each.options for each in client.summaries()],
                client.versions("frozen"), client.get("high", b"expiring").expires_at_ms,
                client.get("converted", b"expiring").expires_at_ms)

    with data.serve(*flags) as (server, client):
        client.load("low", {b"%04d" % n: b"v%d" % n for n in range(2000)}, options=TREAP)
        client.put("low", b"expiring", b"", expires_at_ms=FAR)
        client.freeze("low", "frozen", index="SNAPSHOT_INDEX_FKS")
        for key, name in [(b"1500", "converted"), (b"1000", "high"), (b"0500", "joined")]:
            client.split("low", key, name)
        client.join("low", "joined")
        client.delete_range("low", prefix=b"05")
        client.put("high", b"expiring", b"", expires_at_ms=FAR + 1)
        client.convert("converted", engine="ENGINE_DOUBLE", max_load=0.5)
        client.freeze("low", "frozen", index="SNAPSHOT_INDEX_COMPACT")
        client.rollback("frozen")
        client.freeze("high", "frozen")
        client.freeze("high", "thawed")
        client.convert("thawed", **TREAP)
        client.put("thawed", b"later", b"")
        before = state(client)
        end(server, client)
    assert {name: len(contents) for name, contents in before[0].items()} == {
        "low": 901, "high": 501, "converted": 500, "frozen": 501, "thawed": 502}
    assert before[3:] == (FAR + 1, FAR)
    with data.serve(*flags) as (_, client):
        assert state(client) == before
        assert len(data.files("snapshot")) == 3
        assert client.rollback("frozen").number == 1
        assert len(client.contents("frozen")) == 2001


def test_an_uncommitted_load_is_discarded(data, end):
    with data.serve() as (server, client):
        with staged_load(client, "staged", {b"%d" % n: bytes(1000) for n in range(8000)}):
            wait_until(lambda: client.info().memory_bytes > 6_000_000)
            client.create("d")
            end(server, client)
    with data.serve() as (_, client):
        assert client.everything() == {"d": {}}
        wait_until(lambda: client.info().memory_bytes < 6_000_000)


@pytest.mark.parametrize("engine", ["ENGINE_CUCKOO", "ENGINE_TREAP"])
def test_expiry_times_are_kept_and_pass_while_the_server_is_down(data, flags, end, engine):
    with data.serve(*flags) as (server, client):
        client.create("d", engine=engine)
        client.put("d", b"relative", b"", ttl_ms=3_600_000)
        relative = client.get("d", b"relative").expires_at_ms
        # A transaction reads the clock once, so no key can expire before it is rescued.
        assert client.transact("d", [
            *(operation("put", key, ttl_ms=100) for key in (b"expired", b"extended", b"removed")),
            operation("expire", b"extended", expires_at_ms=FAR), operation("expire", b"removed"),
        ]).applied
        overdue = time.time() + 0.101
        end(server, client)
    wait_until(lambda: time.time() > overdue)
    with data.serve(*flags) as (_, client):
        assert {key: client.get("d", key).expires_at_ms for key in client.contents("d")} == {
            b"relative": relative, b"extended": FAR, b"removed": 0}


def test_the_default_is_sync_in_roost_data(tmp_path):
    with Server(tmp_path) as server, Client(server) as client:
        assert client.info().durability == admin.DURABILITY_SYNC
        client.create("d")
    assert os.listdir(tmp_path) == ["roost-data"]
    with Server(tmp_path) as server, Client(server) as client:
        assert client.names() == ["d"]


def test_durability_none_writes_no_files(tmp_path):
    with Server(tmp_path, "--durability", "none") as server, Client(server) as client:
        client.load("d", {b"k": b"v"})
        client.freeze("d", "frozen")
        assert refusal(client.checkpoint)[:2] == ("FAILED_PRECONDITION", "NOT_DURABLE")
        assert Roost(server.address).json("ping")[0]["durability"] == "none"
    assert os.listdir(tmp_path) == []
