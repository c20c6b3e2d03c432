"""What `roost` shows on a terminal, and keeps out of pipes."""

import re

import pytest

from terminal import Roost

COLOUR = re.compile(rb"\x1b\[[\d;]+m")


@pytest.fixture
def roost(server, tmp_path):
    command = Roost(server.address, tmp_path)
    command("import", "d", "-", "--engine", "linear",
            stdin=b"".join(b"%d\n" % n for n in range(5000)))
    return command


def shown(roost, line, code=0, **options):
    with roost.on_terminal("sh", "-c", line, **options) as terminal:
        assert terminal.finish() == code, terminal.received
        return terminal


def test_colour_is_only_for_a_terminal_that_wants_it(roost):
    lines = "roost list; roost stats d; roost get --help; roost get none k"
    plain = shown(roost, lines, 4, NO_COLOR="1").received
    assert b"\x1b" not in plain
    assert shown(roost, lines, 4, TERM="dumb").received == plain
    coloured = shown(roost, lines, 4, NO_COLOR="").received
    assert COLOUR.sub(b"", coloured) == plain
    assert b"\x1b[1mNAME\x1b[0m" in coloured and b"\x1b[1;31mroost:\x1b[0m" in coloured
    assert b"\x1b" not in shown(roost, f"({lines}) 2>&1 | cat").received
    assert b"\x1b" not in shown(roost, "roost --json list; roost --json stats d").received


def test_stats_draw_the_probe_lengths_that_the_json_gives(roost):
    histogram = roost.json("stats", "d")[0]["probes"]["hit_histogram"]
    for locale, block in [("C.UTF-8", "█"), ("C", "#")]:
        lines = shown(roost, "roost stats d", LANG=locale).lines
        rows = [line.split() for line in lines[lines.index("") + 2:]]
        assert rows[0] == ["1", f"{histogram[0] / sum(histogram):.1%}", block * 40]
        assert rows[1][:2] == ["2", f"{histogram[1] / sum(histogram):.1%}"]
    roost("create", "empty")
    assert "PROBES" not in roost.out("stats", "empty")


def test_columns_line_up_on_the_screen(roost):
    roost("uf", "create", "f")
    for element in ("東京", "e\u0301cole", "🐓", "tab\t", "a long element in ASCII"):
        roost("uf", "union", "f", element, element + "2", "--name", "|" + element)
    screen = shown(roost, "roost uf sets f").screen
    starts = [[screen.buffer[y][x].data for x in range(100)].index("|") for y in range(1, 6)]
    assert starts == [screen.display[0].index("NAME")] * 5


def test_no_command_lets_stored_bytes_control_the_terminal(roost):
    attack = "\x1b]0;title\x07\x1b[2J\x9b31m\rend"
    roost("create", "t", "--engine", "treap")
    roost("put", "t", attack, attack)
    roost("uf", "create", "f")
    roost("uf", "union", "f", attack, "x", "--name", attack)
    for line in ('get t "$KEY"', 'get t "$KEY" --raw', 'get t "$KEY" --json', "scan t", "range t",
                 "nth t 0", "export t", "export t --format csv --exact", "uf find f x",
                 "uf members f x", "uf sets f", "uf export f --format tsv",
                 'incr t "$KEY" || true', 'uf union f y z --name "$KEY" || true'):
        text = shown(roost, "roost " + line, KEY=attack, NO_COLOR="1").received.decode()
        assert "title" in text and text.replace("\r\n", "").replace("\t", "").isprintable(), line
    assert roost.out("get", "t", attack, "--raw") == attack


def test_messages_are_wrapped_between_words(roost):
    terminal = shown(roost, "roost create e --engine cukoo", 2, columns=60)
    assert len(terminal.lines) > 2 and all(line.startswith(" " * 7) for line in terminal.lines[1:])
    assert " ".join(terminal.lines).split() == (
        roost.error(2, "create", "e", "--engine", "cukoo").split())


@pytest.mark.parametrize("line, progress, result", [
    ("backup copy", b"backing up", "roost: saved a backup of"),
    ("checkpoint", b"writing a checkpoint", "roost: the server wrote a checkpoint of"),
])
def test_progress_gives_way_to_the_result(roost, line, progress, result):
    terminal = shown(roost, "roost " + line)
    assert b"\rroost: " + progress in terminal.received
    assert len(terminal.lines) == 1 and terminal.lines[0].startswith(result)
    assert progress not in roost(*line.split()).stderr
