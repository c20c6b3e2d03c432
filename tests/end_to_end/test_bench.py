"""roost-bench against the real server, and against one that answers wrongly."""

import json
import signal
import socket
import subprocess

import grpc
import pytest

from faulty_server import FaultyServer, generate_messages
from programs import BIN, PATIENCE, environment, run


def bench(address, *flags, keys=1000):
    return run("roost-bench", "--server", address, "--keys", keys, "--duration", "50ms", *flags)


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


@pytest.mark.parametrize("workload", ["get", "put", "union"])
@pytest.mark.parametrize("depth", [1, 256])
def test_a_run_reports_figures_that_agree(server, workload, depth):
    result = bench(server.address, "--workload", workload, "--depth", depth,
                   "--connections", 3, "--threads", 2, "--json")
    assert result.returncode == 0, result.stderr
    report = json.loads(result.stdout)
    assert (report["errors"], report["misses"], report["wrong_answers"]) == (0, 0, 0)
    assert report["operations"] >= 3 * depth
    assert report["ops_per_second"] == pytest.approx(
        report["operations"] / report["seconds"], rel=0.01)
    assert 0 < report["p50_us"] <= report["p99_us"] <= report["p999_us"] <= report["max_us"]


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
    command = [BIN / "roost-bench", "--server", server.address, "--engine", "chaining",
               "--keys", "1234", "--duration", "2m"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, env=environment()) as process:
        try:
            name = process.stderr.readline().split()[-1].decode()
            summary = catalog("Stats", name=name).summary
            process.send_signal(signal.SIGINT)
            assert process.wait(PATIENCE) == 130
        finally:
            process.kill()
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
    report = json.loads(result.stdout)
    counted = [name for name in ("errors", "misses", "wrong_answers") if report[name]]
    assert (result.returncode, counted) == ((1, [counter]) if fault else (0, []))
    assert ("Pipeline" in server.calls) == (depth > 1)
    assert server.dropped


@pytest.mark.parametrize("fault, counter", [
    (None, None), ("wrong value", "wrong_answers"), ("lost write", "wrong_answers"),
    ("missing key", "misses"), ("refusal", "errors")])
def test_each_kind_of_wrong_set_is_counted(messages, fault, counter):
    server = FaultyServer(messages, fault)
    with server.serving() as address:
        result = bench(address, "--workload", "union", "--depth", 8, "--json", keys=40)
    report = json.loads(result.stdout)
    counted = [name for name in ("errors", "misses", "wrong_answers") if report[name]]
    assert (result.returncode, counted) == ((1, [counter]) if fault else (0, []))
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
    "--workload put --engine perfect",
])
def test_bad_usage_names_the_flag(closed_port, flags):
    result = run("roost-bench", "--server", closed_port, *flags.split())
    assert result.returncode == 2
    assert flags.split()[0] in result.stderr.decode()
