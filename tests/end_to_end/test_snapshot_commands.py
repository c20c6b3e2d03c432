"""The commands of `roost` for snapshots, against a real roostd, and how it waits for long work."""

import os
import pty
import re
import select
import signal
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from programs import BIN, PATIENCE, environment
from stock_client import catalog
from terminal import Roost


@pytest.fixture
def roost(server):
    """With the dictionary `d`, which holds one key that expires."""
    command = Roost(server.address)
    command("create", "d")
    command("put", "d", "k", "old", "--ttl", "1h")
    return command


@pytest.mark.parametrize("index", ["compact", "fks"])
def test_a_snapshot_is_read_described_and_exported(roost, index):
    [frozen] = roost.json("freeze", "d", "s", "--index", index)
    assert (frozen["version"], frozen["count"], frozen["created"]) == (1, 1, True)
    assert roost.out("get", "s", "k") == "old\n"
    assert roost.json("export", "s") == [{"key": "k", "value": "old"}]
    [stats] = roost.json("stats", "s")
    assert (stats["engine"], stats["index"], stats["version"]) == ("perfect", index, 1)
    assert stats["file_bytes"] == frozen["file_bytes"] and stats["index_bits_per_key"] > 0
    assert re.search(rf"^index +{index} \(.* bits per key\)$", roost.out("stats", "s"), re.M)


def test_versions_are_published_listed_and_rolled_back(roost):
    roost("freeze", "d", "s", "--index", "fks")
    roost("put", "d", "k", "new")
    assert "now serves version 2" in roost.error(0, "freeze", "d", "s")
    assert roost.contents("s") == {"k": "new"}
    assert roost.json("rollback", "s")[0]["version"] == 1
    assert roost.contents("s") == {"k": "old"}
    assert [(row["version"], row["index"], row["serving"], row["damaged"])
            for row in roost.json("versions", "s")] == [
        (2, "fks", False, False), (1, "fks", True, False)]
    assert re.fullmatch(r"VERSION .*\n2 +fks +1 .* UTC\n1 +fks +1 .* UTC +serving\n",
                        roost.out("versions", "s"))
    assert "keeps these: 1, 2" in roost.error(4, "rollback", "s")
    roost.error(4, "rollback", "s", 0)
    roost("rollback", "s", 2)
    assert roost.contents("s") == {"k": "new"}


def test_a_rollback_skips_a_version_that_was_already_rolled_back(roost):
    for line in ("freeze d s", "freeze d s", "rollback s", "freeze d s"):
        roost(*line.split())
    assert roost.json("rollback", "s")[0]["version"] == 1


def test_a_writable_dictionary_is_replaced_only_on_request(roost):
    roost("create", "e")
    assert "--replace" in roost.error(4, "freeze", "d", "e")
    assert "roost drop" not in roost.error(4, "freeze", "d", "d", "--replace")
    roost.error(4, "versions", "e")
    roost("freeze", "d", "e", "--replace")
    assert [summary["engine"] for summary in roost.json("list")] == ["cuckoo", "perfect"]


def test_a_snapshot_takes_writes_only_once_it_is_converted(roost):
    assert "freeze" in roost.error(4, "create", "s", "--engine", "perfect")
    assert "freeze" in roost.error(4, "convert", "d", "--engine", "perfect")
    roost("freeze", "d", "s")
    for line in ("put s k v", "del s k", "incr s n", "expire s k 1s"):
        assert "roost freeze" in roost.error(4, *line.split())
    summary = roost.error(0, "convert", "s", "--engine", "linear")
    assert "tabulation hashing and a maximum load of 0.8" in summary
    assert "other versions are gone" in summary
    assert roost.error(0, "convert", "s", "--max-load", "0.6").endswith("load of 0.6.\n")
    roost("put", "s", "other", "v")
    assert roost.contents("s") == {"k": "old", "other": "v"}


def test_an_import_publishes_a_version_or_changes_nothing(roost):
    def load(rows, *flags, code=0):
        return roost.error(code, "import", "s", "-", "--format", "csv", *flags,
                           stdin=b"k,v\n" + rows)

    assert "the new snapshot" in load(b"a,1\n", "--engine", "perfect", "--index", "fks")
    assert "--replace" in load(b"b,2\n", code=4)
    assert "stdin line 4" in load(b"b,2\nc,3\nb,4\n", "--replace", code=2)
    assert roost.contents("s") == {"a": "1"}
    assert "a new version" in load(b"b,2\nb,4\n", "--replace", "--on-duplicate", "last")
    assert roost.contents("s") == {"b": "4"}
    assert [(row["version"], row["index"]) for row in roost.json("versions", "s")] == [
        (2, "fks"), (1, "fks")]
    roost.error(4, "import", "d", "-", "--index", "fks", stdin=b"a\n")


class SlowServer(grpc.GenericRpcHandler):
    """Reports progress on `d`, and holds every other call until `finish` is set or it is over."""

    def __init__(self):
        self.finish = threading.Event()
        self.started = threading.Event()
        self.over = threading.Event()
        self.polled = False
        self.address = None

    def service(self, details):
        answer = self.stats if details.method.endswith("/Stats") else self.work
        return grpc.unary_unary_rpc_method_handler(answer)

    def stats(self, request, _):
        self.polled = True
        assert catalog.StatsRequest.FromString(request).name == "d"
        progress = {"activity": "ACTIVITY_INDEXING", "done": 500, "total": 2000}
        return catalog.StatsResponse(summary={"progress": progress}).SerializeToString()

    def work(self, _, context):
        context.add_callback(self.over.set)
        self.started.set()
        self.finish.wait(PATIENCE)
        return b""


@pytest.fixture
def slow():
    slow = SlowServer()
    server = grpc.server(ThreadPoolExecutor(2), [slow])
    slow.address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    yield slow
    slow.finish.set()
    server.stop(None).wait()


def read_until(terminal, ending):
    shown = b""
    while ending not in shown:
        assert select.select([terminal], [], [], PATIENCE)[0], shown
        shown += os.read(terminal, 4096)
    return shown


LONG_COMMANDS = [["freeze", "d", "s"], ["convert", "d", "--engine", "treap"]]


@pytest.mark.parametrize("command", LONG_COMMANDS)
def test_a_terminal_shows_progress_and_then_only_the_result(slow, command):
    line = b"roost: indexing: 25% (500 of 2,000 keys)"
    ours, theirs = pty.openpty()
    with open(ours, "rb"), open(theirs, "wb"), subprocess.Popen(
            [BIN / "roost", "--server", slow.address, *command],
            env=environment(), stderr=theirs) as process:
        read_until(ours, b"\r" + line)
        slow.finish.set()
        assert b"\r" + b" " * len(line) + b"\rroost: " in read_until(ours, b"\n")
        assert process.wait(PATIENCE) == 0


@pytest.mark.parametrize("command", LONG_COMMANDS)
def test_ctrl_c_cancels_the_call(slow, command):
    # Whatever runs the tests may be ignoring the signal, and a child inherits that.
    before = signal.signal(signal.SIGINT, signal.SIG_DFL)
    with Roost(slow.address).start(*command) as process:
        signal.signal(signal.SIGINT, before)
        assert slow.started.wait(PATIENCE)
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == -signal.SIGINT
    assert slow.over.wait(PATIENCE / 2)


def test_a_pipe_gets_no_progress_and_a_given_timeout_ends_the_wait(slow):
    message = Roost(slow.address).error(5, "freeze", "d", "s", "--timeout", "1s")
    assert "timed out" in message and "\r" not in message and not slow.polled


def test_stats_show_the_progress(slow):
    assert Roost(slow.address).json("stats", "d")[0]["progress"] == {
        "activity": "indexing", "done": 500, "total": 2000}
    assert "indexing: 25%" in Roost(slow.address).out("stats", "d")
