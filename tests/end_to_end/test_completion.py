"""The scripts of `roost completion`, with Tab pressed in the real shells."""

import shutil
import socket

import pytest

from programs import PATIENCE, Server
from terminal import ENTER, TAB, Roost, ctrl

PROMPT = "ready> "
ZSH = "PS1='rea''dy> '; autoload compinit; "

# How each shell starts, and the line that loads the script. The last has it from a file, as the
# Debian package installs it.
SHELLS = {
    "bash": (["bash", "--norc"], "source <(roost completion bash); PS1='rea''dy> '"),
    "fish": (["fish", "--no-config", "--private"],
             "roost completion fish | source; set fish_autosuggestion_enabled 0; "
             "function fish_prompt; printf 'rea''dy> '; end"),
    "zsh": (["zsh", "-f"], ZSH + "compinit -Du; source <(roost completion zsh)"),
    "zsh from fpath": (
        ["zsh", "-f"], ZSH + "roost completion zsh >_roost; fpath+=($PWD); compinit -Du"),
}


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as server:
        Roost(server.address)("shell", stdin=b"create app:users\nuf create app:people\n")
        yield server.address


@pytest.mark.parametrize("name", SHELLS)
def test_tab_completes_in_a_real_shell(name, address, tmp_path):
    command, setup = SHELLS[name]
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    (tmp_path / "cities.csv").touch()
    # Fish would otherwise start making completions from the manual pages.
    (tmp_path / ".local/share/fish/generated_completions").mkdir(parents=True)
    # A timeout that is given replaces the second for which Tab waits.
    flags = f"--timeout={PATIENCE}s --server {address}"

    with Roost(f"unix:{tmp_path}/none", tmp_path).on_terminal(*command, columns=200) as terminal:
        terminal.type(setup + ENTER, PROMPT)
        for typed, completed in [
            ("chec", "checkpoint"),
            ("uf conn", "uf connected"),
            ("scan d --keys", "scan d --keys-only"),
            ("create d --engine quad", "create d --engine quadratic"),
            ("create d --hash=mul", "create d --hash=multiply-shift"),
            ("import d cit", "import d cities.csv"),
            ("--tls-ca=cit", "--tls-ca=cities.csv"),
            (f"{flags} get ", f"{flags} get app:users"),
            (f"{flags} uf find app:", f"{flags} uf find app:people"),
        ]:
            terminal.type(f"roost {typed}{TAB}", f"{PROMPT}roost {completed} ")
            terminal.type(ctrl("u"), PROMPT)
        # With no server there is nothing to offer, and nothing is printed.
        terminal.type(f"roost get cit{TAB}x", f"{PROMPT}roost get citx")
        assert b"cannot reach" not in terminal.received


def test_tab_gives_up_on_a_silent_server():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        result = Roost(f"127.0.0.1:{silent.getsockname()[1]}")("__complete", "get", "")
    assert (result.stdout, result.stderr) == (b"words\n", b"")
