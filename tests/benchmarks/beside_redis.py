"""What the benchmarks that run beside Redis share: their flags, their cores and their ending."""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from contenders import Setup
from pinning import Failure

ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Configuration:
    """Flags under which the two servers make the same promise."""

    title: str
    redis_flags: Sequence[str]
    roost_flags: Sequence[str]


def logged(durability: str, appendfsync: str) -> Configuration:
    return Configuration(f"Durability {durability}, and appendfsync {appendfsync}",
                         ("--appendonly", "yes", "--appendfsync", appendfsync),
                         ("--durability", durability, "--data-dir", "data"))


CONFIGURATIONS = {
    "none": Configuration("No persistence", ("--appendonly", "no"), ("--durability", "none")),
    "async": logged("async", "everysec"),
    "sync": logged("sync", "always"),
}


def parse_arguments(parser: argparse.ArgumentParser, seconds: float | None, keys: int = 1_000_000,
                    durability: Sequence[str] = ("none",)) -> argparse.Namespace:
    """Without `seconds`, a measurement lasts as long as its work does."""
    parser.add_argument("--durability", nargs="+", choices=CONFIGURATIONS, default=durability,
                        help=f"each is measured (default: {' '.join(durability)})")
    parser.add_argument("--scratch", type=Path, metavar="DIRECTORY", default="/var/tmp",
                        help="where the servers write, on a real disk (default: %(default)s)")
    parser.add_argument("--rounds", type=int, default=3, help="default: %(default)s")
    parser.set_defaults(duration=1)
    if seconds is not None:
        parser.add_argument("--duration", type=float, default=seconds, metavar="SECONDS",
                            help="of each measurement (default: %(default)s)")
    parser.add_argument("--keys", type=int, default=keys, help="default: %(default)s")
    parser.add_argument("--bin", type=Path, metavar="DIRECTORY",
                        default=os.environ.get("ROOST_BIN", ROOT / "build/release/bin"),
                        help="where roostd and roost-bench are (default: %(default)s)")
    arguments = parser.parse_args()
    # Memory is read while the load runs, so that must last a moment.
    if min(arguments.rounds, arguments.keys, arguments.duration) < 1:
        parser.error("--rounds, --keys and --duration must be at least 1")
    return arguments


def set_up(arguments: argparse.Namespace) -> Setup:
    cores = sorted(os.sched_getaffinity(0))
    if len(cores) < 2:
        raise Failure("two cores are needed: one for the server, and one for the load")
    tempfile.tempdir = str(arguments.scratch.resolve())
    # Neighbouring numbers are sometimes two threads of one core, and so are numbers half the
    # machine apart. The first and the last are neither, on a machine with more than two.
    return Setup(arguments.bin.resolve(), cores[0], cores[-1], arguments.keys, arguments.duration)


def run(main: Callable[[], None]) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the servers are ended too.
    try:
        main()
    except (Failure, OSError, subprocess.SubprocessError) as failure:
        sys.exit(f"{Path(sys.argv[0]).name}: {failure}")
    except KeyboardInterrupt:
        sys.exit(130)
