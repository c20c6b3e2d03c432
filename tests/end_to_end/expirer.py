"""A client that gives keys short lives through both ports, and checks every answer."""

import math
import time
from contextlib import contextmanager

from programs import PATIENCE
from resp_client import Link
from stock_client import Client, dictionary, operation, pages

NEVER = math.inf
ABSENT = b"", 0  # An entry is a value and its expiry, so this one has always been expired.


def now():
    return time.time_ns() // 10**6


def entry_of(message):
    return message.value, message.expires_at_ms or NEVER


class GrpcKeys:
    """A read returns an entry or None, and a change of one key whether it was present."""

    def __init__(self, client, name):
        self.client = client
        self.name = name

    def get(self, key):
        reply = self.client.get(self.name, key)
        return entry_of(reply) if reply.found else None

    def put(self, entries):
        reply = self.client.batch(self.name, [
            operation("put", key, value=value, expires_at_ms=None if expiry == NEVER else expiry)
            for key, (value, expiry) in entries.items()])
        assert [each.applied for each in reply.outcomes] == [True] * len(entries)

    def expire(self, key, expiry):
        request = dictionary.ExpireRequest(dictionary=self.name, key=key, expires_at_ms=expiry)
        return self.client.dictionary.Expire(request, PATIENCE).found

    def delete(self, key):
        return self.client.delete(self.name, key).found


class RespKeys:
    """The same through the Redis port."""

    def __init__(self, link, name):
        self.link = link
        assert link("SELECT", name) == "OK"

    def get(self, key):
        value, expiry = self.link.transact(["GET", key], ["PEXPIRETIME", key])
        assert (value is None) == (expiry == -2)
        return None if value is None else (value, NEVER if expiry == -1 else expiry)

    def put(self, entries):
        assert self.link.pipeline([
            ["SET", key, value, *([] if expiry == NEVER else ["PXAT", expiry])]
            for key, (value, expiry) in entries.items()]) == ["OK"] * len(entries)

    def expire(self, key, expiry):
        return {0: False, 1: True}[self.link("PEXPIREAT", key, expiry)]

    def delete(self, key):
        return {0: False, 1: True}[self.link("DEL", key)]


class Expirer:
    """Relies on sharing the server's clock. A key that expires during a call may go either way."""

    def __init__(self, name, random):
        self.name = name
        self.random = random
        self.acknowledged = {}
        self.unanswered = {}
        self.expired = 0  # How often a key was rightly missed because its time was up.

    @contextmanager
    def connect(self, server):
        with Client(server) as client, Link(server) as link:
            yield GrpcKeys(client, self.name), RespKeys(link, self.name)

    def prepare(self, client):
        client.create(self.name)

    def run(self, ports, tick):
        steps = [self.get, self.get, self.put, self.put, self.expire, self.delete, self.litter]
        while True:
            key = b"%d" % self.random.randrange(12)
            self.random.choice(steps)(self.random.choice(ports), key, now())
            self.acknowledged |= self.unanswered
            self.unanswered = {}
            if not tick():
                return

    def soon(self):
        return now() + self.random.randint(1, self.random.choice([10, 300, 10_000]))

    def get(self, port, key, began):
        entry = port.get(key)
        self.check_presence(key, entry is not None, began)
        assert entry in (None, self.acknowledged.get(key)), (key, entry, self.acknowledged[key])

    def put(self, port, key, _):
        expiry = self.soon() if self.random.random() < 0.8 else NEVER
        self.unanswered = {key: (self.random.randbytes(8), expiry)}
        port.put(self.unanswered)

    def expire(self, port, key, began):
        value, _ = self.acknowledged.get(key, ABSENT)
        expiry = self.soon()
        self.unanswered = {key: (value, expiry)}
        found = port.expire(key, expiry)
        self.check_presence(key, found, began)
        if not found:
            self.unanswered = {}

    def delete(self, port, key, began):
        self.unanswered = {key: ABSENT}
        self.check_presence(key, port.delete(key), began)

    def litter(self, port, *_):
        """Nobody touches these keys again, so memory grows unless the server reclaims them."""
        self.unanswered = {self.random.randbytes(12): (bytes(300), self.soon()) for _ in range(20)}
        port.put(self.unanswered)

    def check_presence(self, key, found, began):
        _, expiry = self.acknowledged.get(key, ABSENT)
        assert expiry > began if found else expiry <= now(), (key, found, expiry, began)
        self.expired += not found and expiry > 0

    def verify_entries(self, client):
        began = now()
        found = {each.key: entry_of(each)
                 for page in pages(client.scan, self.name) for each in page.entries}
        ended = now()
        for key in found.keys() | self.acknowledged.keys():
            before = self.acknowledged.get(key, ABSENT)
            possible = before, self.unanswered.get(key, before)
            if key in found:
                assert found[key] in possible and found[key][1] > began, (key, found[key], possible)
            else:
                assert any(expiry <= ended for _, expiry in possible), (key, possible, ended)
        self.acknowledged, self.unanswered = found, {}
