#!/usr/bin/python3 -B
"""Records what the programs in build/release/bin, or in $ROOST_BIN, offer and store.

  record_release.py surface     writes the API and the names to tests/released/VERSION
  record_release.py data NAME   writes a data directory and a backup to tests/released/format-NAME

It replaces nothing. See docs/compatibility.md.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from api_shape import present_api
from public_names import present_names
from released import RELEASED, present_version
from sample_data import make_sample


def make_surface(folder):
    folder.mkdir()
    (folder / "api.binpb").write_bytes(present_api().SerializeToString())
    names = sorted(present_names(folder.parent))
    (folder / "names.txt").write_text("".join(f"{name}\n" for name in names))


def record(make, name):
    if (RELEASED / name).exists():
        sys.exit(f"{RELEASED / name} exists, and what is released stays as it is")
    with tempfile.TemporaryDirectory() as scratch:
        make(Path(scratch) / name)
        shutil.move(Path(scratch) / name, RELEASED / name)
    print(f"recorded {RELEASED / name}")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["surface"]:
            record(make_surface, present_version())
        case ["data", name]:
            record(make_sample, f"format-{name}")
        case _:
            sys.exit(__doc__)
