"""What the API promises for a few keys that hold integers, one call at a time.

A state is a tuple with each key's number, or None if it is absent. A request is a tuple of steps
that happen together. Its answer has one result for each, or is None if a condition was false.
"""

from typing import NamedTuple


class Step(NamedTuple):
    kind: str  # "get", "put", "put_if", "delete" or "increment".
    key: int
    number: int | None = None
    expected: int | None = None  # What "put_if" requires the key to hold.


def apply(state, request):
    after, results = list(state), []
    for kind, key, number, expected in request:
        held = after[key]
        if kind == "put_if" and held != expected:
            return state, None
        if kind == "get":
            results.append(held)
        elif kind == "increment":
            after[key] = (held or 0) + number
            results.append(after[key])
        else:
            after[key] = None if kind == "delete" else number
            results.append(held is not None)
    return tuple(after), tuple(results)
