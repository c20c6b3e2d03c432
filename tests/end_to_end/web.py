"""A client of roostd's HTTP port."""

import http.client
import json
import re
import socket
from typing import NamedTuple

from programs import PATIENCE

HTTP = "--http-listen", "127.0.0.1:0"


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    text: str


class Web:
    """Makes a connection for each request. `tls` is an SSLContext."""

    def __init__(self, server, tls=None):
        found = server.wait_for_log(r"metrics are at (https?://127\.0\.0\.1:(\d+))")
        self.url, self.port, self.tls = found[1], int(found[2]), tls

    def get(self, path, token=None, method="GET", body=None, **headers):
        if token:
            headers["Authorization"] = f"Bearer {token}"
        if self.tls:
            link = http.client.HTTPSConnection(
                "127.0.0.1", self.port, timeout=PATIENCE, context=self.tls)
        else:
            link = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        try:
            link.request(method, path, body, headers)
            response = link.getresponse()
            return Reply(response.status, response.headers, response.read().decode())
        finally:
            link.close()

    def connect(self):
        return socket.create_connection(("127.0.0.1", self.port), PATIENCE)

    def raw(self, request):
        """All that the server sends until it closes the connection."""
        with self.connect() as link, link.makefile("rb") as replies:
            link.sendall(request)
            return replies.read()

    def status(self, query="", token=None):
        return json.loads(self.get(f"/status.json{query}", token).text)

    def metrics(self, token=None):
        """By the name and the values of the labels, but protocol's: "roost_keys treap"."""
        found = {}
        for line in self.get("/metrics", token).text.splitlines():
            if not line.startswith("#"):
                name, labels, value = re.fullmatch(r"(\w+)(\{.*\})? (\S+)", line).groups("")
                values = [v for k, v in re.findall(r'(\w+)="(.*?)"', labels) if k != "protocol"]
                found[" ".join([name, *values])] = float(value)
        return found


def write_tokens(directory, *lines):
    (directory / "tokens").write_text("".join(f"{line}\n" for line in lines))
    return "--tokens", directory / "tokens"
