"""OrderedService, through a stock Python client."""

import itertools
import time
from bisect import bisect_left, bisect_right

import pytest

from crowd import seeded_random
from programs import PATIENCE, wait_until
from stock_client import TREAP, dictionary, operation, pages, pairs, refusal

MIB = 1 << 20
FAR = 2**42  # A time in the next century.
STALE = "FAILED_PRECONDITION", "STALE_PAGE_TOKEN"
# The bytes at which a signed comparison, a C string or the successor of a prefix goes wrong.
AWKWARD = sorted(bytes(key) for length in range(4)
                 for key in itertools.product(b"\x00\x7f\x80\xfe\xff", repeat=length))
NUMBERED = {b"%04d" % n: b"v%d" % n for n in range(2500)}


def within(contents, start=b"", end=None, prefix=b""):
    return sorted((key, value) for key, value in contents.items()
                  if start <= key and (end is None or key < end) and key.startswith(prefix))


def random_bounds(random):
    short = [key for key in AWKWARD if len(key) < 3]
    return {field: random.choice(keys)
            for field, keys in [("start", AWKWARD), ("end", AWKWARD), ("prefix", short)]
            if random.random() < 0.5}


def found(reply):
    return [(reply.entry.key, reply.entry.value)] if reply.found else []


def test_ranges_match_a_sorted_list_in_both_directions(client):
    random = seeded_random()
    contents = {key: key + b"!" for key in AWKWARD}
    client.load("t", contents, options=TREAP)
    edges = [{}, {"start": b""}, {"end": b""}, {"start": b"\x80", "end": b"\x80"},
             *({"prefix": key} for key in AWKWARD if key.endswith(b"\xff"))]
    for bounds in edges + [random_bounds(random) for _ in range(100)]:
        expected = within(contents, **bounds)
        size = random.choice([1, 7, 1000]) if len(expected) < 20 else 30
        assert client.count_range("t", **bounds) == len(expected), bounds
        assert pairs(pages(client.range, "t", page_size=size, **bounds)) == expected, bounds
        backwards = pages(client.range, "t", page_size=size, reverse=True, keys_only=True, **bounds)
        assert pairs(backwards) == [(key, b"") for key, _ in reversed(expected)], bounds


@pytest.mark.parametrize("size", [0, 1, 60, len(AWKWARD)])
def test_floor_ceiling_rank_and_nth_match_a_sorted_list(client, size):
    keys = sorted(seeded_random().sample(AWKWARD, size))
    entries = [(key, key + b"!") for key in keys]
    client.load("t", dict(entries), options=TREAP)
    for rank, key in enumerate(AWKWARD):
        less = bisect_left(keys, key)
        assert found(client.floor("t", key)) == entries[:bisect_right(keys, key)][-1:]
        assert found(client.ceiling("t", key)) == entries[less:][:1]
        reply = client.rank("t", key)
        assert (reply.rank, reply.found) == (less, key in keys)
        assert found(client.nth("t", rank)) == entries[rank:][:1]
    assert not client.nth("t", size).found and not client.nth("t", 2**64 - 1).found


def test_a_deleted_range_takes_exactly_its_keys_and_replays_alike(data):
    random = seeded_random()
    edges = [{"start": b""}, {"end": b""}, {"end": b"\x00"}, {"prefix": b"\xff"},
             {"prefix": b"\x7f\xff"}, {"start": b"\xff", "end": b"\x00"}]
    expected = {}
    with data.serve("--durability", "async") as (server, client):
        for turn, bounds in enumerate(edges + [random_bounds(random) for _ in range(30)]):
            if bounds in ({}, {"prefix": b""}):
                continue
            contents = expected[f"t{turn}"] = dict.fromkeys(AWKWARD, b"")
            client.load(f"t{turn}", contents, options=TREAP)
            doomed = within(contents, **bounds)
            assert client.delete_range(f"t{turn}", **bounds) == len(doomed), bounds
            for key, _ in doomed:
                del contents[key]
        assert client.everything() == expected
        server.kill()
    assert data.everything() == expected


def test_a_page_has_a_default_size_and_a_greatest_one(client):
    client.load("t", {b"%d" % n: b"" for n in range(66_000)}, options=TREAP)
    assert len(client.range("t").entries) == 1000
    assert [len(page.entries) for page in pages(client.range, "t", page_size=2**32 - 1)] == [
        65_536, 464]


@pytest.mark.parametrize("reverse", [False, True])
def test_paging_returns_each_lasting_key_once_while_others_come_and_go(client, reverse):
    random = seeded_random()
    client.load("t", NUMBERED, options=TREAP)
    lasting, seen = set(NUMBERED), []
    for page in pages(client.range, "t", page_size=100, reverse=reverse):
        seen += [entry.key for entry in page.entries]
        # The keys on both sides of the token are the ones that it could depend on.
        near = int(seen[-1][:4])
        doomed = [b"%04d" % n for n in range(near - 2, near + 3) if random.random() < 0.5]
        lasting -= set(doomed)
        client.batch("t", [operation("delete", key) for key in doomed] + [
            operation("put", key + b"+") for key in random.sample(list(NUMBERED), 10)])
        client.split("t", random.choice(seen), "tail")
        client.join("t", "tail")
    assert seen == sorted(set(seen), reverse=reverse) and lasting <= set(seen)


def test_the_largest_entries_fit_the_default_receive_limit(client):
    entries = [(bytes([n]) * 65536, bytes([n]) * (3 * MIB)) for n in (0, 1, 255)]
    client.create("t", **TREAP)
    for key, value in entries:
        client.put("t", key, value)
    assert pairs(pages(client.range, "t")) == entries
    assert pairs(pages(client.range, "t", reverse=True)) == entries[::-1]
    assert pairs(pages(client.range, "t", prefix=entries[2][0])) == entries[2:]
    assert client.contents("t") == dict(entries)
    for reply in (client.floor("t", b"\x02"), client.ceiling("t", b"\x01"), client.nth("t", 1)):
        assert found(reply) == entries[1:2]
    client.split("t", entries[1][0], "tail")
    assert client.contents("tail") == dict(entries[2:])


def test_a_token_outlasts_a_rename_but_no_conversion_replacement_or_restart(data):
    def token():
        return client.range("t").next_page_token

    with data.serve() as (_, client):
        client.load("first", NUMBERED, options=TREAP)
        old = client.range("first").next_page_token
        client.rename("first", "t")
        assert client.range("t", page_token=old).entries[0].key == b"1000"
        for misuse in ({"page_token": old, "reverse": True}, {"page_token": b"junk"}):
            assert refusal(client.range, "t", **misuse)[:2] == (
                "INVALID_ARGUMENT", "INVALID_REQUEST")
        client.load("other", NUMBERED, options=TREAP)
        assert refusal(client.range, "other", page_token=old)[:2] == STALE
        for change in (lambda: client.convert("t", **TREAP),
                       lambda: client.load("t", NUMBERED, replace=True)):
            old = token()
            change()
            assert refusal(client.range, "t", page_token=old)[:2] == STALE
        old = token()
    with data.serve() as (_, client):
        code, reason, message = refusal(client.range, "t", page_token=old)
        assert (code, reason) == STALE and "again" in message


@pytest.mark.parametrize("key", [b"", b"0000", b"1234", b"1234+", b"2499", b"\xff"])
def test_a_split_keeps_the_keys_up_to_its_own_and_a_join_undoes_it(client, key):
    client.load("t", NUMBERED, options=TREAP)
    client.split("t", key, "tail")
    parts = {"t": dict(within(NUMBERED, end=key + b"\0")),
             "tail": dict(within(NUMBERED, start=key + b"\0"))}
    assert client.everything() == parts
    assert [each.count for each in client.summaries()] == [len(part) for part in parts.values()]
    client.join("t", "tail")
    assert client.names() == ["t"]
    assert pairs(pages(client.range, "t")) == within(NUMBERED)


def test_expiry_and_memory_move_with_the_keys(client):
    client.load("t", {b"a": b"", b"y": bytes(2 * MIB)}, options=TREAP)
    client.put("t", b"z", b"", expires_at_ms=FAR)
    whole = client.summary("t").memory_bytes
    client.split("t", b"m", "tail")
    assert client.summary("t").memory_bytes < MIB < 2 * MIB < client.summary("tail").memory_bytes
    for entry in (client.floor("tail", b"z").entry, client.ceiling("tail", b"z").entry,
                  client.nth("tail", 1).entry, client.range("tail").entries[1]):
        assert entry.expires_at_ms == FAR
    client.join("t", "tail")
    assert client.summary("t").memory_bytes == whole
    assert client.get("t", b"z").expires_at_ms == FAR


def test_keys_that_expire_all_at_once_are_never_returned_counted_or_ranked(data):
    lasting = {b"%05d+" % n: b"" for n in range(0, 50_000, 10_000)}
    entries = within(lasting)
    # A transaction reads the clock once, so all of these expire in the same millisecond.
    flood = dictionary.TransactRequest(dictionary="t", operations=[
        operation("put", b"%05d" % n, ttl_ms=1) for n in range(50_000)])

    def join_over_expired_keys():
        client.load("tail", {b"45000+": b""}, options=TREAP)
        client.join("t", "tail")
        return client.count_range("t")

    with data.serve("--durability", "async") as (server, client):
        client.load("t", lasting, options=TREAP)
        # Each call gets its own flood, since the one before may have cleared the last away.
        for call, expected in [
            (lambda: client.count_range("t", start=b"1"), 4),
            (lambda: client.rank("t", b"30001").rank, 4),
            (lambda: found(client.nth("t", 3)), entries[3:4]),
            (lambda: client.summary("t").count, 5),
            (lambda: [found(client.floor("t", b"9")), found(client.ceiling("t", b"00001")),
                      pairs(pages(client.range, "t", reverse=True))],
             [entries[4:], entries[1:2], entries[::-1]]),
            (lambda: client.freeze("t", "frozen").version.count, 5),
            (lambda: client.delete_range("t", end=b"2"), 2),
            (join_over_expired_keys, 4),
        ]:
            assert client.dictionary.Transact(flood, PATIENCE).applied
            overdue = time.time() + 0.002
            wait_until(lambda: time.time() > overdue)
            assert call() == expected
        server.kill()
    assert data.everything() == {"t": dict(entries[2:]) | {b"45000+": b""}, "frozen": lasting}
