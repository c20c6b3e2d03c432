"""A snapshot's file that is cut short, altered or missing costs that version and nothing else."""

import ctypes
import os
import struct

import pytest

from data_directory import DataDirectory, flip, overwrite
from stock_client import INDEXES, TREAP, error, operation, pages, refusal
from terminal import Roost

OLD = {b"%d" % n: b"old" for n in range(100)}
NEW = {b"%d" % n: b"new value number %05d" % n for n in range(5000)}  # Of many blocks.
VICTIM = b"2500"
REST = {"other": OLD, "plain": OLD}
DATA_LOSS = "DATA_LOSS", "DAMAGED_FILE"

DAMAGE = {
    "emptied": lambda file: os.truncate(file, 0),
    "halved": lambda file: os.truncate(file, file.stat().st_size // 2),
    "one byte short": lambda file: os.truncate(file, file.stat().st_size - 1),
    "flipped value": lambda file: flip(file, file.read_bytes().index(NEW[VICTIM])),
    "flipped header": lambda file: flip(file, 40),
    "missing": lambda file: file.unlink(),
}


def fill(data, client, index=INDEXES[0]):
    """Gives "s" the versions OLD and NEW, and returns their files."""
    client.load("plain", OLD)
    client.publish("other", OLD)
    files = []
    for contents in (OLD, NEW):
        before = data.files("snapshot")
        client.publish("s", contents, index=index)
        files += set(data.files("snapshot")) - set(before)
    return files


@pytest.fixture
def files(data):
    with data.serve() as (_, client):
        return fill(data, client)


def assert_only_the_new_version_is_lost(server, client, file):
    code, reason, message = refusal(client.get, "s", VICTIM)
    assert (code, reason) == DATA_LOSS and file.name in message, message
    server.wait_for_log(file.name)
    assert refusal(list, pages(client.scan, "s"))[:2] == DATA_LOSS
    assert refusal(client.transact, "s", [operation("get", VICTIM)])[:2] == DATA_LOSS
    assert refusal(client.freeze, "s", "copy")[:2] == DATA_LOSS
    assert refusal(client.convert, "s", **TREAP)[:2] == DATA_LOSS
    *outcomes, other = client.batch("s", [
        *(operation("get", key) for key in NEW), operation("get", b"7", dictionary="other")
    ]).outcomes
    for value, outcome in zip(NEW.values(), outcomes, strict=True):
        assert outcome.value == value or outcome.error.reason == error.ERROR_REASON_DAMAGED_FILE
    assert other.value == b"old"

    assert client.names() == [*REST, "s"] and client.stats("s").snapshot.version == 2
    assert client.put("plain", b"7", b"old").applied
    client.checkpoint()
    assert [each.damaged for each in client.versions("s")] == [True, False]
    assert client.rollback("s").number == 1
    assert client.everything() == REST | {"s": OLD}
    assert refusal(client.rollback, "s", 2)[:2] == DATA_LOSS
    client.publish("s", NEW)
    assert client.contents("s") == NEW
    assert "roll" in message.lower(), f"no next step: {message}"


@pytest.mark.parametrize("how", DAMAGE)
def test_damage_before_the_start(data, files, how):
    DAMAGE[how](files[1])
    with data.serve() as (server, client):
        assert_only_the_new_version_is_lost(server, client, files[1])


@pytest.mark.parametrize("index", INDEXES)
@pytest.mark.parametrize("how", ["emptied", "halved", "one byte short", "flipped value"])
def test_damage_while_serving(data, how, index):
    with data.serve() as (server, client):
        _, file = fill(data, client, index)
        if how != "flipped value":  # A block is verified on its first use only.
            assert client.contents("s") == NEW
        DAMAGE[how](file)
        assert_only_the_new_version_is_lost(server, client, file)


def test_a_file_removed_while_serving_is_still_read_and_backed_up(data, tmp_path):
    with data.serve() as (server, client):
        fill(data, client)[1].unlink()
        assert client.contents("s") == NEW
        Roost(server.address)("backup", tmp_path / "backup")
    copy = DataDirectory(tmp_path / "copy")
    copy.roostd("--restore", tmp_path / "backup", code=0)
    assert copy.everything() == REST | {"s": NEW}


def test_the_sound_file_of_another_version_is_not_served_instead(data, files):
    files[1].write_bytes(files[0].read_bytes())
    with data.serve() as (server, client):
        assert_only_the_new_version_is_lost(server, client, files[1])


@pytest.mark.parametrize("how", DAMAGE)
def test_check_fails_and_repair_forgets_the_version(data, files, how):
    data.roostd("--check", code=0)
    DAMAGE[how](files[1])
    before = data.digests()
    log = data.roostd("--check", code=1)
    assert all(words in log for words in ('version 2 of "s"', files[1].name, "--repair")), log
    assert data.digests() == before

    assert 'version 2 of "s"' in data.roostd("--repair", code=0)
    [originals] = data.path.glob("before-repair-*")
    assert {name: data.digests()[f"{originals.name}/{name}"] for name in before} == before
    data.roostd("--check", code=0)
    with data.serve() as (_, client):
        assert client.everything() == REST | {"s": OLD}
        assert [(each.number, each.serving) for each in client.versions("s")] == [(1, True)]
        assert not files[1].exists()


@pytest.mark.parametrize("damaged, left", [([0], {"s": NEW}), ([0, 1], {})])
def test_repair_keeps_a_snapshot_for_as_long_as_it_has_a_sound_version(data, files, damaged, left):
    for which in damaged:
        DAMAGE["halved"](files[which])
    assert "roll back" not in data.roostd("--check", code=1)
    assert "roll back" not in data.roostd("--repair", code=0)
    data.roostd("--check", code=0)
    assert data.everything() == REST | left


def test_repair_does_not_take_a_newer_format_for_damage(data, files):
    checksum = ctypes.CDLL("libxxhash.so.0").XXH3_64bits
    checksum.argtypes, checksum.restype = (ctypes.c_char_p, ctypes.c_size_t), ctypes.c_uint64
    magic, version, rest = struct.unpack_from("<8sI60s", files[1].read_bytes())
    header = struct.pack("<8sI60s", magic, version + 1, rest)
    overwrite(files[1], 0, header + struct.pack("<Q", checksum(header, len(header))))
    before = data.digests()
    for task in ("--check", "--repair"):
        log = data.roostd(task, code=1)
        assert files[1].name in log and f"format version {version + 1}" in log, log
        assert data.digests() == before


def test_a_backup_is_refused_until_the_damaged_version_is_rolled_back(data, files, tmp_path):
    DAMAGE["flipped value"](files[1])
    backup = tmp_path / "backup"
    with data.serve() as (server, client):
        message = Roost(server.address).error(4, "backup", backup)
        assert 'cannot back up "s"' in message and message.lower().count("roll") == 1
        assert "checkpoint" not in message
        assert b"is damaged" in Roost(server.address)("stats", "s").stderr
        assert not backup.exists()
        client.rollback("s")
        Roost(server.address)("backup", backup)
    copy = DataDirectory(tmp_path / "copy")
    assert 'version 2 of "s"' in copy.roostd("--restore", backup, code=0)
    copy.roostd("--check", code=0)
    assert copy.everything() == REST | {"s": OLD}
