"""TLS and mutual TLS in roostd, and the credentials of roost and roost-bench."""

import queue
import shutil
import signal
import socket
import ssl
from types import SimpleNamespace

import grpc
import pytest

from authority import Authority, Identity, openssl
from programs import PATIENCE, Server, run
from stock_client import dictionary
from terminal import Roost

ADMIN, READER = "admin-0123456789abcdef", "reader-0123456789abcdef"
SMALL_BENCH = ["--keys", 10, "--duration", "10ms", "--connections", 1]


@pytest.fixture(scope="module")
def pki(tmp_path_factory):
    directory = tmp_path_factory.mktemp("pki")
    ca, other_ca = Authority(directory), Authority(directory, "other-ca")
    return SimpleNamespace(
        ca=ca, other_ca=other_ca, trust=["--tls-ca", ca.cert],
        server=Authority(directory, "intermediate", ca).issue("server"), client=ca.issue("client"),
        stranger=other_ca.issue("stranger"), expired=ca.issue("expired", days=-1),
        elsewhere=ca.issue("elsewhere", "DNS:db.example", kind=["-newkey", "rsa:2048"]))


def copied(identity, directory):
    return Identity(shutil.copy(identity.cert, directory / "my.crt"),
                    shutil.copy(identity.key, directory / "my.key"))


def hang_up(server, expected):
    start = len(server.log)
    server.process.send_signal(signal.SIGHUP)
    server.wait_for_log(expected, start)


def test_each_way_to_ask_for_tls(tmp_path, pki):
    with Server(tmp_path, *pki.server.flags) as server:
        roost = Roost(server.address)
        roost("create", "d", *pki.trust)
        assert run("roost-bench", "--server", server.address, *SMALL_BENCH,
                   *pki.trust).returncode == 0
        for flags, env in [([], {"ROOST_TLS_CA": pki.ca.cert}),
                           (["--tls"], {"SSL_CERT_FILE": pki.ca.cert}),
                           ([], {"ROOST_TLS": "1", "SSL_CERT_FILE": pki.ca.cert}),
                           (pki.trust, {"ROOST_TLS_CA": pki.other_ca.cert})]:
            assert run("roost", "count", "d", *flags, env=roost.env | env).stdout == b"0\n"


def test_tls_over_a_unix_socket(tmp_path, pki):
    with Server(tmp_path, *pki.server.flags, listen=f"unix:{tmp_path}/socket") as server:
        Roost(server.address)("ping", *pki.trust)
        assert "it uses TLS" in Roost(server.address).error(3, "ping")


def test_a_failed_connection_names_its_cause_and_the_flag(tmp_path, pki):
    for identity, flags, cause, flag in [
        (pki.server, [], "it uses TLS", "--tls-ca"),
        (None, pki.trust, "the server does not", "Leave out the --tls"),
        (pki.stranger, pki.trust, "is not trusted", "--tls-ca"),
        (pki.expired, pki.trust, "has expired", "--tls-cert"),
        (pki.elsewhere, pki.trust, "not for the name 127.0.0.1", "--tls-server-name"),
    ]:
        with Server(tmp_path, *(identity.flags if identity else [])) as server:
            for command in ["roost", "ping"], ["roost-bench"]:
                result = run(*command, "--server", server.address, *flags)
                message = result.stderr.decode()
                assert result.returncode == 3 and cause in message and flag in message, message
                assert len(message.splitlines()) == 2 and "running" not in message
            if identity is pki.elsewhere:
                Roost(server.address)("ping", *flags, "--tls-server-name", "db.example")
            assert ("expired at" in server.log) == (identity is pki.expired)


def test_mutual_tls_admits_only_current_certificates_of_its_ca(tmp_path, pki):
    clients = shutil.copy(pki.ca.cert, tmp_path / "clients.crt")
    with Server(tmp_path, *pki.server.flags, "--tls-client-ca", clients) as server:
        roost = Roost(server.address)
        roost("create", "d", *pki.trust, *pki.client.flags)
        assert "demands a certificate" in roost.error(3, "list", *pki.trust)
        for identity in pki.stranger, pki.expired:
            message = roost.error(3, "list", *pki.trust, *identity.flags)
            assert "refused the client's certificate" in message and "--tls-client-ca" in message

        shutil.copy(pki.other_ca.cert, clients)
        hang_up(server, "using the certificate")
        roost("list", *pki.trust, *pki.stranger.flags)
        roost.error(3, "list", *pki.trust, *pki.client.flags)


def test_sighup_renews_certificates_and_keeps_connections(tmp_path, pki):
    files = copied(pki.server, tmp_path)
    credentials = grpc.ssl_channel_credentials(pki.ca.cert.read_bytes())
    with Server(tmp_path, *files.flags) as server, grpc.secure_channel(
            server.address, credentials, [("grpc.enable_http_proxy", 0)]) as channel:
        roost = Roost(server.address)
        roost("create", "d", *pki.trust)
        request, requests = dictionary.PipelineRequest(dictionary="d"), queue.Queue()
        replies = channel.stream_stream("/roost.v1.DictionaryService/Pipeline")(
            iter(requests.get, None), PATIENCE)
        requests.put(request.SerializeToString())
        next(replies)

        copied(pki.expired, tmp_path)
        hang_up(server, "expired at.*old certificates stay")
        new = pki.stranger.cert.read_bytes()
        for written, cause in [(new[:200], "cut short"), (new + b"-----BEG", "cut short"),
                               (new, "is not the key")]:
            files.cert.write_bytes(written)
            hang_up(server, f"{cause}.*old certificates stay")
            roost("ping", *pki.trust)
        shutil.copy(pki.stranger.key, files.key)
        hang_up(server, "using the certificate")
        roost("ping", "--tls-ca", pki.other_ca.cert)
        roost.error(3, "ping", *pki.trust)

        requests.put(request.SerializeToString())
        requests.put(None)
        assert len(list(replies)) == 1


def test_bad_files_are_named_by_the_server_and_by_the_client(tmp_path, pki):
    cert, key = pki.server
    locked, cut, missing = tmp_path / "locked.key", tmp_path / "cut.crt", tmp_path / "missing"
    openssl("pkey", "-in", key, "-aes128", "-passout", "pass:secret", "-out", locked)
    cut.write_bytes(cert.read_bytes()[:-100])
    for identity, culprit, cause in [
        (Identity(missing, key), missing, "No such file"),
        (Identity(key, key), key, "BEGIN CERTIFICATE"),
        (Identity(cert, cert), cert, "BEGIN PRIVATE KEY"),
        (Identity(cut, key), cut, "certificate"),
        (Identity(tmp_path, key), tmp_path, ""),
        (Identity(cert, locked), locked, "encrypted"),
        (Identity(cert, pki.client.key), pki.client.key, "is not the key"),
    ]:
        for command, code in (["roostd", "--listen", "127.0.0.1:0"], 1), \
                             (["roost", "ping", "--server", "unix:none", *pki.trust], 2):
            result = run(*command, *identity.flags, cwd=tmp_path)
            assert result.returncode == code, result.stderr
            assert cause in result.stderr.decode().split(f" {culprit}: ")[1]
    assert not (tmp_path / "roost-data").exists()
    for flags in ["--tls-ca", key], ["--tls-ca", ""], ["--tls-cert", cert]:
        Roost("unix:none", tmp_path).error(2, "ping", *flags)
        assert run("roost-bench", "--server", "unix:none", *flags, cwd=tmp_path).returncode == 2


def test_failed_handshakes_do_not_flood_the_log(tmp_path, pki):
    distrust = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    with Server(tmp_path, *pki.server.flags) as server:
        host, port = server.address.split(":")
        start = len(server.log.splitlines())
        for _ in range(50):
            with socket.create_connection((host, port), PATIENCE) as plain:
                plain.sendall(b"GET / HTTP/1.1\r\n\r\n")
            with socket.create_connection((host, port), PATIENCE) as plain, \
                    pytest.raises(ssl.SSLCertVerificationError):
                distrust.wrap_socket(plain, server_hostname=host)
        Roost(server.address)("ping", *pki.trust)
    assert len(server.log.splitlines()) - start < 10, server.log


def test_tokens_in_the_clients(tmp_path, pki):
    tokens, mine = tmp_path / "tokens", tmp_path / "mine"
    tokens.write_text(f"{ADMIN} admin\n{READER} read\n")
    mine.write_text(ADMIN + "\r\n")
    with Server(tmp_path, "--tokens", tokens, *pki.server.flags) as server:
        roost = Roost(server.address)
        roost.env["ROOST_TLS_CA"] = pki.ca.cert
        assert "needs a token" in roost.out("ping")
        assert roost.json("ping") == [{"server": server.address}]
        assert "--token-file" in roost.error(4, "list")
        assert run("roost-bench", *SMALL_BENCH, env=roost.env).returncode == 4
        assert run("roost-bench", *SMALL_BENCH, "--token-file", mine, env=roost.env).returncode == 0

        roost.env["ROOST_TOKEN"] = READER + "\n"
        assert "role and prefix" in roost.error(4, "create", "d")
        roost("import", "d", "-", "--token-file", mine, stdin=b"key\n")
        assert roost.out("count", "d") == "1\n"
        for path in tokens, ADMIN, tmp_path:
            assert ADMIN not in roost.error(2, "list", "--token-file", path)
        for token, code in ("unknown-secret", 4), ("secret\nsecret", 2), ("secreté", 2):
            roost.env["ROOST_TOKEN"] = token
            assert "secret" not in roost.error(code, "ping")
        roost.env |= {"ROOST_TOKEN": "", "ROOST_TOKEN_FILE": mine}
        roost("drop", "d")
