"""`roost uf`, against a real roostd."""

import re
import subprocess

import pytest

from programs import BIN, PATIENCE, ROOT, environment
from terminal import Roost


@pytest.fixture
def roost(server, tmp_path):
    """With one empty forest, `f`."""
    command = Roost(server.address, cwd=tmp_path)
    command("uf", "create", "f")
    return command


def sets(roost, name="f"):
    return [(each["representative"], each["name"], each["size"])
            for each in roost.json("uf", "sets", name)]


def test_the_worked_example_runs_as_written(server, tmp_path):
    page = (ROOT / "docs/forests.md").read_text()
    steps = re.findall(r"```sh\n(.*?)```\n```text\n(.*?)```", page, re.DOTALL)
    assert len(steps) == page.count("```sh") >= 4
    env = environment(ROOST_SERVER=server.address)
    env["PATH"] = f"{BIN}:{env['PATH']}"
    for script, output in steps:
        result = subprocess.run(["bash", "-c", script], cwd=tmp_path, env=env, timeout=PATIENCE,
                                stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False)
        assert result.stdout.decode() == output


def test_help_and_bad_usage_need_no_server(tmp_path):
    offline = Roost(f"unix:{tmp_path}/none")
    names = re.findall(r"^  uf (\w+) NAME", offline.out("uf", "--help"), re.MULTILINE)
    assert len(names) == 12
    for name in names:
        assert f"Example:\n  roost uf {name} " in offline.out("help", "uf", name)
    for line, cause in [
        ("uf", "`roost uf --help`"),
        ("uf merge f a b", 'no command "uf merge"'),
        ("uf --json union f a", "B is missing"),
        ("uf union f a b --name=", "cannot be empty"),
        ("uf name f a", "pass --remove"),
        ("uf name f a c --remove", "not both"),
        ("uf create f --max-set-size 0", "1 or more"),
        ("uf import f - --header --no-header", "not both"),
        ("uf import f none.csv", "none.csv"),
    ]:
        assert cause in offline.error(2, *line.split())


def test_answers_and_exit_codes(roost):
    assert roost.out("uf", "union", "f", "b", "a") == "merged\n"
    assert roost.out("uf", "union", "f", "a", "b") == "already in one set\n"
    assert roost.json("uf", "union", "f", "a", "-c") == [{"merged": True, "added": 1, "size": 3}]
    assert [each["added"] for each in roost.json("uf", "add", "f", "a", "z")] == [False, True]
    assert roost.out("uf", "find", "f", "a") == "b\n"
    assert roost.json("uf", "find", "f", "a") == [
        {"element": "a", "found": True, "representative": "b", "name": None, "size": 3}]
    assert roost.out("uf", "connected", "f", "b", "-c") == "yes\n"
    assert roost.out("uf", "connected", "f", "b", "z", code=1) == "no\n"
    assert roost.json("uf", "connected", "f", "b", "?", code=1) == [
        {"connected": False, "left_found": True, "right_found": False}]
    for words in ["find"], ["members"], ["detach"], ["erase"], ["name", "--remove"]:
        assert 'no element "?"' in roost.error(1, "uf", *words, "f", "?")

    roost("uf", "name", "f", "a", "team")
    assert "team" in roost.error(4, "uf", "name", "f", "z", "team")
    assert "team" in roost.error(4, "uf", "union", "f", "z", "y", "--name", "team")
    assert sorted(roost.out("uf", "members", "f", "team", "--by-name").split()) == ["-c", "a", "b"]
    roost("uf", "detach", "f", "b")
    assert sets(roost) == [("a", "team", 2), ("b", None, 1), ("z", None, 1)]
    roost("uf", "name", "f", "a", "--remove")
    assert [each["erased"] for each in roost.json("uf", "erase", "f", "?", "a", code=1)] == [
        False, True]
    assert roost.out("uf", "find", "f", "-c") == "-c\n"
    assert "64 KiB" in roost.error(4, "uf", "add", "f", "x" * 70_000, "after")
    assert roost.out("count", "f") == "4\n"


def test_a_set_name_given_as_an_element_points_to_by_name(roost):
    roost("uf", "union", "f", "a", "b", "--name", "ada")
    assert "--by-name" in roost.error(1, "uf", "members", "f", "ada")
    assert "--by-name" not in roost.error(1, "uf", "members", "f", "")
    assert b"--by-name" in roost("uf", "union", "f", "ada", "e").stderr
    assert roost("uf", "union", "f", "ada", "").stderr == b""


def test_a_forest_shows_in_list_and_stats_and_refuses_other_commands(roost):
    roost("uf", "create", "g", "--max-set-size", 2)
    roost("uf", "union", "g", "a", "b")
    roost("uf", "add", "g", "c")
    assert "2" in roost.error(4, "uf", "union", "g", "a", "c")
    assert re.search(r"^g +forest +3 ", roost.out("list"), re.MULTILINE)
    assert re.search(r"sets +2\nlargest set +2\nmax set size +2\n", roost.out("stats", "g"))
    expected = {"engine": "forest", "count": 3, "sets": 2, "largest_set": 2, "max_set_size": 2}
    assert roost.json("stats", "g")[0].items() >= expected.items()
    assert "forest" in roost.error(4, "get", "g", "a")
    assert "forest" in roost.error(4, "import", "g", "-", stdin=b"key\n")
    assert "`roost uf create`" in roost.error(4, "uf", "find", "none", "a")
    assert roost.json("uf", "create", "g", "--if-missing") == [{"name": "g", "created": False}]


def test_by_name_takes_what_find_prints_and_nothing_doubtful(roost):
    roost("uf", "import", "f", "-", stdin=b"a b\nc d\ne e\nx y\n")
    roost("uf", "name", "f", "c", "C")
    for word in "b", "c", "unknown":
        assert "no set is called" in roost.error(1, "uf", "union", "f", word, "e", "--by-name")
    roost("uf", "name", "f", "x", "e")
    assert "two sets" in roost.error(2, "uf", "union", "f", "a", "e", "--by-name")
    assert len(sets(roost)) == 4

    assert roost.out("uf", "union", "f", "C", "a", "--by-name", "--name", "x") == "merged\n"
    # The element x represents a set too, but `uf find` prints that one as e.
    roost("uf", "name", "f", "e", "E")
    roost("uf", "union", "f", "x", "E", "--by-name")
    assert sets(roost) == [("a", "x", 5), ("x", "e", 2)]


def test_sets_line_up_and_stored_bytes_are_escaped(roost):
    roost("uf", "import", "f", "-", stdin="".join(f"東京 {n}\n" for n in range(1233)).encode())
    roost("uf", "name", "f", "7", "Zürich")
    roost("uf", "union", "f", b"\x1b[2J\xff", "x", "--name", "a\nb")
    roost("uf", "add", "f", "last")
    assert roost.out("uf", "sets", "f", "--limit", 2) == (
        " SIZE  REPRESENTATIVE  NAME\n"
        "1,234  東京            Zürich\n"
        "    2  \\x1b[2J\\xff     a\\nb\n")
    assert roost.out("uf", "find", "f", "x") == "a\\nb\n"
    assert {"element": "x", "representative_base64": "G1sySv8=", "name": "a\nb",
            "size": 2} in roost.json("uf", "export", "f")


def test_import_counts_what_it_did_and_names_refused_pairs(roost, tmp_path):
    (tmp_path / "pairs.csv").write_bytes(
        b"\xef\xbb\xbfone,other,weight\r\n# note\r\nAnn Lee,Bo,1\r\nBo,Ann Lee,2\r\n,Cy,3\r\n"
        + b"".join(b"Bo,%d,4\r\n" % n for n in range(12)))
    [summary] = roost.json("uf", "import", "g", "pairs.csv", "--max-set-size", 2)
    assert summary.items() >= {
        "created": True, "count": 15, "pairs": 14, "merges": 1, "empty_cells": 1, "refused": 12,
        "first_pair": {"left": "Ann Lee", "right": "Bo"}}.items()
    assert summary["first_refused"][0] == {"left": "Bo", "right": "0", "line": 6}
    message = roost("uf", "import", "g", "pairs.csv").stderr.decode()
    assert 'pairs.csv line 6: uniting "Bo" and "0"' in message and "2 more were" in message
    assert "0 merges, 1 skipped empty cell, 12 refused unions" in message

    assert "empty" in roost.error(2, "uf", "import", "g", "-", "--replace")
    assert "in place of what it held" in roost.error(
        0, "uf", "import", "g", "-", "--replace", "--header", stdin=b"a;b\nc;d\n")
    assert sets(roost, "g") == [("c", None, 2)]


def test_import_reads_any_encoding_and_its_own_json_lines(roost):
    message = roost.error(0, "uf", "import", "f", "-", "--format", "csv", "--encoding", "cp1251",
                          stdin="Matches\nl|r\nЯ|b\n".encode("cp1251"))
    assert "csv (cp1251, pipes)" in message and '"Я" and "b"' in message and "a title" in message
    roost("uf", "union", "f", "", b"\xff")
    exported = roost("uf", "export", "f").stdout
    roost("uf", "import", "copy", "-", stdin=exported)
    assert sorted(roost("uf", "export", "copy").stdout.split()) == sorted(exported.split())


@pytest.mark.parametrize("row", [b"single", b'"open,x', b"x," + b"y" * 70_000],
                         ids=["one column", "open quote", "too long"])
def test_a_bad_row_far_into_the_file_changes_nothing(roost, row):
    text = b"".join(b"%d,%d\n" % (n, n + 1) for n in range(20_000)) + row + b"\n"
    for name in "f", "new":
        message = roost.error(2, "uf", "import", name, "-", stdin=text)
        assert "stdin line 20001: " in message and "Nothing was imported" in message
    assert [(each["name"], each["count"]) for each in roost.json("list")] == [("f", 0)]


@pytest.mark.parametrize("file", ["out.csv", "out.tsv", "out.csv.gz"])
def test_an_exact_export_imports_as_the_same_sets(roost, tmp_path, file):
    roost("uf", "import", "f", "-", stdin=b"".join(b"%d %d\n" % (n, n // 9) for n in range(9000)))
    for element in "#tag", " padded ", 'a,"b";c', "two\nlines", "tab\there", "=1+1", "%":
        roost("uf", "union", "f", element, element + "'")
    assert roost.json("uf", "export", "f", file, "--exact")[0]["exported"] == 9014
    roost("uf", "import", "copy", file)

    def partition(name):
        members = {}
        for row in roost.json("uf", "export", name):
            members.setdefault(row["representative"], set()).add(row["element"])
        return sorted(map(sorted, members.values()))

    assert partition("copy") == partition("f")
    assert "apostrophe before 4 cells" in roost("uf", "export", "f", file).stderr.decode()
    before = (tmp_path / file).read_bytes()
    roost.error(4, "uf", "export", "none", file)
    assert (tmp_path / file).read_bytes() == before
    assert not list(tmp_path.glob(".roost-partial-*"))
