"""roost-bench over RESP: against Redis, and against a server that answers wrongly."""

import socketserver
import ssl
import subprocess
import threading
from contextlib import contextmanager

import pytest
import redis

from authority import Authority
from bench_runs import bench, interrupt, loaded_name, report_of, running, verdict
from programs import PATIENCE, run, wait_until

RESP = ("--protocol", "resp")


@contextmanager
def redis_server(directory, *flags, password=None):
    """A Redis on a Unix socket: its address, and a client."""
    path = directory / "socket"
    command = ["redis-server", "--port", "0", "--unixsocket", path, "--save", "", *flags]
    with subprocess.Popen(command, cwd=directory, stdout=subprocess.PIPE) as process:
        try:
            assert any(b"ready to accept" in line.lower() for line in process.stdout)
            with redis.Redis(unix_socket_path=str(path), password=password) as client:
                yield f"unix:{path}", client
        finally:
            process.kill()


@pytest.fixture
def peer(tmp_path):
    with redis_server(tmp_path) as started:
        yield started


@pytest.mark.parametrize("workload", [
    "get", "put", "miss", "insert", "ycsb-a", "ycsb-b", "ycsb-c", "ycsb-d", "ycsb-f"])
def test_it_drives_redis_and_removes_only_its_own_keys(peer, workload):
    address, client = peer
    client.set("rb:mine", "kept")
    for depth in 1, 256:
        report = report_of(address, *RESP, "--workload", workload, "--depth", depth, "--threads", 2)
        assert report["operations"] >= 4 * depth
    assert client.keys() == [b"rb:mine"]


def test_redis_counts_what_was_reported(peer):
    address, client = peer
    report_of(address, *RESP, "--workload", "ycsb-f", "--operations", 10_000, keys=500)
    calls = {name: each["calls"] for name, each in client.info("commandstats").items()}
    assert (calls["cmdstat_get"], calls["cmdstat_del"]) == (10_000 + 500, 500)
    assert calls["cmdstat_set"] - 500 == pytest.approx(5000, abs=400)


@pytest.mark.parametrize("flags", [
    "--value-size 0", "--value-size 102400 --depth 64", "--connections 1000 --depth 2"])
def test_extreme_loads(peer, flags):
    report_of(peer[0], *RESP, "--workload", "ycsb-a", *flags.split(), keys=20)


def test_ctrl_c_removes_the_keys_from_the_chosen_database(peer):
    address, client = peer
    with running(address, *RESP, "--database", 3, "--workload", "insert", "--keys", 10,
                 "--rate", 1000) as process:
        assert loaded_name(process).startswith("rb:")
        wait_until(lambda: client.info("keyspace")["db3"]["keys"] > 10)
        interrupt(process)
    assert client.info("keyspace") == {}


def test_a_refusal_is_named_and_leaves_nothing(peer):
    address, client = peer
    result = bench(address, *RESP, "--database", "cities")
    assert result.returncode == 4 and b"refused SELECT" in result.stderr
    client.config_set("maxmemory", "6mb")
    result = bench(address, *RESP, keys=200_000)
    assert result.returncode == 4 and b"OOM" in result.stderr
    assert client.dbsize() == 0


def test_tokens(tmp_path):
    with redis_server(tmp_path, "--requirepass", "s3cret", password="s3cret") as (address, _):
        report_of(address, *RESP, env={"ROOST_TOKEN": "s3cret"})
        for token in "", "guessed":
            result = bench(address, *RESP, env={"ROOST_TOKEN": token})
            assert result.returncode == 4 and b"--token-file" in result.stderr
            assert b"guessed" not in result.stderr


def test_it_has_no_default_server():
    result = run("roost-bench", *RESP, env={"ROOST_SERVER": "unix:none"})
    assert result.returncode == 2 and b"--server" in result.stderr


def test_a_grpc_port_is_told_apart(server):
    result = bench(server.address, *RESP)
    assert result.returncode == 3 and f"cannot reach {server.address}" in result.stderr.decode()


class FaultyRedis(socketserver.ThreadingTCPServer):
    """Answers PING, GET, SET and DEL, with a chosen fault or None, and perhaps over TLS."""

    daemon_threads = True

    def __init__(self, fault, tls=None):
        super().__init__(("127.0.0.1", 0), None)
        self.fault, self.tls, self.entries = fault, tls, {}

    @contextmanager
    def serving(self):
        with self:
            thread = threading.Thread(target=self.serve_forever, args=[0.01])
            thread.start()
            try:
                yield f"127.0.0.1:{self.server_address[1]}"
            finally:
                self.shutdown()
                thread.join(PATIENCE)

    def finish_request(self, request, _):
        peer = self.tls.wrap_socket(request, server_side=True) if self.tls else request
        with peer, peer.makefile("rb") as stream:
            while line := stream.readline():
                words = [stream.read(int(stream.readline()[1:]) + 2)[:-2]
                         for _ in range(int(line[1:]))]
                if self.fault == "hang-up" and words[0] == b"GET":
                    return
                peer.sendall(self.answer(*words) + b"\r\n")

    def answer(self, command, key, value=None):
        if command == b"GET":
            return {"wrong value": b"$1\r\nx", "missing key": b"$-1", "refusal": b"-ERR \x1b[2J",
                    "nonsense": b"?"}.get(self.fault, b"$32\r\n" + self.entries[key])
        if command == b"SET" and not (self.fault == "lost write" and key in self.entries):
            self.entries[key] = value
        if command == b"DEL":
            return b":%d" % (self.entries.pop(key, None) is not None)
        return b"+OK"


@pytest.mark.parametrize("workload, fault, counter", [
    ("put", None, None), ("get", "wrong value", "wrong_answers"), ("get", "missing key", "misses"),
    ("get", "refusal", "errors"), ("put", "lost write", "wrong_answers")])
def test_each_kind_of_wrong_answer_is_counted(workload, fault, counter):
    server = FaultyRedis(fault)
    with server.serving() as address:
        result = bench(address, *RESP, "--workload", workload, "--operations", 8, "--json", keys=1)
    assert verdict(result) == ((1, [counter]) if fault else (0, []))
    assert b"\x1b" not in result.stderr
    assert not server.entries


@pytest.mark.parametrize("fault", ["hang-up", "nonsense"])
def test_a_broken_connection_ends_the_run_without_figures(fault):
    server = FaultyRedis(fault)
    with server.serving() as address:
        result = bench(address, *RESP, "--operations", 1, keys=5)
    assert (result.returncode, result.stdout) == (5, b"")
    assert not server.entries


def test_tls_verifies_the_server_and_shows_a_certificate(tmp_path):
    ca = Authority(tmp_path)
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=ca.cert)
    tls.load_cert_chain(*ca.issue("server"))
    tls.verify_mode = ssl.CERT_REQUIRED
    trust, identity = ["--tls-ca", ca.cert], ca.issue("client").flags
    with FaultyRedis(None, tls).serving() as address:
        report_of(address, *RESP, *trust, *identity, "--operations", 2000)
        for flags, cause in [
            ([], "it uses TLS"), (trust, "demands a certificate"),
            (["--tls-ca", Authority(tmp_path, "other").cert, *identity], "not trusted"),
            ([*trust, *identity, "--tls-server-name", "db.example"], "not for the name"),
        ]:
            result = bench(address, *RESP, *flags)
            assert result.returncode == 3 and cause in result.stderr.decode(), result.stderr
