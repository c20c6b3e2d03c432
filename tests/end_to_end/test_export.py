"""`roost export`, against a real roostd and against one that fails after the first page."""

import csv
import gzip
import json
import os
import pty
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from programs import PATIENCE
from stock_client import dictionary
from terminal import Roost


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


@pytest.fixture
def roost(server, folder):
    """With one empty dictionary, `d`."""
    command = Roost(server.address, cwd=folder)
    command("create", "d")
    return command


def test_json_lines_holds_every_page_byte_and_expiry(roost, folder):
    roost("import", "d", "-", stdin=b"".join(b"%d\n" % n for n in range(20000)))
    roost("put", "d", b"\xff", "--ttl", "1h", stdin=b"=\0")
    assert roost.json("export", "d", "all.txt") == [{
        "name": "d", "file": "all.txt", "format": "jsonl", "exported": 20001, "protected_cells": 0}]
    text = (folder / "all.txt").read_text()
    rows = {row.get("key"): row for row in map(json.loads, text.splitlines())}
    assert rows.pop(None) == {"key_base64": "/w==", "value": "=\0", "expires_at_ms":
                              roost.json("ttl", "d", b"\xff")[0]["expires_at_ms"]}
    assert rows == {str(n): {"key": str(n), "value": ""} for n in range(20000)}
    result = roost("export", "d")
    assert (sorted(result.stdout.decode().split()), result.stderr) == (sorted(text.split()), b"")


@pytest.mark.parametrize("name, separator", [("d.csv", ","), ("d.TSV", "\t")])
def test_a_table_protects_formulas_unless_exact(roost, folder, name, separator):
    entries = {"007": "-5", "a,b\t": 'say "é"\r\n', "sum": "=1+1"}
    for key, value in entries.items():
        roost("put", "d", key, value)
    assert "before 1 cell " in roost.error(0, "export", "d", name)
    with open(folder / name, newline="", encoding="utf-8") as file:
        assert {row["key"]: row["value"] for row in csv.DictReader(file, delimiter=separator)} == (
            entries | {"sum": "'=1+1"})
    assert "apostrophe" not in roost.error(0, "export", "d", name, "--exact")
    roost("import", "copy", name)
    assert roost.contents("copy") == entries


def test_a_name_that_ends_in_gz_is_packed(roost, folder):
    roost("import", "d", "-", stdin=b"".join(b"%d\n" % n for n in range(30000)))
    roost("export", "d", "d.csv.gz")
    assert gzip.decompress((folder / "d.csv.gz").read_bytes()) == (
        roost("export", "d", "--format", "csv").stdout)


def test_a_table_says_what_it_cannot_hold(roost):
    assert roost.out("export", "d", "-", "--format", "csv") == "key,value\n"
    roost("put", "d", "k", b"\xff", "--ttl", "1h")
    result = roost("export", "d", "--format", "tsv")
    assert result.stdout == b"key\tvalue\nk\t\xff\n"
    assert b"expiry of 1 key" in result.stderr and b"1 row with" in result.stderr


def test_a_file_follows_the_umask_or_keeps_its_mode(roost, folder):
    with roost.start("export", "d", "new", umask=0o027) as process:
        assert process.wait(PATIENCE) == 0
    assert (folder / "new").stat().st_mode & 0o777 == 0o640
    (folder / "new").chmod(0o604)
    roost("export", "d", "new")
    assert (folder / "new").stat().st_mode & 0o777 == 0o604


def test_a_missing_dictionary_gives_no_output(roost, folder):
    roost.error(4, "export", "missing", "--format", "csv")
    roost.error(4, "export", "missing", "new.csv")
    assert ".csv" in roost.error(2, "export", "d", "new.xlsx")
    assert os.listdir(folder) == []


def test_a_failure_midway_leaves_the_old_file(folder):
    def scan(request, context):
        if dictionary.ScanRequest.FromString(request).page_token:
            context.set_trailing_metadata([("roost-error-reason", "ERROR_REASON_STALE_PAGE_TOKEN")])
            context.abort(grpc.StatusCode.FAILED_PRECONDITION, "it was replaced")
        page = dictionary.ScanResponse(entries=[{"key": b"k"}], next_page_token=b"more")
        return page.SerializeToString()

    service = grpc.method_handlers_generic_handler(
        "roost.v1.DictionaryService", {"Scan": grpc.unary_unary_rpc_method_handler(scan)})
    failing = grpc.server(ThreadPoolExecutor(1), [service])
    roost = Roost(f"127.0.0.1:{failing.add_insecure_port('127.0.0.1:0')}", cwd=folder)
    (folder / "old").write_text("earlier")
    failing.start()
    try:
        assert "it was replaced" in roost.error(4, "export", "d", "old")
    finally:
        failing.stop(None).wait(PATIENCE)
    assert {file.name: file.read_text() for file in folder.iterdir()} == {"old": "earlier"}


def test_a_closed_pipe_ends_quietly(roost):
    roost("put", "d", "k", "=v")
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        with roost.start("export", "d", "--format", "csv", stdout=pipe) as process:
            assert (process.stderr.read(), process.wait(PATIENCE)) == (b"", 0)


def test_a_table_cannot_control_a_terminal(roost):
    roost("put", "d", "k", "\x1b[2J")
    ours, theirs = pty.openpty()
    with open(ours, "rb") as screen, open(theirs, "wb") as terminal:
        with roost.start("export", "d", "--format", "csv", "--exact", stdout=terminal) as process:
            assert process.wait(PATIENCE) == 0
        assert [screen.readline(), screen.readline()] == [b"key,value\r\n", b"k,\\x1b[2J\r\n"]
