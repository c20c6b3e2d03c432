"""roost-bench's schedule, its warnings, its progress and its page."""

import json
import os
import re
import select
import signal
import time
from contextlib import contextmanager

import pytest

from bench_runs import bench, interrupt, loaded_name, report_of, running
from browser import open_browser
from programs import PATIENCE, Server, wait_until
from terminal import Roost

PAUSE = 1.0  # Seconds.


@contextmanager
def paused(server):
    server.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        server.process.send_signal(signal.SIGCONT)


@pytest.fixture
def server(tmp_path):
    with Server(tmp_path, "--durability", "none") as started:
        yield started


def inserts_across_a_pause(server, *flags):
    with running(server.address, "--workload", "insert", "--keys", 1, "--connections", 1,
                 "--depth", 1, *flags) as process:
        name = loaded_name(process)

        def count():
            return int(Roost(server.address).out("count", name))

        wait_until(lambda: count() > 1)
        with paused(server):
            time.sleep(PAUSE)
        enough = count() + 200
        wait_until(lambda: count() > enough)
        return json.loads(interrupt(process))


def test_a_schedule_shows_a_stall_in_every_operation_that_it_delayed(server):
    # Some 100 were due in the first half of the pause, though only one could be in flight.
    report = inserts_across_a_pause(server, "--rate", 200)
    assert report["p99_us"] > PAUSE / 2 * 1e6
    assert 0 < report["client_busy"] < 0.9


def test_without_a_schedule_a_stall_delays_only_what_was_in_flight(server):
    report = inserts_across_a_pause(server)
    assert report["p99_us"] < PAUSE / 2 * 1e6 < report["max_us"]


def test_a_server_that_stays_paused_times_out(server):
    with running(server.address, "--keys", 1, "--workload", "insert", "--rate", 100,
                 "--timeout", "2s") as process:
        name = loaded_name(process)
        wait_until(lambda: int(Roost(server.address).out("count", name)) > 1)
        with paused(server):
            output, errors = process.communicate(timeout=PATIENCE)
    assert (process.returncode, output) == (5, b"")
    assert f"could not drop {name}" in errors.decode()
    assert b"timed out after 2000 ms" in errors.splitlines()[-1]


def test_it_sends_what_the_rate_says_and_no_faster(server):
    report = report_of(server.address, "--rate", 200, "--duration", "300ms", "--threads", 2)
    assert report["operations"] + report["unsent"] == 60
    assert report["seconds"] >= 0.3


def test_it_warns_of_a_rate_that_is_out_of_reach(server):
    result = bench(server.address, "--rate", "1e9", "--json", "--warm-up", 0)
    assert result.returncode == 0
    report = json.loads(result.stdout)
    assert report["unsent"] == 50_000_000 - report["operations"] > 0
    assert b"Lower --rate" in result.stderr and b"overdue" in result.stderr


def test_progress_is_drawn_only_on_a_terminal(server):
    screen, terminal = os.openpty()
    with (open(screen, "rb", buffering=0) as drawn, open(terminal, "wb") as stderr,
          running(server.address, "--keys", 10, "--rate", 100, stderr=stderr) as process):
        seen = b""
        while not re.search(rb"\r[^\r]*measuring: \d+%, [\d.,]+ per second, p99 ", seen):
            assert select.select([drawn], [], [], PATIENCE)[0], seen
            seen += drawn.read(4096)
        interrupt(process)
    assert b"\r" not in bench(server.address, "--rate", 100, "--duration", "250ms").stderr


def test_the_page_plots_the_run_and_loads_nothing(tmp_path):
    page = tmp_path / "report.html"
    with Server(tmp_path, listen=f"unix:{tmp_path}/<i>") as server:
        report = report_of(server.address, "--duration", "200ms", "--report", page)
    with open_browser(tmp_path / "profile") as browser:
        browser.get(page.as_uri())
        text, widths, loaded = browser.execute_script("""return [
            document.body.innerText,
            [...document.querySelectorAll('svg .line')].map(line => line.getBBox().width),
            [...document.scripts, ...performance.getEntriesByType('resource')].length]""")
        assert not browser.get_log("browser")
    assert server.address in text and f"({report['operations']:,} in" in text
    assert len(widths) == 5 and widths[-1] > 700
    assert loaded == 0 and not re.search(r"\b(nan|inf)\b", page.read_text())
