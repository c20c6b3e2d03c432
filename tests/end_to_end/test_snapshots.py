"""Snapshots and their versions, through a stock Python client."""

import time

import pytest

from crowd import Crowd
from programs import PATIENCE, wait_until
from stock_client import (INDEXES, PERFECT, TREAP, WRITABLE_ENGINES, catalog, dictionary, operation,
                          pages, pairs, refusal, staged_load)

MIB = 1 << 20
FAR = 2**42  # A time in the next century.
ODD = {b"": b"empty key", b"empty value": b"", bytes(range(256)): b"\xff\x00\xfe"}


def edition(number, size=3000):
    return {b"%d" % n: b"version %d" % number for n in range(size)}


def kept(client, name):
    """The numbers of the versions, and that of the one serving."""
    versions = client.versions(name)
    [serving] = [each.number for each in versions if each.serving]
    return [each.number for each in versions], serving


def load_entries(client, entries, **target):
    request = catalog.LoadRequest(target={"name": "s", "options": PERFECT, "replace": True,
                                          **target}, entries=entries, commit=True)
    return client.catalog.Load(iter([request]), PATIENCE)


@pytest.mark.parametrize("durability", ["sync", "none"])
@pytest.mark.parametrize("index", INDEXES)
def test_a_load_and_a_freeze_hold_exactly_what_they_were_given(data, durability, index):
    largest = {bytes([n]) * 65536: bytes([n]) * (3 * MIB) for n in range(2)}
    with data.serve("--durability", durability) as (_, client):
        for turn, contents in enumerate([{}, {b"": b""}, ODD, ODD | edition(1), largest]):
            loaded, frozen = f"loaded{turn}", f"frozen{turn}"
            client.load("source", contents, replace=True)
            report = client.publish(loaded, contents, index=index)
            assert (report.created, report.loaded) == (True, len(contents))
            assert client.freeze("source", frozen, index=index).created
            for name in (loaded, frozen):
                assert sorted(pairs(pages(client.scan, name))) == sorted(contents.items())
                assert not client.get(name, b"absent").found
                for key in list(contents)[:3]:
                    reply = client.get(name, key)
                    assert (reply.found, reply.value) == (True, contents[key])
                assert client.summary(name).count == len(contents)
                assert client.summary(name).options == catalog.DictionaryOptions(
                    index=index, **PERFECT)
    assert data.path.exists() == (durability != "none")


@pytest.mark.parametrize("index", INDEXES)
def test_every_way_of_reading_works(client, index):
    contents = edition(1)
    client.publish("s", contents, index=index)
    reads = [operation("get", b"%d" % n) for n in range(6000)]
    [piped] = client.dictionary.Pipeline(
        iter([dictionary.PipelineRequest(dictionary="s", operations=reads)]), PATIENCE)
    for reply in (client.batch("s", reads), client.transact("s", reads), piped):
        assert [each.value if each.found else None for each in reply.outcomes] == [
            contents.get(read.key) for read in reads]
    assert sorted(pairs(pages(client.scan, "s", prefix=b"29", keys_only=True, page_size=7))) == (
        sorted((key, b"") for key in contents if key.startswith(b"29")))

    client.create("d")
    for value, holds in [(b"version 2", False), (b"version 1", True)]:
        condition = dictionary.Condition(dictionary="s", key=b"7", if_value=value)
        assert client.transact("d", [operation("put", b"k")], [condition]).applied == holds


def test_a_version_and_the_stats_describe_the_file(data):
    with data.serve() as (_, client):
        client.load("d", edition(1))
        began = time.time()
        version = client.freeze("d", "s").version
        assert int(began * 1000) <= version.created_at_ms <= time.time() * 1000
        assert (version.number, version.count, version.serving) == (1, 3000, True)
        assert client.versions("s") == [version]
        [file] = data.files("snapshot")
        compact = client.stats("s").snapshot
        assert compact.file_bytes == version.file_bytes == file.stat().st_size
        assert compact.index == version.index == catalog.SNAPSHOT_INDEX_COMPACT

        client.freeze("d", "s", index="SNAPSHOT_INDEX_FKS")
        assert not client.freeze("d", "s").created
        assert not client.load("s", edition(2), replace=True).created
        fks = client.stats("s").snapshot
        assert (fks.version, fks.index) == (4, catalog.SNAPSHOT_INDEX_FKS)
        assert 0 < compact.index_bits_per_key < fks.index_bits_per_key


def test_any_engine_can_be_frozen_and_expiry_is_left_behind(client):
    for engine in WRITABLE_ENGINES:
        client.load("d", ODD, options={"engine": engine}, replace=True)
        client.put("d", b"expiring", b"", expires_at_ms=FAR)
        client.freeze("d", "s")
        assert client.contents("s") == ODD | {b"expiring": b""}
        assert not client.get("s", b"expiring").HasField("expires_at_ms")
    client.freeze("s", "s", index="SNAPSHOT_INDEX_FKS")
    assert client.freeze("s", "d", replace=True).version.number == 1
    assert client.engine("d") == "ENGINE_PERFECT"
    assert client.contents("d") == ODD | {b"expiring": b""}

    load_entries(client, [{"key": b"expired", "expires_at_ms": 1},
                          {"key": b"expiring", "expires_at_ms": FAR}])
    assert list(client.scan("s").entries) == [dictionary.Entry(key=b"expiring")]


def test_repeated_keys_follow_the_policy(client):
    entries = [{"key": key, "value": value} for key, value in
               [(b"a", b"1"), (b"same", b""), (b"same", b""), (b"a", b"2")]]
    for policy, value in [("DUPLICATE_POLICY_FIRST", b"1"), ("DUPLICATE_POLICY_LAST", b"2")]:
        report = load_entries(client, entries, on_duplicate=policy)
        assert (report.loaded, report.duplicates) == (2, 2)
        assert sorted(pairs(pages(client.scan, "s"))) == [(b"a", value), (b"same", b"")]
    assert load_entries(client, entries[:3]).duplicates == 1
    assert refusal(load_entries, client, entries) == (
        "INVALID_ARGUMENT", "DUPLICATE_KEY", 'line 4: key "a" was already given on line 1')


def test_a_failed_or_cancelled_load_leaves_the_old_version_and_no_file(data):
    uncommitted = catalog.LoadRequest(target={"name": "s", "replace": True}, entries=[{}])
    with data.serve() as (server, client):
        client.publish("s", edition(1))
        files = data.files("snapshot")
        for reason, call, *arguments in [
            ("DUPLICATE_KEY", load_entries, client, [{"value": b"1"}, {"value": b"2"}]),
            ("KEY_TOO_LARGE", client.publish, "s", edition(2) | {bytes(65537): b""}),
            ("VALUE_TOO_LARGE", client.publish, "new", {b"": bytes(3 * MIB + 1)}),
            ("INVALID_REQUEST", client.catalog.Load, iter([uncommitted])),
        ]:
            assert refusal(call, *arguments)[1] == reason
            wait_until(lambda: data.files("snapshot") == files)
        for name in ("s", "new"):
            with staged_load(client, name, edition(2), options=PERFECT, replace=True):
                wait_until(lambda: data.files("snapshot") != files)
                assert client.everything() == {"s": edition(1)}
            wait_until(lambda: data.files("snapshot") == files)
        with staged_load(client, "s", edition(2), replace=True):
            wait_until(lambda: data.files("snapshot") != files)
            server.kill()
    with data.serve() as (_, client):
        assert data.files("snapshot") == files
        assert client.everything() == {"s": edition(1)} and kept(client, "s") == ([1], 1)


@pytest.mark.parametrize("durability", ["sync", "none"])
def test_five_versions_are_kept_and_a_rollback_undoes_a_publish(data, durability):
    with data.serve("--durability", durability) as (_, client):
        for number in range(1, 8):
            client.publish("s", edition(number, size=number))
        assert kept(client, "s") == ([7, 6, 5, 4, 3], 7)
        assert refusal(client.rollback, "s", 2)[1] == "VERSION_NOT_FOUND"
        for wanted, number in [(None, 6), (None, 5), (7, 7), (7, 7), (3, 3)]:
            version = client.rollback("s", wanted)
            assert (version.number, version.serving) == (number, True)
            assert client.contents("s") == edition(number, size=number)
            assert client.summary("s").count == number

        client.publish("s", edition(8))
        assert kept(client, "s") == ([8, 7, 6, 5, 3], 8)
        assert client.rollback("s").number == 3
        assert client.contents("s") == edition(3, size=3)
        assert refusal(client.rollback, "s")[1] == "VERSION_NOT_FOUND"


def test_files_go_when_no_version_needs_them(data):
    with data.serve() as (_, client):
        for name in ("dropped", "replaced", "thawed", *["renamed"] * 7):
            client.publish(name, ODD)
        client.scan("dropped", page_size=1)
        client.drop("dropped")
        client.load("replaced", {}, options=TREAP, replace=True)
        client.convert("thawed", **TREAP)
        client.rename("renamed", "s")
        wait_until(lambda: len(data.files("snapshot")) == 5)
        assert kept(client, "s") == ([7, 6, 5, 4, 3], 7)
    data.roostd("--check", code=0)
    assert data.everything() == {"replaced": {}, "thawed": ODD, "s": ODD}


def test_a_scan_stays_on_its_version_even_when_that_is_no_longer_kept(data):
    with data.serve() as (_, client):
        client.publish("s", edition(1))
        seen = []
        for number, page in enumerate(pages(client.scan, "s", page_size=300), start=2):
            seen += pairs([page])
            client.publish("s", edition(number, size=10), index=INDEXES[number % 2])
            if number % 3 == 0:
                client.rollback("s")
            if number == 9:  # By now the files of later versions have gone.
                assert 1 not in kept(client, "s")[0]
                wait_until(lambda: len(data.files("snapshot")) == 6)
        assert sorted(seen) == sorted(edition(1).items())
        wait_until(lambda: len(data.files("snapshot")) == 5)
        token = client.scan("s", page_size=1).next_page_token
    with data.serve() as (_, client):
        assert refusal(client.scan, "s", page_token=token)[1] == "STALE_PAGE_TOKEN"


class Publisher:
    def run(self, client, tick):
        number = 1
        while tick():
            number += 1
            client.publish("s", edition(number, size=200), index=INDEXES[number % 2])
            if number % 3 == 0:
                client.rollback("s")


class Reader:
    """`read` gives all the values of the snapshot, which must be of one version."""

    def __init__(self, read):
        self.read = read
        self.seen = set()

    def run(self, client, tick):
        while tick():
            values = self.read(client)
            assert values == values[:1] * 200 and values[0].startswith(b"version")
            self.seen.add(values[0])


def test_a_batch_a_transaction_and_a_scan_each_see_one_version(server, client):
    client.create("d")
    client.publish("s", edition(1, size=200))
    # Going to and fro between two dictionaries makes the server look the snapshot up anew.
    reads = [operation("get", b"%d" % n, dictionary=name) for n in range(200) for name in "sd"]
    readers = [
        Reader(lambda client: [each.value for each in client.batch("", reads).outcomes[::2]]),
        Reader(lambda client: [each.value for each in client.transact("", reads).outcomes[::2]]),
        Reader(lambda client: [value for _, value in pairs(pages(client.scan, "s", page_size=70))])]
    with Crowd(server, [Publisher(), *readers]) as crowd:
        crowd.wait_for_answers(60)
    assert all(len(reader.seen) > 1 for reader in readers)
