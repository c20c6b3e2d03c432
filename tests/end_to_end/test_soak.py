"""The short form of `./dev soak`. It is too short to tell whether anything levels off."""

from levels import Levels, rising
from soak import Soak


def test_every_kind_of_work_at_once_loses_nothing_and_answers_rightly(tmp_path):
    soak = Soak(tmp_path, longest_round=0.3)
    soak.crash("async")
    soak.live_until(0)
    soak.crash("sync")
    soak.crash("async")
    soak.finish()


def test_a_slow_leak_is_rising_but_warming_up_and_swinging_are_not():
    series = [Levels(resident_mib=50 + n % 3 + n / 10, accounted_mib=min(n, 20), disk_mib=n % 7,
                     files=9, descriptors=40 + n // 15, threads=8 + n // 70) for n in range(100)]
    assert rising(series) == ["resident_mib", "descriptors"]
