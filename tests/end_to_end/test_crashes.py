"""kill -9 under concurrent writers loses no acknowledged change, and tears no transaction.

ROOST_TEST_ROUNDS sets the rounds of each test, and ROOST_TEST_SEED repeats a seed.
"""

import os
import time
from collections import Counter

import pytest

from crowd import Checkpointer, Crowd, fork, seeded_random
from programs import wait_until
from reshapers import Converter, Freezer, Splitter, TurnWriter
from terminal import Roost
from writers import Bank, CatalogWriter, MergeWriter, PipelineWriter, SingleWriter, Teller

ROUNDS = int(os.environ.get("ROOST_TEST_ROUNDS", 6))
BALLAST = 200_000  # Keys that make checkpoints and recovery last long enough to be hit.
ATTEMPTS = 50  # At hitting such a moment. Those that miss are verified all the same.


class Trial:
    """One data directory through many crashes. Each `kill_` method says whether it hit."""

    MOST_ANSWERS = 30  # That the slowest writer gets before a kill.

    def __init__(self, data, durability):
        self.data = data
        self.flags = "--durability", durability, "--checkpoint-after", "256KiB"
        self.random = seeded_random()
        self.kills = Counter()
        self.writers, self.models = self.cast(self.random)
        with data.serve(*self.flags) as (server, client):
            keys = b"\n".join(b"%d" % n for n in range(BALLAST))
            Roost(server.address)("import", "ballast", "-", stdin=keys)
            for model in self.models:
                model.prepare(client)

    def cast(self, random):
        """Those who write, and those who judge what is found."""
        tellers = [Teller(key, fork(random)) for key in (b"ann", b"bob")]
        loners = [SingleWriter("single", fork(random)), PipelineWriter("piped", fork(random)),
                  MergeWriter("merged", fork(random)), CatalogWriter(fork(random))]
        return tellers + loners, [Bank(tellers), *loners]

    def play(self, *kills):
        for turn in range(ROUNDS):
            kill = kills[turn % len(kills)]
            assert any(kill() for _ in range(ATTEMPTS)), f"{kill.__name__} never hit its moment"
        self.data.roostd("--check", code=0)
        with self.data.serve() as (_, client):
            self.verify(client)
            assert client.contents("ballast").keys() == {b"%d" % n for n in range(BALLAST)}
        print(f"{ROUNDS} rounds, with kills by phase: {dict(self.kills)}")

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
                crowd.wait_for_answers(self.random.randint(1, self.MOST_ANSWERS))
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


class ReshapingTrial(Trial):
    """Dictionaries are split, joined, converted and frozen under their writers."""

    MOST_ANSWERS = 3

    def cast(self, random):
        converted, frozen = TurnWriter("converted"), TurnWriter("frozen")
        self.converter = Converter(converted, fork(random))
        self.freezer = Freezer(frozen, "snapshot", fork(random))
        guest = PipelineWriter("tree", fork(random))
        splitter = Splitter(guest, fork(random))
        return ([splitter, guest, converted, frozen, self.converter, self.freezer],
                [splitter, converted, frozen, self.freezer])

    def verify(self, client):
        self.converter.verify_engine(client)
        self.freezer.verify_versions(client)
        assert len(self.data.files("snapshot")) == len(client.versions("snapshot"))
        super().verify(client)

    def kill_in_a_conversion(self):
        return self.kill_in_a_copy("conversion", self.converter)

    def kill_in_a_freeze(self):
        return self.kill_in_a_copy("freeze", self.freezer)

    def kill_in_a_copy(self, phase, copier):
        with self.data.serve(*self.flags) as (server, client):
            self.verify(client)
            with Crowd(server, self.writers) as crowd:
                crowd.wait_for_answers(1)
                wait_until(lambda: client.summary(copier.source.name).HasField("progress"))
                self.scatter()
                crowd.kill_server()
        self.kills[phase if copier.copying else "writing"] += 1
        return copier.copying


@pytest.mark.parametrize("durability", ["sync", "async"])
def test_every_acknowledged_change_survives(data, durability):
    trial = Trial(data, durability)
    trial.play(trial.kill_while_writing, trial.kill_in_a_checkpoint, trial.kill_in_recovery)


@pytest.mark.parametrize("durability", ["sync", "async"])
def test_splits_joins_conversions_and_freezes_are_atomic_and_lose_nothing(data, durability):
    trial = ReshapingTrial(data, durability)
    trial.play(trial.kill_in_a_checkpoint, trial.kill_in_a_conversion, trial.kill_in_a_freeze,
               trial.kill_in_recovery)
