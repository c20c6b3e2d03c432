"""kill -9 under concurrent writers loses no acknowledged change, and tears no transaction.

ROOST_TEST_ROUNDS sets the rounds of each test, and ROOST_TEST_SEED repeats a seed.
"""

import os
import time
from collections import Counter

import pytest

from crowd import Crowd, fork, seeded_random
from terminal import Roost
from writers import Bank, CatalogWriter, MergeWriter, PipelineWriter, SingleWriter, Teller

ROUNDS = int(os.environ.get("ROOST_TEST_ROUNDS", 6))
BALLAST = 200_000  # Keys that make checkpoints and recovery last long enough to be hit.
ATTEMPTS = 50  # At hitting such a moment. Those that miss are verified all the same.


class Checkpointer:
    def run(self, client, tick):
        client.checkpoint()
        while tick():
            client.checkpoint()


class Trial:
    """One data directory through many crashes. Each `kill_` method says whether it hit."""

    def __init__(self, data, durability):
        self.data = data
        self.flags = "--durability", durability, "--checkpoint-after", "256KiB"
        self.random = random = seeded_random()
        self.kills = Counter()
        tellers = [Teller(key, fork(random)) for key in (b"ann", b"bob")]
        loners = [SingleWriter("single", fork(random)), PipelineWriter("piped", fork(random)),
                  MergeWriter("merged", fork(random)), CatalogWriter(fork(random))]
        self.writers = tellers + loners
        self.models = [Bank(tellers), *loners]
        with data.serve(*self.flags) as (server, client):
            keys = b"\n".join(b"%d" % n for n in range(BALLAST))
            Roost(server.address)("import", "ballast", "-", stdin=keys)
            for model in self.models:
                model.prepare(client)

    def verify(self, client):
        counts = {each.name: each.count for each in client.summaries()}
        assert counts.pop("ballast") == BALLAST
        found = {name: client.contents(name) for name in counts}
        assert {name: len(contents) for name, contents in found.items()} == counts
        for model in self.models:
            model.verify(found)
        assert not found

    def kill_while_writing(self):
        with self.data.serve(*self.flags) as (server, client):
            self.verify(client)
            with Crowd(server, self.writers) as crowd:
                crowd.wait_for_answers(self.random.randint(1, 30))
                crowd.kill_server()
        self.kills["writing"] += 1
        return True

    def kill_in_a_checkpoint(self):
        with self.data.serve(*self.flags) as (server, client):
            self.verify(client)
            with Crowd(server, [*self.writers, Checkpointer()]) as crowd:
                crowd.wait_for_answers(self.random.randint(1, 3))
                server.wait_for_log("checkpoint started", start=len(server.log))
                self.scatter()
                crowd.kill_server()
        hit = server.log.rfind("checkpoint started") > server.log.rfind("checkpoint finished")
        self.kills["checkpoint" if hit else "writing"] += 1
        return hit

    def kill_in_recovery(self):
        self.kill_while_writing()
        with self.data.start(*self.flags, wait=False) as server:
            server.wait_for_log("recovering")
            self.scatter()
            assert server.kill() < 0, server.log
        hit = "listening on" not in server.log
        self.kills["recovery" if hit else "idle"] += 1
        return hit

    def scatter(self):
        """Spreads the kills over the phase that has just begun."""
        time.sleep(self.random.choice([0, 0.005, 0.04]) * self.random.random())


@pytest.mark.parametrize("durability", ["sync", "async"])
def test_every_acknowledged_change_survives(data, durability):
    trial = Trial(data, durability)
    kills = [trial.kill_while_writing, trial.kill_in_a_checkpoint, trial.kill_in_recovery]
    for turn in range(ROUNDS):
        kill = kills[turn % len(kills)]
        assert any(kill() for _ in range(ATTEMPTS)), f"{kill.__name__} never hit its moment"
    data.roostd("--check", code=0)
    with data.serve() as (_, client):
        trial.verify(client)
        assert client.contents("ballast").keys() == {b"%d" % n for n in range(BALLAST)}
    print(f"{ROUNDS} rounds, with kills by phase: {dict(trial.kills)}")
