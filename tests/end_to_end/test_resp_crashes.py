"""What the Redis port has answered survives kill -9, and its transactions survive whole."""

import os

import pytest

from crowd import Crowd
from resp_client import RESP, Link
from resp_writers import counting_writers

ROUNDS = int(os.environ.get("ROOST_TEST_ROUNDS", 3))


@pytest.mark.parametrize("durability", ["sync", "async"])
def test_answers_and_atomicity_survive_a_kill(data, durability):
    writers = counting_writers()
    for _ in range(ROUNDS + 1):
        with data.start(*RESP, "--durability", durability, "--checkpoint-after", "4KiB") as server:
            with Link(server) as link:
                for writer in writers:
                    writer.verify(link)
            with Crowd(server, writers) as crowd:
                crowd.wait_for_answers(20)
                crowd.kill_server()
