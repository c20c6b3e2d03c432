"""The example in docs/client.md is the one that is compiled, and prints what the page says."""

import re

from programs import ROOT, run


def block(language):
    page = (ROOT / "docs/client.md").read_text()
    return re.search(f"```{language}\n(.*?)```", page, re.DOTALL).group(1)


def test_the_page_shows_the_compiled_example():
    assert block("cpp") == (ROOT / "tests/client/library/example.cc").read_text()


def test_the_example_prints_what_the_page_says(server):
    result = run("../tests/bin/client_example", server.address)
    assert (result.returncode, result.stdout.decode()) == (0, block("text")), result.stderr
