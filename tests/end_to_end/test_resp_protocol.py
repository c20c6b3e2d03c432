"""How the Redis port takes its input: in pieces, past the limits, and from peers that misbehave."""

import select
import signal
import socket

import pytest

from programs import MEASURED, Server, run
from resp_client import RESP, Link, encode, port_of

KIB = 1024
MIB = 1024 * KIB


@pytest.fixture
def resp_server(tmp_path):
    with Server(tmp_path, *RESP, "--threads", 1, "--durability", "async",
                env=MEASURED) as running:
        yield running


def test_requests_may_be_split_at_any_byte(resp_server, link):
    data = encode("SET", "k", "a\r\n$1") + b"APPEND k \"b c\"\r\n" + encode("GETDEL", "k")
    with Link(resp_server) as other:
        for cut in range(1, len(data)):
            link.send(data[:cut])
            assert other("PING") == "PONG"  # The one thread has now seen the first piece.
            link.send(data[cut:])
            assert [link.read().plain() for _ in range(3)] == ["OK", 8, b"a\r\n$1b c"]


def test_replies_keep_their_order_around_large_values_and_slow_commands(link):
    large = bytes(range(256)) * (12 * KIB)
    assert link("SET", "large", large) == "OK"
    round_of_requests = [["INCR", "n"], ["GET", "large"], ["GET", "large"], ["INCR", "n"],
                         ["DBSIZE"], ["EXPIRE", "large", 1000], ["EXPIRE", "large", 1000]]
    assert link.pipeline(round_of_requests * 4) == [
        reply for n in (1, 3, 5, 7) for reply in (n, large, large, n + 1, 2, 1, 1)]


def test_a_peer_that_has_finished_sending_gets_its_replies(link):
    link.send(b"SET a 1\r\nKEYS *\r\nGET a\r\n*2\r\n$3\r\nGET")
    link.socket.shutdown(socket.SHUT_WR)
    assert link.rest() == b"+OK\r\n*1\r\n$1\r\na\r\n$1\r\n1\r\n"


def test_a_length_past_the_limit_is_refused_before_its_bytes_come(resp_server, link):
    assert link("PING") == "PONG"
    before = resp_server.peak_bytes()
    link.send(b"*4\r\n$3\r\nSET\r\n$1\r\nk\r\n$%d\r\n" % (100 * MIB))
    assert link.read().plain() == "-ERR an argument has 104857600 bytes, and the limit is 3 MiB"
    for _ in range(100):
        link.send(b"FLUSHDB\n" * (MIB // 8))
    link.send(b"\r\n$2\r\nNX\r\n")
    assert link("EXISTS", "k") == 0
    assert resp_server.peak_bytes() - before < 32 * MIB


def test_each_limit_is_named_and_the_connection_goes_on(link):
    value = b"v" * (3 * MIB)
    assert link("SET", b"k" * (64 * KIB), value) == link("SET", "k", value) == "OK"
    for words, cause in [
        (["SET", "k", value + b"v"], "limit is 3 MiB"),
        (["APPEND", "k", "v"], "exceeds maximum allowed size"),
        (["SETRANGE", "k", 2**63 - 1, "v"], "exceeds maximum allowed size"),
        (["GET", b"k" * (64 * KIB + 1)], "limit of 64 KiB"),
        (["MSET", "k", "lost", b"k" * (64 * KIB + 1), "v"], "limit of 64 KiB"),
        (["MSET", "k", value, "b", value, "c", value], "limit of 8 MiB"),
        (["DEL", *["k"] * 65_537], "limit is 65536"),
        (["DEL", *["k"] * 200_000], "limit is 131073"),
        (["MGET", *["k"] * 22], "limit of 64 MiB"),
        (["KEYS", "*" * (4 * KIB + 1)], "limit is 4 KiB"),
        (["CLIENT", "SETNAME", "n" * (KIB + 1)], "longer than 1024 bytes"),
    ]:
        refusal, length = link.pipeline([words, ["STRLEN", "k"]])
        assert refusal.startswith("-ERR ") and cause in refusal
        assert length == len(value)
    assert link("EXPIRE", "k", 10**15) == 1 and link("PEXPIRETIME", "k") == 253_402_300_799_999


def test_a_transaction_past_a_limit_changes_nothing(link):
    value = b"v" * (3 * MIB)
    assert link("SET", "large", value) == "OK"
    for requests, cause in [
        ([["SET", "b", value + b"v"]], "previous errors"),
        ([["SET", "b", value]] * 11, "previous errors"),
        ([["EXISTS", *["b"] * 32_768]] * 2, "previous errors"),
        ([["SET", b"k" * (64 * KIB + 1), 1]], "limit of 64 KiB"),
        ([["SETRANGE", "large", 0, "w"]] * 11, "writes more than 32 MiB"),
        ([["GET", "large"]] * 22, "limit of 64 MiB"),
        ([["APPEND", "large", "v"]], "exceeds maximum allowed size"),
        ([["KEYS", "?" * KIB]] * 5, "previous errors"),
        ([["INFO"]] * 257, "previous errors"),
        ([words for number in range(1, 66) for words in (["SELECT", number], ["SET", "a", 1])],
         "would make 65 dictionaries"),
        ([["SELECT", "missing"]], "no dictionary named"),
    ]:
        refusal = link.transact(["SET", "a", 1], *requests, ["SELECT", 1])
        assert refusal.startswith("-EXECABORT ") and cause in refusal
        assert link("KEYS", "*") == [b"large"]


def test_a_line_without_end_is_refused(link):
    link.send(b"x" * MIB)
    assert link.rest() == b"-ERR Protocol error: too big inline request\r\n"


def test_a_pattern_cannot_take_exponential_time(link):
    assert link("SET", "a" * 60_000, 1) == "OK"
    assert link("KEYS", "a*" * 2000 + "b") == []
    assert link("KEYS", "a*" * 2000) == [b"a" * 60_000]


def test_a_large_value_is_no_number_however_often_that_is_asked(link):
    """Reading all of it each time would take minutes."""
    assert link("SET", "zeros", b"0" * (3 * MIB)) == "OK"
    assert set(link.transact(*[["INCR", "zeros"]] * 50_000)) == {
        "-ERR value is not an integer or out of range"}


def test_a_client_that_never_reads_is_held_back_and_loses_nothing(resp_server, link):
    value = b"v" * (256 * KIB)
    assert link("SET", "k", value) == "OK"
    before = resp_server.peak_bytes()
    link.send((encode("GET", "k") + encode("INCR", "served")) * 1000)
    filler = memoryview(encode("EXISTS", b"f" * 60_000))
    sent = 0
    while select.select([], [link.socket], [], 0.3)[1]:
        sent += link.socket.send(filler[sent % len(filler):])
        assert sent < 128 * MIB, "the server reads without limit"
    with Link(resp_server) as other:
        assert int(other("GET", "served") or 0) < 200
    assert resp_server.peak_bytes() - before < 160 * MIB
    for number in range(1, 1001):
        assert (link.read().content, link.read().content) == (value, number)
    assert {link.read().content for _ in range(sent // len(filler))} <= {0}


def test_a_pipeline_may_be_sent_whole_before_any_reply_is_read(link):
    text = b"x" * (64 * KIB)
    assert link.pipeline([["ECHO", text]] * 560) == [text] * 560


@pytest.mark.parametrize("start", [b"POST / HTTP/1.1", b"GET /a HTTP/1.1", b"OPTIONS * HTTP/1.0",
                                   b"SET /a HTTP/1.1", b"Host: localhost"])
def test_http_closes_the_connection_and_changes_nothing(resp_server, link, start):
    with Link(resp_server) as browser:
        browser.send(start + b"\r\nContent-Type: text/plain\r\n\r\nSET a 1\r\n"
                     + encode("SET", "b", 1))
        assert browser.rest() == b""
    assert link("DBSIZE") == 0
    resp_server.wait_for_log("sent HTTP to the Redis port")


def test_a_stop_answers_what_was_applied_and_waits_for_no_idle_client(data):
    with data.start(*RESP) as server, Link(server) as idle, Link(server) as busy:
        assert idle("PING") == "PONG"
        busy.send(encode("INCR", "n") * 50_000)
        assert busy.read().content == 1
        server.process.send_signal(signal.SIGTERM)
        assert idle.rest() == b""
        answered = 1 + busy.rest().count(b"\r\n")
        busy.socket.shutdown(socket.SHUT_WR)
        assert server.wait() == 0
    with data.start(*RESP) as server, Link(server) as link:
        assert int(link("GET", "n")) == answered


def test_a_unix_socket_is_served_and_removed(tmp_path):
    with Server(tmp_path, "--resp-listen", "unix:resp.sock"), Link(tmp_path / "resp.sock") as link:
        assert link("PING") == "PONG"
    assert not (tmp_path / "resp.sock").exists()


def test_a_port_in_use_is_refused_by_its_flag(resp_server, tmp_path):
    result = run("roostd", "--listen", "127.0.0.1:0", "--durability", "none",
                 "--resp-listen", f"127.0.0.1:{port_of(resp_server)}", cwd=tmp_path)
    assert result.returncode == 1 and b"--resp-listen" in result.stderr
