"""The same requests go to Roost and to Redis, and the replies must be the same."""

import itertools
import os
import random
import shlex
from contextlib import ExitStack

import pytest

from programs import PATIENCE, Server
from resp_client import RESP, Link, Reply, real_redis
from stock_client import TREAP, Client

SEED = int(os.environ.get("ROOST_TEST_SEED", 7667))
KEYS = ["a", "b", "ab", "abc", "a*", "[a]", "", "\r\n", b"\0\xff"]
LEAST, MOST = -2**63, 2**63 - 1
INTEGERS = [0, 1, -1, 7, -30, 1000, MOST, LEAST, MOST - 1, MOST + 1, "007", "+1", "-0", " 1", "x"]
FLOATS = ["0.1", "-2.5", "3.0e3", "1e-20", "1e400", "1e5000", "inf", "nan", "0x10", ".5", "1 ", ""]
VALUES = ["", "text", "a longer value\r\n", b"\0\x01\xfe", *INTEGERS, *FLOATS]
OFFSETS = [0, 1, 2, 5, 40, -1, -2, -5, -40, "x"]
JUNK = ["junk", "", "NX", "XX", "GET", "GT", "PERSIST", "KEEPTTL", "it's\r\n", "x" * 200]
YEAR_2200 = 7_258_118_400  # In seconds. Every relative time comes before it.
UNIT = {"TTL": 1, "PTTL": 1000, "EXPIRETIME": 1, "PEXPIRETIME": 1000}


class Requests:
    """Draws requests, good and bad, whose replies do not depend on when they run."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        # No two relative times are near, so GT and LT cannot depend on the clock.
        self.durations = iter(self.random.sample(range(100_000, 2_000_000_000, 1000), 100_000))

    def pick(self, *choices):
        return self.random.choice(choices)

    def some(self, draw, most):
        return [word for _ in range(self.random.randint(0, most)) for word in draw()]

    def time(self, name):
        unit = 1000 if name.startswith("P") else 1
        if self.random.random() < 0.15:
            too_large = MOST + 1 if name in ("PXAT", "PEXPIREAT") else MOST
            return self.pick(0, -1, LEAST, "1.5", "", too_large)
        if name.endswith("AT"):
            return YEAR_2200 * unit + self.pick(0, 1, 499, 500, 1500)
        return next(self.durations) * unit

    def string_option(self):
        option = self.pick("NX", "xx", "GET", "KEEPTTL", "persist", "EX", "PX", "EXAT", "PXAT")
        return [option, self.time(option)] if option[:2] in ("EX", "PX") else [option]

    def pattern(self):
        return "".join(self.some(lambda: self.pick(*"aab**?[]^-\\c"), 5))

    def scan_option(self):
        return self.pick(["MATCH", self.pattern()], ["type", self.pick("STRING", "list")],
                         ["COUNT", self.pick(500, 500, 0, "x")])

    def well_formed(self):
        def key():
            return [self.pick(*KEYS)]

        def pair():
            return [*key(), self.pick(*VALUES)]

        def timed(name):
            return [name, *key(), self.time(name)]

        return self.pick(
            lambda: [self.pick("GET", "get", "STRLEN", "TYPE", "GETDEL", "PERSIST"), *key()],
            lambda: [self.pick(*UNIT), *key()],
            lambda: ["SET", *pair()],
            lambda: ["SET", *pair(), *self.some(self.string_option, 3)],
            lambda: ["GETEX", *key(), *self.some(self.string_option, 2)],
            lambda: [self.pick("SETNX", "GETSET", "APPEND"), *pair()],
            lambda: [*timed(self.pick("SETEX", "PSETEX")), self.pick(*VALUES)],
            lambda: [self.pick("MGET", "DEL", "UNLINK", "EXISTS"), *key(), *self.some(key, 3)],
            lambda: [self.pick("MSET", "MSETNX"), *pair(), *self.some(pair, 2)],
            lambda: ["GETRANGE", *key(), *(self.pick(*OFFSETS, MOST, LEAST) for _ in range(2))],
            lambda: ["SETRANGE", *key(), self.pick(*OFFSETS, 2**29), self.pick(*VALUES)],
            lambda: [self.pick("INCR", "DECR"), *key()],
            lambda: [self.pick("INCRBY", "DECRBY"), *key(), self.pick(*INTEGERS)],
            lambda: ["INCRBYFLOAT", *key(), self.pick(*FLOATS, *INTEGERS)],
            lambda: [self.pick("RENAME", "RENAMENX"), *key(), *key()],
            lambda: [*timed(self.pick("EXPIRE", "PEXPIRE", "EXPIREAT", "PEXPIREAT")),
                     *self.some(lambda: [self.pick("NX", "XX", "gt", "LT")], 2)],
            lambda: self.pick(["KEYS", self.pattern()], ["DBSIZE"], ["RANDOMKEY"],
                              ["SCAN", self.pick(0, 0, 0, "x"), "COUNT", 1000,
                               *self.some(self.scan_option, 2)]),
            lambda: self.pick(["PING"], ["PING", "hello"], ["ECHO", self.pick(*VALUES)],
                              ["FLUSHDB", *self.some(lambda: [self.pick("SYNC", "async")], 1)],
                              ["SELECT", self.pick(0, 1, 2, -1, 2**40)], ["CLIENT", "GETNAME"],
                              ["CLIENT", "SETNAME", self.pick("me", "", "a b")],
                              [self.pick("NOSUCH", "no\r\nsuch", "")]),
        )()

    def plain(self):
        request = self.well_formed()
        chance = self.random.random()
        if chance < 0.03 and len(request) > 1 and request[0] != "SCAN":
            return request[:-1]
        return request + self.some(lambda: [self.pick(*JUNK)], 2) if chance < 0.08 else request

    def any(self):
        if self.random.random() > 0.25:
            return self.plain()
        return self.pick(["MULTI"], ["MULTI"], ["EXEC"], ["EXEC"], ["EXEC"], ["EXEC"],
                         ["WATCH", self.pick(*KEYS)], ["WATCH", *self.random.sample(KEYS, 2)],
                         self.pick(["DISCARD"], ["UNWATCH"], ["EXEC", "now"], ["WATCH"]))


class Twins:
    """One connection to each server."""

    def __init__(self, roost, redis):
        self.roost, self.redis = roost, redis
        self.queued = []
        self.applied = self.disturbed = 0

    def check(self, requests):
        for request, *replies in zip(
                requests, self.roost.exchange(requests), self.redis.exchange(requests)):
            self.compare(request, *replies)
            if replies[1] == ("+", "QUEUED"):
                self.queued.append(request)
            elif request == ["MULTI"] and replies[1] == ("+", "OK"):
                self.queued = []

    def compare(self, request, ours, theirs):
        name = request[0].upper()
        if name == "EXEC" and ours.kind == theirs.kind == "*" and ours.content and theirs.content:
            self.applied += 1
            for each in zip(self.queued, ours.content, theirs.content, strict=True):
                self.compare(*each)
            return
        self.disturbed += name == "EXEC" and theirs.content is None
        if name in UNIT and ours.kind == theirs.kind == ":" and theirs.content > 0:
            if name.endswith("TTL") or theirs.content < YEAR_2200 * UNIT[name]:
                assert abs(ours.content - theirs.content) < PATIENCE * UNIT[name], request
                return
        assert in_order(name, ours) == in_order(name, theirs), request


def in_order(name, reply):
    """Without what each server may choose for itself."""
    if name == "KEYS" and reply.kind == "*":
        return Reply("*", sorted(reply.content))
    if name == "SCAN" and reply.kind == "*":
        return Reply("*", [reply.content[0], in_order("KEYS", reply.content[1])])
    if name == "RANDOMKEY" and reply.kind == "$" and reply.content is not None:
        return Reply("$", "some key")
    if name == "HELLO" and isinstance(reply.content, list):
        return Reply(reply.kind, [item.kind if at in (1, 3, 7) else item
                                  for at, item in enumerate(reply.content)])
    return reply


@pytest.fixture(params=[2, 3], ids=["resp2", "resp3"])
def connect(request, tmp_path):
    with ExitStack() as stack:
        roost = stack.enter_context(Server(tmp_path, *RESP, "--durability", "async"))
        redis = stack.enter_context(real_redis(tmp_path))
        with Client(roost) as client:
            client.create("db1", **TREAP)

        def twins():
            made = Twins(*(stack.enter_context(Link(target)) for target in (roost, redis)))
            made.check([["HELLO", request.param]])
            return made

        yield twins


def test_random_requests_get_the_replies_of_redis(connect, request):
    print(f"ROOST_TEST_SEED={SEED}")
    draw = Requests(f"{SEED} {request.node.name}")
    one, other = connect(), connect()
    for _ in range(1200):
        one.check([draw.any() for _ in range(draw.pick(1, 3, 10, 40))])
        other.check([draw.plain() for _ in range(draw.pick(0, 1, 3))])
    assert one.applied > 100 and one.disturbed > 20


def test_short_patterns_match_as_in_redis(connect):
    twins = connect()
    twins.check([["SET", "".join(key), 1] for size in range(3)
                 for key in itertools.product("ab-]^\\", repeat=size)])
    for size in range(5):
        twins.check([["KEYS", "".join(signs)]
                     for signs in itertools.product("a*?[]^-\\", repeat=size)])


RARE_REQUESTS = """
    SET k v PXAT 1; GET k; SET k v; SET k w EXAT 1 GET; EXISTS k; SET k v; GETEX k PXAT 1; TTL k
    SET k v; EXPIREAT k 1; DBSIZE; SET k v; PEXPIRE k -5 GT; PEXPIRE k -5 LT; DBSIZE
    SET k 1e4932; INCRBYFLOAT k 1; INCRBYFLOAT k 1e4932; SET k -1e-30; INCRBYFLOAT k 0
    HELLO; HELLO 1; HELLO 4; HELLO x; HELLO 3 junk; HELLO 3 AUTH default; HELLO 3 AUTH nobody secret
    AUTH secret; AUTH default secret; AUTH nobody secret; AUTH a b c; AUTH
    CLIENT; CLIENT junk; CLIENT ID 1; CONFIG; CONFIG GET; CONFIG junk; CONFIG GET junk
    CONFIG GET save; CONFIG GET MAXmemory; CONFIG GET DATA?ASES; CONFIG GET timeout t?meout
    COMMAND junk; COMMAND INFO junk; COMMAND DOCS junk; COMMAND LIST junk; INFO junk; INFO cluster
    COMMAND GETKEYS MSET a 1 b 2; COMMAND GETKEYS GET a b; COMMAND GETKEYS PING a
    COMMAND GETKEYS junk a; SCAN ""; SCAN " 0"; SCAN 18446744073709551616; SCAN 0 MATCH
    MULTI; EXEC; MULTI; SELECT 3; SET a 1; SELECT 4; SET a 2; SELECT -1; GET a; EXEC; GET a
    MULTI; CLIENT SETNAME me; SELECT 3; junk; EXEC; CLIENT GETNAME; GET a
    WATCH a; SET a 2; MULTI; UNWATCH; SELECT 3; EXEC; GET a
    SELECT 9; WATCH a; SET b 1; FLUSHDB; MULTI; SET a 1; EXEC; WATCH a; FLUSHDB; MULTI; EXEC
    HELLO 2 SETNAME "a b"; HELLO 2 AUTH default x SETNAME you; CLIENT GETNAME
    MULTI; GET none; HELLO 3; GET none; EXEC; GET none; MULTI; QUIT
"""


def test_rare_requests_get_the_replies_of_redis(connect):
    twins = connect()
    for line in RARE_REQUESTS.strip().splitlines():
        twins.check([shlex.split(request) for request in line.split(";")])
    assert twins.roost.rest() == twins.redis.rest() == b""


def test_every_command_has_the_arity_and_the_keys_that_it_has_in_redis(connect):
    twins = connect()
    names = twins.roost("COMMAND", "LIST")
    assert len(names) == twins.roost("COMMAND", "COUNT") == len(twins.roost("COMMAND")) == 55
    request = ["COMMAND", "INFO", *names]
    for ours, theirs in zip(twins.roost(*request), twins.redis(*request)):
        assert ours[:2] + ours[3:6] == theirs[:2] + theirs[3:6]
        assert ("write" in ours[2]) == ("write" in theirs[2]), ours


RAW_INPUTS = [
    b"PING\r\n\r\n\n  ECHO \t hi \nset k \"a\\x41\\n\\q\\\"\\xg\"\r\nget 'k'\r\n",
    b"ECHO x'it\\'s \\n'\n",
    b"*0\r\n*-1\r\nECHO \"\"\r\nECHO a b\r\n$4\r\n",
    b"ECHO \"open\r\n", b"ECHO 'a'b\r\n", b"*x\r\n", b"*01\r\n", b"*99999999999\r\n",
    b"*1\r\nPING\r\n", b"*1\r\n$-1\r\n", b"*1\r\n$\r\n", b"*1\r\n$536870913\r\n",
    b"PING\r\n*1\r\n$99999999999999999999\r\n",
]


def test_inline_and_malformed_input_gets_the_replies_of_redis(connect):
    for data in RAW_INPUTS:
        twins = connect()
        for link in (twins.roost, twins.redis):
            link.send(data + b"QUIT\r\n")
        assert twins.roost.rest() == twins.redis.rest() != b"", data
