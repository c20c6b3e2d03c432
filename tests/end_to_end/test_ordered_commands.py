"""The commands of `roost` that use the order of a treap, against a real roostd."""

import os
import re

import pytest

from programs import PATIENCE
from terminal import Roost


@pytest.fixture
def roost(server):
    """With the treap `t`."""
    command = Roost(server.address)
    command("import", "t", "-", "--engine", "treap", "--format", "csv",
            stdin="k,v\nfig,3\napple,1\nZ,0\né,5\napricot,2\npear,4\n".encode())
    return command


def keys(roost, *flags, name="t"):
    return roost.out("range", name, "--keys-only", *flags).split()


def test_a_range_is_half_open_and_in_byte_order(roost):
    assert keys(roost) == ["Z", "apple", "apricot", "fig", "pear", "é"]
    assert roost.out("range", "t", "--from", "apricot", "--to", "pear") == "apricot\t2\nfig\t3\n"
    assert keys(roost, "--from", "apricot", "--to", "pear", "--reverse") == ["fig", "apricot"]
    assert keys(roost, "--prefix", "ap", "--from", "apq") == ["apricot"]
    assert keys(roost, "--to", "") == keys(roost, "--limit", 0) == []
    assert roost.json("range", "t", "--reverse", "--limit", 1) == [{"key": "é", "value": "5"}]
    assert roost.out("range", "t", "--count", "--from", "b") == "3\n"
    assert roost.json("range", "t", "--count", "--limit", 4) == [{"name": "t", "count": 4}]
    assert "--from comes after --to" in roost.error(0, "range", "t", "--from", "z", "--to", "a")


def test_a_long_range_spans_pages_and_ends_with_its_reader(roost):
    numbers = [f"{n:05}" for n in range(20000)]
    roost("import", "n", "-", "--engine", "treap", stdin="\n".join(numbers).encode())
    assert keys(roost, name="n") == numbers
    assert keys(roost, "--reverse", "--limit", 9000, name="n") == numbers[::-1][:9000]
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe, roost.start("range", "n", stdout=pipe) as process:
        assert (process.stderr.read(), process.wait(PATIENCE)) == (b"", 0)


def test_neighbours_and_ranks_are_printed_and_no_entry_exits_1(roost):
    assert roost.out("floor", "t", "grape") == roost.out("floor", "t", "fig") == "fig\t3\n"
    assert roost.json("ceiling", "t", "grape") == [{"key": "pear", "value": "4", "found": True}]
    assert roost.out("nth", "t", 0) == "Z\t0\n"
    assert roost.out("rank", "t", "fig") == roost.out("rank", "t", "b") == "3\n"
    assert roost.json("rank", "t", "b") == [{"key": "b", "rank": 3, "found": False}]
    assert "at or before" in roost.error(1, "floor", "t", "A")
    assert "from 0" in roost.error(1, "nth", "t", 6)
    assert roost.json("ceiling", "t", b"\xff", code=1) == [{"found": False}]


def test_delete_range_prints_how_many_keys_it_removed(roost):
    assert roost.out("delete-range", "t", "--from", "b", "--to", "pear") == "1\n"
    assert roost.json("delete-range", "t", "--prefix", "ap") == [{"name": "t", "deleted": 2}]
    assert roost.out("delete-range", "t", "--from", "z", "--to", "a") == "0\n"
    assert keys(roost) == ["Z", "pear", "é"]


def test_a_split_is_undone_by_a_join_in_the_right_order(roost):
    before = roost.contents("t")
    assert roost.json("split", "t", "fig", "u") == [{"name": "t", "new_name": "u"}]
    assert keys(roost, name="u") == ["pear", "é"]
    roost.error(4, "split", "t", "a", "u")
    assert '"Z"' in roost.error(4, "join", "u", "t")
    assert roost.json("join", "t", "u") == [{"left": "t", "right": "u"}]
    assert roost.contents("t") == before
    assert [summary["name"] for summary in roost.json("list")] == ["t"]


def test_a_hash_dictionary_is_refused_until_it_is_converted(roost):
    roost("create", "d")
    roost("put", "d", "k", "v", "--ttl", "1h")
    before = roost.json("scan", "d")
    for line in ("range d", "range d --limit 0", "rank d k", "split d k e", "join t d"):
        assert "convert" in roost.error(4, *line.split())
    [summary] = roost.json("convert", "d", "--engine", "treap")
    assert (summary["engine"], summary["count"]) == ("treap", 1)
    assert roost.json("range", "d") == before
    [summary] = roost.json("convert", "d", "--engine", "chaining", "--max-load", 2)
    assert (summary["engine"], summary["max_load"]) == ("chaining", 2)


def test_a_treap_has_depths_and_no_hash_options(roost):
    [stats] = roost.json("stats", "t")
    assert (stats["engine"], stats["count"]) == ("treap", 6)
    assert 1 < stats["mean_depth"] < stats["height"] <= 6
    assert stats["predicted_depth"] == pytest.approx(2.7167, abs=0.01)
    assert not {"hash", "max_load", "index", "probes"} & set(stats)
    assert re.search(r"^mean depth +\d\.\d\d \(predicted 2\.72\)$", roost.out("stats", "t"), re.M)
    roost.error(4, "create", "u", "--engine", "treap", "--max-load", 0.5)
