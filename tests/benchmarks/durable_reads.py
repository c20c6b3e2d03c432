#!/usr/bin/env python3
"""Measures what a log costs readers: GET on a `sync` server against GET on a `none` server."""

import os
import statistics
from pathlib import Path

from contenders import Roost, Setup

ROOT = Path(__file__).resolve().parents[2]
ROUNDS = 7


def main() -> None:
    programs = Path(os.environ.get("ROOST_BIN", ROOT / "build/release/bin")).resolve()
    cores = os.sched_getaffinity(0)
    setup = Setup(programs, min(cores), max(cores), keys=1_000_000, seconds=1.5)

    def rate(durability: str) -> float:
        return Roost("cuckoo", ("--durability", durability)).drive(setup, "get", 4).ops_per_second

    ratios = [rate("sync") / rate("none") for _ in range(ROUNDS)]
    print(f"GET under sync, as a share of GET under none: {statistics.median(ratios):.2f} "
          f"(median of {ROUNDS} pairs, from {min(ratios):.2f} to {max(ratios):.2f})")


if __name__ == "__main__":
    main()
