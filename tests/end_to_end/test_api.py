"""The gRPC API, through a stock Python client."""

import re

import pytest
from google.protobuf import descriptor_pb2

from programs import PATIENCE, ROOT
from stock_client import (WRITABLE_ENGINES, admin, catalog, dictionary, error, health, operation,
                          ordered, reflection, refusal, snapshot, union_find)

MIB = 1 << 20
SERVICES = [service for module in (admin, catalog, dictionary, ordered, snapshot, union_find)
            for service in module.DESCRIPTOR.services_by_name.values()]


@pytest.fixture
def client(client):
    client.create("d")
    return client


@pytest.mark.parametrize("engine", WRITABLE_ENGINES)
def test_every_writable_engine_stores_arbitrary_bytes(client, engine):
    client.create("e", engine=engine)
    entries = {b"": b"empty key", b"empty value": b"", bytes(range(256)): b"\xff\x00\xfe"}
    for key, value in entries.items():
        assert client.put("e", key, value).applied
    assert client.contents("e") == entries
    assert client.get("e", b"empty value").found
    assert not client.get("e", b"absent").found
    stats = client.stats("e")
    assert (stats.summary.count, catalog.Engine.Name(stats.summary.options.engine)) == (3, engine)
    if engine == "ENGINE_TREAP":
        assert 1 < stats.treap.mean_depth < stats.treap.height <= 3
    else:
        assert sum(stats.hash.probes.hit_histogram) == 3


def test_conditions_tell_an_empty_value_from_none(client):
    assert not client.put("d", b"k", b"1", if_value=b"").applied
    assert not client.put("d", b"k", b"1", if_present=True).applied
    assert client.put("d", b"k", b"", if_absent=True).applied
    assert client.put("d", b"k", b"2", if_value=b"").applied
    remove = client.dictionary.Delete
    kept = remove(dictionary.DeleteRequest(dictionary="d", key=b"k", if_value=b""))
    assert (kept.found, kept.applied) == (True, False)
    assert remove(dictionary.DeleteRequest(dictionary="d", key=b"k")).applied


@pytest.mark.parametrize("engine", ["ENGINE_CUCKOO", "ENGINE_TREAP"])
def test_expiry_is_set_kept_and_removed(client, engine):
    client.convert("d", engine=engine)
    client.put("d", b"k", b"1", ttl_ms=3_600_000)
    first = client.get("d", b"k")
    assert 0 < first.ttl_ms <= 3_600_000
    client.put("d", b"k", b"2", keep_expiry=True)
    increment = dictionary.IncrementRequest(dictionary="d", key=b"k")
    assert client.dictionary.Increment(increment).number == 3
    assert client.get("d", b"k").expires_at_ms == first.expires_at_ms
    assert client.dictionary.Expire(dictionary.ExpireRequest(dictionary="d", key=b"k")).found
    assert not client.get("d", b"k").HasField("expires_at_ms")
    client.dictionary.Expire(dictionary.ExpireRequest(dictionary="d", key=b"k", expires_at_ms=1))
    assert not client.get("d", b"k").found


def test_a_transaction_is_all_or_nothing_across_dictionaries(client):
    client.create("e", engine="ENGINE_TREAP")
    move = [operation("increment", b"a", delta=-5), operation("increment", b"b", delta=5,
                                                              dictionary="e")]
    failed = client.transact("d", move, [dictionary.Condition(key=b"a", if_present=True)])
    assert (failed.applied, failed.WhichOneof("failure")) == (False, "failed_condition")
    failed = client.transact("d", move + [operation("delete", b"a", if_value=b"0")])
    assert (failed.applied, failed.failed_operation, len(failed.outcomes)) == (False, 2, 0)
    assert client.contents("d") == client.contents("e") == {}
    assert [outcome.number for outcome in client.transact("d", move).outcomes] == [-5, 5]


def test_bad_requests_get_a_reason_and_change_nothing(client):
    put = operation("put", b"k")
    invalid = ("INVALID_ARGUMENT", "INVALID_REQUEST")
    for expected, call in [
        (("NOT_FOUND", "NAME_NOT_FOUND"), lambda: client.put("missing", b"k", b"")),
        (("INVALID_ARGUMENT", "INVALID_NAME"), lambda: client.create("../\x1b[2J" + "é" * 9000)),
        (("ALREADY_EXISTS", "NAME_TAKEN"), lambda: client.create("d")),
        (("INVALID_ARGUMENT", "KEY_TOO_LARGE"), lambda: client.put("d", b"\xff" * 65537, b"")),
        (("INVALID_ARGUMENT", "VALUE_TOO_LARGE"), lambda: client.put("d", b"", bytes(3 * MIB + 1))),
        (("INVALID_ARGUMENT", "UNSUITABLE_OPTIONS"),
         lambda: client.create("e", hash_family="HASH_FAMILY_MULTIPLY_SHIFT")),
        (("INVALID_ARGUMENT", "TOO_MANY_OPERATIONS"), lambda: client.batch("d", [put] * 65537)),
        (invalid, lambda: client.create("e", engine=257)),
        (invalid, lambda: client.create("e", hash_family=99)),
        (invalid, lambda: client.put("d", b"k", b"", ttl_ms=0)),
        (invalid, lambda: client.batch("d", [put, dictionary.Operation(kind=77)])),
        (invalid, lambda: client.batch("d", [put, operation("delete", b"k", ttl_ms=5)])),
        (invalid, lambda: client.transact("d", [put], [dictionary.Condition(key=b"k")])),
    ]:
        code, reason, message = refusal(call)
        assert (code, reason) == expected
        assert len(message) < 1000 and message.isprintable()
    assert client.names() == ["d"] and client.contents("d") == {}


def test_bytes_that_are_no_request_are_explained(client):
    batch = client.channel.unary_unary("/roost.v1.DictionaryService/Batch")
    pipeline = client.channel.stream_stream("/roost.v1.DictionaryService/Pipeline")
    transact = client.channel.unary_unary("/roost.v1.DictionaryService/Transact")
    get = client.channel.unary_unary("/roost.v1.DictionaryService/Get")
    assert refusal(get, b"\x0a\x01\xff")[1] == "INVALID_REQUEST"
    for junk in (b"\x12\x05\x08\x01", b"\x12\x04\x08\x01\x12\x7f", b"\xff\xff"):
        assert refusal(batch, junk)[1] == "INVALID_REQUEST"
        assert refusal(list, pipeline(iter([junk])))[1] == "INVALID_REQUEST"
    assert refusal(transact, b"\x1a\x00" * 4_000_000)[1] == "TOO_MANY_OPERATIONS"
    assert refusal(batch, bytes(8 * MIB + 1))[0] == "RESOURCE_EXHAUSTED"


def test_fields_may_come_in_any_order_and_unknown_ones_are_skipped(client):
    batch = client.channel.unary_unary(
        "/roost.v1.DictionaryService/Batch", None, dictionary.BatchResponse.FromString)
    unknown = b"\xa2\x06\x02hi" + b"\xa8\x06\x01"  # Fields 100 and 101.
    put = b"".join(dictionary.Operation(**field).SerializeToString() for field in (
        {"value": b"v"}, {"if_present": True}, {"key": b"overridden"}, {"key": b"k"},
        {"if_absent": True}, {"kind": "OPERATION_KIND_PUT"})) + unknown
    name = dictionary.BatchRequest(dictionary="d").SerializeToString()
    assert batch(unknown + bytes([0x12, len(put)]) + put + name).outcomes[0].applied
    assert client.contents("d") == {b"k": b"v"}


def test_a_batch_takes_every_field_of_an_operation(client):
    assert {field.name for field in dictionary.Operation.DESCRIPTOR.fields} == {
        "kind", "key", "value", "dictionary", "if_absent", "if_present", "if_value", "ttl_ms",
        "expires_at_ms", "keep_expiry", "delta"}, "a new field needs a case in the server's reader"
    far, lowest = 200_000_000_000_000, -(1 << 63)
    steps = [
        (operation("put", b"k", if_present=True), {}),
        (operation("put", b"k", value=b"1", if_absent=True, expires_at_ms=far), {"applied": True}),
        (operation("put", b"k", if_value=b"2"), {"found": True}),
        (operation("put", b"k", value=b"x" * 200, if_value=b"1", keep_expiry=True),
         {"found": True, "applied": True}),
        (operation("get", b"k", dictionary="d"),
         {"found": True, "value": b"x" * 200, "expires_at_ms": far}),
        (operation("increment", b"n", delta=lowest), {"applied": True, "number": lowest}),
        (operation("increment", b"n"), {"found": True, "applied": True, "number": lowest + 1}),
        (operation("delete", b"n"), {"found": True, "applied": True}),
        (operation("expire", b"k", ttl_ms=1 << 40), {"found": True, "applied": True}),
    ]
    *outcomes, last = client.batch("d", [op for op, _ in steps] + [operation("get", b"k")]).outcomes
    outcomes[4].ClearField("ttl_ms")
    assert outcomes == [dictionary.Outcome(**expected) for _, expected in steps]
    assert last.ttl_ms == 1 << 40


def test_no_reply_passes_the_default_receive_limit(client):
    values = {bytes([i]) * 65536: bytes([i]) * (3 * MIB) for i in range(3)}
    for key, value in values.items():
        client.put("d", key, value)
    assert client.contents("d") == values

    reads = [operation("get", key) for key in values]
    write = operation("put", b"last")
    partial = client.batch("d", reads + [write])
    assert (len(partial.outcomes), partial.truncated) == (1, True)
    assert refusal(client.transact, "d", [write] + reads)[1] == "REPLY_TOO_LARGE"
    assert not client.get("d", b"last").found

    requests = [dictionary.PipelineRequest(dictionary="d", operations=operations)
                for operations in (reads, [], [write])]
    replies = list(client.dictionary.Pipeline(iter(requests)))
    assert [reply.continued for reply in replies] == [True, True, False, False, False]
    assert [reply.outcomes[0].value for reply in replies[:3]] == list(values.values())

    errors = client.batch("n" * 128, [operation("get", b"")] * 65536)
    assert errors.truncated
    assert errors.outcomes[-1].error.reason == error.ERROR_REASON_NAME_NOT_FOUND


def test_a_load_needs_its_commit(client):
    def messages(commit):
        yield catalog.LoadRequest(target={"name": "d", "replace": True})
        yield catalog.LoadRequest(entries=[{"key": b"new"}], commit=commit)

    client.put("d", b"old", b"")
    assert refusal(client.catalog.Load, messages(False))[1] == "INVALID_REQUEST"
    assert refusal(client.catalog.Load, iter([catalog.LoadRequest()]))[1] == "INVALID_REQUEST"
    assert client.contents("d") == {b"old": b""}
    assert client.catalog.Load(messages(True)).loaded == 1
    assert client.contents("d") == {b"new": b""}


def test_the_list_is_paged(client):
    client.create("e")
    first = client.catalog.List(catalog.ListRequest(page_size=1))
    last = client.catalog.List(catalog.ListRequest(page_size=1, page_token=first.next_page_token))
    assert [page.summaries[0].name for page in (first, last)] == ["d", "e"]
    assert last.next_page_token == b""
    assert client.info().dictionaries == 2


def test_every_declared_method_is_served(client):
    for method in (method for service in SERVICES for method in service.methods):
        path = f"/{method.containing_service.full_name}/{method.name}"
        replies = client.channel.stream_stream(path)(iter([b"\xff"]), PATIENCE)
        assert refusal(list, replies)[2].startswith(
            f"the request is not a valid {method.input_type.full_name}")


def test_health_and_reflection_know_every_service(client):
    names = [service.full_name for service in SERVICES]
    for name in ["", *names]:
        answer = client.health.Check(health.HealthCheckRequest(service=name))
        assert answer.status == health.HealthCheckResponse.SERVING

    assert refusal(client.health.Check, health.HealthCheckRequest(service="x"))[0] == "NOT_FOUND"

    def ask(**question):
        request = reflection.ServerReflectionRequest(**question)
        return next(client.reflection.ServerReflectionInfo(iter([request])))

    listed = ask(list_services="").list_services_response.service
    assert set(names) <= {service.name for service in listed}
    for name in names:
        reply = ask(file_containing_symbol=name)
        file = descriptor_pb2.FileDescriptorProto.FromString(
            reply.file_descriptor_response.file_descriptor_proto[0])
        assert f"{file.package}.{file.service[0].name}" == name


def test_every_field_has_a_comment():
    for file in (ROOT / "proto").rglob("*.proto"):
        lines = file.read_text().splitlines()
        for above, line in zip(lines, lines[1:]):
            if re.search(r"^\s+(rpc |[^/]* = \d+;)", line):
                assert above.strip().startswith("//"), f"{file.name}: {line}"
