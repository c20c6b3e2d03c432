"""Debian's own Redis clients, unchanged."""

import csv
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
import redis

from programs import PATIENCE
from resp_client import encode, port_of


def run_tool(tool, server, *arguments, stdin=b""):
    result = subprocess.run(
        [tool, "-h", "127.0.0.1", "-p", str(port_of(server)), *map(str, arguments)],
        input=stdin, capture_output=True, timeout=PATIENCE, check=True)
    assert result.stderr == b""
    return result.stdout.decode()


@pytest.fixture
def python_redis(resp_server):
    with redis.Redis("127.0.0.1", port_of(resp_server), db=2, client_name="test",
                     socket_timeout=PATIENCE) as connected:
        yield connected


@pytest.mark.parametrize("protocol", ["-2", "-3"])
def test_redis_cli_runs_commands(resp_server, protocol):
    assert run_tool("redis-cli", resp_server, protocol, "-n", 3, "set", "a", "b c") == "OK\n"
    script = b"get a\nselect 3\nget a\nlpush a 1\nping\n"
    assert run_tool("redis-cli", resp_server, protocol, "--no-raw", stdin=script).splitlines() == [
        "(nil)", "OK", '"b c"',
        "(error) ERR unknown command 'lpush', with args beginning with: 'a' '1' ", "PONG"]
    assert "key [key ...]" in run_tool("redis-cli", resp_server, protocol, "help", "mget")


def test_redis_cli_pipes_and_scans(resp_server):
    keys = [f"key:{number}" for number in range(3000)]
    piped = b"".join(encode("SET", key, 1) for key in keys) + b"SET other 'in line'\r\n"
    assert "errors: 0, replies: 3001" in run_tool("redis-cli", resp_server, "--pipe", stdin=piped)
    assert sorted(run_tool("redis-cli", resp_server, "--scan").split()) == sorted(keys + ["other"])
    matched = run_tool("redis-cli", resp_server, "--scan", "--pattern", "*:29?")
    assert sorted(matched.split()) == keys[290:300]
    assert "3001 strings" in run_tool("redis-cli", resp_server, "--bigkeys")


@pytest.mark.parametrize("depth", [1, 50])
def test_redis_benchmark_runs(resp_server, link, depth):
    report = run_tool("redis-benchmark", resp_server, "-t", "ping,get,set,incr,mset", "--csv",
                      "-n", 1000, "-c", 10, "-P", depth)
    assert [row["test"] for row in csv.DictReader(report.splitlines())] == [
        "PING_INLINE", "PING_MBULK", "SET", "GET", "INCR", "MSET (10 keys)"]
    assert link("GET", "counter:__rand_int__") == b"1000"


def test_python_reads_what_the_server_says_about_itself(python_redis, resp_server):
    assert python_redis.set("a", 1, ex=1000) and 0 < python_redis.ttl("a") <= 1000
    info = python_redis.info()
    assert (info["redis_version"], info["role"], info["db2"]["keys"]) == ("7.0.0", "master", 1)
    assert (info["process_id"], info["tcp_port"]) == (resp_server.process.pid, port_of(resp_server))
    assert python_redis.config_get("append*") == {"appendonly": "yes", "appendfsync": "always"}
    client = python_redis.client_info()
    assert (client["id"], client["name"], client["db"]) == (python_redis.client_id(), "test", 2)
    assert python_redis.command()["mset"]["step_count"] == 2


@pytest.mark.parametrize("transaction", [False, True])
def test_python_pipelines(python_redis, transaction):
    pipeline = python_redis.pipeline(transaction)
    for number in range(2000):
        pipeline.set(number, number).incr(number)
    pipeline.set("text", "x").incr("text").dbsize().keys("te*").flushdb().set("last", 1).dbsize()
    *counts, _, error, size, keys, _, _, size_after = pipeline.execute(raise_on_error=False)
    assert counts[1::2] == list(range(1, 2001))
    assert str(error) == "value is not an integer or out of range"
    assert (size, keys, size_after) == (2001, [b"text"], 1)
    assert list(python_redis.scan_iter()) == [b"last"]


def test_python_transactions_lose_no_update(python_redis):
    def add_one(pipeline):
        seen = int(pipeline.get("total") or 0)
        pipeline.multi()
        pipeline.set("total", seen + 1)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: python_redis.transaction(add_one, "total"), range(200)))
    assert python_redis.get("total") == b"200"


def test_the_opening_of_current_clients_is_answered(link):
    hello, *labels, info = link.pipeline([
        ["HELLO", 3], ["CLIENT", "SETINFO", "LIB-NAME", "redis-py"],
        ["CLIENT", "SETINFO", "lib-ver", "5.0.1"], ["CLIENT", "INFO"]])
    assert (hello[b"proto"], hello[b"version"], labels) == (3, b"7.0.0", ["OK", "OK"])
    assert info.startswith(b"txt:id=") and info.endswith(b" lib-name=redis-py lib-ver=5.0.1\n")
    assert link("CLIENT", "SETINFO", "colour", "red") == "-ERR Unrecognized option 'colour'"
    assert "cannot contain spaces" in link("CLIENT", "SETINFO", "lib-ver", "5 db=1")
    assert "SETNAME name" in link("CLIENT", "HELP")
