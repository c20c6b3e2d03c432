"""The HTTP port: health, metrics, the status page's data, and who may see them."""

import base64
import os
import re
import select
import shutil
import signal
import ssl
import subprocess
import time
from contextlib import ExitStack

import pytest

from authority import Authority
from programs import PATIENCE, ROOT, Server, wait_until
from stock_client import TREAP, Client, dictionary, operation, refusal, union_find
from web import HTTP, Web, write_tokens

ALERTS = ROOT / "docker/prometheus/alerts.yml"
GUARDED = "/", "/status.json", "/metrics"
READER, TENANT = "a-token-for-all-names", "a-token-for-one-team"


@pytest.fixture
def server(tmp_path):
    with Server(tmp_path, *HTTP, "--threads", 2, "--max-memory", "1GiB") as running:
        yield running


@pytest.fixture
def web(server):
    return Web(server)


def promtool(*arguments, stdin=""):
    program = shutil.which("promtool") or ROOT / "build/tools/promtool"
    result = subprocess.run([program, "check", *arguments], input=stdin, text=True,
                            capture_output=True, timeout=PATIENCE, check=False)
    assert result.returncode == 0, result.stdout + result.stderr


def nonzero(metrics, name):
    return {key.split()[1]: value
            for key, value in metrics.items() if key.startswith(f"{name} ") and value}


def names(status):
    return [row["name"] for row in status["dictionaries"]]


def test_operations_calls_and_errors_are_counted_exactly(server, client, web):
    client.create("d")
    client.put("d", b"k", b"text")
    with Client(server) as second:
        second.get("d", b"absent")
        assert web.metrics()["roost_connections"] == 2
    refusal(client.increment, "d", b"k", 1)
    client.batch("d", [operation("get", b"k"), operation("delete", b"x"),
                       operation("get", b"k", dictionary="none")])
    assert client.transact("d", [operation("expire", b"k", ttl_ms=10**9)]).applied
    assert not client.transact(
        "d", [operation("put", b"new"), operation("put", b"k", if_absent=True)]).applied
    client.put("d", b"big", bytes(3 * 2**20))
    batches = [[operation("get", b"k")] * 10, [operation("get", b"big")] * 2]
    replies = client.dictionary.Pipeline(
        (dictionary.PipelineRequest(dictionary="d", operations=each) for each in batches), PATIENCE)
    assert len(list(replies)) == 3  # The second is answered in two pieces, and is still one call.
    refusal(client.convert, "none", **TREAP)

    metrics = web.metrics()
    assert nonzero(metrics, "roost_operations_total") == {
        "get": 15, "put": 2, "delete": 1, "increment": 1, "expire": 1}
    assert nonzero(metrics, "roost_errors_total") == {"NOT_AN_INTEGER": 1, "NAME_NOT_FOUND": 2}
    calls = {"Create": 1, "Put": 2, "Get": 1, "Increment": 1, "Batch": 1, "Transact": 2,
             "Pipeline": 2, "Convert": 1}
    assert nonzero(metrics, "roost_calls_total") == calls
    assert nonzero(metrics, "roost_call_duration_seconds_count") == calls
    assert metrics["roost_call_duration_seconds_bucket Put +Inf"] == 2
    assert metrics["roost_call_duration_seconds_sum Put"] > 0
    wait_until(lambda: web.metrics()["roost_connections"] == 1)


def test_the_items_of_forest_calls_are_counted(client, web):
    forests = client.union_find
    forests.CreateForest(union_find.CreateForestRequest(name="f", max_set_size=2), PATIENCE)
    pairs = [{"left": b"a", "right": right} for right in (b"b", b"c")]
    forests.Union(union_find.UnionRequest(forest="f", pairs=pairs), PATIENCE)
    forests.Find(union_find.FindRequest(forest="f", elements=[b"a"] * 3), PATIENCE)
    [row] = web.status()["dictionaries"]
    assert (row["engine"], row["sets"], row["largest_set"]) == ("forest", 1, 2)
    forests.Erase(union_find.EraseRequest(forest="f", elements=[b"b"]), PATIENCE)

    metrics = web.metrics()
    assert nonzero(metrics, "roost_operations_total") == {
        "uf_union": 2, "uf_find": 3, "uf_erase": 1}
    assert nonzero(metrics, "roost_errors_total") == {"SET_TOO_LARGE": 1}
    wait_until(lambda: nonzero(web.metrics(), "roost_keys") == {"forest": 1})


def test_gauges_agree_with_the_api_and_series_do_not_grow_with_names(client, web, tmp_path):
    client.load("ordered", {b"a": b"", b"b": b""}, options=TREAP)
    client.publish("frozen", {b"a": b""})
    client.create("first")
    written = client.checkpoint().checkpoint_bytes
    series = web.metrics().keys()
    for number in range(119):
        client.create(f"more:{number:03}")

    expected = {"cuckoo": 120, "treap": 1, "perfect": 1}
    wait_until(lambda: nonzero(web.metrics(), "roost_dictionaries") == expected)
    metrics = web.metrics()
    assert metrics.keys() == series
    assert nonzero(metrics, "roost_keys") == {"treap": 2, "perfect": 1}
    [snapshot] = (tmp_path / "roost-data").glob("snapshot-*")
    assert metrics["roost_snapshot_bytes"] == snapshot.stat().st_size
    assert (metrics["roost_checkpoints_total"], metrics["roost_checkpoint_bytes"]) == (1, written)
    assert abs(metrics["roost_checkpoint_last_success_timestamp_seconds"] - time.time()) < 600
    info = client.info()
    assert metrics["roost_log_bytes"] == info.log_bytes < metrics["roost_log_appended_bytes_total"]
    assert metrics["roost_memory_used_bytes"] == pytest.approx(info.memory_bytes, rel=0.5)
    assert metrics["roost_memory_limit_bytes"] == 2**30
    assert metrics["process_resident_memory_bytes"] > 2**20

    assert len(names(web.status())) == 100 and web.status()["more"]
    some = web.status("?x=1&prefix=more%3A11")
    assert names(some) == [f"more:11{n}" for n in range(9)] and not some["more"]
    assert names(web.status("?prefix=%ff%")) == []


def test_promtool_accepts_the_metrics_and_alerts_and_the_manual_has_them_all(client, web):
    client.checkpoint()
    text = web.get("/metrics").text
    promtool("metrics", stdin=text)
    promtool("rules", ALERTS)

    manual = (ROOT / "docs/monitoring.md").read_text()
    exposed = set(re.findall(r"^# TYPE (\w+)", text, re.M))
    exposed.add("roost_certificate_expiry_timestamp_seconds")
    assert set(re.findall(r"`((?:roost|process)_\w+)", manual)) == exposed
    rules = ALERTS.read_text()
    assert {name.removesuffix("_bucket") for name in re.findall(r"roost_\w+", rules)} <= exposed
    assert re.findall(r"alert: (\w+)", rules) == re.findall(r"^\| `(Roost\w+)`", manual, re.M)


def test_a_failed_checkpoint_shows_until_one_succeeds(client, web, tmp_path):
    obstacle = tmp_path / "roost-data/checkpoint-0000000000000002"
    (obstacle / "full").mkdir(parents=True)
    refusal(client.checkpoint)
    assert web.metrics()["roost_checkpoint_failing"] and web.status()["server"]["checkpoint_failed"]
    shutil.rmtree(obstacle)
    client.checkpoint()
    metrics = web.metrics()
    assert not metrics["roost_checkpoint_failing"]
    assert metrics["roost_checkpoint_failures_total"] == metrics["roost_checkpoints_total"] == 1


def test_it_is_alive_but_not_ready_while_recovering_and_while_stopping(data):
    with data.serve() as (_, client):
        client.publish("s", {b"k": b"v"})
        client.load("d", {b"big": bytes(2**20)})
    [file] = data.files("snapshot")
    file.unlink()
    os.mkfifo(file)  # Recovery waits here, as it would for a slow disk.

    with data.start(*HTTP, wait=False) as server:
        web = Web(server)
        try:
            assert web.get("/readyz")[::2] == (503, "recovering\n")
            assert web.get("/healthz").status == 200
            assert web.metrics()["roost_ready"] == 0 and web.status()["state"] == "recovering"
        finally:
            writer = os.open(file, os.O_RDWR)
        server.address = server.wait_for_log(r"listening on (\S+)")[1]
        os.close(writer)
        assert web.get("/readyz").status == 200
        assert web.metrics()["roost_snapshot_damaged_versions"] == 1

        with Client(server) as client:
            request = dictionary.PipelineRequest(
                dictionary="d", operations=[operation("get", b"big")] * 200)
            unread = client.dictionary.Pipeline(iter([request]))
            next(unread)
            server.process.terminate()
            wait_until(lambda: web.get("/readyz")[::2] == (503, "stopping\n"))
            unread.cancel()
        assert server.wait() == 0


def test_it_only_reads_and_explains_what_it_refuses(web):
    for path in GUARDED:
        reply = web.get(path)
        assert reply.status == 200 and reply.headers["Cache-Control"] == "no-store"
        assert reply.headers["X-Content-Type-Options"] == "nosniff"
        [policy] = reply.headers.get_all("Content-Security-Policy")
        assert policy.startswith("default-src 'none'") and "unsafe" not in policy
    for method in ("POST", "PUT", "DELETE", "OPTIONS"):
        reply = web.get("/metrics", method=method, body=bytes(100_000))
        assert (reply.status, reply.headers["Allow"]) == (405, "GET, HEAD")
    assert web.get("/nothing").status == 404
    assert web.get("/healthz", Cookie="x" * 20_000).status == 431
    assert web.raw(b"*1\r\n$4\r\nPING\r\n").startswith(b"HTTP/1.1 400")

    head, last, body = web.raw(
        b"HEAD /healthz HTTP/1.1\r\n\r\nGET /healthz HTTP/1.0\r\n\r\n").split(b"\r\n\r\n")
    assert b"Content-Length: 6" in head and last.startswith(b"HTTP/1.1 200") and body == b"alive\n"


def test_silent_connections_give_way_and_do_not_hold_up_a_stop(server, client, web):
    with ExitStack() as stack:
        links = [stack.enter_context(web.connect()) for _ in range(64)]
        assert web.get("/healthz").status == 200
        assert links[0].recv(1) == b""
        assert not select.select(links[1:], [], [], 0)[0]
        links[1].sendall(b"GET /metr")
        assert client.names() == []
        client.channel.close()
        assert server.stop() == 0


def test_without_tokens_a_foreign_host_is_refused(web):
    for host in ("localhost", "LocalHost:9000", "127.0.0.1:1", "[::1]:80"):
        assert web.get("/metrics", Host=host).status == 200
    for host in ("roost.example", "localhost.example:80", "127.0.0.1.example", "[", ":"):
        assert [web.get(path, Host=host).status for path in GUARDED] == [403] * 3
        assert web.get("/readyz", Host=host).status == 200


def test_tokens_guard_all_but_health_and_a_prefix_narrows_the_view(data, tmp_path):
    with data.serve() as (_, client):
        client.load("team.a", {b"secret key": b"secret value"}, options=TREAP)
        client.load("other", {b"secret key": b"secret value"})
    flags = write_tokens(tmp_path, f"{READER} read", f"{TENANT} admin team.")
    with data.start(*HTTP, *flags) as server:
        web = Web(server)
        assert web.get("/healthz").status == web.get("/readyz").status == 200
        for path in GUARDED:
            for header in ("", "Bearer wrong", "Basic", "Basic =", "Basic !!!!", f"Basic {READER}"):
                reply = web.get(path, Authorization=header)
                assert reply.status == 401 and "Basic" in reply.headers["WWW-Authenticate"]
            reply = web.get(path, READER, Host="roost.example")
            assert reply.status == 200 and "secret" not in reply.text
        for user in ("", "a", "ab"):  # Each length of padding.
            basic = base64.b64encode(f"{user}:{READER}".encode()).decode()
            assert web.get("/metrics", Authorization=f"Basic {basic}").status == 200

        assert names(web.status(token=READER)) == ["other", "team.a"]
        assert web.get("/metrics", TENANT).status == 403
        narrow = web.status(token=TENANT)
        assert names(narrow) == ["team.a"] and "server" not in narrow and not narrow["curves"]
        for prefix, seen in (("o", []), ("te", ["team.a"]), ("team.a", ["team.a"]), ("team.b", [])):
            assert names(web.status(f"?prefix={prefix}", TENANT)) == seen

        write_tokens(tmp_path, f"{TENANT} admin team.")
        server.process.send_signal(signal.SIGHUP)
        wait_until(lambda: web.get("/", READER).status == 401)
    assert READER not in server.log


def test_mutual_tls_guards_all_but_health(tmp_path):
    authority = Authority(tmp_path)

    def trusting(identity=None):
        context = ssl.create_default_context(cafile=authority.cert)
        if identity:
            context.load_cert_chain(*identity)
        return context

    flags = *authority.issue("server", days=3).flags, "--tls-client-ca", authority.cert
    with Server(tmp_path, *HTTP, *flags) as server:
        probe, member = Web(server, trusting()), Web(server, trusting(authority.issue("member")))
        assert probe.get("/healthz").status == probe.get("/readyz").status == 200
        assert [probe.get(path).status for path in GUARDED] == [403] * 3
        assert [member.get(path).status for path in GUARDED] == [200] * 3
        with pytest.raises(OSError):
            Web(server, trusting(Authority(tmp_path, "other").issue("stranger"))).get("/metrics")
        with pytest.raises(OSError):
            Web(server).get("/metrics")

        def days_left():
            expiry = member.metrics()["roost_certificate_expiry_timestamp_seconds"]
            return round((expiry - time.time()) / 86400)

        assert days_left() == 3
        authority.issue("server", days=9)
        server.process.send_signal(signal.SIGHUP)
        wait_until(lambda: days_left() == 9)
