"""What `roost backup` does with files, against a stand-in server that fails or stalls on cue."""

import os
import pty
import resource
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from programs import PATIENCE, wait_until
from stock_client import admin
from terminal import Roost

FIRST, SECOND = b"\0first\xff" * 1000, b"second"


class Source:
    """Sends FIRST, waits for `go`, and then sends SECOND or fails with `failure`."""

    def __init__(self):
        self.go = threading.Event()
        self.go.set()
        self.failure = None
        self.address = None

    def answer(self, _, context):
        yield admin.BackupResponse(chunk=FIRST).SerializeToString()
        self.go.wait(PATIENCE)
        if self.failure:
            context.set_trailing_metadata([("roost-error-reason", f"ERROR_REASON_{self.failure}")])
            context.abort(grpc.StatusCode.INTERNAL, "it went wrong")
        yield admin.BackupResponse(chunk=SECOND).SerializeToString()


@pytest.fixture
def source():
    source = Source()
    service = grpc.method_handlers_generic_handler(
        "roost.v1.AdminService", {"Backup": grpc.unary_stream_rpc_method_handler(source.answer)})
    server = grpc.server(ThreadPoolExecutor(2), [service])
    source.address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    yield source
    source.go.set()
    server.stop(None).wait()


@pytest.fixture
def roost(source, tmp_path):
    """In a directory that holds an earlier backup, `old`."""
    (tmp_path / "old").write_bytes(b"earlier")
    return Roost(source.address, cwd=tmp_path)


def files(roost):
    return {file.name: file.read_bytes() for file in roost.cwd.iterdir()}


def wait_for_the_first_chunk(roost):
    wait_until(lambda: FIRST in files(roost).values())


def test_a_file_is_replaced_only_by_a_complete_private_backup(roost, source):
    source.go.clear()
    with roost.start("backup", "old") as process:
        wait_for_the_first_chunk(roost)
        assert files(roost)["old"] == b"earlier"
        assert [file.stat().st_mode & 0o777 for file in roost.cwd.glob(".*")] == [0o600]
        source.go.set()
        assert process.wait(PATIENCE) == 0
    assert files(roost) == {"old": FIRST + SECOND}
    assert (roost.cwd / "old").stat().st_mode & 0o777 == 0o600


def test_a_link_keeps_pointing_at_the_backup(roost):
    (roost.cwd / "link").symlink_to("old")
    assert roost.json("backup", "link") == [{"file": "link", "file_bytes": len(FIRST + SECOND)}]
    assert (roost.cwd / "link").is_symlink() and files(roost)["old"] == FIRST + SECOND


@pytest.mark.parametrize("name, reason, advice", [
    ("old", "DISK_FULL", "Free space"), ("new", "DISK_FAILURE", "server's log"),
    ("old", "DAMAGED_FILE", "roostd --check"), ("new", "NOT_DURABLE", "--durability sync")])
def test_a_refusal_midway_leaves_no_file_and_gives_the_next_step(
        roost, source, name, reason, advice):
    source.failure = reason
    assert advice in roost.error(4, "backup", name)
    assert files(roost) == {"old": b"earlier"}


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_no_file(roost, source, how):
    source.go.clear()
    # Whatever runs the tests may be ignoring the signal, and a child inherits that.
    before = signal.signal(how, signal.SIG_DFL)
    with roost.start("backup", "old") as process:
        signal.signal(how, before)
        wait_for_the_first_chunk(roost)
        process.send_signal(how)
        assert process.wait(PATIENCE) == -how
    assert files(roost) == {"old": b"earlier"}


def test_a_given_timeout_ends_a_stalled_backup(roost, source):
    source.go.clear()
    assert "timed out" in roost.error(5, "backup", "old", "--timeout", "1s")
    assert files(roost) == {"old": b"earlier"}


def test_a_failed_write_leaves_no_file(roost, source):
    source.go.clear()
    with roost.start("backup", "old") as process:
        wait_for_the_first_chunk(roost)
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (len(FIRST) + 1,) * 2)
        source.go.set()
        assert b"cannot write old: File too large" in process.stderr.read()
        assert process.wait(PATIENCE) == 2
    assert files(roost) == {"old": b"earlier"}


def test_an_unreachable_server_leaves_no_file(roost):
    roost.error(3, "backup", "new", "--server", f"unix:{roost.cwd}/none")
    assert files(roost) == {"old": b"earlier"}


@pytest.mark.parametrize("name, cause", [
    (".", "it is a directory"), ("fifo", "not a regular file"), ("no/such", "No such file"),
    ("missing/", "No such file"), ("", "FILE is empty")])
def test_an_unfit_target_is_refused(roost, name, cause):
    os.mkfifo(roost.cwd / "fifo")
    assert cause in roost.error(2, "backup", name)
    assert sorted(os.listdir(roost.cwd)) == ["fifo", "old"] and (roost.cwd / "fifo").is_fifo()


def test_a_dash_means_stdout(roost, source):
    assert roost("backup", "-").stdout == FIRST + SECOND
    assert "--json needs a FILE" in roost.error(2, "backup", "-", "--json")
    source.failure = "DISK_FAILURE"
    roost("backup", "-", code=4)
    assert files(roost) == {"old": b"earlier"}


@pytest.mark.parametrize("make_ends, cause", [(pty.openpty, b"terminal"), (os.pipe, b"incomplete")])
def test_stdout_must_not_be_a_terminal_or_a_closed_pipe(roost, make_ends, cause):
    ours, theirs = make_ends()
    with open(ours, "rb") as reader, open(theirs, "wb") as writer:
        if not reader.isatty():
            reader.close()
        with roost.start("backup", "-", stdout=writer) as process:
            assert cause in process.stderr.read()
            assert process.wait(PATIENCE) == 2
