#!/usr/bin/python3
"""Measures the resident memory that an empty dictionary takes in roostd."""

import os
from pathlib import Path

import grpc  # type: ignore

from contenders import roostd, settled_bytes
from pinning import PATIENCE

ROOT = Path(__file__).resolve().parents[2]
DICTIONARIES = 10_000


def create_request(name: bytes) -> bytes:
    """A CreateRequest, whose first field is the name."""
    return bytes([0x0a, len(name)]) + name


def main() -> None:
    programs = Path(os.environ.get("ROOST_BIN", ROOT / "build/release/bin")).resolve()
    core = min(os.sched_getaffinity(0))
    with (roostd(programs, core, ("--durability", "none")) as (server, address),
          grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel):
        empty = server.resident_bytes()
        create = channel.unary_unary("/roost.v1.CatalogService/Create")
        for number in range(DICTIONARIES):
            create(create_request(b"d%d" % number), timeout=PATIENCE)
        growth = settled_bytes(server) - empty
    print(f"{DICTIONARIES:,} empty dictionaries: {growth / DICTIONARIES / 1024:.1f} KiB each")


if __name__ == "__main__":
    main()
