"""Runs `roost` as a user at a terminal would."""

import fcntl
import json
import os
import pty
import select
import struct
import subprocess
import termios
import time

import pyte

from programs import BIN, PATIENCE, environment, run

TAB, ENTER, UP = "\t", "\r", "\x1b[A"


def ctrl(letter):
    return chr(ord(letter) & 0x1f)


class Roost:
    """The command line, aimed at one server. Each call checks the exit code."""

    def __init__(self, address, cwd=None):
        self.env = {"ROOST_SERVER": address}
        self.cwd = cwd

    def __call__(self, *arguments, stdin=b"", code=0):
        result = run("roost", *arguments, stdin=stdin, env=self.env, cwd=self.cwd)
        assert result.returncode == code, result.stderr
        return result

    def out(self, *arguments, **options):
        return self(*arguments, **options).stdout.decode()

    def json(self, *arguments, **options):
        lines = self("--json", *arguments, **options).stdout.splitlines()
        return [json.loads(line) for line in lines]

    def error(self, code, *arguments, **options):
        """The message of a command that fails and prints no data."""
        result = self(*arguments, code=code, **options)
        assert result.stdout == b""
        return result.stderr.decode()

    def contents(self, name):
        return {entry["key"]: entry["value"] for entry in self.json("scan", name)}

    def start(self, *arguments, **streams):
        return subprocess.Popen(
            [BIN / "roost", *arguments], env=environment(**self.env), cwd=self.cwd,
            stderr=subprocess.PIPE, **streams)

    def on_terminal(self, *command, columns=100, **env):
        """Runs any program, with `roost` on its path and the working directory as its home."""
        return Terminal(command, self.cwd, columns, self.env | env)


class Terminal:
    """A program on a pseudo-terminal, and the screen that its output draws."""

    ROWS = 200

    def __init__(self, command, home, columns, env):
        self.received = b""
        self.screen = pyte.Screen(columns, self.ROWS)
        self._stream = pyte.ByteStream(self.screen)
        self._ours, theirs = pty.openpty()
        fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", self.ROWS, columns, 0, 0))
        self._first_mode = termios.tcgetattr(self._ours)
        inherited = {name: value for name, value in environment().items() if not name.startswith(
            ("XDG_", "LC_", "NO_COLOR", "COLUMNS", "LINES", "EDITRC", "INPUTRC"))}
        # Whatever runs the tests may be ignoring signals, and a child inherits that.
        self.process = subprocess.Popen(
            ["setsid", "--ctty", "env", "--default-signal", *command], cwd=home,
            stdin=theirs, stdout=theirs, stderr=theirs, env=inherited | {
                "HOME": str(home), "PATH": f"{BIN}:{os.environ['PATH']}", "TERM": "linux",
                "LANG": "C.UTF-8"} | env)
        os.close(theirs)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self._ours)

    def row(self, y):
        cells = self.screen.buffer[y]
        return "".join(cells[x].data for x in range(self.screen.columns))

    @property
    def lines(self):
        """Those above the cursor."""
        return [self.row(y).rstrip() for y in range(self.screen.cursor.y)]

    @property
    def typed(self):
        """What is on the cursor's row, before it."""
        cursor = self.screen.cursor
        return "".join(self.screen.buffer[cursor.y][x].data for x in range(cursor.x))

    @property
    def is_in_first_mode(self):
        return termios.tcgetattr(self._ours)[:4] == self._first_mode[:4]

    def _receive(self, deadline):
        """Returns False once no process has the terminal open."""
        assert select.select([self._ours], [], [], max(0, deadline - time.monotonic()))[0], (
            self.lines, self.typed)
        try:
            data = os.read(self._ours, 65536)
        except OSError:
            return False
        self.received += data
        self._stream.feed(data)
        return True

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert self._receive(deadline), (self.lines, self.typed)

    def send(self, keys):
        os.write(self._ours, keys.encode())

    def type(self, keys, expected):
        """Waits until the cursor has `expected` before it."""
        self.send(keys)
        self.wait_until(lambda: self.typed == expected)

    def answer(self, keys, prompt):
        """Returns the lines between the present one and the next that shows `prompt`."""
        row = self.screen.cursor.y
        self.send(keys)
        self.wait_until(lambda: self.screen.cursor.y > row and self.typed == prompt)
        return self.lines[row + 1:]

    def finish(self):
        """Reads to the end, and returns the exit code."""
        deadline = time.monotonic() + PATIENCE
        while self._receive(deadline):
            pass
        return self.process.wait(PATIENCE)
