"""What the Redis port has answered survives kill -9, and its transactions survive whole."""

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from programs import wait_until
from resp_client import RESP, Link

ROUNDS = int(os.environ.get("ROOST_TEST_ROUNDS", 3))
KEYS = [f"key:{number}" for number in range(20)]


class Writer:
    """Moves a count on, in one atomic step after another. `seen` is the last that was answered."""

    def __init__(self):
        self.seen = 0

    def run(self, link):
        while True:
            self.step(link)

    def verify(self, link):
        counts = set(self.counts(link))
        assert len(counts) == 1, f"{type(self).__name__} was torn: {counts}"
        count = int(counts.pop() or 0)
        assert count >= self.seen, f"{type(self).__name__} lost what was answered"
        self.seen = count


class Pipelines(Writer):
    def step(self, link):
        self.seen = link.pipeline([["INCR", "counter"]] * 50)[-1]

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
        link.pipeline([["SELECT", 3], ["SET", self.seen + 1, 1], ["FLUSHDB"]])
        self.seen += 1

    def verify(self, link):
        keys = link.pipeline([["SELECT", 3], ["KEYS", "*"], ["SELECT", 0]])[1]
        assert keys in ([], [b"%d" % (self.seen + 1)])


class Reader(Writer):
    """Changes nothing, but what it has seen of another's writes must last too."""

    step = Writer.verify
    counts = Msets.counts


@pytest.mark.parametrize("durability", ["sync", "async"])
def test_answers_and_atomicity_survive_a_kill(data, durability):
    def run(writer, server):
        with suppress(ConnectionError), Link(server) as link:
            writer.run(link)

    flags = [*RESP, "--durability", durability, "--checkpoint-after", "4KiB"]
    writers = [Pipelines(), Msets(), Transactions(), Flushes(), Reader()]
    for _ in range(ROUNDS + 1):
        with ThreadPoolExecutor(len(writers)) as pool:
            with data.start(*flags) as server:
                with Link(server) as link:
                    for writer in writers:
                        writer.verify(link)
                goals = [writer.seen + 20 for writer in writers]
                runs = [pool.submit(run, writer, server) for writer in writers]
                wait_until(lambda: any(each.done() for each in runs) or all(
                    writer.seen >= goal for writer, goal in zip(writers, goals)))
                ended_early = any(each.done() for each in runs)
                server.kill()
        for each in runs:
            each.result()
        assert not ended_early, server.log
