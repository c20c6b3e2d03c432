"""The commands of `roost`, against a real roostd."""

import json
import os
import re
import socket
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from programs import PATIENCE, Server
from terminal import Roost


@pytest.fixture
def roost(server):
    """With one empty dictionary, `d`."""
    command = Roost(server.address)
    command("create", "d")
    return command


@pytest.fixture
def offline(tmp_path):
    return Roost(f"unix:{tmp_path}/none")


def test_every_command_has_help_with_an_example(offline):
    listing = offline.out("--help").split("Global flags:")[0]
    names = re.findall(r"^  ((?:uf )?[a-z-]+)", listing, re.M)
    assert {"ping", "put", "txn", "import", "uf union", "shell", "completion"} <= set(names)
    for name in names:
        assert f"Example:\n  roost {name}" in offline.out(*name.split(), "--help")
    assert offline.out("help", "put") == offline.out("put", "-h") == offline.out("put", "--help")
    assert re.fullmatch(r"roost \d+\.\d+\.\d+\n", offline.out("--version"))


@pytest.mark.parametrize("line, cause", [
    ("", "a command is missing"),
    ("get d", "Usage: roost get NAME KEY..."),
    ("get d k --raw --json", "--raw or --json"),
    ("create d --engine btree", "--engine takes cuckoo, linear"),
    ("create d --hash md5", "--hash takes tabulation"),
    ("put d k v --ttl 30", "a duration with a unit"),
    ("put d k v --if-absent --if-value a", "not both"),
    ("incr d k 1.5", "a whole number"),
    ("range d --limit -1", "--limit takes a whole number, 0 or more"),
    ("nth d -1", "I takes a whole number, 0 or more"),
    ("delete-range d --from a", "both --from and --to"),
    ("delete-range d --prefix=", "both --from and --to"),
    ("convert d", "--engine is missing"),
    ("freeze d s --index chd", "--index takes compact or fks"),
    ("rollback s latest", "VERSION takes a whole number"),
    ("export d --format xlsx", "--format takes jsonl, csv or tsv"),
    ("export d --format csv --json", "--json needs a FILE"),
    ("ping --timeout soon", "--timeout takes"),
    ("ping --server=", "host:port"),
    ("txn", "not one JSON object"),
    ("txn [", "not one JSON object"),
    ("completion tcsh", "SHELL takes bash, zsh or fish"),
    ("gte d k", 'Did you mean "get"?'),
    ("create d --engine cukoo", 'Did you mean "cuckoo"?'),
    ("create d --hash carter", 'Did you mean "carter-wegman"?'),
    ("scan d --perfix=a", 'Did you mean "--prefix"?'),
])
def test_bad_usage_exits_2_before_connecting(offline, line, cause):
    assert cause in offline.error(2, *line.split())


def test_no_server_exits_3_and_says_how_to_start_one(offline):
    assert "./dev serve" in offline.error(3, "ping")


def test_the_timeout_ends_the_wait_for_a_silent_server():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        roost = Roost(f"127.0.0.1:{silent.getsockname()[1]}")
        assert "within 50 ms" in roost.error(3, "ping", "--timeout", "50ms")


def test_a_lost_answer_exits_5_and_is_not_retried():
    calls = []

    def fail(request, context):
        calls.append(request)
        context.abort(grpc.StatusCode.UNAVAILABLE, "connection reset")

    service = grpc.method_handlers_generic_handler(
        "roost.v1.DictionaryService", {"Increment": grpc.unary_unary_rpc_method_handler(fail)})
    failing = grpc.server(ThreadPoolExecutor(1), [service])
    roost = Roost(f"127.0.0.1:{failing.add_insecure_port('127.0.0.1:0')}")
    failing.start()
    try:
        assert "may or may not have happened" in roost.error(5, "incr", "d", "k")
    finally:
        failing.stop(None).wait(PATIENCE)
    assert len(calls) == 1


def test_the_server_flag_beats_the_environment_before_or_after_the_command(server, offline):
    assert server.address in offline.out("--server", server.address, "ping")
    assert offline.json("ping", "--server", server.address)[0]["dictionaries"] == 0


def test_a_refusal_exits_4_and_changes_nothing(roost):
    roost("put", "d", "k", "text")
    for command in ("get", "del", "incr", "ttl"):
        assert "missing" in roost.error(4, command, "missing", "k")
    roost.error(4, "create", "d")
    roost.error(4, "create", "no spaces")
    roost.error(4, "create", "weak", "--hash", "multiply-shift")
    roost.error(4, "incr", "d", "k")
    assert "64 KiB" in roost.error(4, "put", "d", "k" * 65537, "v")
    assert "3 MiB" in roost.error(4, "put", "d", "k", stdin=bytes(3 * 2**20 + 1))
    assert [summary["name"] for summary in roost.json("list")] == ["d"]
    assert roost.contents("d") == {"k": "text"}


def test_a_mistyped_name_gets_a_suggestion_of_the_right_kind(roost):
    roost("create", "cities", "--engine", "treap")
    roost("uf", "create", "citiez")
    transaction = '{"operations": [{"op": "get", "dictionary": "citis", "key": "k"}]}'
    for words in (["get", "citeis", "k"], ["export", "CITIES"], ["join", "cities", "citiex"],
                  ["freeze", "citie", "new"], ["txn", transaction]):
        assert 'Did you mean "cities"?' in roost.error(4, *words)
    assert 'Did you mean "citiez"?' in roost.error(4, "uf", "find", "citie", "x")
    assert 'Did you mean "cities" or "citiez"?' in roost.error(4, "drop", "citie")
    assert "Did you mean" not in roost.error(4, "get", "zebra", "k")


def test_dictionaries_are_created_renamed_and_dropped(roost):
    assert roost.json("create", "d", "--if-missing") == [{"name": "d", "created": False}]
    roost("create", "e", "--engine", "chaining", "--hash", "carter-wegman", "--max-load", "1.5")
    assert roost.json("rename", "e", "f") == [{"name": "e", "new_name": "f"}]
    assert roost.json("drop", "d") == [{"name": "d", "dropped": True}]
    [only] = roost.json("list")
    assert only.pop("memory_bytes") > 0
    assert only == {
        "name": "f", "engine": "chaining", "hash": "carter-wegman", "max_load": 1.5, "count": 0}


def test_list_and_stats_describe_the_contents(roost):
    roost("import", "numbers", "-", stdin=b"".join(b"%d\n" % n for n in range(1234)))
    lines = roost.out("list").splitlines()
    assert [line.split()[:3] for line in lines] == [
        ["NAME", "ENGINE", "COUNT"], ["d", "cuckoo", "0"], ["numbers", "cuckoo", "1,234"]]
    assert len({len(line) for line in lines}) == 1
    assert roost.out("count", "numbers") == "1234\n"
    assert roost.json("count", "numbers") == [{"name": "numbers", "count": 1234}]

    [stats] = roost.json("stats", "numbers")
    assert (stats["name"], stats["engine"], stats["count"]) == ("numbers", "cuckoo", 1234)
    assert 0 < stats["load_factor"] <= 1
    assert all(1 <= stats["probes"][field] <= 2
               for field in ("hit", "miss", "predicted_hit", "predicted_miss"))
    assert re.search(r"^probes per hit +1\.\d\d \(predicted", roost.out("stats", "numbers"), re.M)
    assert re.search(r"^dictionaries +2$", roost.out("stats"), re.M)


def test_stats_leave_out_the_sizes_that_a_token_may_not_see(tmp_path):
    (tmp_path / "tokens").write_text("a-token-for-all-of-it admin\na-token-for-the-shop admin s:\n")
    with Server(tmp_path, "--tokens", "tokens") as server:
        roost = Roost(server.address)
        roost.env["ROOST_TOKEN"] = "a-token-for-all-of-it"
        roost("create", "secret")
        assert "\nlog " in roost.out("stats")
        roost.env["ROOST_TOKEN"] = "a-token-for-the-shop"
        assert "\nlog " not in roost.out("stats")


def test_conditions_that_fail_exit_1(roost):
    assert "is absent" in roost.error(1, "put", "d", "k", "1", "--if-present")
    roost("put", "d", "k", "", "--if-absent")
    assert "already present" in roost.error(1, "put", "d", "k", "2", "--if-absent")
    assert "another value" in roost.error(1, "put", "d", "k", "2", "--if-value", "1")
    assert roost.json("put", "d", "k", "3", "--if-value", "") == [
        {"key": "k", "applied": True, "found": True}]
    assert "another value" in roost.error(1, "del", "d", "k", "--if-value", "")
    assert roost.json("del", "d", "other", "k", "--if-value", "3", code=1) == [
        {"key": "other", "applied": False, "found": False},
        {"key": "k", "applied": True, "found": True}]
    assert roost.contents("d") == {}


def test_get_prints_the_values_that_exist(roost):
    roost("put", "d", "a", "Zürich")
    roost("put", "d", "", "")
    result = roost("get", "d", "a", "b", "", code=1)
    assert result.stdout.decode() == "Zürich\n\n"
    assert result.stderr == b'roost: key "b" is absent.\n'
    assert roost.json("get", "d", "a", "b", code=1) == [
        {"key": "a", "value": "Zürich", "found": True}, {"key": "b", "found": False}]


def test_dashes_and_negative_numbers_are_data(roost):
    assert roost.out("incr", "d", "-n", "-5") == "-5\n"
    assert roost.json("incr", "d", "-n") == [{"key": "-n", "number": -4}]
    roost("put", "d", "--", "--json", "--help")
    assert roost.contents("d") == {"-n": "-4", "--json": "--help"}


def test_an_empty_value_is_not_read_from_stdin(roost):
    roost("put", "d", "-k", "", stdin=b"unread")
    roost("put", "d", "-", "-v")
    roost("put", "d", "piped")
    assert roost.contents("d") == {"-k": "", "-": "-v", "piped": ""}


def test_the_largest_values_pass_through_stdin_and_raw(roost):
    value = bytes(range(256)) * (3 * 2**12)
    roost("put", "d", "k", stdin=value)
    assert roost("get", "d", "k", "k", "--raw").stdout == value * 2


def test_stored_bytes_cannot_control_the_terminal(roost):
    roost("put", "d", b"\x1b[2J\xff", "a\tb\n\\\u009b")
    assert roost.out("scan", "d") == "\\x1b[2J\\xff\ta\\tb\\n\\\\\\xc2\\x9b\n"
    assert roost.out("get", "d", b"\x1b[2J\xff") == "a\\tb\\n\\\\\\xc2\\x9b\n"
    assert roost.out("scan", "d", "--json") == (
        '{"key_base64":"G1sySv8=","value":"a\\tb\\n\\\\\\u009b"}\n')
    assert roost.error(1, "get", "d", "\x1b\u009b").strip().isprintable()
    assert "\x1b" not in roost.error(4, "count", "\x1b[2J")


def test_expiry_is_set_shown_and_removed(roost):
    roost("put", "d", "k", "v", "--ttl", "2h")
    [left] = roost.json("ttl", "d", "k")
    assert 3_600_000 < left["ttl_ms"] <= 7_200_000
    assert roost.json("scan", "d") == [
        {"key": "k", "value": "v", "expires_at_ms": left["expires_at_ms"]}]
    roost("expire", "d", "k", "3d12h")
    assert roost.out("ttl", "d", "k").startswith("3d1")
    roost("expire", "d", "k", "never")
    assert roost.out("ttl", "d", "k") == "never\n"
    roost.error(1, "ttl", "d", "other")
    roost.error(1, "expire", "d", "other", "1s")


def test_scan_returns_every_page(roost):
    keys = [f"key{n}" for n in range(20000)]
    roost("import", "d", "-", stdin="\n".join(keys).encode())
    assert sorted(roost.out("scan", "d", "--keys-only").splitlines()) == sorted(keys)
    assert roost.json("scan", "d", "--keys-only", "--prefix", "key19999") == [{"key": "key19999"}]


def test_a_closed_pipe_ends_quietly(roost):
    roost("put", "d", "k", "v")
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe, roost.start("scan", "d", stdout=pipe) as process:
        assert (process.stderr.read(), process.wait(PATIENCE)) == (b"", 0)


def test_a_failed_write_to_stdout_is_an_error(roost):
    with open("/dev/full", "wb") as full, roost.start("count", "d", stdout=full) as process:
        assert b"No space left" in process.stderr.read()
        assert process.wait(PATIENCE) == 2


def test_a_closed_stdout_is_an_error(roost):
    with roost.start("count", "d", preexec_fn=lambda: os.close(1)) as process:
        assert b"cannot write to stdout" in process.stderr.read()
        assert process.wait(PATIENCE) == 2


def txn(roost, operations, conditions=(), code=0):
    text = json.dumps({"dictionary": "d", "conditions": conditions, "operations": operations})
    return roost.out("txn", stdin=text.encode(), code=code)


def test_a_transaction_spans_dictionaries(roost):
    roost("create", "e")
    roost("put", "e", "old", b"\xff")
    output = txn(roost, conditions=[
        {"key": "n", "if_absent": True},
        {"dictionary": "e", "key": "old", "if_value_base64": "/w=="},
    ], operations=[
        {"op": "incr", "key": "n", "delta": -2},
        {"op": "put", "key_base64": "/g==", "value_base64": "/Q==", "ttl_ms": 3_600_000},
        {"op": "expire", "key": "n", "expires_at_ms": 2**42},
        {"op": "put", "key": "n", "value": "7", "keep_expiry": True, "if_value": "-2"},
        {"op": "get", "key": "n"},
        {"op": "del", "dictionary": "e", "key": "old"},
    ])
    assert json.loads(output) == {"applied": True, "results": [
        {"key": "n", "number": -2},
        {"key_base64": "/g==", "applied": True, "found": False},
        {"key": "n", "applied": True, "found": True},
        {"key": "n", "applied": True, "found": True},
        {"key": "n", "value": "7", "expires_at_ms": 2**42, "found": True},
        {"key": "old", "applied": True, "found": True},
    ]}
    assert roost("get", "d", b"\xfe", "--raw").stdout == b"\xfd"
    assert roost.out("ttl", "d", b"\xfe") != "never\n"
    assert roost.contents("e") == {}


def test_a_transaction_that_fails_changes_nothing(roost):
    put = {"op": "put", "key": "k", "value": "text"}
    assert json.loads(txn(roost, [put], [{"key": "k", "if_present": True}], code=1)) == {
        "applied": False, "failed_condition": 0}
    assert json.loads(txn(roost, [put, put | {"if_absent": True}], code=1)) == {
        "applied": False, "failed_operation": 1}
    assert txn(roost, [put, {"op": "incr", "key": "k"}], code=4) == ""
    assert txn(roost, [put, put | {"if_absnet": True}], code=2) == ""
    assert roost.contents("d") == {}
