"""The API as any Python user would get it: generated from the .proto files by protoc."""

import importlib
import shutil
import subprocess
import sys
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path

import grpc
import pytest

from programs import PATIENCE, ROOT

STANDARD = Path("/usr/share/grpc-proto/grpc")


def _generate(directory):
    # The standard services go to the top level, since a package named grpc would hide the library.
    standard = [STANDARD / "health/v1/health.proto",
                STANDARD / "reflection/v1alpha/reflection.proto"]
    folders = [ROOT / "proto", *(file.parent for file in standard)]
    plugin = shutil.which("grpc_python_plugin")
    subprocess.run(
        ["protoc", *(f"-I{folder}" for folder in folders), f"--python_out={directory}",
         f"--grpc_out={directory}", f"--plugin=protoc-gen-grpc={plugin}",
         *(ROOT / "proto").rglob("*.proto"), *standard], check=True)
    sys.path.insert(0, directory)


def _load(module):
    return importlib.import_module(f"{module}_pb2"), importlib.import_module(f"{module}_pb2_grpc")


with tempfile.TemporaryDirectory() as _directory:
    _generate(_directory)
    admin, _admin = _load("roost.v1.admin")
    catalog, _catalog = _load("roost.v1.catalog")
    dictionary, _dictionary = _load("roost.v1.dictionary")
    error, _ = _load("roost.v1.error")
    ordered, _ordered = _load("roost.v1.ordered")
    snapshot, _snapshot = _load("roost.v1.snapshot")
    union_find, _union_find = _load("roost.v1.union_find")
    health, _health = _load("health")
    reflection, _reflection = _load("reflection")

WRITABLE_ENGINES = [name for name in catalog.Engine.keys()[1:]
                    if name not in ("ENGINE_PERFECT", "ENGINE_FOREST")]
INDEXES = catalog.SnapshotIndex.keys()[1:]
TREAP = {"engine": "ENGINE_TREAP"}
PERFECT = {"engine": "ENGINE_PERFECT"}
FOREST = {"engine": "ENGINE_FOREST"}


class Client:
    """One connection, with a stub for each service."""

    def __init__(self, server, **options):
        settings = {"enable_http_proxy": 0, "use_local_subchannel_pool": 1} | options
        self.channel = grpc.insecure_channel(
            server.address, [(f"grpc.{name}", value) for name, value in settings.items()])
        self.admin = _admin.AdminServiceStub(self.channel)
        self.catalog = _catalog.CatalogServiceStub(self.channel)
        self.dictionary = _dictionary.DictionaryServiceStub(self.channel)
        self.ordered = _ordered.OrderedServiceStub(self.channel)
        self.snapshot = _snapshot.SnapshotServiceStub(self.channel)
        self.union_find = _union_find.UnionFindServiceStub(self.channel)
        self.health = _health.HealthStub(self.channel)
        self.reflection = _reflection.ServerReflectionStub(self.channel)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.channel.close()

    def create(self, name, **options):
        return self.catalog.Create(catalog.CreateRequest(name=name, options=options), PATIENCE)

    def drop(self, name):
        return self.catalog.Drop(catalog.DropRequest(name=name), PATIENCE)

    def rename(self, name, new_name):
        return self.catalog.Rename(catalog.RenameRequest(name=name, new_name=new_name), PATIENCE)

    def load(self, name, contents, **target):
        requests = [catalog.LoadRequest(target={"name": name, **target}),
                    *load_chunks(contents), catalog.LoadRequest(commit=True)]
        return self.catalog.Load(iter(requests), PATIENCE)

    def publish(self, name, contents, **options):
        """Loads a snapshot, or a new version of one."""
        return self.load(name, contents, options=PERFECT | options, replace=True)

    def convert(self, name, **options):
        return self.catalog.Convert(catalog.ConvertRequest(name=name, options=options), PATIENCE)

    def stats(self, name, **fields):
        return self.catalog.Stats(catalog.StatsRequest(name=name, **fields), PATIENCE)

    def summary(self, name):
        return self.stats(name, summary_only=True).summary

    def engine(self, name):
        return catalog.Engine.Name(self.summary(name).options.engine)

    def get(self, name, key):
        return self.dictionary.Get(dictionary.GetRequest(dictionary=name, key=key), PATIENCE)

    def put(self, name, key, value, **fields):
        request = dictionary.PutRequest(dictionary=name, key=key, value=value, **fields)
        return self.dictionary.Put(request, PATIENCE)

    def delete(self, name, key):
        return self.dictionary.Delete(dictionary.DeleteRequest(dictionary=name, key=key), PATIENCE)

    def increment(self, name, key, delta):
        request = dictionary.IncrementRequest(dictionary=name, key=key, delta=delta)
        return self.dictionary.Increment(request, PATIENCE)

    def batch(self, name, operations):
        request = dictionary.BatchRequest(dictionary=name, operations=operations)
        return self.dictionary.Batch(request, PATIENCE)

    def transact(self, name, operations, conditions=()):
        request = dictionary.TransactRequest(
            dictionary=name, operations=operations, conditions=conditions)
        return self.dictionary.Transact(request, PATIENCE)

    def scan(self, name, **fields):
        return self.dictionary.Scan(dictionary.ScanRequest(dictionary=name, **fields), PATIENCE)

    def contents(self, name):
        return dict(pairs(pages(self.scan, name, page_size=65536)))

    def range(self, name, **fields):
        return self.ordered.Range(ordered.RangeRequest(dictionary=name, **fields), PATIENCE)

    def floor(self, name, key):
        return self.ordered.Floor(ordered.FloorRequest(dictionary=name, key=key), PATIENCE)

    def ceiling(self, name, key):
        return self.ordered.Ceiling(ordered.CeilingRequest(dictionary=name, key=key), PATIENCE)

    def rank(self, name, key):
        return self.ordered.Rank(ordered.RankRequest(dictionary=name, key=key), PATIENCE)

    def nth(self, name, rank):
        return self.ordered.Nth(ordered.NthRequest(dictionary=name, rank=rank), PATIENCE)

    def count_range(self, name, **bounds):
        request = ordered.CountRangeRequest(dictionary=name, **bounds)
        return self.ordered.CountRange(request, PATIENCE).count

    def delete_range(self, name, **bounds):
        request = ordered.DeleteRangeRequest(dictionary=name, **bounds)
        return self.ordered.DeleteRange(request, PATIENCE).deleted

    def split(self, name, key, new_name):
        request = ordered.SplitRequest(dictionary=name, key=key, new_name=new_name)
        return self.ordered.Split(request, PATIENCE)

    def join(self, left, right):
        return self.ordered.Join(ordered.JoinRequest(left=left, right=right), PATIENCE)

    def freeze(self, source, name, **fields):
        request = snapshot.FreezeRequest(source=source, name=name, **fields)
        return self.snapshot.Freeze(request, PATIENCE)

    def versions(self, name):
        request = snapshot.ListVersionsRequest(name=name)
        return list(self.snapshot.ListVersions(request, PATIENCE).versions)

    def rollback(self, name, version=None):
        request = snapshot.RollbackRequest(name=name, version=version)
        return self.snapshot.Rollback(request, PATIENCE).version

    def summaries(self):
        return self.catalog.List(catalog.ListRequest(), PATIENCE).summaries

    def names(self):
        return [each.name for each in self.summaries()]

    def everything(self):
        return {name: self.contents(name) for name in self.names()}

    def info(self):
        return self.admin.Info(admin.InfoRequest(), PATIENCE)

    def checkpoint(self):
        return self.admin.Checkpoint(admin.CheckpointRequest(), PATIENCE)


def pages(call, name, page_token=b"", **fields):
    """Asks for each page of a scan or a range only when the one before has been taken."""
    while True:
        page = call(name, page_token=page_token, **fields)
        yield page
        if not (page_token := page.next_page_token):
            return


def pairs(some_pages):
    return [(entry.key, entry.value) for page in some_pages for entry in page.entries]


def load_chunks(contents):
    entries = [{"key": key, "value": value} for key, value in contents.items()]
    return [catalog.LoadRequest(entries=entries[n:n + 256]) for n in range(0, len(entries), 256)]


@contextmanager
def staged_load(client, name, contents, **target):
    """A load that has been given `contents`, and is cancelled instead of committed."""
    over = threading.Event()

    def requests():
        yield catalog.LoadRequest(target={"name": name, **target})
        yield from load_chunks(contents)
        over.wait()

    call = client.catalog.Load.future(requests())
    try:
        yield
    finally:
        call.cancel()
        over.set()


def operation(kind, key, **fields):
    return dictionary.Operation(kind=f"OPERATION_KIND_{kind.upper()}", key=key, **fields)


def refusal(call, *arguments, **fields):
    """Makes a call that must fail, and returns its status code, its reason and its message."""
    with pytest.raises(grpc.RpcError) as caught:
        call(*arguments, **fields)
    return explanation(caught.value)


def explanation(failure):
    reason = dict(failure.trailing_metadata()).get("roost-error-reason", "")
    return failure.code().name, reason.removeprefix("ERROR_REASON_"), failure.details()
