"""`roost import`, against a real roostd. tests/client/files covers the ways to write a file."""

import csv
import gzip
import json
import signal
import subprocess

import pytest

from programs import PATIENCE
from terminal import Roost

CITIES = "name,country,id\nZürich,CH,007\nParis,FR,2\n\nParis,US,3\n"
# More than a pipe holds, and more than one message of a load.
MANY_ROWS = b"k,v\n" + b"".join(b"key%d,%d\n" % (n, n) for n in range(50000))


@pytest.fixture
def roost(server, tmp_path):
    (tmp_path / "cities.csv").write_text(CITIES, encoding="utf-8")
    return Roost(server.address, cwd=tmp_path)


@pytest.fixture
def old(roost):
    """The contents of a dictionary named `d`."""
    roost("create", "d", "--engine", "double")
    roost("put", "d", "2", "old")
    roost("put", "d", "9", "old")
    return {"2": "old", "9": "old"}


def test_import_creates_the_dictionary_and_says_what_it_read(roost):
    result = roost("import", "c", "cities.csv", "--key", "ID", "--value", "1", "--engine", "linear")
    assert result.stdout == b""
    assert result.stderr.decode() == (
        'roost: imported 3 keys into the new dictionary "c".\n'
        '       Read 3 rows as csv: the key is column "id", and the value is column "name". '
        'Skipped 1 blank row.\n')
    assert roost.contents("c") == {"007": "Zürich", "2": "Paris", "3": "Paris"}
    assert roost.json("stats", "c")[0]["engine"] == "linear"


@pytest.mark.parametrize("name, dialect", [("t.csv", "excel"), ("t.tsv", "excel-tab")])
def test_rows_that_python_writes_come_back_as_json(roost, tmp_path, name, dialect):
    rows = [{"k": f"key {n}", "text": text, "n": "1e5"}
            for n, text in enumerate(["", " a ", 'say "hi"', "a,b\tc", "x\r\ny\n", "\\", "\x1b日本"])]
    with open(tmp_path / name, "w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, rows[0].keys(), dialect=dialect)
        writer.writeheader()
        writer.writerows(rows)
    roost("import", "t", name)
    assert {key: json.loads(value) for key, value in roost.contents("t").items()} == {
        row["k"]: row for row in rows}


def test_stdin_is_lines_unless_told_otherwise(roost):
    table = b"a\t1\nb\t2\n"
    assert b"look like a table" in roost("import", "l", "-", stdin=table).stderr
    assert roost.contents("l") == {"a\t1": "", "b\t2": ""}
    roost("import", "t", "-", "--format", "tsv", "--no-header", stdin=table)
    assert roost.contents("t") == {"a": "1", "b": "2"}


def test_a_repeated_key_names_both_lines(roost):
    assert roost.error(2, "import", "c", "cities.csv") == (
        'roost: cities.csv line 5: key "Paris" was already given on line 3. Nothing was imported.\n'
        '       Choose a unique column with --key, or pass --on-duplicate first|last.\n')
    assert roost.json("list") == []


@pytest.mark.parametrize("policy, country", [("first", "FR"), ("last", "US")])
def test_a_policy_settles_a_repeated_key(roost, policy, country):
    [report] = roost.json("import", "c", "cities.csv", "--value", "2", "--on-duplicate", policy)
    assert report.items() >= {
        "name": "c", "created": True, "format": "csv", "rows": 3, "blank_rows": 1, "imported": 2,
        "duplicates": 1, "count": 2}.items()
    assert roost.contents("c") == {"Zürich": "CH", "Paris": country}


def test_a_key_may_repeat_with_the_same_value(roost):
    assert b"1 row repeated a key" in roost("import", "l", "-", stdin=b"a\nb\na\n").stderr
    assert roost.contents("l") == {"a": "", "b": ""}


def test_a_merge_keeps_other_keys_and_a_replacement_does_not(roost, old):
    command = ("import", "d", "cities.csv", "--key", "id", "--value", "country")
    new = {"007": "CH", "2": "FR", "3": "US"}
    assert b"now holds 4" in roost(*command).stderr
    assert roost.contents("d") == old | new
    roost(*command, "--replace")
    assert roost.contents("d") == new
    assert roost.json("stats", "d")[0]["engine"] == "double"


def test_only_a_header_proves_that_an_empty_replacement_is_meant(roost, old):
    assert "is empty" in roost.error(2, "import", "d", "-", "--replace")
    assert roost.contents("d") == old
    roost("import", "d", "-", "--replace", "--format", "csv", stdin=b"k,v\n")
    assert roost.contents("d") == {}


BAD_FILES = {
    "ragged": (MANY_ROWS + b"a,b,c\n", "bad.csv line 50002: the row has 3 fields"),
    "unclosed": (MANY_ROWS + b'a,"b\nc,d\n', "bad.csv line 50002: a quote is never closed"),
    "latin-1": (MANY_ROWS + b"Z\xfcrich,1\n", "bad.csv line 50002: the text is not valid UTF-8"),
    "duplicate": (MANY_ROWS + b"key0,x\n", 'bad.csv line 50002: key "key0" was already given'),
    "utf-16": (CITIES.encode("utf-16"), "bad.csv: the file is UTF-16"),
    "gzip": (gzip.compress(CITIES.encode()), "bad.csv: the file is compressed with gzip"),
    "semicolons": (b"k;v\na;1,5\n", "bad.csv line 1: the fields seem to be separated by semi"),
}


@pytest.mark.parametrize("kind", BAD_FILES)
def test_a_bad_file_exits_2_and_changes_nothing(roost, old, tmp_path, kind):
    contents, cause = BAD_FILES[kind]
    (tmp_path / "bad.csv").write_bytes(contents)
    for arguments in (["d"], ["d", "--replace"], ["new"]):
        message = roost.error(2, "import", *arguments, "bad.csv")
        assert cause in message and "Nothing was imported" in message
    assert roost.contents("d") == old
    assert len(roost.json("list")) == 1


def test_mistakes_in_the_arguments_are_named(roost, old):
    assert "No such file" in roost.error(2, "import", "d", "absent.csv")
    assert "Is a directory" in roost.error(2, "import", "d", ".")
    assert "csv, tsv or lines" in roost.error(2, "import", "d", "cities.csv", "--format", "xml")
    assert '"name", "country", "id"' in roost.error(2, "import", "d", "cities.csv", "--key", "zip")
    roost.error(4, "import", "d", "cities.csv", "--key", "id", "--engine", "linear")
    roost.error(4, "import", "bad name", "cities.csv", "--key", "id")
    assert roost.contents("d") == old


def start_import(roost):
    """Returns once the program has read, and so sent, a good part of its input."""
    process = roost.start("import", "d", "-", "--format", "csv", "--replace", stdin=subprocess.PIPE)
    process.stdin.write(MANY_ROWS)
    process.stdin.flush()
    return process


def test_an_interrupted_import_changes_nothing(roost, old):
    with start_import(roost) as process:
        assert roost.contents("d") == old
        process.terminate()
        assert process.wait(PATIENCE) == -signal.SIGTERM
    assert roost.contents("d") == old


def test_a_server_that_dies_during_an_import_gives_exit_5(roost, server):
    with start_import(roost) as process:
        server.kill()
        _, message = process.communicate(timeout=PATIENCE)
    assert process.returncode == 5, message
    assert b"no answer" in message
