"""Roost beside memcached and etcd, on the jobs that they share."""

import http.client
import re
import socket
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from clients import VALUE_SIZE, bench_rate
from pinning import PATIENCE, Failure, Program, pinned
from results import Row, in_turn
from servers import Setup, free_port, roost

CONNECTIONS = 50
WINDOW = 2048  # Keys for each connection. memcaslap is slow to load more.


@dataclass(frozen=True)
class Job:
    title: str
    peer: Callable[[Setup, "Job"], float]
    durability: str
    workload: str
    depth: int = 1


def counted_rate(setup: Setup, load: Program, count: Callable[[], int]) -> float:
    """By the server's own count of successes, since the tools also count loading and errors."""
    deadline = time.monotonic() + PATIENCE
    while count() == 0 and load.process.poll() is None and time.monotonic() < deadline:
        time.sleep(0.1)
    first, start = count(), time.monotonic()
    time.sleep(setup.seconds)
    rate = (count() - first) / (time.monotonic() - start)
    if rate == 0 or load.process.poll() is not None:
        raise Failure(f"the load did not run:\n{load.log.read_text()}")
    return rate


def memcached(setup: Setup, job: Job) -> float:
    port = free_port()
    reads = job.workload == "get"

    def count() -> int:
        with socket.create_connection(("127.0.0.1", port), PATIENCE) as connection:
            connection.sendall(b"stats\r\nquit\r\n")
            stats = dict(re.findall(rb"STAT (\w+) (\d+)", connection.makefile("rb").read()))
        if int(stats[b"get_misses"]) or int(stats[b"evictions"]):
            raise Failure("memcached missed or evicted keys")
        return int(stats[b"get_hits" if reads else b"total_items"])

    # -u matters only to root, whom memcached otherwise refuses. -vv would log every request.
    with pinned(setup.server_core, "memcached", "-l", "127.0.0.1", "-p", port, "-t", 1, "-m", 4096,
                "-u", "nobody") as server:
        server.wait_for_port(port)
        # With nothing but gets to send, memcaslap first stores a window of keys per connection.
        mix = server.log.with_name("mix")
        mix.write_text(f"key\n16 16 1\nvalue\n{VALUE_SIZE} {VALUE_SIZE} 1\n"
                       f"cmd\n0 {int(not reads)}\n1 {int(reads)}\n")
        with pinned(setup.load_core, "memcaslap", "-s", f"127.0.0.1:{port}", "-F", mix, "-T", 1,
                    "-c", CONNECTIONS, "-w", f"{WINDOW // 1024}k", "-d", job.depth,
                    "-t", f"{PATIENCE + round(setup.seconds)}s") as load:
            return counted_rate(setup, load, count)


def etcd(setup: Setup, job: Job) -> float:
    port = free_port()
    url, peer_url = f"http://127.0.0.1:{port}", "http://127.0.0.1:0"

    def count() -> int:
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE)
        connection.request("GET", "/metrics")
        found = re.search(rb'grpc_server_handled_total{grpc_code="OK",grpc_method="Put".*} (\S+)',
                          connection.getresponse().read())
        connection.close()
        return int(float(found.group(1))) if found else 0

    with pinned(setup.server_core, "etcd", "--data-dir", "data", "--listen-client-urls", url,
                "--advertise-client-urls", url, "--listen-peer-urls", peer_url,
                "--initial-advertise-peer-urls", peer_url,
                "--initial-cluster", f"default={peer_url}") as server:
        server.wait_for_log("ready to serve client requests")
        # A PutRequest, as a gRPC message. h2load can only repeat one, so Roost gets one key too.
        put = b"\x0a\x10" + b"k" * 16 + bytes([0x12, VALUE_SIZE]) + b"v" * VALUE_SIZE
        body = server.log.with_name("body")
        body.write_bytes(len(put).to_bytes(5, "big") + put)
        with pinned(setup.load_core, "h2load", "-c", CONNECTIONS, "-m", job.depth, "-d", body,
                    "-D", PATIENCE + round(setup.seconds), "-H", "content-type: application/grpc",
                    "-H", "te: trailers", f"{url}/etcdserverpb.KV/Put") as load:
            return counted_rate(setup, load, count)


def rate(setup: Setup, name: str, job: Job) -> float:
    if name != "Roost":
        return job.peer(setup, job)
    setup = replace(setup, keys=CONNECTIONS * WINDOW if job.workload == "get" else 1)
    with roost(setup, job.durability) as server:
        return bench_rate(setup, server, "--workload", job.workload, "--depth", job.depth,
                          "--connections", CONNECTIONS)


def peers(setup: Setup) -> Iterator[Row]:
    """gRPC beside memcached, which keeps nothing, and etcd, which syncs every write"""
    for job in (
        Job("GET, one at a time", memcached, "none", "get"),
        Job("GET, 100 at a time", memcached, "none", "get", depth=100),
        Job("PUT of new keys, one at a time", memcached, "none", "insert"),
        Job("Synced PUT of one key, one at a time", etcd, "sync", "put"),
    ):
        yield Row(job.title, "/s", in_turn(setup.rounds, (job.peer.__name__, "Roost"),
                                           lambda name: rate(setup, name, job)))
