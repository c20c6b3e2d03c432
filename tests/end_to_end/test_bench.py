"""roost-bench against the real server, and against one that answers wrongly."""

import socket

import grpc
import pytest

from bench_runs import bench, interrupt, loaded_name, report_of, running, verdict
from faulty_server import FaultyServer, generate_messages
from programs import PATIENCE, Server, run

WORKLOADS = ["get", "put", "miss", "insert", *(f"ycsb-{x}" for x in "abcdef"), "range", "union"]


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    return generate_messages(tmp_path_factory.mktemp("messages"))


@pytest.fixture
def catalog(server, messages):
    """Calls a method of the real server's CatalogService."""
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        def call(method, **fields):
            request = messages[f"{method}Request"](**fields).SerializeToString()
            reply = channel.unary_unary(f"/roost.v1.CatalogService/{method}")(request, PATIENCE)
            return messages[f"{method}Response"].FromString(reply)
        yield call


@pytest.mark.parametrize("workload", WORKLOADS)
def test_a_run_reports_figures_that_agree(server, catalog, workload):
    for depth in 1, 2, 256:
        report = report_of(server.address, "--workload", workload, "--depth", depth,
                           "--connections", 3, "--threads", 2, keys=2000)
        assert (report["errors"], report["wrong_answers"]) == (0, 0)
        assert report["misses"] == (report["operations"] if workload == "miss" else 0)
        assert report["operations"] >= 3 * depth
        assert report["ops_per_second"] == pytest.approx(
            report["operations"] / report["seconds"], rel=0.01)
        assert 0 < report["p50_us"] <= report["p99_us"] <= report["p999_us"] <= report["max_us"]
    assert not catalog("List").summaries


@pytest.mark.parametrize("workload", ["insert", "ycsb-f", "union"])
def test_it_counts_exactly_the_operations_asked_for_and_not_the_warm_up(server, workload):
    report = report_of(server.address, "--workload", workload, "--operations", 2501,
                       "--threads", 3, "--warm-up", "20ms")
    assert report["operations"] == 2501


def test_one_thread_drives_a_thousand_connections(server):
    report = report_of(server.address, "--connections", 1000, "--depth", 1, "--operations", 2000)
    assert report["operations"] == 2000


def test_ranges_may_outnumber_a_connections_streams_or_overflow_a_reply(server):
    report_of(server.address, "--workload", "range", "--range-length", 2, "--depth", 600,
              "--connections", 1, "--operations", 1200)
    report_of(server.address, "--workload", "range", "--value-size", 100 << 10, "--operations", 8,
              keys=100)


def test_the_default_depth_suits_large_values(server):
    report = report_of(server.address, "--workload", "ycsb-a", "--value-size", 100 << 10, keys=20)
    assert report["depth"] == 10


@pytest.mark.parametrize("depth", [1, 4])
def test_a_full_server_is_counted_and_named(tmp_path, depth):
    with Server(tmp_path, "--max-memory", "16MiB", "--durability", "none") as server:
        result = bench(server.address, "--workload", "insert", "--value-size", 1 << 20,
                       "--operations", 24, "--depth", depth, "--json", keys=1)
    assert verdict(result) == (1, ["errors"])
    assert b"memory" in result.stderr.splitlines()[-1]


@pytest.mark.parametrize("engine, workload", [
    ("treap", "get"), ("treap", "put"), ("perfect", "get")])
def test_treaps_and_snapshots_are_measured_and_dropped(server, catalog, engine, workload):
    result = bench(server.address, "--engine", engine, "--workload", workload)
    assert result.returncode == 0, result.stderr
    assert f"{workload} on {engine}" in result.stdout.decode()
    assert not catalog("List").summaries


@pytest.mark.parametrize("workload", ["get", "put"])
@pytest.mark.parametrize("size", [0, 5, 3 << 20])
def test_values_may_have_any_size(server, workload, size):
    flags = ["--workload", workload, "--value-size", size, "--depth", 2]
    result = bench(server.address, *flags, keys=3)
    assert result.returncode == 0, result.stderr
    assert b"0 errors, 0 misses, 0 wrong answers" in result.stdout


@pytest.mark.parametrize("workload", ["get", "union"])
def test_it_drops_only_what_it_made(server, catalog, workload):
    catalog("Create", name="roost-bench")
    assert bench(server.address, "--workload", workload).returncode == 0
    assert [summary.name for summary in catalog("List").summaries] == ["roost-bench"]


def test_ctrl_c_drops_the_dictionary_that_it_loaded(server, catalog):
    with running(server.address, "--engine", "chaining", "--keys", 1234) as process:
        summary = catalog("Stats", name=loaded_name(process)).summary
        interrupt(process)
    assert summary.count == 1234
    assert "ENGINE_CHAINING" in str(summary.options)
    assert not catalog("List").summaries


@pytest.mark.parametrize("depth", [1, 16])
@pytest.mark.parametrize("workload, fault, counter", [
    ("get", None, None),
    ("put", None, None),
    ("get", "wrong value", "wrong_answers"),
    ("get", "missing key", "misses"),
    ("get", "refusal", "errors"),
    ("put", "lost write", "wrong_answers"),
])
def test_each_kind_of_wrong_answer_is_counted(messages, depth, workload, fault, counter):
    server = FaultyServer(messages, fault)
    with server.serving() as address:
        # With one key, even the shortest run meets the fault.
        result = bench(address, "--workload", workload, "--depth", depth, "--json", keys=1)
    assert verdict(result) == ((1, [counter]) if fault else (0, []))
    assert (workload.capitalize() in server.calls) == (depth == 1)
    assert server.dropped


@pytest.mark.parametrize("fault, counter", [
    (None, None), ("wrong value", "wrong_answers"), ("lost write", "wrong_answers"),
    ("missing key", "misses"), ("refusal", "errors")])
def test_each_kind_of_wrong_set_is_counted(messages, fault, counter):
    server = FaultyServer(messages, fault)
    with server.serving() as address:
        result = bench(address, "--workload", "union", "--depth", 8, "--json", keys=40)
    assert verdict(result) == ((1, [counter]) if fault else (0, []))
    assert server.dropped


@pytest.mark.parametrize("fault", ["broken stream", "short reply"])
def test_a_failed_stream_ends_the_run_without_figures(messages, fault):
    server = FaultyServer(messages, fault)
    with server.serving() as address:
        result = bench(address)
    assert (result.returncode, result.stdout) == (5, b"")
    assert server.dropped


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{reserved.getsockname()[1]}"


def test_no_server_is_exit_code_3(closed_port):
    result = bench(closed_port)
    assert result.returncode == 3
    assert closed_port in result.stderr.decode()


@pytest.mark.parametrize("flags", [
    "--engine btree", "--workload scan", "--keys 0", "--depth 0", "--value-size -1",
    "--duration 10", "--duration nans", "--threads 5 --connections 4",
    "--depth 256 --workload put --value-size 100000", "--engine treap --workload union",
    "--workload put --engine perfect", "--engine cuckoo --workload range", "--range-length 5",
    "--rate 0", "--rate nan", "--warm-up soon", "--operations 0", "--duration 1001h",
    "--distribution zipf --workload insert", "--database 1", "--engine treap --protocol resp",
    "--workload ycsb-e --protocol resp", "--report /", "--report /dev/null/report.html",
    "--connections 10000 --depth 256 --value-size 100000",
])
def test_bad_usage_names_the_flag(closed_port, flags):
    result = run("roost-bench", "--server", closed_port, *flags.split())
    assert result.returncode == 2
    assert flags.split()[0] in result.stderr.decode()
