"""The status page, in a real browser."""

import pytest

from browser import emulate, open_browser
from programs import PATIENCE, Server, wait_until
from stock_client import TREAP, Client, union_find
from web import HTTP, Web, write_tokens

ENTRIES = {b"secret %d" % n: b"secret" for n in range(20_000)}
LONG_NAME = "n" * 128


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with open_browser(tmp_path_factory.mktemp("profile")) as opened:
        yield opened


@pytest.fixture
def server(tmp_path, browser):
    with Server(tmp_path, *HTTP) as running:
        yield running
        browser.get("about:blank")


def each(browser, selector, expression="e.textContent"):
    return browser.execute_script(
        f"return [...document.querySelectorAll(arguments[0])].map(e => {expression})", selector)


def rows(browser):
    cells = each(browser, "#rows tr", "[...e.cells].map(cell => cell.textContent)")
    return {name: [text.replace("\xa0", " ") for text in rest] for name, *rest in cells}


def visit(browser, url):
    browser.get(url)
    wait_until(lambda: each(browser, "#state") == ["serving"])


def test_it_shows_the_data_and_plots_probes_on_their_curves(browser, server, client):
    client.load("lined", ENTRIES, options={"engine": "ENGINE_LINEAR"})
    client.load("chained", ENTRIES, options={"engine": "ENGINE_CHAINING"})
    client.load("ordered", {b"secret": b"secret"}, options=TREAP)
    client.publish("frozen", {b"secret": b"secret"})
    client.create(LONG_NAME)
    client.get("lined", b"secret 1")
    web = Web(server)
    wait_until(lambda: any(
        sample["operations_per_second"] for sample in web.status()["server"]["history"]))
    wait_until(lambda: web.status()["server"]["keys"] == 40_002)
    emulate(browser, 1280, "light")
    browser.get_log("browser")
    visit(browser, web.url)
    wait_until(lambda: len(each(browser, "#engines .mark")) == 4)

    shown, probes = rows(browser), client.stats("lined").hash.probes
    assert list(shown) == ["chained", "frozen", "lined", LONG_NAME, "ordered"]
    assert shown["lined"][:2] == ["linear", "20,000"]
    assert f"hit {probes.hit:.2f} (theory {probes.predicted_hit:.2f})" in shown["lined"][3]
    assert shown["frozen"][3].startswith("version 1 · compact index")
    assert shown["ordered"][3] == "mean depth 1.00 (theory 1.00)"
    assert each(browser, "#totals dd")[0] == "40,002across 5 names"
    assert "secret" not in browser.page_source

    # A page that has just been opened already has the past.
    for chart in ("throughput", "latency"):
        assert each(browser, f"#{chart} .line.first", "e.getAttribute('d')") != [""]
    assert each(browser, "#throughput .line.first", "e.getBBox().height")[0] > 0

    # The first figure is chaining's. Its lines are straight, and so give the scale for its marks.
    measured = client.stats("chained").hash
    for colour, value, (low, high) in (("first", measured.probes.hit, (1, 1.625)),
                                       ("second", measured.probes.miss, (0, 1.25))):
        line, mark = each(browser, f"#engines figure:first-child svg .{colour}",
                          "(b => ({x: b.x, y: b.y, w: b.width, h: b.height}))(e.getBBox())")
        load = 1.25 * (mark["x"] + mark["w"] / 2 - line["x"]) / line["w"]
        drawn = high - (high - low) * (mark["y"] + mark["h"] / 2 - line["y"]) / line["h"]
        assert (load, drawn) == pytest.approx((measured.load_factor, value), abs=0.005)

    backgrounds = set()
    for width, scheme in ((1280, "dark"), (340, "light")):
        emulate(browser, width, scheme)
        assert each(browser, "html", "e.scrollWidth <= e.clientWidth") == [True]
        backgrounds.update(each(browser, "body", "getComputedStyle(e).backgroundColor"))
    assert len(backgrounds) == 2

    browser.find_element("id", "filter").send_keys("fr")
    wait_until(lambda: list(rows(browser)) == ["frozen"])
    fetched = browser.execute_script("return performance.getEntriesByType('resource')")
    assert {entry["name"].split("?")[0] for entry in fetched} == {f"{web.url}/status.json"}
    assert browser.get_log("browser") == []  # No error, and nothing that the policy blocked.


def test_it_follows_changes_and_says_when_the_server_is_gone(browser, server, client):
    visit(browser, Web(server).url)
    assert "roost create NAME" in each(browser, "#rest")[0]
    client.union_find.CreateForest(union_find.CreateForestRequest(name="new"), PATIENCE)
    pairs = [{"left": b"a", "right": b"b"}]
    client.union_find.Union(union_find.UnionRequest(forest="new", pairs=pairs), PATIENCE)
    wait_until(lambda: rows(browser).get("new", [""])[-1] == "1 set · the largest has 2")
    client.channel.close()
    assert server.stop() == 0
    wait_until(lambda: each(browser, "#state") == ["unreachable"])
    assert list(rows(browser)) == ["new"]


def test_a_token_as_the_password_shows_only_its_names(browser, data, tmp_path):
    with data.start() as server, Client(server) as client:
        client.create("team.a")
        client.create("other")
    flags = write_tokens(tmp_path, "a-token-for-one-team read team.")
    with data.start(*HTTP, *flags) as server:
        visit(browser, Web(server).url.replace("//", "//anyone:a-token-for-one-team@"))
        assert list(rows(browser)) == ["team.a"]
        assert each(browser, "#server", "e.checkVisibility()") == [False]
        assert "names that start with team." in each(browser, "#about")[0]
