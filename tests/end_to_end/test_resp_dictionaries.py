"""The Redis port over Roost's own dictionaries, beside the gRPC port."""

import pytest

from programs import Server, wait_until
from resp_client import RESP, Link
from stock_client import PERFECT, TREAP, Client, union_find

ENGINES = {"cuckoo": {}, "treap": TREAP, "compact": PERFECT,
           "fks": PERFECT | {"index": "SNAPSHOT_INDEX_FKS"}}
CONTENTS = {b"key:%04d" % number: b"%d" % number for number in range(1000)}


@pytest.fixture
def client(resp_server):
    with Client(resp_server) as connected:
        yield connected


@pytest.fixture(params=ENGINES)
def engine(request, client, link):
    """Selects a dictionary d of each engine, which holds CONTENTS."""
    client.load("d", CONTENTS, options=ENGINES[request.param])
    assert link("SELECT", "d") == "OK"
    return request.param


def scan(link, *options, cursor=b"0", between=lambda: None):
    found = []
    while True:
        cursor, keys = link("SCAN", cursor, *options)
        found += keys
        if cursor == b"0":
            return found
        assert int(cursor) < 2**53
        between()


def test_a_key_written_on_one_port_is_on_the_other(client, link):
    assert link("SET", "a", b"\0\xff", "PXAT", 5_000_000_000_000) == "OK"
    found = client.get("db0", b"a")
    assert (found.value, found.expires_at_ms) == (b"\0\xff", 5_000_000_000_000)
    client.increment("db0", b"n", 41)
    assert link("INCR", "n") == 42


def test_a_numbered_dictionary_is_made_by_its_first_write(client, link):
    assert link.pipeline([
        ["SELECT", 300], ["GET", "a"], ["DEL", "a"], ["MGET", "a"], ["SET", "a", 1, "XX"],
        ["KEYS", "*"], ["SCAN", 0], ["DBSIZE"], ["RANDOMKEY"], ["FLUSHDB"], ["WATCH", "a"],
    ]) == ["OK", None, 0, [None], None, [], [b"0", []], 0, None, "OK", "OK"]
    assert client.names() == []
    assert link.transact(["SET", "a", 1], ["SELECT", "db7"], ["MSET", "b", 2]) == ["OK"] * 3
    assert client.everything() == {"db300": {b"a": b"1"}, "db7": {b"b": b"2"}}


def test_any_other_name_must_be_a_dictionary(client, link):
    for name in ("trees", "db0"):
        client.union_find.CreateForest(union_find.CreateForestRequest(name=name))
    for words in (["GET", "a"], ["DBSIZE"], ["KEYS", "*"], ["FLUSHDB"]):
        assert link(*words).startswith('-WRONGTYPE "db0" is a forest')
    client.create("brief")
    assert "make it with `roost create missing`" in link("SELECT", "missing")
    assert "is not a valid name" in link("SELECT", "a b")
    assert link("SELECT", "trees").startswith('-WRONGTYPE "trees" is a forest')
    assert link("SELECT", "brief") == "OK"
    client.drop("brief")
    for words in (["GET", "a"], ["SET", "a", 1], ["MSET", "a", 1], ["KEYS", "*"], ["FLUSHDB"]):
        assert link(*words) == '-ERR there is no dictionary named "brief"'


def test_every_engine_is_read(link, engine):
    reads = [["GET", "key:0007"], ["MGET", "key:0001", "none"], ["DBSIZE"], ["KEYS", "key:099[9]"]]
    assert link.pipeline(reads) == link.transact(*reads) == [
        b"7", [b"1", None], 1000, [b"key:0999"]]
    assert sorted(link("KEYS", "*")) == sorted(scan(link, "COUNT", 70)) == list(CONTENTS)
    assert sorted(scan(link, "MATCH", "key:01*5")) == list(CONTENTS)[105:200:10]
    drawn = set(link.pipeline([["RANDOMKEY"]] * 200))
    assert drawn <= CONTENTS.keys() and len(drawn) > 120


def test_a_snapshot_refuses_writes(client, link):
    client.publish("frozen", CONTENTS)
    assert link("SELECT", "frozen") == "OK"
    for words in (["SET", "a", 1], ["DEL", "key:0001", "key:0002"], ["FLUSHDB"]):
        assert link(*words).startswith('-ERR "frozen" is a snapshot')
        assert "is a snapshot" in link.transact(words)
    assert link("DBSIZE") == 1000


def test_a_scan_meets_every_key_that_stays_while_others_come_and_go(client, link, engine):
    rounds = iter(range(1000))

    def churn():
        number = next(rounds)
        extra = {b"%d extra %d" % (each, number): b"" for each in range(2000)}
        if number < 4 and engine in ("compact", "fks"):
            client.publish("d", CONTENTS | extra)
        elif number < 4:
            client.load("d", extra)
        elif number == 4 and engine == "cuckoo":
            link("DEL", *link("KEYS", "* extra *"))

    found = scan(link, "COUNT", 100, between=churn)
    assert sorted(key for key in found if key in CONTENTS) == list(CONTENTS)
    assert next(rounds) > 5


def test_a_cursor_works_twice_on_any_connection_and_across_a_conversion(resp_server, client, link):
    client.load("db0", CONTENTS)
    cursor, first = link("SCAN", 0, "COUNT", 500)
    with Link(resp_server) as other:
        assert other("SCAN", cursor)[1] == link("SCAN", cursor)[1]
    client.convert("db0", **TREAP)
    assert set(first + scan(link, "COUNT", 500, cursor=cursor)) == CONTENTS.keys()


def test_flushdb_keeps_the_engine_and_frees_a_full_server(tmp_path):
    with (Server(tmp_path, *RESP, "--max-memory", "8MiB", "--durability", "none") as server,
          Client(server) as client, Link(server) as link):
        client.create("db0", **TREAP)
        replies = link.pipeline([["SET", number, "v" * 10_000] for number in range(1000)])
        assert replies[0] == "OK" and replies[-1].startswith("-OOM command not allowed")
        assert "OOM" in link.transact(["DEL", 0], ["SET", "a", "v" * 1_000_000])
        assert link.pipeline([["EXISTS", 0], ["FLUSHDB"], ["SET", "a", "v" * 1_000_000], ["DBSIZE"]]
                             ) == [1, "OK", "OK", 1]
        assert client.engine("db0") == "ENGINE_TREAP"


def test_a_transaction_refuses_to_list_a_large_dictionary(link):
    link.pipeline([["SET", str(number).ljust(60_000), 1] for number in range(150)])
    assert "outside it" in link.transact(["FLUSHDB"], ["SET", "a", 1])
    assert link.transact(["DBSIZE"]) == [150] and len(link("KEYS", "*")) == 150


def test_watch_notices_the_other_port_and_expiry(client, link):
    def is_disturbed_by(change):
        assert link.pipeline([["SET", "k", "same"], ["WATCH", "k"]]) == ["OK", "OK"]
        change()
        return link.transact(["PING"]) is None

    client.create("db0", **TREAP)
    assert not is_disturbed_by(lambda: client.put("db0", b"other", b""))
    assert is_disturbed_by(lambda: client.put("db0", b"k", b"same"))
    assert is_disturbed_by(lambda: client.load("db0", {b"k": b"same"}, replace=True))

    def expires_while_watched():
        link.pipeline([["UNWATCH"], ["SET", "k", "v", "PX", 50], ["WATCH", "k"]])
        return link("EXISTS", "k") == 1

    wait_until(expires_while_watched)
    wait_until(lambda: link("EXISTS", "k") == 0)
    assert link.transact(["PING"]) is None
