"""What a server holds of the machine, and whether that levels off."""

import os
from statistics import median
from typing import NamedTuple

MIB = 2**20


class Levels(NamedTuple):
    resident_mib: float
    accounted_mib: float
    disk_mib: float
    files: int
    descriptors: int
    threads: int

    @classmethod
    def of(cls, server, client, data):
        process = f"/proc/{server.process.pid}"
        return cls(server.resident_bytes() / MIB, client.info().memory_bytes / MIB,
                   data.size() / MIB,
                   *(len(os.listdir(each))
                     for each in (data.path, f"{process}/fd", f"{process}/task")))

    def __str__(self):
        return "  ".join(f"{name} {round(level, 1):<5}" for name, level in self._asdict().items())


def rising(series):
    """The names of the levels that a series of at least 8 Levels shows to be still going up.

    The first quarter is left for warming up. Work makes a level swing, but a leak lifts its floor,
    so a level rises if all of its last quarter is above the median of its second: by over 2%, and
    by one unit more, such as a thread that a pool starts on first need.
    """
    quarter = len(series) // 4
    assert quarter >= 2, "too few samples to judge"
    return [name for name, levels in zip(Levels._fields, zip(*series))
            if min(levels[-quarter:]) > 1 + 1.02 * median(levels[quarter:2 * quarter])]
