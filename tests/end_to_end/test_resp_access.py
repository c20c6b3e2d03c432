"""Tokens, TLS, the limit on connections and the metrics, on the Redis port."""

import signal
import ssl

import pytest

from authority import Authority
from programs import Server, wait_until
from resp_client import RESP, Link
from stock_client import Client, catalog
from web import HTTP, Web, write_tokens

TOKENS = {name: f"{name}-0123456789abcdef" for name in ["read", "write", "shop"]}
LINES = [f"{TOKENS['read']} read", f"{TOKENS['write']} write", f"{TOKENS['shop']} write shop:"]
NOAUTH = "-NOAUTH Authentication required."


@pytest.fixture
def resp_server(tmp_path):
    with Server(tmp_path, *RESP, *write_tokens(tmp_path, *LINES)) as running:
        yield running
    assert not any(token in running.log for token in TOKENS.values())


def reload(server, what):
    start = len(server.log)
    server.process.send_signal(signal.SIGHUP)
    server.wait_for_log(what, start)


def every_request(link):
    """A request of the right length for each command, with the command's flags."""
    assert link("AUTH", TOKENS["write"]) == "OK"
    requests = []
    for name, arity, flags, *_, subcommands in link("COMMAND"):
        for name, arity, flags, *_ in subcommands or [(name, arity, flags)]:
            words = name.decode().split("|")
            requests.append((words + ["1"] * (abs(arity) - len(words)), flags))
    return requests


def test_nothing_but_authentication_works_without_a_token(resp_server, link):
    with Link(resp_server) as stranger:
        for words, _ in every_request(link):
            if words[0] not in ("auth", "hello", "quit"):
                assert NOAUTH[1:] in stranger(*words), words
        assert stranger("HELLO", 3).startswith("-NOAUTH HELLO must be called")
        for wrong in (["AUTH", "wrong"], ["AUTH", ""], ["HELLO", 3, "AUTH", "default", "wrong"]):
            assert stranger(*wrong).startswith("-WRONGPASS")
        assert stranger("GET", "a") == NOAUTH
        hello, stored = stranger.pipeline(
            [["HELLO", 3, "AUTH", "anyone", TOKENS["write"]], ["SET", "a", "v" * 100_000]])
        assert (hello[b"proto"], stored) == (3, "OK")


@pytest.mark.parametrize("header", [b"*11\r\n", b"*2\r\n$4\r\nAUTH\r\n$16385\r\n"])
def test_a_stranger_may_send_only_small_requests(link, header):
    link.send(header)
    assert link.rest().startswith(b"-ERR Protocol error: unauthenticated")


def test_a_reader_can_run_no_write(link):
    requests = every_request(link)
    assert link.pipeline([["SET", 1, 5], ["AUTH", TOKENS["read"]]]) == ["OK", "OK"]
    for words, flags in requests:
        if "write" in flags or "readonly" in flags:
            assert str(link(*words)).startswith("-NOPERM") == ("write" in flags), words
    assert link.transact(["GET", 1], ["DEL", 1]).startswith("-EXECABORT")
    assert link.transact(["GET", 1], ["TTL", 1]) == [b"5", -1]


def test_a_prefix_binds_every_command_and_hides_the_rest(resp_server, link):
    with Client(resp_server) as client:
        for name in ("shop:a", "hr"):
            client.catalog.Create(catalog.CreateRequest(name=name),
                                  metadata=[("authorization", f"Bearer {TOKENS['write']}")])
    requests = every_request(link)
    assert link.pipeline([["SET", 1, 5], ["AUTH", TOKENS["shop"]]]) == ["OK", "OK"]
    for words, flags in requests:
        if "write" in flags or "readonly" in flags:
            assert link(*words).startswith("-NOPERM"), words
    for outside in (0, "hr", "missing"):
        assert link("SELECT", outside).startswith("-NOPERM")
    assert link.pipeline([["SELECT", "shop:a"], ["SET", "a", 1]]) == ["OK", "OK"]
    assert "NOPERM" in link.transact(["SELECT", 0], ["GET", 1])
    info = link("INFO")
    assert b"redis_version" in info and b"db0" not in info and b"used_memory" not in info


def test_a_token_that_is_removed_or_lowered_is_so_on_open_connections(resp_server, link, tmp_path):
    with Link(resp_server) as reader:
        assert reader("AUTH", TOKENS["read"]) == "OK"
        assert link("AUTH", TOKENS["write"]) == link("MULTI") == "OK"
        assert link("SET", "a", 1) == "QUEUED"
        write_tokens(tmp_path, f"{TOKENS['write']} read")
        reload(resp_server, "read 1 token")
        assert reader("GET", "a") == NOAUTH
    assert "NOPERM" in link("EXEC")
    assert link("GET", "a") is None


def tls_context(authority, identity=None):
    context = ssl.create_default_context(cafile=authority.cert)
    if identity:
        context.load_cert_chain(*identity)
    return context


def test_tls_is_served_with_the_latest_certificate(tmp_path):
    old, new = Authority(tmp_path, "old"), Authority(tmp_path, "new")
    value = bytes(range(256)) * 8192
    with Server(tmp_path, *RESP, *old.issue("server").flags) as server:
        with Link(server) as plain:
            plain.send(b"SET a plain\r\n")
            with pytest.raises(ConnectionResetError):
                plain.read()
        with Link(server, tls_context(old)) as link:
            assert link.pipeline([["GET", "a"], ["SET", "a", value], ["GET", "a"], ["DBSIZE"]]
                                 ) == [None, "OK", value, 1]
            new.issue("server")
            reload(server, "using the certificate")
            with Link(server, tls_context(new)) as later:
                assert later("STRLEN", "a") == link("STRLEN", "a") == len(value)


def test_mutual_tls_admits_only_the_holders_of_a_certificate(tmp_path):
    ours, theirs = Authority(tmp_path, "ours"), Authority(tmp_path, "theirs")
    flags = [*ours.issue("server").flags, "--tls-client-ca", ours.cert]
    with Server(tmp_path, *RESP, *flags) as server:
        for identity in (None, theirs.issue("stranger")):
            with pytest.raises((ssl.SSLError, ConnectionError)):
                with Link(server, tls_context(ours, identity)) as link:
                    link("SET", "a", 1)
        with Link(server, tls_context(ours, ours.issue("friend"))) as link:
            assert link("EXISTS", "a") == 0


def test_a_stranger_is_sent_away_in_time_and_others_may_stay_idle(resp_server, link):
    assert link("AUTH", TOKENS["read"]) == "OK"
    with Link(resp_server) as stranger:
        assert stranger.rest() == b""
    assert link("PING") == "PONG"


def test_both_ports_share_the_limit_on_connections(tmp_path):
    def is_served():
        with Link(server) as newcomer:
            try:
                return newcomer("PING") == "PONG"
            except ConnectionError:
                return False

    with Server(tmp_path, *RESP, "--max-connections", 2) as server, Client(server) as client:
        client.info()
        with Link(server) as link:
            assert link("PING") == "PONG"
            assert not is_served()
            assert b"connected_clients:1\r\n" in link("INFO", "clients")
        wait_until(is_served)


def test_the_metrics_count_commands_operations_and_errors(tmp_path):
    with Server(tmp_path, *RESP, *HTTP) as server, Link(server) as link:
        link.pipeline([["SET", "a", "x"], ["GET", "a"], ["GET", "b"], ["MSET", "b", 1, "c", 2],
                       ["INCR", "a"], ["DBSIZE"], ["LPUSH", "a", 1]])
        lines = Web(server).get("/metrics").text.splitlines()
    for series in ['calls_total{protocol="resp",method="get"} 2',
                   'calls_total{protocol="resp",method="dbsize"} 1',
                   'calls_total{protocol="resp",method="unknown"} 1',
                   'call_duration_seconds_count{protocol="resp",method="mset"} 1',
                   'operations_total{protocol="resp",kind="put"} 3',
                   'errors_total{protocol="resp",reason="NOT_AN_INTEGER"} 1',
                   'connections{protocol="resp"} 1', 'connections{protocol="grpc"} 0']:
        assert f"roost_{series}" in lines
