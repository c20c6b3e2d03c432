"""What treaps, snapshots and conversions refuse, and how they explain it."""

import pytest

from stock_client import PERFECT, TREAP, error, operation, refusal

LONG = b"\xff" * 65537
INVALID = "INVALID_ARGUMENT", "INVALID_REQUEST"
BAD_NAME = "INVALID_ARGUMENT", "INVALID_NAME"
LONG_KEY = "INVALID_ARGUMENT", "KEY_TOO_LARGE"
UNSUITABLE = "INVALID_ARGUMENT", "UNSUITABLE_OPTIONS"
MISSING = "NOT_FOUND", "NAME_NOT_FOUND"
NO_VERSION = "NOT_FOUND", "VERSION_NOT_FOUND"
TAKEN = "ALREADY_EXISTS", "NAME_TAKEN"
WRONG_ENGINE = "FAILED_PRECONDITION", "WRONG_ENGINE"
READ_ONLY = "FAILED_PRECONDITION", "READ_ONLY"
OVERLAP = "FAILED_PRECONDITION", "RANGES_OVERLAP"


@pytest.fixture
def refused(client):
    """Checks the refusal of a call, and that it changed nothing."""
    def state():
        return (client.everything(), [each.options for each in client.summaries()],
                client.versions("frozen"))

    def check(expected, words, call, *arguments, **fields):
        before = state()
        code, reason, message = refusal(call, *arguments, **fields)
        assert (code, reason) == expected, message
        assert all(word in message for word in words), message
        assert len(message) < 1000 and message.isprintable()
        assert state() == before

    client.load("hashed", {b"k": b"1"})
    client.load("tree", {b"apple": b"", b"pear": b""}, options=TREAP)
    client.publish("frozen", {b"k": b"1"})
    return check


def test_ordered_calls_need_a_treap(client, refused):
    for name, expected, words in [
            ("hashed", WRONG_ENGINE, ["cuckoo", "convert hashed --engine treap"]),
            ("frozen", WRONG_ENGINE, ["convert frozen --engine treap"]),
            ("absent", MISSING, ['"absent"']), ("../", BAD_NAME, [])]:
        for call, *arguments in [
                (client.range, name), (client.floor, name, b"k"), (client.ceiling, name, b"k"),
                (client.rank, name, b"k"), (client.nth, name, 0), (client.count_range, name),
                (client.split, name, b"k", "new"), (client.join, name, "tree"),
                (client.join, "tree", name)]:
            refused(expected, words, call, *arguments)
        refused(expected, words, client.delete_range, name, start=b"")


def test_keys_and_bounds_have_the_usual_limit(client, refused):
    for call in (client.floor, client.ceiling, client.rank):
        refused(LONG_KEY, [], call, "tree", LONG)
    refused(LONG_KEY, [], client.split, "tree", LONG, "new")
    for call in (client.range, client.count_range, client.delete_range):
        for bound in ("start", "end", "prefix"):
            refused(LONG_KEY, [], call, "tree", **{bound: LONG})


def test_mistaken_deletions_splits_and_joins(client, refused):
    refused(INVALID, ["empty start"], client.delete_range, "tree")
    refused(TAKEN, ['"hashed"'], client.split, "tree", b"b", "hashed")
    refused(TAKEN, ['"tree"'], client.split, "tree", b"b", "tree")
    refused(BAD_NAME, [], client.split, "tree", b"b", "")
    refused(INVALID, ["itself"], client.join, "tree", "tree")
    for first, quoted in [(b"peach", '"peach"'), (b"pear", '"pear"'), (b"\0" * 65536, r"\x00")]:
        client.load("right", {first: b"", b"quince": b""}, options=TREAP, replace=True)
        refused(OVERLAP, ['"tree"', '"pear"', '"right"', quoted], client.join, "tree", "right")


def test_a_snapshot_takes_no_write(client, refused):
    advice = ["freeze SOURCE frozen", "--replace", "convert frozen"]
    refused(READ_ONLY, advice, client.put, "frozen", b"k", b"2")
    refused(READ_ONLY, advice, client.delete, "frozen", b"absent")
    refused(READ_ONLY, advice, client.increment, "frozen", b"k", 1)
    refused(READ_ONLY, advice, client.load, "frozen", {b"new": b""})
    refused(READ_ONLY, advice, client.load, "frozen", {b"new": b""}, options=PERFECT)
    refused(READ_ONLY, advice, client.transact, "hashed",
            [operation("put", b"new"), operation("delete", b"k", dictionary="frozen")])
    *writes, read = client.batch("frozen", [
        operation(kind, b"k") for kind in ("put", "delete", "increment", "expire", "get")]).outcomes
    assert [each.error.reason for each in writes] == [error.ERROR_REASON_READ_ONLY] * 4
    assert read.value == b"1"


def test_mistaken_freezes_and_rollbacks(client, refused):
    refused(MISSING, ['"absent"'], client.freeze, "absent", "new")
    refused(BAD_NAME, [], client.freeze, "tree", "../new")
    refused(TAKEN, ['"hashed"', "--replace"], client.freeze, "tree", "hashed")
    refused(TAKEN, ["itself"], client.freeze, "tree", "tree", replace=True)
    refused(INVALID, ["index"], client.freeze, "tree", "new", index=257)
    for call in (client.versions, client.rollback):
        refused(WRONG_ENGINE, ["freeze tree"], call, "tree")
        refused(MISSING, ['"absent"'], call, "absent")
    refused(NO_VERSION, ["older than 1"], client.rollback, "frozen")
    for number in (0, 2, 2**64 - 1):
        refused(NO_VERSION, [f"version {number}"], client.rollback, "frozen", number)


def test_options_must_suit_the_engine(client, refused):
    family, index = {"hash_family": "HASH_FAMILY_TABULATION"}, {"index": "SNAPSHOT_INDEX_FKS"}
    for call, name in [(client.create, "new"), (client.convert, "hashed")]:
        refused(UNSUITABLE, ["freeze"], call, name, **PERFECT)
        refused(UNSUITABLE, ["treap", "hash family"], call, name, **TREAP, **family)
        refused(UNSUITABLE, ["treap", "maximum load"], call, name, **TREAP, max_load=0.5)
        refused(UNSUITABLE, ["treap", "index"], call, name, **TREAP, **index)
        refused(UNSUITABLE, ["linear", "index"], call, name, engine="ENGINE_LINEAR", **index)
        refused(INVALID, ["engine"], call, name, engine=262)
    refused(MISSING, ['"absent"'], client.convert, "absent", **TREAP)
    refused(UNSUITABLE, ["perfect", "hash family"], client.publish, "new", {}, **family)
    refused(UNSUITABLE, ["perfect", "maximum load"], client.publish, "new", {}, max_load=0.5)
    refused(UNSUITABLE, ["replace"], client.load, "hashed", {}, options=PERFECT)
