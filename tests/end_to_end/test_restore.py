"""`roost backup` from a real server, and `roostd --restore`."""

import pytest

from crowd import Crowd, fork, seeded_random
from data_directory import DataDirectory, flip
from reshapers import Converter, Freezer, Splitter, TurnWriter
from stock_client import INDEXES, TREAP, Client
from terminal import Roost
from writers import Bank, CatalogWriter, SingleWriter, Teller

CONTENTS = {b"%d" % n: b"value %d" % n for n in range(1000)}


@pytest.fixture
def backup(server, tmp_path):
    with Client(server) as client:
        client.load("d", CONTENTS)
        client.freeze("d", "frozen")
    Roost(server.address)("backup", tmp_path / "backup")
    return tmp_path / "backup"


@pytest.mark.parametrize("durability", ["sync", "async"])
def test_a_backup_under_writers_is_of_one_instant(data, tmp_path, durability):
    random = seeded_random()
    bank = Bank([Teller(key, fork(random)) for key in (b"ann", b"bob", b"cy")])
    # More than one reply holds, and slow to copy, so that transfers fall between the branches.
    ballast = {b"%d" % n: random.randbytes(300) for n in range(20_000)}
    backups = []
    with data.serve("--durability", durability, "--checkpoint-after", "64KiB") as (server, client):
        client.create("east")
        client.load("filler", ballast)
        client.create("ledger")
        client.create("west")
        with Crowd(server, [*bank.tellers, CatalogWriter(fork(random))]) as crowd:
            for turn in range(3):
                crowd.wait_for_answers(5)
                before = [teller.acknowledged for teller in bank.tellers]
                Roost(server.address)("backup", tmp_path / f"backup{turn}")
                backups.append((tmp_path / f"backup{turn}", before))

    for file, before in backups:
        copy = DataDirectory(file.with_suffix(".restored"))
        copy.roostd("--restore", file, code=0)
        found = copy.everything()
        assert found["filler"] == ballast
        assert all(count >= least for count, least in zip(bank.audit(found), before))


def test_a_backup_during_splits_conversions_and_freezes_is_whole(server, client, tmp_path):
    random = seeded_random()
    converted, frozen = TurnWriter("converted"), TurnWriter("frozen")
    splitter = Splitter(SingleWriter("tree", fork(random)), fork(random), deletes=False)
    freezer = Freezer(frozen, "snapshot", fork(random))
    for member in (splitter, converted, frozen, freezer):
        member.prepare(client)
    keys = sorted(splitter.contents)
    members = [splitter, converted, frozen, freezer, Converter(converted, fork(random))]
    with Crowd(server, members) as crowd:
        crowd.wait_for_answers(1)
        client.checkpoint()
        crowd.wait_for_answers(1)
        before = converted.acknowledged, frozen.acknowledged
        Roost(server.address)("backup", tmp_path / "backup")

    copy = DataDirectory(tmp_path / "copy")
    copy.roostd("--restore", tmp_path / "backup", code=0)
    copy.roostd("--check", code=0)
    found = copy.everything()
    assert converted.audit(found.pop("converted")) >= before[0]
    assert frozen.audit(found.pop("frozen")) >= max(before[1], frozen.audit(found.pop("snapshot")))
    assert [key for part in sorted(map(sorted, found.values())) for key in part] == keys


@pytest.mark.parametrize("checkpoint", [False, True])
def test_treaps_and_all_versions_of_snapshots_are_restored(server, client, data, tmp_path,
                                                           checkpoint):
    large = {b"%d" % n: bytes([n]) * 2**20 for n in range(5)}  # More than one reply holds.
    versions = {1: large, 2: CONTENTS, 3: {}}
    client.load("low", CONTENTS, options=TREAP)
    client.publish("dropped", CONTENTS)
    client.publish("thawed", CONTENTS)
    for number, contents in versions.items():
        client.publish("s", contents, index=INDEXES[number % 2])
    if checkpoint:
        client.checkpoint()
    client.drop("dropped")
    client.convert("thawed", **TREAP)
    client.rollback("s")
    client.split("low", b"5", "high")
    client.delete_range("high", prefix=b"7")
    Roost(server.address)("backup", tmp_path / "backup")

    data.roostd("--restore", tmp_path / "backup", code=0)
    data.roostd("--check", code=0)
    with data.serve() as (_, restored):
        assert restored.everything() == client.everything()
        assert restored.versions("s") == client.versions("s")
        assert len(data.files("snapshot")) == len(versions)
        for number, contents in versions.items():
            restored.rollback("s", number)
            assert restored.contents("s") == contents
        restored.join("low", "high")
        assert restored.freeze("low", "s").version.number == 4


def test_a_copy_from_stdout_keeps_options_and_expiry_and_takes_writes(server, data, tmp_path):
    with Client(server) as client:
        client.create("d", engine="ENGINE_DOUBLE", max_load=0.5)
        client.put("d", b"k", b"v", expires_at_ms=2**42)
        [original] = client.summaries()
    (tmp_path / "piped").write_bytes(Roost(server.address)("backup", "-").stdout)
    data.path.mkdir()
    data.roostd("--restore", tmp_path / "piped", code=0)
    data.roostd("--check", code=0)
    with data.serve() as (restored, client):
        assert client.summaries()[0].options == original.options
        assert client.get("d", b"k").expires_at_ms == 2**42
        client.load("e", {b"new": b""})
        restored.kill()
    assert data.everything() == {"d": {b"k": b"v"}, "e": {b"new": b""}}


def test_a_cut_or_damaged_backup_restores_nothing(backup, data):
    whole = backup.read_bytes()

    def assert_refused():
        assert str(backup) in data.roostd("--restore", backup, code=1)
        assert data.digests() == {}

    for offset in (0, 20, len(whole) // 4, len(whole) // 2, len(whole) - 1):
        backup.write_bytes(whole[:offset])
        assert_refused()
        backup.write_bytes(whole)
        flip(backup, offset)
        assert_refused()
    backup.unlink()
    assert_refused()

    backup.write_bytes(whole)
    data.roostd("--restore", backup, code=0)
    assert data.everything() == {"d": CONTENTS, "frozen": CONTENTS}


def test_a_directory_that_holds_data_is_not_restored_into(backup, data):
    with data.serve() as (_, client):
        client.create("precious")
    before = data.digests()
    assert "empty" in data.roostd("--restore", backup, code=1)
    assert data.digests() == before
