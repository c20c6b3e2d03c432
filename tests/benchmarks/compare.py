#!/usr/bin/env python3
"""Compares Roost's engines with Redis: one core for the server, and another for the load."""

import argparse
import statistics
import sys
from collections import defaultdict
from collections.abc import Sequence

from beside_redis import CONFIGURATIONS, parse_arguments, run, set_up
from contenders import DEPTH, VALUE_SIZE, Contender, Redis, Roost, Sample, Setup

ENGINES = ("cuckoo", "linear", "quadratic", "double", "chaining", "treap", "perfect")
WORKLOADS = ("get", "put")

Samples = dict[tuple[str, str], list[Sample]]  # By contender's name and workload.


def run_rounds(contenders: Sequence[Contender], setup: Setup, rounds: int) -> Samples:
    """Interleaves the contenders, so that a noisy minute does not fall on one of them."""
    samples: Samples = defaultdict(list)
    for number in range(1, rounds + 1):
        for workload in WORKLOADS:
            for contender in contenders:
                if contender.name == "perfect" and workload != "get":
                    continue
                sample = contender.measure(setup, workload)
                samples[contender.name, workload].append(sample)
                print(f"round {number} of {rounds}: {contender.name} {workload}, "
                      f"{sample.ops_per_second:,.0f} per second", file=sys.stderr)
    return samples


def columns_of(name: str, samples: Samples) -> list[list[float]]:
    rates = [[s.ops_per_second for s in samples[name, workload]] for workload in WORKLOADS]
    memory = [s.bytes_per_key for workload in WORKLOADS for s in samples[name, workload]]
    return [*rates, memory]


def summarize(values: list[float], baseline: list[float]) -> list[str]:
    if not values:
        return ["", "", ""]
    median = statistics.median(values)
    spread = (max(values) - min(values)) / median
    return [f"{median:,.0f}", f"{spread:.0%}", f"{median / statistics.median(baseline):.2f}"]


def table(names: Sequence[str], samples: Samples) -> str:
    """A Markdown table, with ratios to the first of `names`."""
    headings = [f"{workload.upper()}/s" for workload in WORKLOADS] + ["Bytes/key"]
    rows = [["Server"] + [cell for heading in headings for cell in (heading, "Spread", "Ratio")]]
    for name in names:
        pairs = zip(columns_of(name, samples), columns_of(names[0], samples))
        rows.append([name] + [cell for pair in pairs for cell in summarize(*pair)])
    widths = [max(map(len, column)) for column in zip(*rows)]
    rows.insert(1, ["-" * (width - 1) + ":" for width in widths])
    return "\n".join(f"| {' | '.join(map(str.rjust, row, widths))} |" for row in rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--engines", nargs="+", choices=ENGINES, default=ENGINES)
    arguments = parse_arguments(parser, seconds=5)
    setup = set_up(arguments)

    for configuration in (CONFIGURATIONS[name] for name in arguments.durability):
        contenders: list[Contender] = [Redis(configuration.redis_flags)]
        contenders += [Roost(engine, configuration.roost_flags) for engine in arguments.engines]
        samples = run_rounds(contenders, setup, arguments.rounds)
        print(f"\n{configuration.title}: {setup.keys:,} keys of 16 bytes, {VALUE_SIZE}-byte "
              f"values, depth {DEPTH}. Medians of {arguments.rounds} x {setup.seconds:g} s.\n")
        print(table([contender.name for contender in contenders], samples))
        chosen = (f"{each.name} " + " and ".join(str(t.connections) for t in each.best.values())
                  for each in contenders)
        print(f"\nBest connection counts for GET and PUT: {', '.join(chosen)}.")


if __name__ == "__main__":
    run(main)
