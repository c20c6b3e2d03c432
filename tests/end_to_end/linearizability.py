"""Decides whether a history of concurrent calls could have come from one call at a time.

This is the search of Wing and Gong, with Lowe's memory of the configurations already tried.
"""

from dataclasses import dataclass
from typing import Any

UNANSWERED = "unanswered"


@dataclass(frozen=True)
class Call:
    """It took effect at one instant between `start` and `end`.

    If it is UNANSWERED, it either did that, with any answer, or never took effect.
    """

    start: float
    end: float
    request: Any
    answer: Any = UNANSWERED


def unexplained_call(history, initial, apply):
    """Returns None if the history is linearizable, and otherwise a call that no order got past.

    `apply(state, request)` gives the next state and the answer. States must be hashable.
    """
    calls = sorted(history, key=lambda call: call.start)
    everything = (1 << len(calls)) - 1
    stack = [(0, initial)]  # The calls placed so far, as bits, and the state after them.
    tried = set(stack)
    furthest = None
    while stack:
        placed, state = stack.pop()
        if placed == everything:
            return None
        candidates = _candidates(calls, placed)
        most_urgent = min(candidates.values(), key=lambda call: call.end)
        if furthest is None or most_urgent.end > furthest.end:
            furthest = most_urgent
        for index, call in reversed(candidates.items()):
            for after in _states_after(call, state, apply):
                configuration = placed | 1 << index, after
                if configuration not in tried:
                    tried.add(configuration)
                    stack.append(configuration)
    return furthest


def _candidates(calls, placed):
    """The calls that may come next, by index: those that no unplaced call ended before."""
    found = {}
    earliest_end = float("inf")
    first_unplaced = (~placed & (placed + 1)).bit_length() - 1
    for index in range(first_unplaced, len(calls)):
        if calls[index].start > earliest_end:
            break
        if not placed >> index & 1:
            found[index] = calls[index]
            earliest_end = min(earliest_end, calls[index].end)
    return found


def _states_after(call, state, apply):
    after, answer = apply(state, call.request)
    if call.answer == UNANSWERED:
        return [state, after]
    return [after] if answer == call.answer else []
