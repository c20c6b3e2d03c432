"""A disk that is really full: a small tmpfs."""

import errno
import itertools
import os
import subprocess

import grpc
import pytest

from data_directory import DataDirectory
from programs import wait_until
from stock_client import TREAP, operation, refusal
from terminal import Roost

VALUE = os.urandom(2**18)
DISK_FULL = "RESOURCE_EXHAUSTED", "DISK_FULL"


@pytest.fixture
def disk(tmp_path):
    path = tmp_path / "disk"
    path.mkdir()
    mount = subprocess.run(["mount", "-t", "tmpfs", "-o", "size=48m", "tmpfs", path], text=True,
                           capture_output=True, env=os.environ | {"LC_ALL": "C"}, check=False)
    if any(words in mount.stderr for words in ("permission denied", "superuser", "only root")):
        pytest.skip(f"mounting a tmpfs is not permitted here: {mount.stderr.strip()}")
    assert mount.returncode == 0, mount.stderr
    try:
        yield path
    finally:
        subprocess.run(["umount", "--lazy", path], check=True)


@pytest.fixture
def data(disk):
    return DataDirectory(disk / "data")


def use_up(disk):
    """Returns the file that takes all the room that was left."""
    with pytest.raises(OSError) as caught, (disk / "filler").open("wb", buffering=0) as filler:
        while True:
            filler.write(VALUE)
    assert caught.value.errno == errno.ENOSPC
    return disk / "filler"


def try_put(client, key):
    try:
        return client.put("d", key, VALUE).applied
    except grpc.RpcError as error:
        assert dict(error.trailing_metadata()).get("roost-error-reason") == "ERROR_REASON_DISK_FULL"
        return False


def use_up_the_log(client):
    """Writes what still fits in the room that the log took earlier, and returns it."""
    keys = (b"%d" % n for n in itertools.count())
    return dict.fromkeys(itertools.takewhile(lambda key: try_put(client, key), keys), VALUE)


@pytest.mark.parametrize("durability", ["sync", "async"])
def test_writes_are_refused_until_there_is_room_and_reads_go_on(disk, data, durability):
    with data.serve("--durability", durability) as (server, client):
        roost = Roost(server.address)
        client.load("d", {b"first": VALUE})
        filler = use_up(disk)
        stored = {b"first": VALUE} | use_up_the_log(client)

        server.wait_for_log(r"(?i)disk.* full")
        assert client.info().disk_full
        change = [operation("delete", b"first"), operation("put", b"refused", value=VALUE)]
        assert refusal(client.transact, "d", change)[:2] == DISK_FULL
        assert refusal(client.load, "e", {b"refused": VALUE})[:2] == DISK_FULL
        assert "Free space" in roost.error(4, "put", "d", "refused", stdin=VALUE)
        assert "full: writes are refused" in roost.out("stats")
        assert b"disk is full" in roost("ping").stderr
        assert client.everything() == {"d": stored}

        filler.unlink()
        wait_until(lambda: try_put(client, b"resumed"))
        assert not client.info().disk_full
        server.kill()
    assert data.everything() == {"d": stored | {b"resumed": VALUE}}


def test_a_checkpoint_without_room_fails_and_loses_nothing(disk, data):
    stored = {b"%d" % n: VALUE for n in range(24)}
    with data.serve() as (server, client):
        client.load("d", stored)
        filler = use_up(disk)
        assert refusal(client.checkpoint)[:2] == DISK_FULL
        filler.unlink()
        wait_until(lambda: try_put(client, b"resumed"))
        server.kill()
    with data.serve() as (_, client):
        assert client.checkpoint().checkpoint_bytes > 24 * len(VALUE)
        assert client.everything() == {"d": stored | {b"resumed": VALUE}}


def test_a_copy_without_room_leaves_the_old_data_and_no_file(disk, data):
    stored = {b"%d" % n: VALUE for n in range(24)}
    with data.serve() as (server, client):
        client.load("d", stored)
        client.publish("s", {b"old": b""})
        files = data.files("snapshot")
        filler = use_up(disk)
        os.truncate(filler, filler.stat().st_size - 4 * len(VALUE))  # Room to begin.
        assert refusal(client.freeze, "d", "s")[:2] == DISK_FULL
        assert refusal(client.publish, "s", stored)[:2] == DISK_FULL
        assert data.files("snapshot") == files
        stored |= use_up_the_log(client)
        assert refusal(client.convert, "d", **TREAP)[:2] == DISK_FULL
        assert client.engine("d") == "ENGINE_CUCKOO"
        assert client.everything() == {"d": stored, "s": {b"old": b""}}

        filler.unlink()
        wait_until(lambda: try_put(client, b"0"))
        assert client.freeze("d", "s").version.number == 2
        server.kill()
    assert data.everything() == {"d": stored, "s": stored}


def test_a_server_restarts_on_a_full_disk_and_serves_reads(disk, data):
    with data.serve() as (server, client):
        client.load("d", {b"first": VALUE})
        filler = use_up(disk)
        stored = {b"first": VALUE} | use_up_the_log(client)
        server.kill()
    with data.serve() as (_, client):
        assert client.contents("d") == stored
        filler.unlink()
        wait_until(lambda: try_put(client, b"resumed"))
    assert data.everything() == {"d": stored | {b"resumed": VALUE}}


def test_a_backup_onto_a_full_disk_leaves_no_file(disk, server):
    roost = Roost(server.address, cwd=disk)
    use_up(disk)
    assert "No space left" in roost.error(2, "backup", "copy")
    assert os.listdir(disk) == ["filler"]
