"""Directories that are damaged, in use, or not this server's to read."""

import re
import struct

import pytest

from data_directory import flip, overwrite

SAVED = {b"saved": b"in the checkpoint"}
LOGGED = {b"key%02d" % n: b"value number %02d" % n for n in range(20)}


@pytest.fixture
def used(data):
    """With SAVED in a checkpoint, and one log record for each of LOGGED."""
    with data.serve() as (server, client):
        client.load("d", SAVED)
        client.checkpoint()
        for key, value in LOGGED.items():
            client.put("d", key, value)
        server.kill()
    return data


def find(data, kind, value):
    [file] = [file for file in data.files(kind) if value in file.read_bytes()]
    return file, file.read_bytes().index(value)


def all_but(lost):
    return {key: value for key, value in (SAVED | LOGGED).items() if key != lost}


def test_check_passes_a_sound_directory_and_changes_no_byte(used):
    before = used.digests()
    used.roostd("--check", code=0)
    assert used.digests() == before
    assert used.everything() == {"d": SAVED | LOGGED}


def test_check_does_not_make_a_missing_directory(data):
    assert str(data.path) in data.roostd("--check", code=1)
    assert not data.path.exists()


def test_a_half_written_tail_is_dropped_and_later_writes_survive(used):
    file, offset = find(used, "log", LOGGED[b"key19"])
    overwrite(file, offset, bytes(file.stat().st_size - offset))
    before = used.digests()
    assert file.name in used.roostd("--check", code=0)
    assert used.digests() == before
    with used.serve() as (server, client):
        assert file.name in server.log
        assert client.contents("d") == all_but(b"key19")
        client.put("d", b"later", b"")
        server.kill()
    assert used.everything() == {"d": all_but(b"key19") | {b"later": b""}}


def test_damage_in_mid_log_is_refused_until_it_is_repaired(used):
    file, offset = find(used, "log", LOGGED[b"key10"])
    _, previous = find(used, "log", LOGGED[b"key09"])
    flip(file, offset)
    before = used.digests()
    for flags in ([], ["--check"]):
        log = used.roostd(*flags, code=1)
        place = re.search(rf"{file.name}.*?(?:offset|byte) (\d+)", log)
        assert place and previous < int(place.group(1)) <= offset and "--repair" in log, log
        assert used.digests() == before

    log = used.roostd("--repair", code=0)
    [originals] = used.path.glob("before-repair-*")
    assert file.name in log and originals.name in log
    used.roostd("--check", code=0)
    assert used.everything() == {"d": all_but(b"key10")}
    assert {name: used.digests()[f"{originals.name}/{name}"] for name in before} == before


def test_a_damaged_checkpoint_is_refused(used):
    file, offset = find(used, "checkpoint", SAVED[b"saved"])
    flip(file, offset)
    before = used.digests()
    for flags in ([], ["--check"]):
        assert file.name in used.roostd(*flags, code=1)
    assert used.digests() == before


def test_a_missing_checkpoint_is_refused(used):
    [file] = used.files("checkpoint")
    file.unlink()
    before = used.digests()
    assert "missing" in used.roostd(code=1)
    assert used.digests() == before


@pytest.mark.parametrize("flags", [[], ["--repair"]])
def test_a_second_server_names_the_first(data, flags):
    with data.serve() as (server, client):
        assert re.search(rf"(process|pid) {server.process.pid}\b", data.roostd(*flags, code=1))
        client.create("d")
    assert data.everything() == {"d": {}}


@pytest.mark.parametrize("flags", [[], ["--check"], ["--repair"]])
def test_a_directory_of_other_files_is_left_alone(data, flags):
    data.path.mkdir()
    (data.path / "thesis.tex").write_text("years of work")
    assert "thesis.tex" in data.roostd(*flags, code=1)
    assert {file.name: file.read_text() for file in data.path.iterdir()} == {
        "thesis.tex": "years of work"}


@pytest.mark.parametrize("kind", ["log", "checkpoint"])
def test_a_newer_format_is_refused_even_by_repair(used, kind):
    file = used.files(kind)[-1]
    [version] = struct.unpack_from("<I", file.read_bytes(), 8)
    overwrite(file, 8, struct.pack("<I", version + 1))
    before = used.digests()
    for flags in ([], ["--check"], ["--repair"]):
        log = used.roostd(*flags, code=1)
        assert file.name in log and re.search(rf"(format|version) {version + 1}\b", log), log
        assert used.digests() == before
