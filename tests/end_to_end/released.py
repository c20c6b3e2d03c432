"""Where the records of past releases are. docs/compatibility.md says what they promise."""

from programs import ROOT, run

RELEASED = ROOT / "tests/released"
RELEASES = sorted(RELEASED.glob("[0-9]*"))
FORMATS = sorted(RELEASED.glob("format-*"))


def present_version():
    return run("roostd", "--version").stdout.decode().split()[1]
