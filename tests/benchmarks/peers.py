#!/usr/bin/env python3
"""Compares Roost with memcached and etcd on the jobs that they share, with one core each."""

import argparse
import http.client
import json
import re
import socket
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from beside_redis import CONFIGURATIONS, parse_arguments, run, set_up
from compare import summarize
from contenders import VALUE_SIZE, Setup, free_port, roostd
from pinning import PATIENCE, Failure, Program, pinned

CONNECTIONS = 50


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
        wait_for_port(server, port)
        # With nothing but gets to send, memcaslap first stores a window of keys per connection.
        mix = server.log.with_name("mix")
        mix.write_text(f"key\n16 16 1\nvalue\n{VALUE_SIZE} {VALUE_SIZE} 1\n"
                       f"cmd\n0 {int(not reads)}\n1 {int(reads)}\n")
        window = max(1, round(setup.keys / CONNECTIONS / 1024))
        with pinned(setup.load_core, "memcaslap", "-s", f"127.0.0.1:{port}", "-F", mix, "-T", 1,
                    "-c", CONNECTIONS, "-w", f"{window}k", "-d", job.depth,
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


def wait_for_port(server: Program, port: int) -> None:
    deadline = time.monotonic() + PATIENCE
    while server.process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.02)
    raise Failure(f"the server did not start:\n{server.log.read_text()}")


def roost(setup: Setup, job: Job) -> float:
    if job.peer is etcd or job.workload == "insert":
        setup = replace(setup, keys=1)
    flags = CONFIGURATIONS[job.durability].roost_flags
    with (roostd(setup.programs, setup.server_core, flags) as (_, address),
          pinned(setup.load_core, setup.programs / "roost-bench", "--server", address, "--json",
                 "--workload", job.workload, "--keys", setup.keys, "--depth", job.depth,
                 "--connections", CONNECTIONS, "--duration", f"{setup.seconds}s") as load):
        return float(json.loads(load.output(setup.seconds).splitlines()[-1])["ops_per_second"])


# memcached keeps nothing, and etcd syncs every write.
JOBS = (
    Job("GET, one at a time", memcached, "none", "get"),
    Job("GET, 100 at a time", memcached, "none", "get", depth=100),
    Job("PUT of new keys, one at a time", memcached, "none", "insert"),
    Job("Synced PUT of one key, one at a time", etcd, "sync", "put"),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    arguments = parse_arguments(parser, seconds=2, durability=("none", "sync"))
    setup = set_up(arguments)

    print(f"{CONNECTIONS} connections, and gRPC for Roost. "
          f"Medians of {arguments.rounds} x {setup.seconds:g} s.\n")
    print("| Job | Peer | Per second | Spread | Roost, per second | Spread | Ratio |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for job in (job for job in JOBS if job.durability in arguments.durability):
        # In turn, so that a noisy minute falls on both.
        rounds = [(job.peer(setup, job), roost(setup, job)) for _ in range(arguments.rounds)]
        theirs, ours = [pair[0] for pair in rounds], [pair[1] for pair in rounds]
        cells = [job.title, job.peer.__name__, *summarize(theirs, theirs)[:2],
                 *summarize(ours, theirs)]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    run(main)
