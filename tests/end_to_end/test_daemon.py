"""roostd as a process: starting, stopping, and clients that misbehave."""

import fcntl
import os
import queue
import resource
import signal
import socket
import stat
import struct
import threading
import time
from contextlib import contextmanager

import pytest

from http2 import ACK, DATA, GOAWAY, PING, connect, frame, prefix, read_frame, start_put
from programs import PATIENCE, Server, run, wait_until
from stock_client import Client, admin, catalog, dictionary, health, operation, refusal

MIB = 1 << 20


def open_stream(method, *first):
    """Starts a call whose requests come from the returned queue, until it is given None."""
    requests = queue.Queue()
    for request in first:
        requests.put(request)
    return requests, method(iter(requests.get, None))


class Systemd:
    """The socket on which systemd would hear from a service."""

    def __init__(self, inbox):
        self.inbox = inbox
        self.env = {"NOTIFY_SOCKET": inbox.getsockname()}

    def hear(self):
        return dict(line.split("=", 1) for line in self.inbox.recv(4096).decode().splitlines())

    def hear_news(self):
        deadline = time.monotonic() + PATIENCE
        while "EXTEND_TIMEOUT_USEC" in (message := self.hear()):
            assert time.monotonic() < deadline, "it never started"
        return message


@pytest.fixture
def systemd(tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as inbox:
        inbox.bind(str(tmp_path / "notify"))
        inbox.settimeout(PATIENCE)
        yield Systemd(inbox)


@contextmanager
def stalled_recovery(data):
    """Stores a key. Then, in the block, a lease makes whoever opens the log wait."""
    with data.serve() as (_, client):
        client.create("d")
        client.put("d", b"k", b"v")
    with data.files("log")[0].open("rb") as log:
        fcntl.fcntl(log, fcntl.F_SETSIG, signal.SIGURG)  # SIGIO would end this process.
        fcntl.fcntl(log, fcntl.F_SETLEASE, fcntl.F_WRLCK)
        yield


def test_systemd_hears_of_each_reload_and_of_the_stop(tmp_path, systemd):
    def reload(text):
        tokens.write_text(text)
        before = time.monotonic_ns() // 1000
        server.process.send_signal(signal.SIGHUP)
        begun, ended = systemd.hear(), systemd.hear()
        assert (begun["RELOADING"], ended["READY"]) == ("1", "1")
        assert before <= int(begun["MONOTONIC_USEC"]) <= time.monotonic_ns() // 1000
        return ended["STATUS"]

    def info(token):
        return client.admin.Info(
            admin.InfoRequest(), PATIENCE, metadata=[("authorization", f"Bearer {token}")])

    tokens = tmp_path / "tokens"
    tokens.write_text("first-secret admin")
    with Server(tmp_path, "--tokens", tokens, env=systemd.env) as server, Client(server) as client:
        serving = f"Serving on {server.address}"
        assert systemd.hear_news() == {"READY": "1", "STATUS": serving}
        assert reload("second-secret admni") == f"{serving}. Reloading the tokens failed"
        server.wait_for_log("line 1: .* The old tokens stay")
        info("first-secret")
        assert reload("second-secret admin") == serving
        info("second-secret")
        assert refusal(info, "first-secret")[0] == "UNAUTHENTICATED"
    assert systemd.hear()["STOPPING"] == "1"
    assert "-secret" not in server.log


def test_a_long_recovery_asks_for_time_and_outlasts_sighup(data, systemd):
    with stalled_recovery(data):
        server = data.start(env=systemd.env, wait=False)
        server.wait_for_log("recovering")
        server.process.send_signal(signal.SIGHUP)
        heard = [systemd.hear(), systemd.hear()]
    with server:
        assert all(int(each["EXTEND_TIMEOUT_USEC"]) > 0 and "READY" not in each for each in heard)
        server.address = systemd.hear_news()["STATUS"].removeprefix("Serving on ")
        with Client(server) as client:
            assert client.get("d", b"k").value == b"v"
        assert systemd.hear()["RELOADING"] == "1"


def test_sigterm_does_not_wait_for_recovery(data, systemd):
    with stalled_recovery(data), data.start(env=systemd.env, wait=False) as server:
        server.wait_for_log("recovering")
    assert systemd.hear_news()["STOPPING"] == "1" and "recovered" not in server.log
    assert data.everything() == {"d": {b"k": b"v"}}


def test_a_failed_start_gives_systemd_the_cause(data, systemd):
    assert data.start("--tokens", "a\nREADY=1", env=systemd.env, wait=False).wait() == 1
    news = systemd.hear_news()
    assert list(news) == ["STATUS"] and "cannot be read" in news["STATUS"]


def test_the_descriptor_limit_is_raised(tmp_path):
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (hard // 2, hard))
    try:
        with Server(tmp_path) as server:
            assert resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE) == (hard, hard)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))


def test_a_unix_socket_replaces_a_stale_one_obeys_the_umask_and_is_removed(tmp_path):
    path = tmp_path / "socket"
    Server(tmp_path, listen=f"unix:{path}").kill()
    assert path.is_socket()
    umask = os.umask(0o007)
    try:
        with Server(tmp_path, listen=f"unix:{path}") as server, Client(server) as client:
            assert client.create("d").created
            assert stat.S_IMODE(path.stat().st_mode) == 0o770
    finally:
        os.umask(umask)
    assert not path.exists()

    path.write_text("precious")
    assert Server(tmp_path, listen=f"unix:{path}", wait=False).wait() == 1
    assert path.read_text() == "precious"


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_idle_streams_and_exits_0(server, how):
    with Client(server) as client:
        requests, replies = open_stream(client.dictionary.Pipeline, dictionary.PipelineRequest())
        next(replies)
        watch = client.health.Watch(health.HealthCheckRequest())
        assert next(watch).status == health.HealthCheckResponse.SERVING
        assert server.stop(how) == 0
        assert next(watch).status == health.HealthCheckResponse.NOT_SERVING
        assert refusal(next, replies)[:2] == ("UNAVAILABLE", "SHUTTING_DOWN")
        requests.put(None)


@pytest.mark.parametrize("listen", ["127.0.0.1:0", "unix:{}/socket"])
def test_a_taken_address_is_refused_and_the_first_server_goes_on(tmp_path, listen):
    (tmp_path / "second").mkdir()
    with Server(tmp_path, listen=listen.format(tmp_path)) as first, Client(first) as client:
        second = Server(tmp_path / "second", listen=first.address, wait=False)
        assert second.wait() == 1
        assert f"cannot listen on {first.address}: Address already in use" in second.log
        assert client.create("d").created


@pytest.mark.parametrize("flags, code, message", [
    (["--listen", "7667"], 2, "is not an address"),
    (["--listen", "127.0.0.1:70000"], 2, "is not an address"),
    (["--listen", "0.0.0.0:0"], 1, "--allow-anonymous"),
    (["--listen", "127.0.0.1:0", "--http-listen", "0.0.0.0:0"], 1, "--allow-anonymous"),
    (["--threads", "0"], 2, "--threads"),
    (["--no-such-flag"], 2, "--no-such-flag"),
])
def test_bad_flags_are_explained(tmp_path, flags, code, message):
    result = run("roostd", *flags, cwd=tmp_path)
    assert result.returncode == code and message in result.stderr.decode()
    assert not list(tmp_path.iterdir())


def test_a_client_that_never_reads_is_held_back_and_cannot_block_the_exit(tmp_path):
    with Server(tmp_path, "--threads", 1) as server, Client(server) as other, \
            Client(server, **{"http2.bdp_probe": 0}) as greedy:
        other.create("d")
        other.put("d", b"large", bytes(MIB))
        request = dictionary.PipelineRequest(
            dictionary="d", operations=[operation("get", b"large"), operation("increment", b"n")])
        before = server.resident_bytes()
        requests, replies = open_stream(greedy.dictionary.Pipeline, *[request] * 2000)
        wait_until(lambda: other.get("d", b"n").found)
        # Each of these is a turn of the one serving thread, which the stream could have used.
        served = [int(other.get("d", b"n").value) for _ in range(500)]
        assert served[-1] < 50
        assert server.resident_bytes() - before < 200 * MIB

        assert [next(replies).outcomes[1].number for _ in range(60)] == list(range(1, 61))
        assert server.stop() == 0
        requests.put(None)


def test_a_client_that_stalls_in_mid_request_holds_nobody_up(tmp_path):
    with Server(tmp_path, "--threads", 1) as server, connect(server) as raw:
        raw.sendall(start_put() + frame(DATA, 0, 1, prefix(MIB) + b"x"))
        with Client(server) as client:
            assert client.create("d").created


def test_frequent_keepalives_are_answered(server):
    with connect(server) as raw, raw.makefile("rb") as incoming:
        for number in range(10):
            ping = struct.pack(">Q", number)
            raw.sendall(frame(PING, 0, 0, ping))
            while (answer := read_frame(incoming)) != (PING, ACK, 0, ping):
                assert answer.kind != GOAWAY, answer


def test_a_cancelled_load_frees_what_it_staged(server):
    with Client(server) as client:
        first = catalog.LoadRequest(target={"name": "d"}, entries=[{"value": bytes(MIB)}])
        requests, call = open_stream(client.catalog.Load.future, first)
        wait_until(lambda: client.info().memory_bytes > MIB)
        call.cancel()
        requests.put(None)
        wait_until(lambda: client.info().memory_bytes == 0)
        assert client.names() == []


def test_increments_from_many_connections_add_up(tmp_path):
    def count():
        request = dictionary.PipelineRequest(
            dictionary="d", operations=[operation("increment", b"n")] * 100)
        with Client(server) as own:
            list(own.dictionary.Pipeline(iter([request] * 50)))

    with Server(tmp_path, "--threads", 4) as server, Client(server) as client:
        client.create("d")
        threads = [threading.Thread(target=count) for _ in range(6)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        assert client.get("d", b"n").value == b"30000"
