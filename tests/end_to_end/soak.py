"""Runs all of soak_cast.py against one data directory, for minutes, with kill -9 at random.

The work comes in rounds, and after each one everything that the server holds is verified. A kill
resets memory and descriptors, so the middle half of the time is one life, whose levels are judged.
ROOST_TEST_SEED repeats a seed.
"""

import argparse
import re
import shutil
import tempfile
import threading
import time
from collections import Counter
from contextlib import contextmanager, nullcontext
from pathlib import Path
from random import Random

from crowd import Crowd, connect, seeded_random
from data_directory import DataDirectory
from levels import Levels, rising
from resp_client import RESP
from soak_cast import Cast
from web import HTTP, Web

# What the server's own metrics must show that it has done, in the life that is not cut short.
WORK = [f"roost_calls_total {method}" for method in (
    "Get", "Put", "Delete", "Expire", "Batch", "Pipeline", "Transact", "Load", "Create", "Rename",
    "Drop", "Split", "Join", "DeleteRange", "Convert", "Freeze", "Rollback", "Union", "Detach",
    "Erase", "Backup", "Checkpoint")]
MINUTES_TO_LEVEL = 20  # The allocator alone takes about 3 minutes of one life to warm up.


class Paced:
    """A member of a Crowd that rests after each answer, for `rest` on average, until `rush`."""

    def __init__(self, member, rest, rush, shared):
        self.member = member
        self.rest = rest
        self.rush = rush
        self.shared = shared  # A Client that it uses in place of its own, if it needs no other.

    def connect(self, server):
        if self.shared and not hasattr(self.member, "connect"):
            return nullcontext(self.shared)
        return connect(self.member, server)

    def run(self, client, tick):
        def rest_and_tick():
            self.rush.wait(jitter.expovariate(1 / self.rest))
            return tick()

        jitter = Random()
        self.member.run(client, rest_and_tick)


class Soak:
    def __init__(self, directory, longest_round):
        self.directory = directory
        self.longest_round = longest_round  # In seconds.
        self.data = DataDirectory(directory / "data")
        self.random = seeded_random()
        self.cast = Cast(self.random)
        self.began = time.monotonic()
        self.tally = Counter()
        self.series = []  # The Levels after each round.
        with self.data.serve() as (_, client):
            self.cast.prepare(client)

    @property
    def elapsed(self):
        return time.monotonic() - self.began

    def flags(self, durability):
        return *RESP, *HTTP, "--durability", durability, "--checkpoint-after", "1MiB"

    @contextmanager
    def life(self, durability):
        with self.data.serve(*self.flags(durability)) as (server, client):
            try:
                self.cast.verify(server, client)
                yield server, client
                assert not re.search(r"^\S+ error ", server.log, re.MULTILINE)
            except BaseException:
                print("The end of the server's log:", server.log[-4000:], sep="\n")
                raise

    def play_round(self, server, client, kill):
        """Half of the clients share `client`, a connection that lasts as long as the server."""
        rush = threading.Event()
        rests = [(each, 0.04) for each in self.cast.quick] + [(each, 1) for each in self.cast.slow]
        if self.tally["rounds"] % 4 == 1:  # Otherwise it is left to the server.
            rests.append((self.cast.checkpointer, 1))
        members = [Paced(member, rest, rush, self.random.choice([client, None]))
                   for member, rest in rests]
        self.cast.archivist.latest = None
        with Crowd(server, members) as crowd:
            time.sleep(self.random.uniform(0, self.longest_round))
            rush.set()  # So that a kill finds calls of every kind under way.
            crowd.wait_for_answers(2)
            time.sleep(self.random.uniform(0, 0.1))
            self.series.append(Levels.of(server, client, self.data))
            if kill:
                crowd.kill_server()
        print(f"{self.elapsed:6.0f} s  {self.series[-1]}{'  kill -9' * kill}", flush=True)
        if self.tally["rounds"] % 3 == 0:
            backup, before = self.cast.archivist.latest
            with self.restored(backup) as (_, copy):
                self.cast.audit(copy, before)
        self.tally["rounds"] += 1

    @contextmanager
    def restored(self, backup):
        file, copy = self.directory / "backup", DataDirectory(self.directory / "restored")
        file.write_bytes(backup)
        copy.roostd("--restore", file, code=0)
        with copy.serve(*RESP) as served:
            yield served
        shutil.rmtree(copy.path)
        self.tally["restores"] += 1

    def crash(self, durability):
        with self.life(durability) as (server, client):
            self.play_round(server, client, kill=True)
        self.tally["kills"] += 1
        if server.log.rfind("checkpoint started") > server.log.rfind("checkpoint finished"):
            self.tally["kills in a checkpoint"] += 1
        if self.random.random() < 0.3:
            with self.data.start(*self.flags(durability), wait=False) as server:
                server.wait_for_log("recovering")
                time.sleep(self.random.uniform(0, 0.01))
                assert server.kill() < 0, server.log
            self.tally["kills in recovery"] += "listening on" not in server.log

    def crash_until(self, seconds):
        while self.elapsed < seconds:
            self.crash(self.random.choice(["sync", "async"]))

    def live_until(self, seconds):
        """Goes on until every kind of work has been done too. Returns the Levels of this life."""
        first = len(self.series)
        with self.life("sync") as (server, client):
            overtime = 0
            while (missing := self.missing_work(server)) or self.elapsed < seconds:
                overtime += self.elapsed >= seconds
                assert overtime <= 30, f"never done: {missing}"
                self.play_round(server, client, kill=False)
                self.cast.verify(server, client)
            done = Web(server).metrics()
        print("Without a kill:", ", ".join(
            f"{name.removeprefix('roost_calls_total ')} {count:.0f}" for name, count in done.items()
            if count and name.startswith(("roost_calls_total", "roost_checkpoints_total"))))
        return self.series[first:]

    def missing_work(self, server):
        done = Web(server).metrics() | {"expiry": self.cast.expirer.expired}
        return [name for name in (*WORK, "expiry") if not done.get(name)]

    def finish(self):
        """A backup of a server at rest must satisfy every model, just as the server does."""
        self.data.roostd("--check", code=0)
        with self.life("sync") as (_, client):
            self.cast.archivist.take(client)
        with self.restored(self.cast.archivist.latest[0]) as (server, client):
            self.cast.verify(server, client)
        print("Verified:", ", ".join(f"{count} {name}" for name, count in self.tally.items()))


def main():
    parser = argparse.ArgumentParser(prog="./dev soak", description=__doc__)
    parser.add_argument("minutes", nargs="?", type=float, default=30)
    seconds = 60 * parser.parse_args().minutes

    directory = Path(tempfile.mkdtemp(prefix="roost-soak-"))
    print(f"The files are in {directory}, and stay there if this fails.")
    soak = Soak(directory, longest_round=min(10, seconds / 60))
    soak.crash_until(seconds / 4)
    one_life = soak.live_until(seconds * 3 / 4)
    soak.crash_until(seconds)
    soak.finish()
    print("Nothing was lost, and no answer was wrong.")
    if seconds < 60 * MINUTES_TO_LEVEL:
        print(f"Levels are judged only in a run of {MINUTES_TO_LEVEL} minutes or more.")
    else:
        # Only what is on the disk outlasts a kill.
        growing = {*rising(one_life), *{"disk_mib", "files"}.intersection(rising(soak.series))}
        assert not growing, f"still rising: {', '.join(sorted(growing))}"
        print("Memory, disk, descriptors and threads level off.")
    shutil.rmtree(directory)


if __name__ == "__main__":
    main()
