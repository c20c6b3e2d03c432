"""Tokens, roles and prefixes, over every method that the server says that it has."""

import queue
import re
import signal

import grpc
import pytest
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from programs import PATIENCE, ROOT, Server, run
from stock_client import (Client, admin, catalog, dictionary, health, operation, reflection,
                          refusal)

ROLES = ["read", "write", "admin"]
TOKENS = {name: f"{name}-0123456789abcdef" for name in [*ROLES, "shop"]}
LINES = [f"{TOKENS[role]} {role}" for role in ROLES] + [f"{TOKENS['shop']} admin shop:"]
DENIED = ("PERMISSION_DENIED", "PERMISSION_DENIED")
UNKNOWN = ("UNAUTHENTICATED", "UNAUTHENTICATED")


def bearer(name):
    return [("authorization", f"Bearer {TOKENS[name]}")]


@pytest.fixture
def server(tmp_path):
    (tmp_path / "tokens").write_text("\n".join(LINES))
    with Server(tmp_path, "--tokens", "tokens") as running:
        yield running
    assert not any(token in running.log for token in TOKENS.values())


@pytest.fixture
def client(server):
    with Client(server) as connected:
        for name in ["hr", "shop:a", "shop:b", "shopping"]:
            connected.catalog.Create(catalog.CreateRequest(name=name), metadata=bearer("admin"))
        yield connected


def reload(server, tmp_path, lines, expected=r"read \d+ tokens?"):
    start = len(server.log)
    (tmp_path / "tokens").write_text("\n".join(lines))
    server.process.send_signal(signal.SIGHUP)
    return server.wait_for_log(expected, start)


def methods_of(client):
    """Every method but those of health, as the server itself describes them."""
    def ask(**question):
        request = reflection.ServerReflectionRequest(**question)
        return next(client.reflection.ServerReflectionInfo(iter([request]),
                                                           metadata=bearer("read")))

    pool = descriptor_pool.DescriptorPool()
    names = [each.name for each in ask(list_services="").list_services_response.service]
    declared = {f"roost.v1.{name}" for file in (ROOT / "proto").rglob("*.proto")
                for name in re.findall(r"^service (\w+)", file.read_text(), re.MULTILINE)}
    assert declared < set(names)
    for name in names:
        files = ask(file_containing_symbol=name).file_descriptor_response.file_descriptor_proto
        for file in reversed(files):
            pool.Add(descriptor_pb2.FileDescriptorProto.FromString(file))
    return [method for name in names if name != "grpc.health.v1.Health"
            for method in pool.FindServiceByName(name).methods]


def status_of(client, method, metadata, request=b""):
    """On the wire every call is a two-way stream."""
    path = f"/{method.containing_service.full_name}/{method.name}"
    call = client.channel.stream_stream(path)(iter([request]), PATIENCE, metadata)
    try:
        list(call)
    except grpc.RpcError:
        pass
    return call.code().name


def documented_roles():
    rows = re.findall(r"^\| `(read|write|admin)` \| (.*) \|$",
                      (ROOT / "docs/security.md").read_text(), re.MULTILINE)
    return {method: role for role, cell in rows for method in re.findall(r"`(\w+)`", cell)}


def test_every_method_needs_exactly_the_role_that_the_manual_gives_it(client):
    needed = documented_roles()
    methods = methods_of(client)
    assert sorted(needed) == sorted(method.name for method in methods)
    for method in methods:
        for metadata in ([], [("authorization", "Bearer wrong")]):
            assert status_of(client, method, metadata) == "UNAUTHENTICATED", method.name
        for role in ROLES:
            status = status_of(client, method, bearer(role))
            assert status not in ("UNAUTHENTICATED", "UNIMPLEMENTED")
            may = ROLES.index(role) >= ROLES.index(needed[method.name])
            assert (status != "PERMISSION_DENIED") == may, (method.name, role)


def names_in(message):
    """The path to each field that holds a name."""
    for field in message.fields:
        if field.type == field.TYPE_STRING:
            yield [field]
        elif field.message_type:
            yield from ([field, *rest] for rest in names_in(field.message_type))


def set_name(message, path, name):
    for field in path[:-1]:
        message = getattr(message, field.name)
        message = message.add() if field.label == field.LABEL_REPEATED else message
    setattr(message, path[-1].name, name)


def test_a_prefix_binds_every_name_of_every_request(client):
    checked = set()
    for method in methods_of(client):
        if not method.full_name.startswith("roost."):
            continue
        make = message_factory.MessageFactory(method.input_type.file.pool).GetPrototype(
            method.input_type)
        paths = list(names_in(method.input_type))
        for outside in [None, *paths] if paths else []:
            request = make()
            for path in paths:
                set_name(request, path, "shopping" if path is outside else "shop:absent")
            status = status_of(client, method, bearer("shop"), request.SerializeToString())
            assert (status == "PERMISSION_DENIED") == (outside is not None), request
            checked.add((method.name, ".".join(field.name for field in outside or [])))
    assert {("Join", "right"), ("Load", "target.name"), ("Transact", "conditions.dictionary"),
            ("Pipeline", "operations.dictionary"), ("Freeze", "source")} <= checked


def test_a_name_cannot_hide_behind_another_or_in_a_malformed_request(client):
    get = client.channel.unary_unary("/roost.v1.DictionaryService/Get")
    inside, outside = (dictionary.GetRequest(dictionary=name).SerializeToString()
                       for name in ("shop:a", "hr"))
    get(inside, metadata=bearer("shop"))
    assert refusal(get, inside + outside, metadata=bearer("shop"))[:2] == DENIED
    a_group = b"\x7b\x7c"
    assert refusal(get, a_group + outside, metadata=bearer("shop"))[0] == "INVALID_ARGUMENT"


def test_a_prefix_sees_only_its_own_names(client):
    shop = bearer("shop")
    for token in (b"", b"a", b"shop"):
        page = client.catalog.List(catalog.ListRequest(page_token=token), metadata=shop)
        assert [each.name for each in page.summaries] == ["shop:a", "shop:b"]
        assert not page.next_page_token
    first = client.catalog.List(catalog.ListRequest(page_size=1), metadata=shop)
    rest = client.catalog.List(catalog.ListRequest(page_token=first.next_page_token), metadata=shop)
    assert [each.name for each in rest.summaries] == ["shop:b"]

    info = client.admin.Info(admin.InfoRequest(), metadata=shop)
    assert (info.dictionaries, info.log_bytes) == (2, 0)
    assert info.memory_bytes == sum(each.memory_bytes for each in page.summaries)
    assert refusal(client.admin.Checkpoint, admin.CheckpointRequest(), metadata=shop)[:2] == DENIED
    backup = client.admin.Backup(admin.BackupRequest(), metadata=shop)
    assert refusal(list, backup)[:2] == DENIED


@pytest.mark.parametrize("kind", ["put", "delete", "increment", "expire"])
def test_a_reader_cannot_write_inside_a_batch(client, kind):
    fields = {"dictionary": "hr", "operations": [operation("get", b"k"), operation(kind, b"k")]}
    read = bearer("read")
    service = client.dictionary
    assert refusal(service.Batch, dictionary.BatchRequest(**fields), metadata=read)[:2] == DENIED
    assert refusal(service.Transact, dictionary.TransactRequest(**fields),
                   metadata=read)[:2] == DENIED
    piped = service.Pipeline(iter([dictionary.PipelineRequest(**fields)]), metadata=read)
    assert refusal(list, piped)[:2] == DENIED
    assert not service.Get(dictionary.GetRequest(dictionary="hr", key=b"k"), metadata=read).found


def test_health_needs_no_token_and_only_a_bearer_token_counts(client):
    assert client.health.Check(health.HealthCheckRequest()).status == 1
    assert next(client.health.Watch(health.HealthCheckRequest())).status == 1
    token = TOKENS["read"]
    client.admin.Info(admin.InfoRequest(), metadata=[("authorization", f"bearer  {token}")])
    for wrong in (token, f"Basic {token}", f"Bearer {token[:-1]}", f"Bearer {token}0", "Bearer"):
        assert refusal(client.admin.Info, admin.InfoRequest(),
                       metadata=[("authorization", wrong)])[:2] == UNKNOWN


@pytest.mark.parametrize("afterwards, expected", [
    ([], UNKNOWN), (["read"], DENIED), (["write hr"], DENIED), (["write shop:"], None)])
def test_a_reload_reaches_open_streams(server, client, tmp_path, afterwards, expected):
    requests = queue.Queue()
    replies = client.dictionary.Pipeline(iter(requests.get, None), PATIENCE, bearer("shop"))
    put = dictionary.PipelineRequest(dictionary="shop:a", operations=[operation("put", b"k")])
    requests.put(put)
    assert next(replies).outcomes[0].applied

    reload(server, tmp_path, [f"{TOKENS['shop']} {rights}" for rights in afterwards])
    requests.put(put)
    if expected:
        assert refusal(next, replies)[:2] == expected
    else:
        assert next(replies).outcomes[0].applied
    requests.put(None)


def test_a_bad_file_leaves_the_old_tokens(server, client, tmp_path):
    reload(server, tmp_path, [LINES[2], f"read {TOKENS['write']}"], r"line 2: the second word")
    client.admin.Info(admin.InfoRequest(), metadata=bearer("read"))


def test_a_file_from_another_system_is_read(server, client, tmp_path):
    reload(server, tmp_path, ["\ufeff# tokens\r", "\r", f"  {TOKENS['read']}\tadmin  # now\r"])
    client.admin.Checkpoint(admin.CheckpointRequest(), metadata=bearer("read"))


@pytest.mark.parametrize("text, problem", [
    (b"", "holds no token"),
    (b"s3cret\n", "line 1: write TOKEN ROLE"),
    (b"s3cret read\r\ns3cret write", "line 2: that token was already given on line 1"),
    (b"s3cret read shop*", "line 1: no name starts with that prefix"),
    (b"s3cret read a b", "line 1: write TOKEN ROLE"),
    ("s3cret read".encode("utf-16"), "line 1: a token is up to 1024 visible ASCII"),
    (None, "cannot be read: No such file")])
def test_a_bad_file_stops_the_start_without_showing_a_token(tmp_path, text, problem):
    if text is not None:
        (tmp_path / "tokens").write_bytes(text)
    result = run("roostd", "--listen", "127.0.0.1:0", "--tokens", "tokens", cwd=tmp_path)
    assert result.returncode == 1
    assert problem in result.stderr.decode() and b"s3cret" not in result.stderr
    assert not (tmp_path / "roost-data").exists()
