"""UnionFindService through a stock gRPC client, with crashes, backups and a memory limit."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from crowd import Checkpointer, Crowd, fork, seeded_random
from data_directory import DataDirectory
from forest_model import Forest, ForestWriter, Model, reason_of, triple
from programs import PATIENCE, wait_until
from stock_client import FOREST, Client, catalog, refusal
from terminal import Roost

ROUNDS = int(os.environ.get("ROOST_TEST_ROUNDS", 4))
LONGEST = 64 * 1024


@pytest.fixture
def forest(server):
    with Client(server) as connection:
        made = Forest(connection)
        made.create()
        yield made


def chain(prefix, length):
    return [(prefix + b"%d" % n, prefix + b"%d" % (n + 1)) for n in range(length - 1)]


def load(client, name, pairs, options=FOREST, commit=True, **target):
    entries = [{"key": left, "value": right} for left, right in pairs]
    requests = [catalog.LoadRequest(target={"name": name, "options": options, **target}),
                catalog.LoadRequest(entries=entries, commit=commit)]
    return client.catalog.Load(iter(requests), PATIENCE)


def test_unions_add_and_questions_do_not(forest):
    outcomes = forest.unite((b"b", b""), (b"\xff", b"b"), (b"", b"\xff"), (b"z", b"z"))
    assert [(each.merged, each.added, each.size) for each in outcomes] == [
        (True, 2, 2), (True, 1, 3), (False, 0, 3), (False, 1, 1)]
    assert [each.added for each in forest("Add", elements=[b"b", b"n", b"n"]).outcomes] == [
        False, True, False]
    assert (forest.find(b""), forest.find(b"?")) == ((b"b", b"", 3), None)
    pairs = [(b"", b"\xff"), (b"b", b"z"), (b"b", b"?"), (b"?", b"?")]
    reply = forest("Connected", pairs=[{"left": a, "right": b} for a, b in pairs])
    assert [(each.connected, each.left_found, each.right_found) for each in reply.outcomes] == [
        (True, True, True), (False, True, True), (False, True, False), (False, False, False)]
    assert not forest("Name", element=b"?", name=b"x").found
    assert not forest("Members", element=b"?").found
    assert not forest("Detach", elements=[b"?"]).outcomes[0].found

    stats = forest.client.stats("f")
    assert (stats.summary.count, stats.forest.sets, stats.forest.largest_set) == (5, 3, 3)
    assert stats.summary.options.engine == catalog.ENGINE_FOREST


def test_names_follow_the_older_set_and_stay_unique(forest):
    forest.unite(*({"left": x, "right": x, "name": x.upper()} for x in (b"a", b"b", b"c", b"d")))
    outcomes = forest.unite(
        {"left_name": b"B", "right_name": b"A"},
        {"left_member": b"c", "right": b"new", "name": b"D"},
        {"left_name": b"B", "right": b"new"},
        {"left_member": b"new", "right": b"a"},
        {"left": b"new", "right": b"a", "name": b""},
        {"left_name": b"C", "right_member": b"d", "name": b"B"})
    assert [reason_of(each) for each in outcomes] == [
        None, "SET_NAME_TAKEN", "SET_NOT_FOUND", "SET_NOT_FOUND", "INVALID_REQUEST", None]
    # A malformed pair fails the whole call, as a malformed operation does a Batch.
    assert refusal(forest.unite, (b"a", b"new"), {"left": b"new"})[1] == "INVALID_REQUEST"
    assert forest.sets() == [(b"a", b"A", 2), (b"c", b"B", 2)]
    assert forest.find(b"new") is None

    assert refusal(forest, "Name", element=b"a", name=b"B")[:2] == (
        "ALREADY_EXISTS", "SET_NAME_TAKEN")
    assert refusal(forest, "Name", element=b"a", name=b"")[1] == "INVALID_REQUEST"
    assert forest("Name", element=b"b").found
    found = forest("Find", names=[b"A", b"B"], elements=[b"b"]).outcomes
    assert [triple(each) if each.found else None for each in found] == [
        (b"a", b"", 2), None, (b"c", b"B", 2)]
    assert forest.members(name=b"B") == [b"c", b"d"]
    forest.unite((b"a", b"d"))
    assert forest.sets() == [(b"a", b"B", 4)]


def test_a_refused_item_changes_nothing_and_the_rest_go_on(forest):
    small = Forest(forest.client, "small")
    small.create(max_set_size=2)
    longest, too_long = bytes(LONGEST), bytes(LONGEST + 1)
    outcomes = small.unite((b"a", b"b"), (b"b", b"c"), (b"d", too_long), (b"e", longest),
                           {"left": b"f", "right": b"g", "name": too_long}, (b"b", b"a"))
    assert [reason_of(each) for each in outcomes] == [
        None, "SET_TOO_LARGE", "KEY_TOO_LARGE", None, "KEY_TOO_LARGE", None]
    assert small.members() == [longest, b"a", b"b", b"e"]
    for method in "Add", "Find", "Detach", "Erase":
        outcomes = small(method, elements=[too_long, b"a"]).outcomes
        assert [reason_of(each) for each in outcomes] == ["KEY_TOO_LARGE", None]
        assert refusal(small, method, elements=[b""] * 65537)[1] == "TOO_MANY_OPERATIONS"
    assert refusal(small.unite, *[(b"x", b"y")] * 65537)[1] == "TOO_MANY_OPERATIONS"


def test_a_full_reply_stops_early_and_says_so(forest):
    big = [bytes([n]) * LONGEST for n in range(80)]
    forest.unite((big[0], b"x"))
    reply = forest("Find", elements=[b"x"] * 100)
    assert reply.truncated and 0 < len(reply.outcomes) < 100
    for element in big:
        forest("Add", elements=[element])
    assert len(forest.sets()) == 80
    forest.unite(*((b"x", element) for element in big))
    assert forest.members(element=b"x") == forest.members() == sorted([*big, b"x"])

    # The messages of refusals take room too, and what is not answered must not have run.
    small = Forest(forest.client, "small")
    small.create(max_set_size=1)
    pairs = [(b"%d" % n, b"%d" % n) if n % 16 == 0 else (b"a" * 40, b"b" * 40)
             for n in range(65536)]
    reply = small("Union", pairs=[{"left": a, "right": b} for a, b in pairs])
    assert reply.truncated == (len(reply.outcomes) < len(pairs))
    assert small.members() == sorted(a for a, b in pairs[:len(reply.outcomes)] if a == b)


def test_a_member_that_stays_is_listed_once_while_its_set_changes(forest):
    forest.unite(*chain(b"larger", 500), *chain(b"a", 100))
    changes = [lambda: forest.unite((b"a0", b"new")),
               lambda: forest("Detach", elements=[b"a98"]),
               lambda: forest.unite((b"a0", b"larger0")),
               lambda: forest("Erase", elements=[b"a99"])]
    listed = []
    for page in forest.pages("Members", element=b"a5", page_size=7):
        assert triple(page.set) == forest.find(b"a5")
        listed += [member.element for member in page.members]
        if changes:
            changes.pop(0)()
    assert all(listed.count(b"a%d" % n) == 1 for n in range(98))


def test_a_token_from_before_a_restart_is_stale(data):
    listings = [("Members", {"element": b"0"}), ("Members", {}), ("Sets", {})]
    with data.serve() as (_, client):
        load(client, "f", [*chain(b"", 5), (b"x", b"x"), (b"y", b"y")])
        tokens = [Forest(client)(method, page_size=1, **fields).next_page_token
                  for method, fields in listings]
    with data.serve() as (_, client):
        for (method, fields), token in zip(listings, tokens):
            assert refusal(Forest(client), method, page_token=token, **fields)[:2] == (
                "FAILED_PRECONDITION", "STALE_PAGE_TOKEN")
            assert refusal(Forest(client), method, page_token=b"junk", **fields)[1] in (
                "STALE_PAGE_TOKEN", "INVALID_REQUEST")


def test_listings_return_what_stays_exactly_once(forest):
    sizes = {b"c": 2, b"z": 5, b"a": 2, b"m": 9, b"b": 2}
    forest.unite(*(pair for prefix, size in sizes.items() for pair in chain(prefix, size)))
    assert [each[0] for each in forest.sets(page_size=2)] == [b"m0", b"z0", b"c0", b"a0", b"b0"]

    forest.unite(*chain(b"stays", 300), *chain(b"goes", 300), (b"stays0", b"goes0"))
    listed = []
    for turn, page in enumerate(forest.pages("Members", page_size=40)):
        listed += [member.element for member in page.members]
        if turn < 8:
            forest("Erase", elements=[b"goes%d" % (35 * turn + n) for n in range(35)])
            forest.unite(*chain(b"new%d." % turn, 20), (b"new%d.0" % turn, b"stays7"))
    assert sorted(each for each in listed if each.startswith(b"stays")) == sorted(
        b"stays%d" % n for n in range(300))


def test_forests_and_dictionaries_share_only_the_catalog(forest):
    client = forest.client
    client.create("d")
    assert not forest.create(if_missing=True)
    for call, reason in [
        (forest.create, "NAME_TAKEN"),
        (lambda: Forest(client, "d").create(if_missing=True), "NAME_TAKEN"),
        (lambda: Forest(client, "none").find(b"a"), "NAME_NOT_FOUND"),
        (lambda: Forest(client, "d").unite((b"a", b"b")), "WRONG_ENGINE"),
        (lambda: Forest(client, "d").sets(), "WRONG_ENGINE"),
        (lambda: client.put("f", b"k", b"v"), "WRONG_ENGINE"),
        (lambda: client.contents("f"), "WRONG_ENGINE"),
        (lambda: client.range("f"), "WRONG_ENGINE"),
        (lambda: client.freeze("f", "x"), "WRONG_ENGINE"),
        (lambda: client.convert("f", engine="ENGINE_CUCKOO"), "WRONG_ENGINE"),
        (lambda: client.load("f", {b"k": b"v"}), "WRONG_ENGINE"),
        (lambda: load(client, "d", [(b"a", b"b")]), "WRONG_ENGINE"),
        (lambda: client.create("x", max_set_size=3), "UNSUITABLE_OPTIONS"),
    ]:
        assert refusal(call)[1] == reason
    refusal(client.create, "x", **FOREST)
    refusal(client.convert, "d", **FOREST)
    forest.unite((b"a", b"b"))
    client.rename("f", "g")
    assert Forest(client, "g").members() == [b"a", b"b"]
    client.drop("g")
    assert client.everything() == {"d": {}}


def test_a_load_creates_merges_or_replaces_only_at_its_commit(forest):
    client, loaded = forest.client, Forest(forest.client, "loaded")
    pairs = [(b"a", b"b"), (b"b", b"a"), (b"c", b"c"), (b"b", b"d"), (b"d", b"e")]
    reply = load(client, "loaded", pairs, FOREST | {"max_set_size": 3})
    assert (reply.created, reply.loaded, reply.merges, reply.refused) == (True, 5, 2, 1)
    assert [(each.key, each.value, each.line) for each in reply.first_refused] == [(b"d", b"e", 5)]
    before = [(b"a", b"", 3), (b"c", b"", 1), (b"e", b"", 1)]
    assert loaded.sets() == before

    refusal(load, client, "loaded", [(b"c", b"e")], commit=False)
    bad = [(b"c", b"e"), (b"x", bytes(LONGEST + 1))]
    assert refusal(load, client, "loaded", bad)[1] == "KEY_TOO_LARGE"
    assert loaded.sets() == before

    reply = load(client, "loaded", [(b"a", b"d"), (b"e", b"c"), (b"x", b"a"), (b"y", b"e")])
    assert (reply.created, reply.merges, reply.refused, reply.summary.count) == (False, 2, 1, 7)
    assert [(each.key, each.line) for each in reply.first_refused] == [(b"x", 3)]
    assert loaded.sets() == [(b"a", b"", 3), (b"c", b"", 3), (b"x", b"", 1)]
    reply = load(client, "loaded", [(b"q", b"a")], replace=True)
    assert (loaded.sets(), reply.summary.options.max_set_size) == ([(b"q", b"", 2)], 3)


def test_each_merge_is_reported_to_exactly_one_of_many_clients(server, forest):
    random = seeded_random()
    pairs = [(b"%d" % random.randrange(600), b"%d" % random.randrange(600)) for _ in range(500)]

    def unite_all(order):
        with Client(server) as client:
            return sum(each.merged for n in range(0, len(order), 10)
                       for each in Forest(client).unite(*order[n:n + 10]))

    with ThreadPoolExecutor(4) as pool:
        merges = sum(pool.map(unite_all, [random.sample(pairs, len(pairs)) for _ in range(4)]))
    model = Model()
    assert merges == sum(model.union(*pair) for pair in pairs)
    found, expected = forest.contents(), model.contents()
    assert {each: size for each, (_, _, size) in found.items()} == {
        each: size for each, (_, _, size) in expected.items()}
    assert all(found[left] == found[right] for left, right in pairs)


@pytest.mark.parametrize("durability", ["sync", "async"])
def test_every_acknowledged_change_survives_kill_9(data, durability):
    random = seeded_random()
    writers = [ForestWriter(prefix, fork(random)) for prefix in (b"a", b"b", b"c")]
    flags = "--durability", durability, "--checkpoint-after", "64KiB"
    with data.serve(*flags) as (_, client):
        Forest(client).create(max_set_size=ForestWriter.MAX_SET_SIZE)
        load(client, "ballast", chain(b"", 20_000))  # It makes a checkpoint last.

    for turn in range(ROUNDS + 1):
        with data.serve(*flags) as (server, client):
            contents = Forest(client).contents()
            for writer in writers:
                writer.verify(contents)
            assert Forest(client, "ballast").sets() == [(b"0", b"", 20_000)]
            if turn == ROUNDS:
                break
            with Crowd(server, writers + [Checkpointer()] * (turn % 2)) as crowd:
                crowd.wait_for_answers(2 if turn % 2 else random.randint(20, 60))
                if turn % 2:
                    server.wait_for_log("checkpoint started", start=len(server.log))
                crowd.kill_server()
    data.roostd("--check", code=0)


def test_a_backup_under_writers_is_of_one_instant(data, tmp_path):
    class Grower:
        """Adds to a chain in each of two forests in turn."""
        length = 0

        def run(self, client, tick):
            while tick():
                for name in "east", "west":
                    Forest(client, name).unite((b"%d" % self.length, b"%d" % (self.length + 1)))
                self.length += 1

    grower = Grower()
    with data.serve() as (server, client):
        Forest(client, "east").create()
        load(client, "filler", chain(b"", 20_000), FOREST | {"max_set_size": 7})
        Forest(client, "west").create()
        filler = Forest(client, "filler")
        filler("Name", element=b"3", name=b"\xff")
        filler("Erase", elements=[b"0"])
        expected = filler.contents()
        with Crowd(server, [grower]) as crowd:
            crowd.wait_for_answers(5)
            before = grower.length
            Roost(server.address)("backup", tmp_path / "backup")

    copy = DataDirectory(tmp_path / "copy")
    copy.roostd("--restore", tmp_path / "backup", code=0)
    with copy.serve() as (_, client):
        [(_, _, east)], [(_, _, west)] = (Forest(client, name).sets() for name in ("east", "west"))
        assert before < west <= east <= west + 1
        assert Forest(client, "filler").contents() == expected
        assert reason_of(Forest(client, "filler").unite((b"1", b"100"))[0]) == "SET_TOO_LARGE"


def test_an_erased_element_is_gone_from_the_next_checkpoint(data):
    with data.serve() as (_, client):
        forest = Forest(client)
        forest.create()
        forest.unite((b"forget-me", b"second-oldest"), (b"third", b"forget-me"))
        client.checkpoint()
        forest("Erase", elements=[b"forget-me"])
        client.checkpoint()
    newest = data.files("checkpoint")[-1].read_bytes()
    assert b"second-oldest" in newest and b"forget-me" not in newest
    with data.serve() as (_, client):
        assert Forest(client).sets() == [(b"second-oldest", b"", 2)]


def test_at_the_memory_limit_growth_is_refused_and_the_rest_goes_on(data):
    limit = 16 * 2**20
    with data.serve("--max-memory", "16MiB") as (_, client):
        forest = Forest(client)
        forest.create()
        forest.unite((b"a", b"b"))
        stored = [b"a", b"b"]
        for turn in range(64):
            offered = [b"%d.%d" % (turn, n) + bytes(1000) for n in range(512)]
            reasons = [reason_of(each) for each in forest.unite(*((b"a", x) for x in offered))]
            stored += [each for each, why in zip(offered, reasons, strict=True) if not why]
            if any(reasons):
                break
        assert set(reasons) - {None} == {"OUT_OF_MEMORY"}
        assert limit / 2 < client.summaries()[0].memory_bytes <= client.info().memory_bytes <= limit
        assert refusal(load, client, "more", chain(bytes(1000), 2000))[1] == "OUT_OF_MEMORY"
        client.checkpoint()
    with data.serve("--max-memory", "8MiB") as (_, client):
        forest = Forest(client)
        assert forest.members(element=b"b") == sorted(stored)
        for start in range(2, len(stored), 4096):
            erased = forest("Erase", elements=stored[start:start + 4096]).outcomes
            assert all(each.found for each in erased)
        wait_until(lambda: forest.unite((b"a", bytes(LONGEST)))[0].merged)
        assert forest.sets() == [(b"a", b"", 3)]
