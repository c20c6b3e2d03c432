"""Runs roost-bench."""

import json
import signal
import subprocess
from contextlib import contextmanager

from programs import BIN, PATIENCE, environment, run

COUNTERS = ("errors", "misses", "wrong_answers")


def bench(address, *flags, keys=1000, env=None):
    limit = [] if {"--duration", "--operations"} & set(flags) else ["--duration", "50ms"]
    return run("roost-bench", "--server", address, "--keys", keys, *limit, *flags, env=env)


def report_of(address, *flags, **options):
    """The figures of a run that must succeed."""
    result = bench(address, "--json", *flags, **options)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def verdict(result):
    """The exit code of a run with --json, and the counters that are not 0."""
    report = json.loads(result.stdout)
    return result.returncode, [name for name in COUNTERS if report[name]]


@contextmanager
def running(address, *flags, stderr=subprocess.PIPE):
    """A run that goes on until it is interrupted."""
    command = [BIN / "roost-bench", "--server", address, "--duration", "2m", "--warm-up", "0",
               "--json", *map(str, flags)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=stderr,
                          env=environment()) as process:
        try:
            yield process
        finally:
            process.kill()


def loaded_name(process):
    """Waits for the keys to be loaded, and returns where they are."""
    return process.stderr.readline().split()[-1].decode()


def interrupt(process):
    """Returns what it printed."""
    process.send_signal(signal.SIGINT)
    output, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == 130, errors
    return output
