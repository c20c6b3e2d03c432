"""Starts and stops the real programs."""

import os
import re
import signal
import subprocess
import threading
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("ROOST_BIN", ROOT / "build/release/bin")).resolve()
PATIENCE = 60  # Seconds after which something counts as hung. No test waits this long to pass.
# For a server whose memory is measured: a sanitizer's quarantine would pass for what it holds.
MEASURED = {"ASAN_OPTIONS": "quarantine_size_mb=4"}


def environment(**extra):
    """The caller's environment, without the settings that would redirect Roost."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("ROOST_", "ROOSTD_"))}
    kept.pop("NOTIFY_SOCKET", None)
    return kept | extra


class Server:
    """A roostd on a free loopback port, with `directory` as its working directory."""

    def __init__(self, directory, *flags, listen="127.0.0.1:0", wait=True, env=None):
        self.address = None
        self._lines = []
        self._ended = False
        self._changed = threading.Condition()
        self.process = subprocess.Popen(
            [BIN / "roostd", *(["--listen", listen] if listen else []), *map(str, flags)],
            cwd=directory, env=environment(**(env or {})), stderr=subprocess.PIPE, encoding="utf-8")
        self._reader = threading.Thread(target=self._read_log, daemon=True)
        self._reader.start()
        if wait:
            try:
                self.address = self.wait_for_log(r'listening on ([^\s"]+)').group(1)
            except AssertionError:
                self.kill()
                raise

    def _read_log(self):
        with self.process.stderr as lines:
            for line in lines:
                with self._changed:
                    self._lines.append(line)
                    self._changed.notify_all()
        with self._changed:
            self._ended = True
            self._changed.notify_all()

    @property
    def log(self):
        return "".join(self._lines)

    def wait_for_log(self, pattern, start=0):
        """Looks at the log from the character `start` on."""
        with self._changed:
            self._changed.wait_for(
                lambda: self._ended or re.search(pattern, self.log[start:]), PATIENCE)
        match = re.search(pattern, self.log[start:])
        assert match, f"roostd never logged {pattern!r}:\n{self.log}"
        return match

    def resident_bytes(self):
        return self._memory("VmRSS")

    def peak_bytes(self):
        return self._memory("VmHWM")

    def _memory(self, field):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return 1024 * int(re.search(rf"{field}:\s*(\d+)", status)[1])

    def wait(self):
        """Waits for the process to end, and returns its exit code."""
        try:
            return self.process.wait(PATIENCE)
        finally:
            self.process.kill()
            self._reader.join()

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.wait()

    def kill(self):
        return self.stop(signal.SIGKILL)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process.returncode is None:
            assert self.stop() == 0, self.log


def run(program, *arguments, stdin=b"", env=None, cwd=None):
    """Runs a program to its end. Its output stays bytes."""
    words = [a if isinstance(a, bytes) else str(a) for a in arguments]
    return subprocess.run(
        [BIN / program, *words], input=stdin, capture_output=True, timeout=PATIENCE,
        env=environment(**(env or {})), cwd=cwd, check=False)


def wait_until(condition):
    """Polls for something that sends no event."""
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
