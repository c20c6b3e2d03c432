"""`roost shell`, on a pseudo-terminal and with piped input."""

import os
import signal
import stat
import subprocess
from contextlib import contextmanager

import pytest

from programs import PATIENCE, Server
from terminal import ENTER, TAB, UP, Roost, ctrl

PROMPT = "roost> "


@pytest.fixture
def roost(server, tmp_path):
    """With one empty dictionary, `d`."""
    command = Roost(server.address, tmp_path)
    command("create", "d")
    return command


@contextmanager
def shell(roost, *flags, **env):
    # A timeout that is given replaces the second for which Tab waits.
    with roost.on_terminal("roost", "shell", f"--timeout={PATIENCE}s", *flags, **env) as terminal:
        terminal.type("", PROMPT)
        yield terminal


def ask(terminal, line):
    return terminal.answer(line + ENTER, PROMPT)


def test_commands_run_until_ctrl_d_whatever_fails(roost):
    with shell(roost, LANG="C") as terminal:
        assert ask(terminal, "put d 'New York' 東京") == []
        assert ask(terminal, "roost get d New\\ York") == ["東京"]
        assert 'Did you mean "get"?' in ask(terminal, "gte d k")[0]
        assert "closing quote" in ask(terminal, "get d 'a'b")[0]
        assert ask(terminal, "shell") == ["roost: this is the shell already."]
        assert "Usage: roost get NAME KEY... [FLAGS]" in ask(terminal, "help get")
        terminal.send(ctrl("d"))
        assert terminal.finish() == 0
        assert terminal.is_in_first_mode
    assert roost.contents("d") == {"New York": "東京"}


def test_a_command_can_span_lines_or_read_the_terminal(roost):
    with shell(roost) as terminal:
        terminal.answer("put d quoted 'a" + ENTER, "  ...> ")
        assert ask(terminal, "b'") == []
        terminal.send("put d typed" + ENTER)
        terminal.wait_until(lambda: b"Ctrl-D.\r\n" in terminal.received)
        terminal.answer("c" + ENTER + ctrl("d"), PROMPT)
        terminal.send("incr d pasted" + ENTER + "incr d pasted" + ENTER + "exit" + ENTER)
        assert terminal.finish() == 0
    assert roost.contents("d") == {"quoted": "a\nb", "typed": "c\n", "pasted": "2"}


def test_tab_completes_commands_names_flags_and_files(roost, tmp_path):
    (tmp_path / "my files").mkdir()
    (tmp_path / "my files/städte\x1b.txt").write_text("Bern\n")
    with shell(roost) as terminal:
        ask(terminal, "create app:carts")
        terminal.type("cre" + TAB + "app:users --en" + TAB + "t" + TAB,
                      PROMPT + "create app:users --engine treap ")
        ask(terminal, "")
        terminal.type("imp" + TAB + "a" + TAB, PROMPT + "import app:")
        assert terminal.answer(TAB, PROMPT + "import app:") == ["app:carts  app:users"]
        terminal.type("u" + TAB + "~/my" + TAB + "stä" + TAB,
                      PROMPT + "import app:users ~/my\\ files/städte\\x1b.txt ")
        ask(terminal, "")
        assert ask(terminal, "range " + TAB + "--keys-only") == ["Bern"]


def test_ctrl_c_drops_the_line_or_stops_the_command_and_the_shell_goes_on(roost, tmp_path):
    os.mkfifo(tmp_path / "endless")
    with shell(roost) as terminal:
        terminal.answer("drop d '" + ENTER, "  ...> ")
        terminal.type("never", "  ...> never")
        assert terminal.answer(ctrl("c"), PROMPT) == []
        terminal.send("import d endless --replace" + ENTER)
        with open(tmp_path / "endless", "w"):
            assert terminal.answer(ctrl("c"), PROMPT)[-1] == (
                "roost: interrupted. The write may or may not have happened.")
        assert ask(terminal, "incr d k") == ["1"]


def test_one_connection_lasts_until_the_server_restarts(tmp_path):
    address = f"unix:{tmp_path}/socket"
    with Server(tmp_path, listen=address) as first, shell(Roost(address, tmp_path)) as terminal:
        (tmp_path / "socket").unlink()  # No new connection can be made.
        assert ask(terminal, "create counts") == []
        terminal.answer(ctrl("c"), PROMPT)
        assert ask(terminal, "incr c" + TAB + "k --json") == ['{"key":"k","number":1}']
        first.kill()
        with Server(tmp_path, listen=address):
            assert ask(terminal, "incr counts k") == ["2"]
            terminal.send(ctrl("d"))
            assert terminal.finish() == 0


def test_without_a_server_it_says_how_to_start_one(tmp_path):
    with Roost(f"unix:{tmp_path}/none", tmp_path).on_terminal("roost", "shell") as terminal:
        assert terminal.finish() == 3
        assert b"Start one with `roostd`" in terminal.received


def test_the_history_is_private_and_shared_between_shells(roost, tmp_path):
    with shell(roost) as one, shell(roost) as other:
        ask(one, "put d city 'Zürich HB'")
        ask(other, "count d")
        ask(one, " put d password hunter2")
    file = tmp_path / ".local/state/roost/history"
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert b"hunter2" not in file.read_bytes()
    with shell(roost) as terminal:
        terminal.type(UP, PROMPT + "count d")
        terminal.type(UP, PROMPT + "put d city 'Zürich HB'")


def test_another_file_is_never_overwritten_as_the_history(roost, tmp_path):
    (tmp_path / "notes").write_text("mine\n")
    with shell(roost, ROOST_HISTORY="notes") as terminal:
        ask(terminal, "count d")
        terminal.type(UP, PROMPT + "count d")
        assert terminal.received.count(b"history is not saved") == 1
    assert (tmp_path / "notes").read_text() == "mine\n"


def test_a_signal_leaves_the_terminal_as_it_was(roost):
    with shell(roost) as terminal:
        assert not terminal.is_in_first_mode
        terminal.process.terminate()
        assert terminal.finish() == -signal.SIGTERM
        assert terminal.is_in_first_mode


def test_ctrl_z_and_fg_keep_the_line(roost):
    with roost.on_terminal("bash", "--norc", PS1="$ ") as terminal:
        terminal.type("", "$ ")
        terminal.type("roost shell" + ENTER, PROMPT)
        terminal.type("incr d", PROMPT + "incr d")
        terminal.type(ctrl("z"), "$ ")
        terminal.type("fg" + ENTER, PROMPT + "incr d")
        assert ask(terminal, " k") == ["1"]


def test_piped_lines_print_only_their_results(roost, tmp_path):
    script = ("\ufeff# Saved on Windows.\r\nput d 'a b' \"1\\t\\x00\"\r\n\r\nget d absent\r\n"
              "txn '{\"dictionary\": \"d\",\r\n\"operations\": []}'\r\nget d 'a b'")
    result = roost("shell", stdin=script.encode(), code=1)
    assert result.stdout == b'{"applied":true,"results":[]}\n1\\t\\x00\n'
    assert result.stderr == b'roost: line 4: key "absent" is absent.\n'
    assert roost.json("shell", stdin=b"count d\nexit\ndrop d\n") == [{"name": "d", "count": 1}]


@pytest.mark.parametrize("line, code, cause", [
    ("get none k", 4, "no dictionary"),
    ("put d k", 2, "stdin holds the commands"),
    ("import d -", 2, "stdin holds the commands"),
    ("put d k \"\\q\ndrop d\n\"", 2, "not an escape"),
])
def test_a_script_stops_at_a_failure_unless_told_to_keep_going(roost, line, code, cause):
    script = f"\n{line}\nincr d later\n".encode()
    message = roost.error(code, "shell", stdin=script)
    assert message.startswith("roost: line 2: ") and cause in message
    assert roost.out("shell", "--keep-going", stdin=script, code=code) == "1\n"
    assert roost.contents("d") == {"later": "1"}


def test_a_script_that_is_cut_short_or_endless_is_refused(roost):
    assert "closing ' is missing" in roost.error(2, "shell", stdin=b"put d k 'half\n")
    with open("/dev/zero", "rb") as endless, roost.start("shell", stdin=endless) as process:
        assert b"16 MiB" in process.stderr.read()
        assert process.wait(PATIENCE) == 2
    assert roost.contents("d") == {}


def test_a_program_can_converse_through_pipes(roost):
    with roost.start("shell", stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        for expected in (b"1\n", b"2\n"):
            process.stdin.write(b"incr d k\n")
            assert process.stdout.readline() == expected
        process.stdin.close()
        assert process.wait(PATIENCE) == 0
