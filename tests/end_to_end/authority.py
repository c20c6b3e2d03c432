"""Makes certificates as an operator would, with the openssl command."""

import subprocess
from pathlib import Path
from typing import NamedTuple

CURVE = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]


def openssl(*arguments, stdin=b""):
    return subprocess.run(
        ["openssl", *map(str, arguments)], input=stdin, capture_output=True, check=True).stdout


class Identity(NamedTuple):
    cert: Path
    key: Path

    @property
    def flags(self):
        """The same for roostd, roost and roost-bench."""
        return ["--tls-cert", self.cert, "--tls-key", self.key]


class Authority:
    """A CA whose files are in `directory`. With a `parent`, it is an intermediate."""

    def __init__(self, directory, name="ca", parent=None):
        self.directory = directory
        self.cert, self.key = directory / f"{name}.crt", directory / f"{name}.key"
        self.chain = b""
        signer = ["-CA", parent.cert, "-CAkey", parent.key] if parent else []
        openssl("req", "-x509", *CURVE, "-noenc", "-subj", f"/CN={name}", "-days", 30, *signer,
                "-keyout", self.key, "-out", self.cert)
        if parent:
            self.chain = self.cert.read_bytes() + parent.chain

    def issue(self, name, hosts="DNS:localhost,IP:127.0.0.1", days=30, kind=CURVE):
        """A certificate for a server or a client, followed by any intermediates."""
        identity = Identity(self.directory / f"{name}.crt", self.directory / f"{name}.key")
        request = openssl("req", "-new", *kind, "-noenc", "-subj", f"/CN={name}",
                          "-addext", f"subjectAltName={hosts}", "-keyout", identity.key)
        signed = openssl("x509", "-req", "-CA", self.cert, "-CAkey", self.key, "-days", days,
                         "-copy_extensions", "copy", stdin=request)
        identity.cert.write_bytes(signed + self.chain)
        return identity
