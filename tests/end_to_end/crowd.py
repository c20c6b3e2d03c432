"""Runs clients side by side against a server that may be killed under them."""

import os
import random
import threading
from concurrent.futures import ThreadPoolExecutor

import grpc

from programs import PATIENCE
from stock_client import Client


def seeded_random():
    """The seed fixes what clients ask, but not how they interleave. A failing test shows it."""
    seed = int(os.environ.get("ROOST_TEST_SEED") or random.randrange(2**32))
    print(f"ROOST_TEST_SEED={seed}")
    return random.Random(seed)


def fork(parent):
    return random.Random(parent.getrandbits(64))


def connect(member, server):
    """A member that needs more than a Client, or another port, says so with its own `connect`."""
    return getattr(member, "connect", Client)(server)


class Checkpointer:
    def run(self, client, tick):
        client.checkpoint()
        while tick():
            client.checkpoint()


class Crowd:
    """Calls `member.run(client, tick)` for each member, on its own thread and connection.

    A member calls `tick` after each answer, and returns once that gives false. Leaving the `with`
    block ends them all, and raises any error that the death of the server does not explain.
    """

    def __init__(self, server, members):
        self._server = server
        self._answers = [0] * len(members)
        self._goal = 0
        self._reached = threading.Event()
        self._over = self._killed = False
        self._pool = ThreadPoolExecutor(len(members))
        self._runs = [self._pool.submit(self._run, *each) for each in enumerate(members)]

    def _run(self, index, member):
        def tick():
            self._answers[index] += 1
            if min(self._answers) >= self._goal > 0:
                self._goal = 0
                self._reached.set()
            return not self._over

        try:
            with connect(member, self._server) as client:
                member.run(client, tick)
        except grpc.RpcError as error:
            if not self._killed or error.code() != grpc.StatusCode.UNAVAILABLE:
                raise
        except ConnectionError:
            if not self._killed:
                raise
        finally:
            self._over = True
            self._reached.set()

    def wait_for_answers(self, count):
        """Returns when the slowest member has had `count` more."""
        self._reached.clear()
        self._goal = min(self._answers) + count
        assert not self._over and self._reached.wait(PATIENCE), self._server.log

    def kill_server(self):
        assert self._server.process.poll() is None, self._server.log
        self._killed = True
        self._server.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._over = True
        self._pool.shutdown()
        for run in self._runs:
            run.result()
