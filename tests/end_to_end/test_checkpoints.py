"""Checkpoints keep the log, and so the directory, short."""

import re

from programs import wait_until
from stock_client import operation
from terminal import Roost

MIB = 2**20


def test_the_command_writes_one_and_stats_show_it(data):
    with data.serve("--durability", "async") as (server, client):
        roost = Roost(server.address)
        client.load("d", {b"%d" % n: bytes(1000) for n in range(1000)})
        [before] = roost.json("stats")
        old_files = data.files("log") + data.files("checkpoint")
        [written] = roost.json("checkpoint")
        [after] = roost.json("stats")

        [file] = data.files("checkpoint")
        assert written["checkpoint_bytes"] == after["checkpoint_bytes"] == file.stat().st_size
        assert after["log_bytes"] < 1_000_000 < before["log_bytes"]
        assert old_files and not any(file.exists() for file in old_files)
        assert (after["durability"], after["disk_full"]) == ("async", False)
        assert "max_memory_bytes" not in after
        assert re.search(r"durability +async\ncheckpoint +\d.*B\nlog +\d", roost.out("stats"))


def test_disk_use_follows_the_live_data_and_not_the_writes(data):
    keys = [b"%d" % n for n in range(64)]
    with data.serve("--checkpoint-after", "1MiB") as (_, client):
        client.create("d")
        for turn in range(96):  # Each overwrites all of the 1 MiB.
            value = bytes([turn]) * (MIB // len(keys))
            client.batch("d", [operation("put", key, value=value) for key in keys])
            # The log is allocated some MiB ahead, and a checkpoint may be under way.
            wait_until(lambda: data.size() < 24 * MIB)
    assert data.everything() == {"d": dict.fromkeys(keys, value)}
