"""The gRPC API of every release is still there, and additions keep its conventions."""

import keyword
import re

import grpc
import pytest
from google.protobuf.descriptor_pb2 import FieldDescriptorProto as Field, FileDescriptorSet

from api_shape import breaks, present_api
from programs import PATIENCE
from released import RELEASED, RELEASES, present_version

PRESENT = present_api()
GO_AND_JAVA_KEYWORDS = """
    abstract assert boolean break byte case catch chan char class const continue default defer do
    double else enum extends fallthrough false final finally float for func go goto if implements
    import instanceof int interface long map native new null package private protected public range
    return select short static strictfp struct super switch synchronized this throw throws transient
    true try type var void volatile while""".split()


def api_of(release):
    return FileDescriptorSet.FromString((release / "api.binpb").read_bytes())


def test_this_version_is_recorded():
    assert RELEASED / present_version() in RELEASES, "see docs/compatibility.md"


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_nothing_released_is_removed_or_changed(release):
    assert breaks(api_of(release), PRESENT) == []


def test_every_released_rpc_is_served(client):
    def status_of(path):
        call = client.channel.stream_stream(path)(iter([b""]), PATIENCE)
        try:
            list(call)
        except grpc.RpcError:
            pass
        return call.code()

    paths = {f"/{file.package}.{service.name}/{rpc.name}" for release in RELEASES
             for file in api_of(release).file for service in file.service for rpc in service.method}
    assert status_of("/roost.v1.DictionaryService/Missing") == grpc.StatusCode.UNIMPLEMENTED
    assert {status_of(path).name for path in paths} == {"OK", "INVALID_ARGUMENT"}


def locate(api, path):
    """The list that holds what a path such as "dictionary/GetRequest/key" names, and that thing."""
    file, *names = path.split("/")
    holder, found = next((api.file, f) for f in api.file if f.name == f"roost/v1/{file}.proto")
    for name in names:
        lists = [getattr(found, kind, []) for kind in
                 ("service", "message_type", "enum_type", "method", "field", "value")]
        holder, found = next((each, x) for each in lists for x in each if x.name == name)
    return holder, found


def copy_of(api):
    return FileDescriptorSet.FromString(api.SerializeToString())


@pytest.mark.parametrize("how", ["removed", "renamed"])
@pytest.mark.parametrize("path, part", [
    ("ordered", "file roost/v1/ordered.proto"),
    ("ordered/OrderedService", "service roost.v1.OrderedService"),
    ("ordered/OrderedService/Nth", "rpc roost.v1.OrderedService.Nth"),
    ("ordered/JoinResponse", "message roost.v1.JoinResponse"),
    ("ordered/NthRequest/rank", "field roost.v1.NthRequest.rank"),
    ("catalog/Engine", "enum roost.v1.Engine"),
    ("catalog/Engine/ENGINE_TREAP", "value roost.v1.Engine.ENGINE_TREAP"),
])
def test_a_loss_is_caught(path, part, how):
    api = copy_of(PRESENT)
    holder, found = locate(api, path)
    if how == "removed":
        holder.remove(found)
    else:
        found.name += "2"
    assert f"{part} is gone" in breaks(PRESENT, api)


@pytest.mark.parametrize("path, attribute, value, trait", [
    ("dictionary/DictionaryService/Get", "input_type", ".roost.v1.PutRequest", "request"),
    ("dictionary/DictionaryService/Get", "output_type", ".roost.v1.PutResponse", "response"),
    ("dictionary/DictionaryService/Get", "client_streaming", True, "client stream"),
    ("admin/AdminService/Backup", "server_streaming", False, "server stream"),
    ("dictionary/GetRequest/key", "number", 99, "number"),
    ("dictionary/GetRequest/key", "type", Field.TYPE_STRING, "type"),
    ("dictionary/IncrementResponse/number", "type", Field.TYPE_INT64, "type"),
    ("dictionary/Outcome/error", "type_name", ".roost.v1.Entry", "type"),
    ("dictionary/Operation/kind", "type_name", ".roost.v1.Engine", "type"),
    ("dictionary/GetRequest/key", "label", Field.LABEL_REPEATED, "label"),
    ("dictionary/GetRequest/key", "proto3_optional", True, "optional"),
    ("dictionary/GetRequest/key", "json_name", "k", "JSON name"),
    ("dictionary/PutRequest/value", "oneof_index", 0, "oneof"),
    ("dictionary/PutRequest/if_absent", "oneof_index", 1, "oneof"),
    ("catalog/Engine/ENGINE_TREAP", "number", 99, "number"),
])
def test_a_change_is_caught(path, attribute, value, trait):
    api = copy_of(PRESENT)
    setattr(locate(api, path)[1], attribute, value)
    [found] = breaks(PRESENT, api)
    assert f"{'.'.join(path.split('/')[1:])} changed its {trait} from" in found


def test_a_move_to_another_file_or_package_is_caught():
    api = copy_of(PRESENT)
    holder, message = locate(api, "dictionary/Entry")
    locate(api, "ordered")[1].message_type.append(message)
    holder.remove(message)
    locate(api, "admin")[1].options.java_package = "other"
    assert [found.split(" from ")[0] for found in breaks(PRESENT, api)] == [
        "file roost/v1/admin.proto changed its options", "message roost.v1.Entry changed its file"]
    locate(api, "error")[1].package = "roost.v2"
    assert "message roost.v1.Error is gone" in breaks(PRESENT, api)


def test_additions_are_no_break():
    api = copy_of(PRESENT)
    locate(api, "dictionary")[1].message_type.add(name="New")
    locate(api, "dictionary/DictionaryService")[1].method.add(name="New")
    locate(api, "dictionary/GetRequest")[1].field.add(name="new", number=99)
    locate(api, "catalog/Engine")[1].value.add(name="ENGINE_NEW", number=99)
    assert breaks(PRESENT, api) == [] and len(breaks(api, PRESENT)) == 4


@pytest.mark.parametrize("file", PRESENT.file, ids=lambda file: file.name)
def test_the_conventions_hold(file):
    assert file.options.go_package == "roost/v1;roostv1" and file.options.java_multiple_files
    for rpc in (rpc for service in file.service for rpc in service.method):
        assert (rpc.input_type, rpc.output_type) == (
            f".roost.v1.{rpc.name}Request", f".roost.v1.{rpc.name}Response")
    for enum in file.enum_type:
        prefix = re.sub(r"\B([A-Z])", r"_\1", enum.name).upper() + "_"
        assert enum.value[0].name == f"{prefix}UNSPECIFIED"
        assert all(value.name.startswith(prefix) for value in enum.value)
    for message in file.message_type:
        names = {each.name for each in (*message.field, *message.oneof_decl)}
        assert not names & {*keyword.kwlist, *GO_AND_JAVA_KEYWORDS}
        assert ("page_size" in names) == ("page_token" in names)
