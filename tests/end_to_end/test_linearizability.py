"""Histories of concurrent clients of the real server are linearizable, across crashes too."""

import itertools
from dataclasses import replace

import pytest

from crowd import Crowd, fork, seeded_random
from key_model import Step, apply
from linearizability import UNANSWERED, Call, unexplained_call
from stock_client import TREAP, WRITABLE_ENGINES, operation

KEYS = [("d", b"a"), ("d", b"b"), ("e", b"a")]
EMPTY = (None,) * len(KEYS)
KINDS = ["get", "get", "put", "put_if", "delete", "increment"]
CLIENTS = 5
BYSTANDERS = {b"other%d" % n: b"" for n in range(3000)}  # So that a copy takes several pages.


def fields(step):
    """What a step adds to its key, in a request of its own or in a transaction."""
    if step.kind == "increment":
        return {"delta": step.number}
    if step.kind in ("get", "delete"):
        return {}
    value = {"value": b"%d" % step.number}
    if step.kind == "put":
        return value
    return value | ({"if_value": b"%d" % step.expected} if step.expected else {"if_absent": True})


def result(step, reply):
    if step.kind == "get":
        return int(reply.value) if reply.found else None
    return reply.number if step.kind == "increment" else reply.found


def perform(client, request):
    """Makes the call, and gives its answer in the model's terms."""
    if len(request) == 1:
        [step] = request
        reply = getattr(client, step.kind.removesuffix("_if"))(*KEYS[step.key], **fields(step))
        return None if step.kind == "put_if" and not reply.applied else (result(step, reply),)
    reply = client.transact("d", [
        operation(step.kind.removesuffix("_if"), KEYS[step.key][1], dictionary=KEYS[step.key][0],
                  **fields(step)) for step in request])
    return tuple(map(result, request, reply.outcomes)) if reply.applied else None


class Reshaper:
    """Converts, freezes, splits and joins the dictionaries, which changes none of KEYS."""

    def __init__(self, random):
        self.random = random

    def run(self, client, tick):
        while True:
            client.convert("d", engine=self.random.choice(WRITABLE_ENGINES))
            client.freeze(self.random.choice("de"), "frozen")
            if "tail" not in client.names():
                client.split("e", b"b", "tail")
            client.join("e", "tail")
            if not tick():
                return


class Recorder:
    """Makes random calls from any number of threads, and keeps their history."""

    def __init__(self, reshaping=False):
        self.random = seeded_random()
        self.others = [Reshaper(fork(self.random))] if reshaping else []
        self.answers = (4, 8) if reshaping else (60, 120)  # Of the slowest client, in one life.
        self.history = []
        self.clock = itertools.count()
        # Increments never bridge the gaps, so a number that was put names its one put.
        self.numbers = itertools.count(10**9, 10**9)
        self.last_read = list(EMPTY)  # Lets a fair share of conditions hold.
        self.in_flight = {}

    def step(self, random):
        kind, key = random.choice(KINDS), random.randrange(len(KEYS))
        number = random.randint(1, 9) if kind == "increment" else next(self.numbers)
        return Step(kind, key, number, self.last_read[key])

    def call(self, client, request):
        start = next(self.clock)
        self.in_flight[start] = request
        answer = perform(client, request)
        self.history.append(Call(start, next(self.clock), self.in_flight.pop(start), answer))
        for step, number in zip(request, answer or ()):
            if step.kind == "get":
                self.last_read[step.key] = number

    def run(self, client, tick):
        random = fork(self.random)
        while True:
            self.call(client, tuple(self.step(random) for _ in range(random.choice([1, 1, 2, 3]))))
            if not tick():
                return

    def record(self, data, durability, lives):
        """Each life of the server starts with a read of every key, and ends with kill -9."""
        for _ in range(lives):
            flags = "--durability", durability, "--threads", 3, "--checkpoint-after", "4KiB"
            with data.serve(*flags) as (server, client):
                if not client.names():
                    client.load("d", BYSTANDERS)
                    client.load("e", BYSTANDERS, options=TREAP)
                self.call(client, tuple(Step("get", key) for key in range(len(KEYS))))
                with Crowd(server, [self] * CLIENTS + self.others) as crowd:
                    crowd.wait_for_answers(self.random.randint(*self.answers))
                    crowd.kill_server()
            # A call that the dead server had not applied can never be.
            death = next(self.clock)
            self.history += [Call(start, death, steps) for start, steps in self.in_flight.items()]
            self.in_flight.clear()
        return self.history


@pytest.mark.parametrize("reshaping", [False, True])
@pytest.mark.parametrize("durability, lives", [("none", 1), ("async", 4), ("sync", 4)])
def test_histories_are_linearizable(data, durability, lives, reshaping):
    history = Recorder(reshaping).record(data, durability, lives)
    assert any(call.answer == UNANSWERED for call in history)
    assert unexplained_call(history, EMPTY, apply) is None


def test_a_stale_read_planted_in_a_real_history_is_caught(data):
    history = Recorder().record(data, "sync", 2)
    assert unexplained_call(history, EMPTY, apply) is None

    def last(kind, before):
        """The last plain call of this kind on key 0 that was answered before a time."""
        return max((call for call in history if call.end < before and call.answer != UNANSWERED
                    and [step[:2] for step in call.request] == [(kind, 0)]),
                   key=lambda call: call.start)

    read = last("get", float("inf"))
    overwritten = last("put", last("put", read.start).start)
    stale = replace(read, answer=(overwritten.request[0].number,))
    history[history.index(read)] = stale
    assert unexplained_call(history, EMPTY, apply) == stale
