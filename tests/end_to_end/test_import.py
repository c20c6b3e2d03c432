"""`roost import`, against a real roostd. tests/client/files covers the ways to write a file."""

import csv
import gzip
import json
import pty
import signal
import socket
import subprocess
import threading
from contextlib import contextmanager, suppress

import pytest

from programs import BIN, PATIENCE, Server, environment, wait_until
from terminal import Roost

ENGINES = ["cuckoo", "linear", "quadratic", "double", "chaining", "treap", "perfect"]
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
        '       Read 3 rows as csv (UTF-8, commas): the key is column "id", and the value is '
        'column "name". Skipped 1 blank row.\n')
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


@pytest.mark.parametrize("engine", ENGINES)
def test_every_engine_takes_a_file_as_a_spreadsheet_saves_it(roost, tmp_path, engine):
    text = "Prices, May\r\n;;\r\nItem ;Price;\r\nKäse;1,50;\r\n;;\r\n007;\"a;\nb\";"
    (tmp_path / "p.csv.gz").write_bytes(gzip.compress(text.encode("utf-16")))
    result = roost("import", "p", "p.csv.gz", "--engine", engine, "--json")
    assert roost.contents("p") == {"Käse": "1,50", "007": "a;\nb"}
    assert result.stderr.decode().endswith(
        'Read 2 rows as csv (gzip, UTF-16LE, semicolons): the key is column "Item", and the value '
        'is column "Price". Skipped 1 blank row.\n'
        '       Skipped 2 lines at the top as a title: "Prices, May".\n')
    assert json.loads(result.stdout).items() >= {
        "engine": engine, "encoding": "UTF-16LE", "gzip": True, "separator": ";", "title_lines": 2,
        "key_column": "Item", "value_column": "Price"}.items()


def test_a_late_accent_on_stdin_is_windows_1252_unless_told_otherwise(roost):
    command = ("import", "d", "-", "--format", "csv")
    text = MANY_ROWS + b"last,\xe8\n"
    assert "stdin line 50002" in roost.error(2, *command, "--encoding", "utf-8", stdin=text)
    assert "warning: stdin line 50002" in roost.error(0, *command, stdin=text)
    assert roost.out("get", "d", "last") == "è\n"
    assert "warning" not in roost.error(0, *command, "--encoding", "windows-1250", stdin=text)
    assert roost.out("get", "d", "last") == "č\n"


def test_the_flag_that_a_refusal_names_settles_it(roost):
    for text, flag in ((b"k;v, EUR\na;1,5\n", ["--separator", "semicolon"]),
                       (b"Prices\nk;2024\na;1,5\n", ["--skip", "1"])):
        command = ("import", "d", "-", "--format", "csv", "--replace")
        assert flag[0] in roost.error(2, *command, stdin=text)
        roost(*command, *flag, stdin=text)
        assert roost.contents("d") == {"a": "1,5"}


@pytest.mark.parametrize("file", ["d.jsonl", "d.json", "d.gz"])
def test_an_export_comes_back_with_every_byte_and_expiry(roost, file):
    roost("create", "d")
    roost("put", "d", b"\xff", "--ttl", "1h", stdin=bytes(range(256)))
    roost("put", "d", "", stdin=bytes(range(128)))
    roost("export", "d", file)
    roost("import", "copy", file, "--engine", "treap")
    assert sorted(roost.out("export", "copy").splitlines()) == sorted(
        roost.out("export", "d").splitlines())
    assert "left out the expiry of 1 row" in roost.error(
        0, "import", "s", file, "--engine", "perfect")


@pytest.mark.parametrize("engine", ["cuckoo", "perfect"])
def test_a_key_that_has_expired_since_its_export_stays_away(roost, engine):
    rows = b'{"key":"a","value":"1","expires_at_ms":1}\n{"key":"b","value":"2"}\n'
    assert "1 row had passed" in roost.error(0, "import", "d", "-", "--engine", engine, stdin=rows)
    assert roost.contents("d") == {"b": "2"}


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


def test_a_replacement_says_what_has_become_of_a_snapshot(roost, old):
    for flags, words in ((["--engine", "perfect"], "in place of a writable dictionary"),
                         ([], "a new version of the snapshot"),
                         (["--engine", "cuckoo"], "in place of a snapshot and all its versions")):
        assert words in roost.error(0, "import", "d", "-", "--replace", *flags, stdin=b"k\n")


def test_a_new_dictionary_that_does_not_fit_leaves_nothing(tmp_path):
    with Server(tmp_path, "--max-memory", "1MiB") as server:
        roost = Roost(server.address)
        # So little that all is sent before the refusal comes.
        message = roost.error(4, "import", "d", "-", "--format", "csv",
                              stdin=b"k,v\n" + b"".join(b"%d,%s\n" % (n, b"v" * 300_000)
                                                        for n in range(4)))
        assert "Nothing was imported" in message and "part of" not in message
        assert roost.json("list") == []


def test_only_a_header_proves_that_an_empty_replacement_is_meant(roost, old):
    assert "is empty" in roost.error(2, "import", "d", "-", "--replace")
    assert "warning: stdin: the file is empty" in roost.error(0, "import", "d", "-")
    assert roost.contents("d") == old
    roost("import", "d", "-", "--replace", "--format", "csv", stdin=b"k,v\n")
    assert roost.contents("d") == {}


BAD_FILES = {
    "ragged": (MANY_ROWS + b"a,b,c\n", "bad.csv line 50002: the row has 3 fields"),
    "unclosed": (MANY_ROWS + b'a,"b\nc,d\n', "bad.csv line 50002: a quote is never closed"),
    "mixed": (MANY_ROWS + b"\xc3\xa9,1\n\xe9,2\n", "bad.csv line 50003: the text is not valid"),
    "duplicate": (MANY_ROWS + b"key0,x\n", 'bad.csv line 50002: key "key0" was already given'),
    "cut gzip": (gzip.compress(MANY_ROWS)[:-4], "bad.csv: the gzip data is cut short"),
    "spreadsheet": (b"PK\x03\x04\x14\0", "bad.csv: the file is a spreadsheet"),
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
    assert "csv, tsv, jsonl, json or lines" in roost.error(
        2, "import", "d", "cities.csv", "--format", "xml")
    assert '"name", "country", "id"' in roost.error(2, "import", "d", "cities.csv", "--key", "zip")
    assert "iconv -l" in roost.error(2, "import", "d", "cities.csv", "--encoding", "klingon")
    assert "semicolon" in roost.error(2, "import", "d", "cities.csv", "--separator", "dot")
    roost.error(4, "import", "d", "cities.csv", "--key", "id", "--engine", "linear")
    roost.error(4, "import", "bad name", "cities.csv", "--key", "id")
    assert roost.contents("d") == old


@contextmanager
def start_import(roost, command=("import",)):
    """Enters once the program has read, and so sent, a good part of its input."""
    with roost.start(*command, "d", "-", "--format", "csv", "--replace",
                     stdin=subprocess.PIPE) as process:
        process.stdin.write(MANY_ROWS)
        process.stdin.flush()
        yield process


class Cable:
    """Carries one connection to `address`, until it is cut."""

    def __init__(self, address):
        host, port = address.rsplit(":", 1)
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self.listener.getsockname()[1]}"
        self.ends = [socket.create_connection((host, port))]
        threading.Thread(target=self.connect, daemon=True).start()

    def connect(self):
        self.ends.append(self.listener.accept()[0])
        threading.Thread(target=self.carry, args=self.ends, daemon=True).start()
        self.carry(*reversed(self.ends))

    @staticmethod
    def carry(source, target):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                target.sendall(data)

    def cut(self):
        self.listener.close()
        for end in self.ends:
            end.shutdown(socket.SHUT_RDWR)
            end.close()


@pytest.mark.parametrize("engine", [*ENGINES, "forest"])
def test_a_replacement_is_all_or_nothing_and_frees_what_it_staged(roost, server, tmp_path, engine):
    group, flags = (["uf"], []) if engine == "forest" else ([], ["--engine", engine])
    roost(*group, "import", "d", "-", "--format", "csv", *flags, stdin=b"k,v\nold,1\n")
    before = roost.out(*group, "export", "d")

    def snapshot_files():
        return set(tmp_path.glob("roost-data/*snapshot*"))

    def memory():
        return roost.json("stats")[0]["memory_bytes"]

    files, held = snapshot_files(), memory()

    def is_staging():
        return snapshot_files() != files or memory() > held + 500_000

    @contextmanager
    def abandoned_import(client):
        with start_import(client, [*group, "import"]) as process:
            wait_until(is_staging)
            assert roost.out(*group, "export", "d") == before
            yield process
        wait_until(lambda: not is_staging())
        assert roost.out(*group, "export", "d") == before

    with abandoned_import(roost) as process:
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == -signal.SIGINT

    cable = Cable(server.address)
    with abandoned_import(Roost(cable.address)) as process:
        cable.cut()
        process.communicate(timeout=PATIENCE)
        assert process.returncode == 5

    with start_import(roost, [*group, "import"]) as process:
        process.communicate(timeout=PATIENCE)
        assert process.returncode == 0
    [stats] = roost.json("stats", "d")
    assert (stats["engine"], stats["count"]) == (engine, 100_000 if group else 50_000)


def test_progress_shows_on_a_terminal_and_is_erased_before_the_summary(roost):
    ours, theirs = pty.openpty()
    with open(ours, "rb") as screen, open(theirs, "wb") as terminal:
        subprocess.run([BIN / "roost", "import", "d", "-"], input=b"a\nb\n", stderr=terminal,
                       env=environment(**roost.env), timeout=PATIENCE, check=True)
        _, progress, blank, summary, _ = screen.readline().split(b"\r")
    assert b"sent 2 rows" in progress and blank == b" " * len(progress)
    assert b"imported 2 keys" in summary


def test_a_server_that_dies_during_an_import_gives_exit_5(roost, server):
    with start_import(roost) as process:
        server.kill()
        _, message = process.communicate(timeout=PATIENCE)
    assert process.returncode == 5, message
    assert b"no answer" in message
