"""The checker itself, on histories whose verdict is known."""

import itertools
import random
from collections import Counter

import pytest

from key_model import Step, apply
from linearizability import UNANSWERED, Call, unexplained_call

EMPTY = None, None


def put(start, end, number, answer=(False,)):
    return Call(start, end, (Step("put", 0, number),), answer)


def get(start, end, *numbers):
    return Call(start, end, tuple(Step("get", key) for key in range(len(numbers))), numbers)


def increment(start, end, answer):
    return Call(start, end, (Step("increment", 0, 1),), answer)


def claim(start, end, number, answer):
    return Call(start, end, (Step("put_if", 0, number, None),), answer)


def put_both(start, end, answer=(False, False)):
    return Call(start, end, (Step("put", 0, 1), Step("put", 1, 1)), answer)


POSSIBLE = {
    "nothing": [],
    "reads on both sides of a slow write": [put(0, 9, 1), get(1, 2, None), get(3, 4, 1)],
    "writes in the reverse of their starts": [put(0, 5, 1, (True,)), put(1, 4, 2), get(6, 7, 1)],
    "an unanswered write that happened": [put(0, 1, 1, UNANSWERED), get(2, 3, 1)],
    "an unanswered write that did not": [put(0, 1, 1, UNANSWERED), get(2, 3, None)],
    "one winner": [claim(0, 3, 1, None), claim(1, 2, 2, (False,))],
}

IMPOSSIBLE = {
    "a stale read": [put(0, 1, 1), put(2, 3, 2, (True,)), get(4, 5, 1)],
    "a read from the future": [get(0, 1, 1), put(2, 3, 1)],
    "a write that is seen and then unseen": [put(0, 9, 1), get(1, 2, 1), get(3, 4, None)],
    "a lost update": [increment(0, 2, (1,)), increment(1, 3, (1,))],
    "two winners": [claim(0, 3, 1, (False,)), claim(1, 2, 2, (False,))],
    "half a transaction": [put_both(0, 9), get(1, 2, 1, None)],
    "half an unanswered transaction": [put_both(0, 1, UNANSWERED), get(2, 3, None, 1)],
    "an unanswered call that happened twice": [increment(0, 1, UNANSWERED), get(2, 3, 2)],
    "an unanswered call after its end": [put(0, 1, 1, UNANSWERED), get(2, 3, None), get(4, 5, 1)],
}


@pytest.mark.parametrize("name", POSSIBLE)
def test_it_accepts(name):
    assert unexplained_call(POSSIBLE[name], EMPTY, apply) is None


@pytest.mark.parametrize("name", IMPOSSIBLE)
def test_it_rejects(name):
    assert unexplained_call(IMPOSSIBLE[name], EMPTY, apply) in IMPOSSIBLE[name]


def test_it_does_not_try_every_order_of_calls_that_commute():
    wrong = get(2, 3, 7)
    assert unexplained_call([get(0, 1, None)] * 12 + [wrong], EMPTY, apply) == wrong


def explains(order):
    state = EMPTY
    for call in order:
        state, answer = apply(state, call.request)
        if call.answer not in (answer, UNANSWERED):
            return False
    return not any(b.end < a.start for a, b in itertools.combinations(order, 2))


def is_linearizable_by_definition(history):
    choices = [[call, None] if call.answer == UNANSWERED else [call] for call in history]
    return any(explains(order) for chosen in itertools.product(*choices)
               for order in itertools.permutations(filter(None, chosen)))


def test_it_agrees_with_trying_every_order():
    choose = random.Random(1).choice
    verdicts = Counter()
    for _ in range(1000):
        history = []
        for _ in range(choose([3, 4, 5])):
            start = choose(range(6))
            span = start, start + choose(range(6))
            history.append(choose([
                put(*span, choose([1, 2]), choose([(False,), (True,), UNANSWERED])),
                get(*span, choose([None, 1, 2])),
                increment(*span, choose([(1,), (2,), UNANSWERED]))]))
        verdict = is_linearizable_by_definition(history)
        assert (unexplained_call(history, EMPTY, apply) is None) == verdict, history
        verdicts[verdict] += 1
    assert min(verdicts[True], verdicts[False]) > 100
