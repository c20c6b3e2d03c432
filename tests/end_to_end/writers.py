"""Clients that write without pause, and know what a server may hold after it is killed.

Each has `run`, which goes on for as long as `tick` returns true, and calls it after every
acknowledgement. Each has `verify`, which judges the dictionaries found after a restart, and adopts
whatever became of its unanswered calls.
"""

import queue
from collections import Counter, deque

from programs import PATIENCE
from stock_client import dictionary, operation


class KeyWriter:
    """Changes the keys of one dictionary, each on its own. A value of None means absent."""

    def __init__(self, name, random):
        self.name = name
        self.random = random
        self.acknowledged = {}
        self.unanswered = deque()  # A list of changes for each request.

    def prepare(self, client):
        client.create(self.name)

    def send(self, count, deletes=0.2):
        def value():
            if self.random.random() < deletes:
                return None
            return self.random.randbytes(self.random.choice([8, 8, 8, 40, 300, 5000]))

        changes = [(b"%d" % self.random.randrange(1000), value()) for _ in range(count)]
        self.unanswered.append(changes)
        return changes

    def answered(self):
        self.acknowledged.update(self.unanswered.popleft())

    def verify(self, found):
        contents = found.pop(self.name)
        possible = {change for changes in self.unanswered for change in changes}
        for key in contents.keys() | self.acknowledged.keys():
            value = contents.get(key)
            assert value == self.acknowledged.get(key) or (key, value) in possible, (self.name, key)
        self.acknowledged = contents
        self.unanswered.clear()


class SingleWriter(KeyWriter):
    def run(self, client, tick):
        while True:
            [(key, value)] = self.send(1)
            if value is None:
                client.delete(self.name, key)
            else:
                client.put(self.name, key, value)
            self.answered()
            if not tick():
                return


class MergeWriter(KeyWriter):
    def run(self, client, tick):
        while True:
            client.load(self.name, dict(self.send(20, deletes=0)))
            self.answered()
            if not tick():
                return


class PipelineWriter(KeyWriter):
    DEPTH = 4

    def run(self, client, tick):
        requests = queue.SimpleQueue()

        def send_batch():
            requests.put(dictionary.PipelineRequest(dictionary=self.name, operations=[
                operation("delete", key) if value is None else operation("put", key, value=value)
                for key, value in self.send(16)]))

        for _ in range(self.DEPTH):
            send_batch()
        try:
            for reply in client.dictionary.Pipeline(iter(requests.get, None), PATIENCE):
                assert not any(outcome.HasField("error") for outcome in reply.outcomes)
                self.answered()
                if tick():
                    send_batch()
                else:
                    requests.put(None)
        finally:
            requests.put(None)


class CatalogWriter:
    """Creates, fills, replaces, renames and drops dictionaries. Each step is atomic."""

    NAMES = [f"catalog{n}" for n in range(4)]

    def __init__(self, random):
        self.random = random
        self.acknowledged = self.intended = {}

    def prepare(self, client):
        pass

    def run(self, client, tick):
        while True:
            self.step(client)
            self.acknowledged = self.intended
            if not tick():
                return

    def step(self, client):
        name, other = self.random.sample(self.NAMES, 2)
        after = self.intended = dict(self.acknowledged)
        choice = self.random.random()
        if choice < 0.3:
            after[name] = {self.random.randbytes(4): self.random.randbytes(8)
                           for _ in range(self.random.choice([1, 20, 600]))}
            client.load(name, after[name], replace=True)
        elif name not in after:
            after[name] = {}
            client.create(name)
        elif choice < 0.5:
            del after[name]
            client.drop(name)
        elif choice < 0.8 and other not in after:
            after[other] = after.pop(name)
            client.rename(name, other)
        else:
            after[name] = after[name] | {b"put": self.random.randbytes(8)}
            client.put(name, b"put", after[name][b"put"])

    def verify(self, found):
        mine = {name: found.pop(name) for name in self.NAMES if name in found}
        assert mine in (self.acknowledged, self.intended)
        self.acknowledged = self.intended = mine


class Teller:
    """Moves amounts between the accounts of a Bank, and counts its transfers in `ledger`."""

    def __init__(self, key, random):
        self.key = key
        self.random = random
        self.settled = 0  # The transfers that the Bank has verified.
        self.transfers = []  # Those since. The last may be unanswered.
        self.acknowledged = 0

    def run(self, client, tick):
        while True:
            amount = self.random.randrange(1, 1000)
            transfer = [(name, b"%d" % self.random.randrange(50), delta)
                        for name, delta in zip(Bank.BRANCHES, (amount, -amount))]
            self.transfers.append(transfer)
            assert self.send(client, transfer) == self.acknowledged + 1
            self.acknowledged += 1
            if not tick():
                return

    def send(self, client, transfer):
        """Returns the ledger's new count."""
        return client.transact("ledger", [operation("increment", self.key), *(
            operation("increment", key, dictionary=name, delta=delta)
            for name, key, delta in transfer)]).outcomes[0].number


class Bank:
    """Accounts in two dictionaries, which several tellers share."""

    BRANCHES = "east", "west"

    def __init__(self, tellers):
        self.tellers = tellers
        self.settled = Counter()  # The balances that were last verified.

    def prepare(self, client):
        for name in ("ledger", *self.BRANCHES):
            client.create(name)

    def audit(self, found):
        """The balances must be exactly those of the transfers that the ledger counts."""
        counts = [int(found["ledger"].get(teller.key, 0)) for teller in self.tellers]
        expected = self.settled.copy()
        for teller, count in zip(self.tellers, counts):
            assert 0 <= count - teller.settled <= len(teller.transfers)
            for transfer in teller.transfers[:count - teller.settled]:
                expected.update({(name, key): delta for name, key, delta in transfer})
        assert dict(expected) == self.balances(found)
        return counts

    def balances(self, found):
        return {(name, key): int(balance) for name in self.BRANCHES
                for key, balance in found[name].items()}

    def verify(self, found):
        for teller, count in zip(self.tellers, self.audit(found)):
            assert teller.acknowledged <= count
            teller.transfers.clear()
            teller.acknowledged = teller.settled = count
        self.settled = Counter(self.balances(found))
        for name in ("ledger", *self.BRANCHES):
            del found[name]
