"""Convert and Freeze, which copy a dictionary while it is in use."""

import itertools

import grpc
import pytest

from crowd import Crowd, fork, seeded_random
from programs import PATIENCE, wait_until
from reshapers import Converter, TurnWriter
from stock_client import (INDEXES, TREAP, WRITABLE_ENGINES, Client, catalog, explanation, operation,
                          refusal, snapshot)
from terminal import Roost

FAR = 2**42  # A time in the next century.
SMALL = {b"": b"", bytes(range(256)): b"\xff\x00"} | {b"%d" % n: b"v%d" % n for n in range(2000)}
LARGE = 200_000  # Keys that make a copy last long enough to be caught.
ATTEMPTS = 50  # At acting before it ends.
BUSY = "ABORTED", "BUSY"


def test_a_dictionary_goes_between_any_two_engines_with_its_expiry(client):
    client.load("d", SMALL)
    client.put("d", b"7", b"v7", expires_at_ms=FAR)
    for engine in itertools.chain(*itertools.combinations(WRITABLE_ENGINES, 2)):
        summary = client.convert("d", engine=engine).summary
        assert (summary.name, summary.count) == ("d", len(SMALL))
        assert catalog.Engine.Name(summary.options.engine) == client.engine("d") == engine
        assert not summary.HasField("progress")
        assert client.everything() == {"d": SMALL}
        assert client.get("d", b"7").expires_at_ms == FAR


def test_options_are_kept_where_they_suit_and_tokens_become_stale(client):
    weak = catalog.HASH_FAMILY_CARTER_WEGMAN
    client.load("d", SMALL, options={"engine": "ENGINE_CHAINING", "hash_family": weak})
    token = client.scan("d").next_page_token
    assert client.convert("d", max_load=2).summary.options == catalog.DictionaryOptions(
        engine="ENGINE_CHAINING", hash_family=weak, max_load=2)
    assert refusal(client.scan, "d", page_token=token)[1] == "STALE_PAGE_TOKEN"
    options = client.convert("d", engine="ENGINE_DOUBLE").summary.options
    assert options.hash_family == weak and options.max_load < 1
    options = client.convert("d", engine="ENGINE_LINEAR").summary.options
    assert options.hash_family == catalog.HASH_FAMILY_TABULATION
    assert client.convert("d", **TREAP).summary.options == catalog.DictionaryOptions(**TREAP)


def test_a_snapshot_thaws_from_the_version_that_is_serving(client):
    for engine, index in zip(WRITABLE_ENGINES, itertools.cycle(INDEXES)):
        client.publish("s", SMALL, index=index)
        client.publish("s", {})
        client.rollback("s")
        client.convert("s", engine=engine)
        assert client.put("s", b"new", b"").applied
        assert client.contents("s") == SMALL | {b"new": b""}


def test_conversions_lose_no_write(server, client):
    writer = TurnWriter("d")
    writer.prepare(client)
    client.put("d", b"expiring", b"")
    with Crowd(server, [writer, Converter(writer, fork(seeded_random()))]) as crowd:
        for turn in range(10):
            client.batch("d", [operation("expire", b"expiring", expires_at_ms=FAR + turn)])
            crowd.wait_for_answers(1)
            assert client.get("d", b"expiring").expires_at_ms == FAR + turn
    client.delete("d", b"expiring")
    assert writer.audit(client.contents("d")) == writer.acknowledged


@pytest.mark.parametrize("engine", ["ENGINE_CUCKOO", "ENGINE_TREAP"])
def test_a_freeze_under_a_writer_is_of_one_instant(server, client, engine):
    writer = TurnWriter("d")
    writer.prepare(client)
    client.convert("d", engine=engine)
    with Crowd(server, [writer]) as crowd:
        for index in INDEXES * 4:
            crowd.wait_for_answers(1)
            earliest = writer.acknowledged
            client.freeze("d", "s", index=index)
            latest = writer.acknowledged + 1
            assert earliest <= writer.audit(client.contents("s")) <= latest


class Copier:
    """Copies the large treap "d": to a new treap, or to a version of the snapshot "s"."""

    def __init__(self, kind, data, server, client):
        self.kind, self.data, self.server, self.client = kind, data, server, client
        keys = b"\n".join(b"%d" % n for n in range(LARGE))
        Roost(server.address)("import", "d", "-", "--engine", "treap", stdin=keys)
        client.publish("s", {b"old": b""})

    def start(self):
        if self.kind == "convert":
            return self.client.catalog.Convert.future(catalog.ConvertRequest(name="d"), PATIENCE)
        request = snapshot.FreezeRequest(source="d", name="s")
        return self.client.snapshot.Freeze.future(request, PATIENCE)

    def progress(self):
        summary = self.client.summary("d")
        return summary.progress if summary.HasField("progress") else None

    def caught(self):
        """Gives one call after another that was just seen at work, until the caller has enough."""
        for _ in range(ATTEMPTS):
            call = self.start()
            while not call.done():
                if self.progress():
                    yield call
                    break
            assert call.cancelled() or call.result()
        pytest.fail("the copy always ended too soon")

    def mark(self):
        """Changes when a copy takes effect, since a token names the instance that gave it."""
        return self.client.range("d", page_size=1).next_page_token, self.client.versions("s")

    def wait_for_no_trace(self):
        wait_until(lambda: not self.progress()
                   and len(self.data.files("snapshot")) == len(self.client.versions("s")))


@pytest.fixture(params=["convert", "freeze"])
def copier(request, data):
    with data.serve("--durability", "async", "--threads", 1) as (server, client):
        yield Copier(request.param, data, server, client)


def test_stats_show_the_progress(copier):
    stages = ([catalog.ACTIVITY_CONVERTING] if copier.kind == "convert"
              else [catalog.ACTIVITY_FREEZING, catalog.ACTIVITY_INDEXING])
    for call in copier.caught():
        seen = [(each.activity, each.done, each.total) for each in iter(copier.progress, None)]
        call.result()
        assert seen == sorted(seen)
        assert all(stage in stages and done <= total == LARGE for stage, done, total in seen)
        if {stage for stage, _, _ in seen} == set(stages) and any(
                0 < done < LARGE for _, done, _ in seen):
            break
    assert not any(each.HasField("progress") for each in copier.client.summaries())


def test_one_serving_thread_goes_on_answering_and_a_freeze_sees_no_later_write(copier):
    with Client(copier.server) as other:
        for turn, call in enumerate(copier.caught()):
            added, prefix = b"added%d" % turn, b"199%02d" % turn
            assert other.put("d", added, b"").applied
            assert other.delete_range("d", prefix=prefix) == 11
            assert not other.get("s", b"absent").found
            in_time = copier.progress()
            call.result()
            assert other.get("d", added).found and other.count_range("d", prefix=prefix) == 0
            assert other.count_range("d") == LARGE - 10 * (turn + 1)
            if copier.kind == "freeze":
                assert other.summary("s").count == LARGE - 10 * turn
                assert other.get("s", prefix).found and not other.get("s", added).found
            if in_time:
                break


def test_a_second_copy_a_split_and_a_join_are_refused_meanwhile(copier):
    client = copier.client
    client.create("empty", **TREAP)
    word = "converted" if copier.kind == "convert" else "frozen"
    # Should one of these come too late and succeed, this puts things back.
    for rival, undo in [
        (lambda: client.convert("d"), lambda: None),
        (lambda: client.freeze("d", "new"), lambda: client.drop("new")),
        (lambda: client.split("d", b"5", "new"), lambda: client.join("d", "new")),
        (lambda: client.join("d", "empty"), lambda: client.create("empty", **TREAP)),
    ]:
        for call in copier.caught():
            try:
                rival()
            except grpc.RpcError as failure:
                code, reason, message = explanation(failure)
                assert (code, reason) == BUSY and f'"d" is being {word}' in message
                call.result()
                break
            undo()
    assert client.names() == ["d", "empty", "s"] and client.count_range("d") == LARGE
    copier.wait_for_no_trace()


def test_a_cancelled_copy_leaves_the_old_data_and_no_trace(copier):
    client = copier.client
    before, memory = copier.mark(), client.info().memory_bytes
    for call in copier.caught():
        call.cancel()
        copier.wait_for_no_trace()
        if copier.mark() == before:
            break
        before = copier.mark()
    assert client.names() == ["d", "s"] and client.count_range("d") == LARGE
    wait_until(lambda: client.info().memory_bytes < 1.25 * memory)
    copier.start().result()
    assert copier.mark() != before


def test_a_source_that_is_dropped_meanwhile_stays_dropped(copier):
    client = copier.client
    call = next(copier.caught())
    client.drop("d")
    if copier.kind == "freeze":
        assert call.result().version.count == LARGE
    elif call.exception():
        code, reason, message = explanation(call.exception())
        assert (code, reason) == ("NOT_FOUND", "NAME_NOT_FOUND") and "dropped" in message
    assert client.names() == ["s"]
    wait_until(lambda: client.info().memory_bytes < 4 * 2**20)


def test_a_server_stops_cleanly_in_the_middle_of_a_copy(copier):
    call = next(copier.caught())
    assert copier.server.stop() == 0, copier.server.log
    assert not call.exception() or call.code().name == "UNAVAILABLE"
    files = copier.data.files("snapshot")
    with copier.data.serve() as (_, client):
        assert client.names() == ["d", "s"] and client.count_range("d") == LARGE
        assert len(client.versions("s")) == len(files)
