"""Clients that split, join, convert and freeze without pause, in the manner of writers.py."""

import math
from bisect import bisect_left
from functools import partial

from stock_client import INDEXES, TREAP, WRITABLE_ENGINES, operation

KEYS = 10_000  # Of each dictionary: enough for a copy or a checkpoint to take many pages.


class TurnWriter:
    """Numbers its transactions, so that the contents say which instant they must be from."""

    CHANGES = 8  # In each turn.
    CYCLE = 2 * KEYS // CHANGES  # So many turns change every key.

    def __init__(self, name):
        self.name = name
        self.acknowledged = 0

    def changes(self, turn):
        """A value of None deletes. Half of the keys start out absent."""
        numbers = range(turn * self.CHANGES, (turn + 1) * self.CHANGES)
        return {b"%d" % (n * 7919 % (2 * KEYS)): b"%d" % n if n % 3 else None
                for n in numbers} | {b"turn": b"%d" % turn}

    def contents_after(self, turns):
        contents = {b"%d" % n: b"first" for n in range(KEYS)}
        for turn in range(max(0, turns - self.CYCLE), turns + 1):
            contents.update(self.changes(turn))
        return {key: value for key, value in contents.items() if value is not None}

    def prepare(self, client):
        client.load(self.name, self.contents_after(0))

    def run(self, client, tick):
        while True:
            assert client.transact(self.name, [
                operation("delete", key) if value is None else operation("put", key, value=value)
                for key, value in self.changes(self.acknowledged + 1).items()]).applied
            self.acknowledged += 1
            if not tick():
                return

    def audit(self, contents):
        """The contents must be exactly those after some turn, which is returned."""
        turn = int(contents[b"turn"])
        assert not contents.items() ^ self.contents_after(turn).items(), (self.name, turn)
        return turn

    def verify(self, found):
        turn = self.audit(found.pop(self.name))
        assert turn - self.acknowledged in (0, 1)
        self.acknowledged = turn


class Converter:
    """Takes the dictionary of the writer `source` from engine to engine."""

    def __init__(self, source, random):
        self.source = source
        self.random = random
        self.acknowledged = self.intended = "ENGINE_CUCKOO"

    @property
    def copying(self):
        return self.intended != self.acknowledged

    def run(self, client, tick):
        while True:
            others = [engine for engine in WRITABLE_ENGINES if engine != self.acknowledged]
            treap = [engine for engine in others if engine == "ENGINE_TREAP"]
            self.intended = self.random.choice(others + 3 * treap)
            client.convert(self.source.name, engine=self.intended)
            self.acknowledged = self.intended
            if not tick():
                return

    def verify_engine(self, client):
        engine = client.engine(self.source.name)
        assert engine in (self.acknowledged, self.intended)
        self.acknowledged = self.intended = engine


class Freezer:
    """Publishes the dictionary of the TurnWriter `source` again and again."""

    def __init__(self, source, name, random):
        self.source = source
        self.name = name
        self.random = random
        self.acknowledged = 1
        self.copying = False
        self.earliest = {1: 0}  # For each version, the turn that was acknowledged before it began.

    def prepare(self, client):
        client.freeze(self.source.name, self.name)

    def run(self, client, tick):
        while True:
            self.copying = True
            self.earliest[self.acknowledged + 1] = self.source.acknowledged
            reply = client.freeze(self.source.name, self.name, index=self.random.choice(INDEXES))
            self.copying = False
            self.acknowledged += 1
            assert reply.version.number == self.acknowledged
            if not tick():
                return

    def verify_versions(self, client):
        versions = client.versions(self.name)
        newest = versions[0].number
        assert self.acknowledged <= newest <= self.acknowledged + self.copying
        assert [(each.number, each.serving, each.damaged) for each in versions] == [
            (number, number == newest, False) for number in range(newest, 0, -1)][:5]
        self.acknowledged, self.copying = newest, False

    def verify(self, found):
        """After `verify_versions`, and after the source's `verify`."""
        turn = self.source.audit(found.pop(self.name))
        assert self.earliest[self.acknowledged] <= turn <= self.source.acknowledged


class Reverter:
    """Publishes the dictionary of the TurnWriter `source`, and goes back to any kept version."""

    def __init__(self, source, name, random):
        self.source = source
        self.name = name
        self.random = random
        self.acknowledged = self.intended = [1], 1  # The kept versions, and the one that serves.
        self.turns = {1: (0, 0)}  # The earliest and the latest that each version may hold.

    def prepare(self, client):
        client.freeze(self.source.name, self.name)

    def run(self, client, tick):
        while True:
            version = self.random.choice([self.freeze, self.roll_back])(client)
            self.acknowledged = self.intended
            assert version.number == self.acknowledged[1]
            self.saw(int(client.get(self.name, b"turn").value))
            if not tick():
                return

    def freeze(self, client):
        kept, serving = self.acknowledged
        number = kept[0] + 1
        displaced = min(set(kept) - {serving}) if len(kept) == 5 else None
        self.intended = [number, *(each for each in kept if each != displaced)], number
        self.turns = {each: self.turns[each] for each in kept}
        self.turns[number] = self.source.acknowledged, math.inf
        return client.freeze(self.source.name, self.name, index=self.random.choice(INDEXES)).version

    def roll_back(self, client):
        kept, _ = self.acknowledged
        self.intended = kept, self.random.choice(kept)
        return client.rollback(self.name, self.intended[1])

    def saw(self, turn):
        """A version never changes, so from now on it must hold just this turn."""
        _, serving = self.acknowledged
        earliest, latest = self.turns[serving]
        assert earliest <= turn <= min(latest, self.source.acknowledged + 1), (serving, turn)
        self.turns[serving] = turn, turn

    def verify_versions(self, client):
        versions = client.versions(self.name)
        assert not any(each.damaged for each in versions)
        [serving] = [each.number for each in versions if each.serving]
        found = [each.number for each in versions], serving
        assert found in (self.acknowledged, self.intended), (found, self.acknowledged)
        self.acknowledged = self.intended = found

    def verify(self, found):
        """After `verify_versions`."""
        self.saw(self.source.audit(found.pop(self.name)))


class Splitter:
    """Splits a treap into parts, joins them, writes to them and deletes ranges of them.

    The KeyWriter `guest` shares the first part, since its keys are less than all of these.
    """

    MOST_PARTS = 5

    def __init__(self, guest, random, deletes=True):
        self.guest = guest
        self.random = random
        self.steps = [self.split, self.join, self.put] + [self.delete_range] * deletes
        self.contents = {self.key(n): b"first" for n in range(KEYS)}
        self.names = [guest.name]
        self.cuts = [-1, KEYS - 1]  # Part i has the numbers above cuts[i], up to cuts[i + 1].
        self.unanswered = None  # Applies the call that is under way to this model.

    @staticmethod
    def key(number):
        return b"k%06d" % number

    def prepare(self, client):
        client.load(self.guest.name, self.contents, options=TREAP)

    def run(self, client, tick):
        while True:
            number = self.random.randrange(KEYS)
            self.random.choice(self.steps)(client, bisect_left(self.cuts, number) - 1, number)
            self.adopt()
            if not tick():
                return

    def adopt(self):
        if self.unanswered:
            self.unanswered()
        self.unanswered = None

    def split(self, client, part, number):
        def apply():
            self.names.insert(part + 1, name)
            self.cuts.insert(part + 1, number)

        if len(self.names) < self.MOST_PARTS:
            name = min({f"part{n}" for n in range(self.MOST_PARTS)} - set(self.names))
            self.unanswered = apply
            client.split(self.names[part], self.key(number), name)

    def join(self, client, part, _):
        def apply():
            del self.names[part], self.cuts[part]

        if part > 0:
            self.unanswered = apply
            client.join(self.names[part - 1], self.names[part])

    def put(self, client, part, number):
        change = {self.key(number): self.random.randbytes(8)}
        self.unanswered = partial(self.contents.update, change)
        client.put(self.names[part], *change, *change.values())

    def delete_range(self, client, part, number):
        def apply():
            for key in doomed:
                del self.contents[key]

        end = number + self.random.randrange(20)
        numbers = range(number, min(end, self.cuts[part + 1] + 1))
        doomed = self.contents.keys() & set(map(self.key, numbers))
        self.unanswered = apply
        deleted = client.delete_range(self.names[part], start=self.key(number), end=self.key(end))
        assert deleted == len(doomed)

    def parts(self):
        return {name: {key: self.contents[key] for key in map(self.key, range(low + 1, high + 1))
                       if key in self.contents}
                for name, low, high in zip(self.names, self.cuts, self.cuts[1:])}

    def verify(self, found):
        first = found[self.guest.name]
        mine = {self.guest.name: {key: first.pop(key) for key in list(first) if key >= b"k"}}
        mine |= {name: found.pop(name) for name in list(found) if name.startswith("part")}
        if mine != self.parts():
            self.adopt()
        assert mine == self.parts()
        self.unanswered = None
        self.guest.verify(found)
