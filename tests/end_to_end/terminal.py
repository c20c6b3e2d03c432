"""Runs `roost` as a user at a terminal would."""

import json
import subprocess

from programs import BIN, environment, run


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
