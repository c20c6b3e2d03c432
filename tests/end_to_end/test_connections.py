"""The limits on connections, descriptors and buffered bytes."""

import os
import resource
import socket
import struct
import subprocess
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import grpc
import pytest

from authority import Authority
from http2 import (ACK, DATA, END_STREAM, HEADERS, PREFACE, RESET, SETTINGS, WINDOW_UPDATE, connect,
                   frame, prefix, read_frame, start_put)
from programs import BIN, PATIENCE, Server, environment, wait_until
from stock_client import Client, admin, dictionary, health
from terminal import Roost

MIB = 1 << 20


def is_admitted(peer):
    """The server's first act is to send its settings, or to close the connection."""
    with suppress(ConnectionResetError):
        return peer.recv(1, socket.MSG_PEEK) != b""
    return False


def cpu_seconds(server):
    fields = Path(f"/proc/{server.process.pid}/stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def limit_files(monkeypatch, soft, hard):
    """Applies to the programs that start from now on."""
    popen = subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda words, **options: popen(
        ["prlimit", f"--nofile={soft}:{hard}", *words], **options))


def test_connections_over_the_limit_are_turned_away_until_one_closes(tmp_path):
    with Server(tmp_path, "--max-connections", 3) as server, Client(server) as client, \
            ExitStack() as stack:
        client.create("d")
        peers = [stack.enter_context(connect(server)) for _ in range(40)]
        assert [is_admitted(peer) for peer in peers] == [True] * 2 + [False] * 38
        assert "--max-connections" in Roost(server.address).error(3, "ping")
        client.put("d", b"key", b"value")

        peers[0].close()
        wait_until(lambda: is_admitted(stack.enter_context(connect(server))))
        assert not is_admitted(stack.enter_context(connect(server)))
    assert server.log.count("refusing connections") == 1


def test_connections_leave_descriptors_for_storage(tmp_path, monkeypatch):
    limit_files(monkeypatch, 64, 306)
    with Server(tmp_path, "--threads", 2) as server, Client(server) as client, ExitStack() as stack:
        assert "--max-connections is lowered to 44" in server.log
        client.create("d")
        assert sum(is_admitted(stack.enter_context(connect(server))) for _ in range(320)) == 43
        client.put("d", b"key", b"value")
        client.publish("snapshot", {b"key": b"value"})
        assert client.admin.Checkpoint(admin.CheckpointRequest(), PATIENCE).checkpoint_bytes > 0


def test_too_few_descriptors_are_explained(tmp_path):
    result = subprocess.run(
        ["prlimit", "--nofile=100", BIN / "roostd", "--listen", "127.0.0.1:0"], cwd=tmp_path,
        env=environment(), capture_output=True, text=True, timeout=PATIENCE, check=False)
    assert result.returncode == 1 and "ulimit -n" in result.stderr


def test_running_out_of_descriptors_neither_spins_nor_lasts(server, client):
    client.create("d")
    client.put("d", b"key", b"value")
    pid = server.process.pid
    limits = resource.prlimit(pid, resource.RLIMIT_NOFILE)
    resource.prlimit(pid, resource.RLIMIT_NOFILE, (3, limits[1]))
    with connect(server) as waiting:
        server.wait_for_log("Too many open files")
        before = cpu_seconds(server)
        time.sleep(1)  # To spin is to use a share of some time.
        assert cpu_seconds(server) - before < 0.15
        assert client.get("d", b"key").found
        resource.prlimit(pid, resource.RLIMIT_NOFILE, limits)
        assert is_admitted(waiting)
    Roost(server.address)("ping")
    assert server.log.count("Too many open files") == 1


def test_peers_that_stall_in_a_handshake_are_dropped(tmp_path):
    identity = Authority(tmp_path).issue("server")
    with Server(tmp_path) as plain, ExitStack() as stack, \
            Server(tmp_path, "--data-dir", "other", *identity.flags) as secure:
        idle = stack.enter_context(connect(plain))
        stalled = [stack.enter_context(connect(server, greeting)) for server, greeting in [
            (plain, b""), (plain, PREFACE), (secure, b""), (secure, b"\x16\x03\x01\x01\x00\x01")]]
        for peer in stalled:
            with suppress(ConnectionResetError):
                while peer.recv(4096):
                    pass
        idle.setblocking(False)
        with pytest.raises(BlockingIOError):
            while idle.recv(4096):
                pass


def send_endless_request(peer):
    """Sends as flow control allows. Returns how much went before the server ended the call."""
    size = 1024 * MIB
    peer.sendall(start_put() + frame(DATA, 0, 1, prefix(size)))
    windows, sent = {0: 65535 - 5, 1: 65535 - 5}, 0
    with peer.makefile("rb") as incoming:
        while sent < size:
            kind, _, stream, payload = read_frame(incoming)
            if kind in (HEADERS, RESET):
                break
            if kind == SETTINGS and payload:
                windows[1] += dict(struct.iter_unpack(">HI", payload)).get(4, 65535) - 65535
                peer.sendall(frame(SETTINGS, ACK, 0))
            if kind == WINDOW_UPDATE:
                windows[stream] += int.from_bytes(payload, "big")
            while room := min(*windows.values(), MIB):
                peer.sendall(frame(DATA, 0, 1, bytes(room)))
                windows = {stream: window - room for stream, window in windows.items()}
                sent += room
    return sent


def test_a_request_cannot_fill_the_memory(server):
    with connect(server) as peer:
        assert send_endless_request(peer) <= 2 * MIB
        with Client(server) as client:
            client.create("d")
            client.put("d", b"key", bytes(MIB))


def test_a_compressed_request_is_refused_and_not_inflated(client):
    client.create("d")
    request = dictionary.PutRequest(dictionary="d", key=b"key", value=bytes(MIB))
    with pytest.raises(grpc.RpcError) as failure:
        client.dictionary.Put(request, PATIENCE, compression=grpc.Compression.Gzip)
    assert failure.value.code() == grpc.StatusCode.UNIMPLEMENTED
    assert not client.get("d", b"key").found


def test_a_name_is_served_on_each_of_its_addresses(tmp_path):
    with Server(tmp_path, listen="localhost:0") as server:
        port = server.address.split(":")[1]
        for family, kind, _, _, address in socket.getaddrinfo(
                "localhost", port, type=socket.SOCK_STREAM, flags=socket.AI_ADDRCONFIG):
            with socket.socket(family, kind) as peer:
                peer.connect(address)
                assert is_admitted(peer)


def test_many_large_requests_at_once_all_get_through(client):
    client.create("d")
    request = dictionary.PutRequest(dictionary="d", key=b"key", value=bytes(3 * MIB))
    calls = [client.dictionary.Put.future(request, PATIENCE) for _ in range(40)]
    assert all(call.result().applied for call in calls)


def test_more_calls_than_one_connection_takes_wait_their_turn(client):
    client.create("d")
    request = dictionary.IncrementRequest(dictionary="d", key=b"n")
    calls = [client.dictionary.Increment.future(request, PATIENCE) for _ in range(1000)]
    assert sorted(call.result().number for call in calls) == list(range(1, 1001))


def test_calls_that_time_out_before_they_are_sent_do_not_cost_the_connection(client):
    client.create("d")
    watch = client.health.Watch(health.HealthCheckRequest(), PATIENCE)
    next(watch)
    request = dictionary.PutRequest(dictionary="d", key=b"key", value=bytes(100_000))
    calls = [client.dictionary.Put.future(request, number % 20 / 10_000) for number in range(3000)]
    assert {call.code().name for call in calls} - {"OK"} == {"DEADLINE_EXCEEDED"}
    assert watch.is_active()
    watch.cancel()


@pytest.mark.parametrize("timeout, is_run", [("0n", False), ("1H", True)])
def test_a_call_past_its_deadline_is_not_run(server, client, timeout, is_run):
    client.create("d")
    request = dictionary.PutRequest(dictionary="d", key=b"key").SerializeToString()
    with connect(server) as peer, peer.makefile("rb") as incoming:
        peer.sendall(start_put(**{"grpc-timeout": timeout})
                     + frame(DATA, END_STREAM, 1, prefix(len(request)) + request))
        while read_frame(incoming).kind != HEADERS:
            pass
    assert client.get("d", b"key").found == is_run
