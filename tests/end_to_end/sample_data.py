"""Makes a small data directory and a backup that hold one of everything that can be stored.

What they must hold is stated here beside each step, and is never read back from the server.
In that statement a string stands for bytes, one for each character.
"""

import json
import time

from data_directory import DataDirectory
from forest_model import Forest
from stock_client import (FOREST, INDEXES, TREAP, WRITABLE_ENGINES, catalog, operation,
                          staged_load)
from terminal import Roost

FAR = 253_402_300_000_000  # Late in the year 9999.
ODD = {"": "empty key", "empty value": "", "\x00\xff\n": "\xfe\x00", "long": "0123456789" * 14}
SECONDS_TO_MAKE = 5


def raw(text):
    return text.encode("latin-1")


def raw_entries(entries):
    return {raw(key): raw(value) for key, value in entries.items()}


def numbered(count):
    """Stands for many entries in few words."""
    return {str(n): f"{n:.>40}" for n in range(count)}


def writable_options():
    for engine in WRITABLE_ENGINES:
        if engine == TREAP["engine"]:
            yield "treap", TREAP
            continue
        is_picky = engine in ("ENGINE_CUCKOO", "ENGINE_LINEAR")
        for n, family in enumerate(catalog.HashFamily.keys()[1:2 if is_picky else None]):
            name = f"{engine}-{family}".replace("ENGINE_", "").replace("HASH_FAMILY_", "").lower()
            yield name, {"engine": engine, "hash_family": family, "max_load": 0.75 - n / 8}


class Sample:
    def __init__(self, client):
        self.client = client
        self.expected = {}
        self.soon = int((time.time() + SECONDS_TO_MAKE) * 1000)

    def write(self, name, *operations):
        assert all(outcome.applied for outcome in self.client.batch(name, operations).outcomes)

    def dictionaries(self, era):
        for name, options in writable_options():
            name = f"{era}.{name}"
            self.client.create(name, **options)
            for key, value in raw_entries(ODD | {"changed": "old", "deleted": "x"}).items():
                self.client.put(name, key, value)
            self.client.delete(name, b"deleted")
            self.client.put(name, b"lasting", b"l", expires_at_ms=FAR)
            self.client.put(name, b"expired", b"e", expires_at_ms=self.soon)
            self.client.put(name, b"spared", b"s", expires_at_ms=self.soon)
            self.write(name, operation("expire", b"spared"), operation("increment", b"n", delta=-7),
                       operation("expire", b"changed", expires_at_ms=FAR - 1),
                       operation("put", b"changed", value=b"new", keep_expiry=True))
            self.expected[name] = {
                "options": options,
                "entries": ODD | {"changed": "new", "lasting": "l", "spared": "s", "n": "-7"},
                "expiries": {"lasting": FAR, "changed": FAR - 1}, "absent": ["deleted", "expired"]}

    def catalog(self, era):
        client = self.client
        client.load(f"{era}.first-name", {b"k": b"v"})
        client.rename(f"{era}.first-name", f"{era}.converted")
        client.convert(f"{era}.converted", **TREAP)
        self.expected[f"{era}.converted"] = {"options": TREAP, "entries": {"k": "v"}}
        client.load(f"{era}.replaced", {b"old": b""}, options=TREAP)
        client.load(f"{era}.replaced", {}, replace=True)
        self.expected[f"{era}.replaced"] = {"options": TREAP, "entries": {}, "absent": ["old"]}
        client.load(f"{era}.dropped", {b"k": b"v"})
        client.drop(f"{era}.dropped")

    def ranges(self, era):
        low, middle, high = (f"{era}.{name}" for name in ("low", "middle", "high"))
        self.client.load(low, raw_entries({key: key for key in "abcdefgh"}), options=TREAP)
        self.client.split(low, b"e", high)
        self.client.split(low, b"b", middle)
        self.client.join(low, middle)
        self.client.delete_range(low, start=b"b", end=b"d")
        self.client.delete_range(high, start=b"h")
        self.expected[low] = {"options": TREAP, "entries": {key: key for key in "ade"}}
        self.expected[high] = {"options": TREAP, "entries": {key: key for key in "fg"}}

    def snapshots(self, era):
        for index, other in zip(INDEXES, reversed(INDEXES)):
            name = f"{era}.{index.removeprefix('SNAPSHOT_INDEX_').lower()}"
            self.client.publish(name, raw_entries(ODD), index=index)
            self.client.publish(name, {}, index=other)
            self.client.rollback(name)
            self.client.freeze(f"{era}.low", name, index=index)
            self.expected[name] = {
                "options": {"engine": "ENGINE_PERFECT", "index": index}, "serving": 3, "undo": 1,
                "versions": [
                    {"number": 3, "index": index, "entries": {key: key for key in "ade"}},
                    {"number": 2, "index": other, "entries": {}},
                    {"number": 1, "index": index, "entries": ODD}]}

    def forests(self, era):
        forest = Forest(self.client, f"{era}.forest")
        forest.create(max_set_size=5)
        forest("Add", elements=[b"alone", b"", b"\xff\x00"])
        forest.unite((b"a", b"b"), (b"c", b"b"), (b"d", b"a"), (b"\xff\x00", b""), (b"x", b"y"),
                     {"left": b"y", "right": b"z", "name": b"last"})
        for element, name in ((b"c", b"first\xff"), (b"", b"taken away"), (b"", None)):
            forest("Name", element=element, name=name)
        forest("Detach", elements=[b"a"])
        forest("Erase", elements=[b"x", b"alone"])
        forest("Add", elements=[b"alone"])
        self.expected[forest.name] = {
            "options": FOREST | {"max_set_size": 5},
            "oldest_first": ["", "\xff\x00", "a", "b", "c", "d", "y", "z", "alone"],
            "sets": [["", ["", "\xff\x00"]], ["", ["a"]], ["first\xff", ["b", "c", "d"]],
                     ["last", ["y", "z"]], ["", ["alone"]]]}
        self.client.load(f"{era}.pairs", {b"p": b"q", b"r": b"r"}, options=FOREST)
        self.expected[f"{era}.pairs"] = {
            "options": FOREST, "oldest_first": ["p", "q", "r"],
            "sets": [["", ["p", "q"]], ["", ["r"]]]}

    def one_of_everything(self, era):
        for add in (self.dictionaries, self.catalog, self.ranges, self.snapshots, self.forests):
            add(era)

    def large_snapshots(self):
        """Their files have more than one block, and their indexes have collisions to settle."""
        for index in INDEXES:
            name = f"large.{index.removeprefix('SNAPSHOT_INDEX_').lower()}"
            self.client.publish(name, raw_entries(numbered(400)), index=index)
            self.expected[name] = {
                "options": {"engine": "ENGINE_PERFECT", "index": index}, "serving": 1,
                "versions": [{"number": 1, "index": index, "numbered": 400}]}

    def change_what_is_saved(self):
        """So that the log has effects on each kind of thing in the checkpoint."""
        self.write("saved.treap", operation("expire", b"lasting"))
        self.client.transact("saved.converted", [
            operation("delete", b"n", dictionary="saved.treap"),
            operation("put", b"k", value=b"moved")])
        treap = self.expected["saved.treap"]
        del treap["expiries"]["lasting"], treap["entries"]["n"]
        self.expected["saved.converted"]["entries"] = {"k": "moved"}

        self.client.rollback("saved.fks", 2)
        self.expected["saved.fks"] |= {
            "serving": 2, "options": {"engine": "ENGINE_PERFECT", "index": INDEXES[0]}}

        pairs = Forest(self.client, "saved.pairs")
        pairs.unite({"left": b"s", "right": b"r", "name": b"late"})
        pairs("Erase", elements=[b"p"])
        self.expected["saved.pairs"] |= {
            "oldest_first": ["q", "r", "s"], "sets": [["", ["q"]], ["late", ["r", "s"]]]}


def make_sample(folder):
    """Makes `folder`, with the directory `data`, `backup.roost` and `contents.json`."""
    folder.mkdir()
    data = DataDirectory(folder / "data")
    with data.serve("--durability", "async") as (server, client):
        sample = Sample(client)
        sample.one_of_everything("saved")
        sample.large_snapshots()
        client.checkpoint()
        sample.one_of_everything("logged")
        sample.change_what_is_saved()
        with staged_load(client, "never-committed", {b"k": b"v"}):
            Roost(server.address)("backup", folder / "backup.roost")
    assert time.time() * 1000 < sample.soon, "keys expired too early to be stored: try again"
    (data.path / "lock").unlink()
    lines = [f"{json.dumps(name)}: {json.dumps(stated)}"
             for name, stated in sorted(sample.expected.items())]
    (folder / "contents.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    time.sleep(max(0, sample.soon / 1000 - time.time()))
