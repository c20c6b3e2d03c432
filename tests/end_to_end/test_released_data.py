"""The data directory and the backup of every released format open whole."""

import json
import re
import shutil

import pytest

from forest_model import Forest
from programs import ROOT
from released import FORMATS
from sample_data import numbered, raw, raw_entries
from stock_client import INDEXES, catalog, operation, pages
from stored_effects import effect_codes, format_version
from stored_snapshot import StoredSnapshot

each_format = pytest.mark.parametrize("folder", FORMATS, ids=lambda path: path.name)


def contents_of(folder):
    return json.loads((folder / "contents.json").read_text())


def check_entries(client, name, stated):
    entries = raw_entries(stated.get("entries", {}) | numbered(stated.get("numbered", 0)))
    expiries = {raw(key): at for key, at in stated.get("expiries", {}).items()}
    expected = {key: (value, expiries.get(key, 0)) for key, value in entries.items()}
    listed = [entry for page in pages(client.scan, name) for entry in page.entries]
    assert sorted((e.key, (e.value, e.expires_at_ms)) for e in listed) == sorted(expected.items())
    # A scan of a snapshot does not use its index.
    keys = [*entries, *map(raw, stated.get("absent", [])), b"never stored"]
    outcomes = client.batch(name, [operation("get", key) for key in keys]).outcomes
    assert not any(outcome.HasField("error") for outcome in outcomes)
    assert {key: (outcome.value, outcome.expires_at_ms)
            for key, outcome in zip(keys, outcomes, strict=True) if outcome.found} == expected


def check_snapshot(client, name, stated):
    versions = client.versions(name)
    assert [(v.number, catalog.SnapshotIndex.Name(v.index), v.serving, v.damaged)
            for v in versions] == [
        (v["number"], v["index"], v["number"] == stated["serving"], False)
        for v in stated["versions"]]
    if "undo" in stated:
        assert client.rollback(name).number == stated["undo"]
    for version, listed in zip(stated["versions"], versions):
        client.rollback(name, version["number"])
        check_entries(client, name, version)
        assert listed.count == len(client.contents(name))
    client.rollback(name, stated["serving"])


def check_forest(client, name, stated):
    assert Forest(client, name).contents() == {
        raw(member): (raw(members[0]), raw(set_name), len(members))
        for set_name, members in stated["sets"] for member in members}


def check_everything(client, contents):
    assert client.names() == sorted(contents)
    for name, stated in contents.items():
        assert client.summary(name).options == catalog.DictionaryOptions(**stated["options"]), name
        if "versions" in stated:
            check_snapshot(client, name, stated)
        elif "sets" in stated:
            check_forest(client, name, stated)
        else:
            check_entries(client, name, stated)


def take_forests_apart(client, contents):
    """Ages show in full only among sets of one size."""
    for name, stated in contents.items():
        if "sets" in stated:
            forest, elements = Forest(client, name), list(map(raw, stated["oldest_first"]))
            forest("Detach", elements=sorted(elements))
            assert [oldest for oldest, _, _ in forest.sets()] == elements


@each_format
@pytest.mark.parametrize("source", ["data", "backup.roost"])
def test_it_opens_whole_and_goes_on(folder, source, data):
    if source == "data":
        shutil.copytree(folder / source, data.path)
    else:
        data.roostd("--restore", folder / source, code=0)
    data.roostd("--check", code=0)

    contents = contents_of(folder)
    with data.serve() as (server, client):
        check_everything(client, contents)
        client.load("later", {b"k": b"v"}, options={"engine": "ENGINE_TREAP"})
        server.kill()
    contents["later"] = {"options": {"engine": "ENGINE_TREAP"}, "entries": {"k": "v"}}
    with data.serve() as (_, client):
        check_everything(client, contents)
        client.checkpoint()
    with data.serve() as (_, client):
        check_everything(client, contents)
        take_forests_apart(client, contents)


def versions_in(directory):
    return {(file.name.split("-")[0], format_version(file)) for file in directory.glob("*-*")}


def test_a_sample_has_what_this_server_writes(data):
    with data.serve() as (_, client):
        client.publish("s", {})
        client.checkpoint()
    alike = [folder for folder in FORMATS if versions_in(folder / "data") == versions_in(data.path)]
    assert alike, "a new format needs a sample: see docs/compatibility.md"

    def codes_in(pattern):
        return set().union(*(effect_codes(file) for each in alike for file in each.glob(pattern)))

    source = (ROOT / "storage/log/format.cc").read_text()
    enumeration = re.search(r"enum class Code .*?\};", source, re.DOTALL)[0]
    codes = {name: int(code) for name, code in re.findall(r"k(\w+) = (\d+)", enumeration)}
    assert codes_in("backup.roost") == set(codes.values())
    assert codes_in("data/log-*") == set(codes.values()) - {
        codes[name] for name in ("FilePiece", "Members", "SetNames")}
    assert codes_in("data/checkpoint-*") == {codes[name] for name in (
        "Store", "StoreExpiring", "Create", "Name", "Versions", "Members", "SetNames")}


@pytest.mark.parametrize("index", INDEXES)
def test_a_snapshot_too_large_for_a_sample_has_the_released_layout(data, index):
    entries = {b"%d" % n: b"%x" % n for n in range(40_000)}
    with data.serve() as (_, client):
        client.publish("s", entries, index=index)
        some = dict(list(entries.items())[::20])
        outcomes = client.batch("s", [operation("get", key) for key in some]).outcomes
        assert [outcome.value for outcome in outcomes] == list(some.values())
    [stored] = map(StoredSnapshot, data.files("snapshot"))
    assert stored.version == 1 and stored.partitions > 1
    assert [stored.entry_for(key) for key in some] == list(some.items())


@pytest.mark.parametrize("era", ["saved.", "logged."])
def test_the_samples_have_every_engine_hash_family_and_index(era):
    used = {value for folder in FORMATS for name, stated in contents_of(folder).items()
            if name.startswith(era) for part in (stated["options"], *stated.get("versions", []))
            for key, value in part.items() if key in ("engine", "hash_family", "index")}
    assert used == {name for enum in (catalog.Engine, catalog.HashFamily, catalog.SnapshotIndex)
                    for name in enum.keys()[1:]}
