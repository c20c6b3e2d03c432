"""A client of roostd's Redis port that hides nothing of the protocol, and Redis itself."""

import socket
import subprocess
from contextlib import contextmanager
from typing import NamedTuple

from programs import PATIENCE, wait_until

RESP = "--resp-listen", "127.0.0.1:0"


class Reply(NamedTuple):
    kind: str  # The protocol's first byte.
    content: object

    def plain(self):
        """Bulk strings are bytes, statuses are text, and errors are text that starts with -."""
        if isinstance(self.content, list):
            items = [item.plain() for item in self.content]
            return dict(zip(items[::2], items[1::2])) if self.kind == "%" else items
        return f"-{self.content}" if self.kind == "-" else self.content


def port_of(server):
    return int(server.wait_for_log(r"Redis clients are served at 127\.0\.0\.1:(\d+)")[1])


def encode(*words):
    words = [word if isinstance(word, bytes) else str(word).encode() for word in words]
    return b"*%d\r\n" % len(words) + b"".join(b"$%d\r\n%s\r\n" % (len(w), w) for w in words)


class Link:
    """One connection, to a Server or to the path of a socket. `tls` is an SSLContext."""

    def __init__(self, target, tls=None):
        if hasattr(target, "process"):
            self.socket = socket.create_connection(("127.0.0.1", port_of(target)), PATIENCE)
            self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        else:
            self.socket = socket.socket(socket.AF_UNIX)
            self.socket.settimeout(PATIENCE)
            self.socket.connect(str(target))
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_hostname="localhost")
        self.input = self.socket.makefile("rb")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.input.close()
        self.socket.close()

    def send(self, data):
        self.socket.sendall(data)

    def read(self):
        line = self.input.readline()
        if not line.endswith(b"\r\n"):
            raise ConnectionResetError("the server closed the connection")
        kind, rest = chr(line[0]), line[1:-2]
        if kind in "+-":
            return Reply(kind, rest.decode("latin-1"))
        if kind == "_" or (kind != ":" and rest == b"-1"):
            return Reply(kind, None)
        if kind == ":":
            return Reply(kind, int(rest))
        if kind in "$=":
            data = self.input.read(int(rest) + 2)
            if len(data) < int(rest) + 2:
                raise ConnectionResetError("the server closed the connection")
            assert data.endswith(b"\r\n")
            return Reply(kind, data[:-2])
        assert kind in "*~%", line
        return Reply(kind, [self.read() for _ in range(int(rest) * (2 if kind == "%" else 1))])

    def exchange(self, requests):
        """Sends all of the requests, and then reads their replies."""
        self.send(b"".join(encode(*request) for request in requests))
        return [self.read() for _ in requests]

    def pipeline(self, requests):
        return [reply.plain() for reply in self.exchange(requests)]

    def __call__(self, *words):
        return self.pipeline([words])[0]

    def transact(self, *requests):
        """The reply to EXEC."""
        return self.pipeline([["MULTI"], *requests, ["EXEC"]])[-1]

    def rest(self):
        """All that the server sends until it closes the connection."""
        return self.input.read()


@contextmanager
def real_redis(directory):
    """Gives the path of its socket."""
    path = directory / "redis.sock"
    with subprocess.Popen(["redis-server", "--port", "0", "--unixsocket", path, "--save", ""],
                          cwd=directory, stdout=subprocess.DEVNULL) as process:
        def is_listening():
            assert process.poll() is None
            with socket.socket(socket.AF_UNIX) as probe:
                return probe.connect_ex(str(path)) == 0

        try:
            wait_until(is_listening)
            yield path
        finally:
            process.kill()
