"""Clients of the Redis port, in the manner of writers.py."""

from resp_client import Link
from writers import Teller

KEYS = [f"key:{number}" for number in range(20)]


class Writer:
    """Moves a count on, in one atomic step after another. `seen` is the last that was answered."""

    connect = Link

    def __init__(self):
        self.seen = 0

    def run(self, link, tick):
        self.step(link)
        while tick():
            self.step(link)

    def verify(self, link):
        counts = set(self.counts(link))
        assert len(counts) == 1, f"{type(self).__name__} was torn: {counts}"
        count = int(counts.pop() or 0)
        assert count >= self.seen, f"{type(self).__name__} lost what was answered"
        self.seen = count


class Pipelines(Writer):
    def step(self, link):
        assert link.pipeline([["INCR", "counter"]] * 50) == [self.seen + n + 1 for n in range(50)]
        self.seen += 50

    def counts(self, link):
        return [link("GET", "counter")]


class Msets(Writer):
    def step(self, link):
        assert link("MSET", *(word for key in KEYS for word in (key, self.seen + 1))) == "OK"
        self.seen += 1

    def counts(self, link):
        return link("MGET", *KEYS)


class Transactions(Writer):
    """Each spans two dictionaries, and empties one of them."""

    def step(self, link):
        count = self.seen + 1
        assert link.transact(["SELECT", 1], ["INCR", "n"], ["SELECT", 2], ["FLUSHDB"],
                             ["SET", "new", 1], ["RENAME", "new", count])[1] == count
        self.seen = count

    def counts(self, link):
        _, count, _, keys, _ = link.transact(
            ["SELECT", 1], ["GET", "n"], ["SELECT", 2], ["KEYS", "*"], ["SELECT", 0])
        return [count, *(keys or [None])]


class Flushes(Writer):
    def step(self, link):
        assert link.pipeline([["SELECT", 3], ["SET", self.seen + 1, 1], ["FLUSHDB"]]) == ["OK"] * 3
        self.seen += 1

    def verify(self, link):
        keys = link.pipeline([["SELECT", 3], ["KEYS", "*"], ["SELECT", 0]])[1]
        assert keys in ([], [b"%d" % (self.seen + 1)])


class Reader(Writer):
    """Changes nothing, but what it has seen of another's writes must last too."""

    step = Writer.verify
    counts = Msets.counts


def counting_writers():
    """They use the dictionaries db0 to db3."""
    return [Pipelines(), Msets(), Transactions(), Flushes(), Reader()]


class RespTeller(Teller):
    connect = Link

    def send(self, link, transfer):
        return link.transact(["SELECT", "ledger"], ["INCR", self.key], *(
            request for name, key, delta in transfer
            for request in (["SELECT", name], ["INCRBY", key, delta])))[1]
