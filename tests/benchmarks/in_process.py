"""Runs the C++ benchmarks, which call the storage library with no network in between."""

import json
from collections.abc import Iterator
from dataclasses import dataclass

from clients import Figures
from pinning import Failure, pinned
from results import Row
from servers import Setup

FLAT_MAP = "`boost::unordered_flat_map`"


@dataclass(frozen=True)
class Runs:
    repetitions: dict[str, list[Figures]]

    def of(self, benchmark: str, figure: str = "items_per_second",
           scale: float = 1) -> list[float]:
        """Google Benchmark appends a benchmark's settings to its name."""
        return next([scale * run[figure] for run in runs] for name, runs in self.repetitions.items()
                    if f"{name}/".startswith(f"{benchmark}/"))


def run(setup: Setup, program: str, *benchmarks: str, both_cores: bool = False) -> Runs:
    cores = f"{setup.server_core},{setup.load_core}" if both_cores else str(setup.server_core)
    with pinned(cores, setup.programs.parent / "tests/bin" / program,
                f"--benchmark_filter=^({'|'.join(benchmarks)})(/|$)",
                f"--benchmark_repetitions={setup.rounds}",
                "--benchmark_enable_random_interleaving", "--benchmark_out=out.json") as process:
        process.output(20 * setup.rounds)
        report = json.loads(process.log.with_name("out.json").read_text())
    repetitions: dict[str, list[Figures]] = {}
    for each in report["benchmarks"]:
        if each.get("error_occurred"):
            raise Failure(f"{each['name']}: {each['error_message']}")
        if each["run_type"] == "iteration":
            repetitions.setdefault(each["name"], []).append(each)
    return Runs(repetitions)


def slowest_insert(setup: Setup) -> Iterator[Row]:
    """In process: the slowest insert while growing to 10,000,000 keys"""
    runs = run(setup, "storage_benchmark", "grow_10M")
    yield Row("The slowest insert of 10,000,000, in process", "ms",
              {FLAT_MAP: runs.of("grow_10M/unordered_flat_map", "slowest_ms"),
               "Roost": runs.of("grow_10M/cuckoo", "slowest_ms")}, at_most=0.01)


def hashing(setup: Setup) -> Iterator[Row]:
    """In process: batched lookups, and two threads"""
    theirs, ours = "lookup_5M/unordered_flat_map", "lookup_5M/cuckoo"
    runs = run(setup, "storage_benchmark", theirs, ours)
    yield Row("`cuckoo`: batched lookups among 5,000,000 keys", "/s",
              {FLAT_MAP: runs.of(theirs), "Roost": runs.of(ours)}, at_least=3)
    runs = run(setup.for_close_race(), "storage_benchmark", "read_write_1M", both_cores=True)
    one, two = (runs.of(f"read_write_1M/cuckoo/real_time/threads:{count}") for count in (1, 2))
    yield Row("`cuckoo`: two threads, half reads and half writes", "/s",
              {"one thread": one, "Roost": two}, at_least=1.6)


def treap(setup: Setup) -> Iterator[Row]:
    """In process: a treap's lookups, splits and joins"""
    runs = run(setup, "storage_benchmark", "treap_lookup_1M", "treap_split_join")
    for manner, bound in ("single", 1), ("batched", 3):
        yield Row(f"`treap`: {manner} lookups among 1,000,000 keys", "/s",
                  {"`std::map`": runs.of("treap_lookup_1M/std_map"),
                   "Roost": runs.of(f"treap_lookup_1M/{manner}")}, at_least=bound)
    small, large = (runs.of(f"treap_split_join/{n}", "real_time", 1e-3) for n in ("100k", "10M"))
    yield Row("`treap`: a split and a join with 10,000,000 keys", "µs",
              {"100,000 keys": small, "Roost": large}, at_most=5)


def snapshots(setup: Setup) -> Iterator[Row]:
    """In process: building a snapshot of 10,000,000 keys"""
    # CHD gets its fastest settings within 3.5 bits per key.
    bare, compact, fks, chd = (f"snapshot_build_10M/{name}" for name in (
        "compact_without_file", "compact", "fks", "chd/bucket:2/load:80"))
    runs = run(setup, "storage_benchmark", bare, compact, fks, chd)
    theirs = {"CMPH's CHD": runs.of(chd, "real_time", 1e-3)}
    for title, build, bound in (("`compact`: building for 10,000,000 keys", bare, 0.5),
                                ("`compact`: the same, and writing the file", compact, None),
                                ("`fks`: the same, and writing the file", fks, None)):
        yield Row(title, "s", theirs | {"Roost": runs.of(build, "real_time", 1e-3)}, at_most=bound)
    yield Row("`compact`: the index, per key", "bits", {"Roost": runs.of(compact, "bits_per_key")},
              at_most=3.5)
    for index, build, most in ("compact", compact, 8), ("fks", fks, None):
        yield Row(f"`{index}`: the file, per key, beyond keys and values", "B",
                  {"Roost": runs.of(build, "extra_bytes_per_key")}, at_most=most)


def forest(setup: Setup) -> Iterator[Row]:
    """In process: random unions on a forest's core arrays"""
    boosts = [f"boost_disjoint_sets<boost::find_with_{find}>"
              for find in ("path_halving", "full_path_compression")]
    runs = run(setup.for_close_race(), "forest_benchmark", "core_arrays", *boosts)
    if any(runs.of(each, "merges") != runs.of("core_arrays", "merges") for each in boosts):
        raise Failure("Roost and Boost disagree on the number of merges")
    yield Row("Random unions among 10,000,000 elements, in process", "/s",
              {"`boost::disjoint_sets`": max(map(runs.of, boosts), key=sum),
               "Roost": runs.of("core_arrays")}, at_least=1.5)
