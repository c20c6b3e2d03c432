"""Measures Roost beside its peers, with one core for the server and another for the load."""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import grpc  # type: ignore

import engines
import imports
import in_process
import loads
import memory
import peers
import plots
import recovery
import resp
import results
import scale
import tables
from pinning import Failure
from servers import Setup

ROOT = Path(__file__).resolve().parents[2]
MEASURED = ROOT / "build/bench/results.json"
PUBLISHED = ROOT / "docs/performance/results.json"
PAGES = (ROOT / "docs/performance.md", ROOT / "docs/bench.md")

Part = Callable[[Setup], Iterator[results.Row]]
GROUPS: dict[str, Sequence[Part]] = {
    "redis": (loads.batches, loads.unary, memory.memory, scale.tail),
    "scale": (scale.growth, in_process.slowest_insert, memory.deletion, scale.idle, loads.shapes),
    "designs": (engines.engines, engines.probes),
    "protocols": (peers.peers, resp.resp, resp.tools),
    "forests": (in_process.forest, loads.unions, memory.forest_memory),
    "files": (imports.imports, recovery.recovery, loads.durable_reads, memory.overheads),
    "storage": (in_process.hashing, in_process.treap, in_process.snapshots),
}
PARTS = {part.__name__: part for group in GROUPS.values() for part in group}
CHOICES = GROUPS | {"all": list(PARTS.values())} | {name: [part] for name, part in PARTS.items()}


def parse_arguments() -> argparse.Namespace:
    listing = "".join(f"\n  {group}" + "".join(f"\n    {part.__name__:16}{part.__doc__}"
                                               for part in parts)
                      for group, parts in GROUPS.items())
    parser = argparse.ArgumentParser(
        prog="./dev bench", description=__doc__, epilog=f"groups, and their parts:{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", default=["batches"],
                        help="a group, a part, or all (default: batches)")
    parser.add_argument("--publish", action="store_true",
                        help="measure nothing, and put the saved results into the docs")
    parser.add_argument("--rounds", type=int, default=3, help="default: %(default)s")
    parser.add_argument("--duration", type=float, default=1, metavar="SECONDS",
                        help="of most measurements (default: %(default)s)")
    parser.add_argument("--keys", type=int, default=1_000_000,
                        help="for the parts that use a server (default: %(default)s)")
    parser.add_argument("--scratch", type=Path, metavar="DIRECTORY", default="/var/tmp",
                        help="where the servers write, on a real disk (default: %(default)s)")
    parser.add_argument("--bin", type=Path, metavar="DIRECTORY",
                        default=os.environ.get("ROOST_BIN", ROOT / "build/release/bin"),
                        help="where Roost's programs are (default: build/release/bin)")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in CHOICES]:
        parser.error(f"there is no benchmark called {unknown[0]}: --help lists them")
    # Memory is read while the load runs, so that must last a moment.
    if min(arguments.rounds, arguments.keys, arguments.duration) < 1:
        parser.error("--rounds, --keys and --duration must be at least 1")
    return arguments


def set_up(arguments: argparse.Namespace) -> Setup:
    cores = sorted(os.sched_getaffinity(0))
    if len(cores) < 2:
        sys.exit("bench: two cores are needed: one for the server, and one for the load")
    # Neighbouring numbers are sometimes two threads of one core, and so are numbers half the
    # machine apart. The first and the last are neither, on a machine with more than two.
    setup = Setup(arguments.bin.resolve(), cores[0], cores[-1], arguments.keys, arguments.duration,
                  arguments.rounds)
    os.sched_setaffinity(0, [setup.load_core])
    tempfile.tempdir = str(arguments.scratch.resolve())
    return setup


def measure(setup: Setup, part: Part) -> bool:
    """Saves and prints one part's results. Its failure does not stop the others."""
    print(f"{part.__name__}: {part.__doc__} ", end="", file=sys.stderr, flush=True)
    start = time.monotonic()
    try:
        rows = list(part(setup))
    except (Failure, OSError, subprocess.SubprocessError, grpc.RpcError) as failure:
        print(f"\nbench: {part.__name__} failed: {failure}", file=sys.stderr)
        return False
    print(f" {time.monotonic() - start:.0f} s", file=sys.stderr)
    results.save(MEASURED, results.load(MEASURED) | {part.__name__: rows})
    if part is not engines.probes:  # Its rows are curves.
        print(f"\n{tables.table(rows)}\n", flush=True)
    return True


def publish() -> None:
    """A part that was not measured again keeps its published figures."""
    known = results.load(PUBLISHED) | results.load(MEASURED)
    results.save(PUBLISHED, {name: known[name] for name in PARTS if name in known})
    published = results.load(PUBLISHED)
    plots.draw(published, PUBLISHED.parent)
    for page in PAGES:
        page.write_text(tables.fill_in(page.read_text(), published))


def main() -> int:
    arguments = parse_arguments()
    if arguments.publish:
        publish()
        return 0
    setup = set_up(arguments)
    parts = dict.fromkeys(part for name in arguments.names for part in CHOICES[name])
    failed = [part.__name__ for part in parts if not measure(setup, part)]
    plots.draw(results.load(MEASURED), MEASURED.parent)
    print(f"bench: these failed: {', '.join(failed)}" if failed else
          f"bench: the results and plots are in {MEASURED.parent}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the servers are ended too.
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
