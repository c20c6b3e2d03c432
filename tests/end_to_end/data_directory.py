"""A directory of roostd's files, and the ways of running roostd on it."""

import hashlib
from contextlib import contextmanager, suppress

from programs import Server, run
from stock_client import Client


class DataDirectory:
    def __init__(self, path):
        self.path = path

    def start(self, *flags, **options):
        return Server(self.path.parent, "--data-dir", self.path, *flags, **options)

    @contextmanager
    def serve(self, *flags):
        """Gives a server and a client of it. The server must stop cleanly, unless it is killed."""
        with self.start(*flags) as server, Client(server) as client:
            yield server, client

    def roostd(self, *flags, code):
        """Runs a roostd that must end by itself with `code`, and returns its log."""
        result = run("roostd", "--listen", "127.0.0.1:0", "--data-dir", self.path, *flags)
        log = result.stderr.decode()
        # A sanitizer exits with 1, as a refusal does.
        assert result.returncode == code and "Sanitizer" not in log, log
        return log

    def everything(self):
        with self.serve() as (_, client):
            return client.everything()

    def files(self, kind):
        """The files of the kind "log" or "checkpoint", oldest first, or of "snapshot"."""
        return sorted(self.path.glob(f"{kind}-{'[0-9a-f]' * 16}"))

    def digests(self):
        """Stands for every byte of every file, but the lock's, which names a process."""
        return {str(file.relative_to(self.path)): hashlib.sha256(file.read_bytes()).hexdigest()
                for file in self.path.rglob("*") if file.is_file() and file.name != "lock"}

    def size(self):
        total = 0
        for file in self.path.iterdir():
            with suppress(FileNotFoundError):  # A running server removes files.
                total += file.stat().st_size
        return total


def overwrite(file, offset, replacement):
    with file.open("r+b") as opened:
        opened.seek(offset)
        opened.write(replacement)


def flip(file, offset):
    overwrite(file, offset, bytes([file.read_bytes()[offset] ^ 0x10]))
