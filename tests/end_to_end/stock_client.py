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
    health, _health = _load("health")
    reflection, _reflection = _load("reflection")


class Client:
    """One connection, with a stub for each service."""

    def __init__(self, server, **options):
        settings = {"enable_http_proxy": 0, "use_local_subchannel_pool": 1} | options
        self.channel = grpc.insecure_channel(
            server.address, [(f"grpc.{name}", value) for name, value in settings.items()])
        self.admin = _admin.AdminServiceStub(self.channel)
        self.catalog = _catalog.CatalogServiceStub(self.channel)
        self.dictionary = _dictionary.DictionaryServiceStub(self.channel)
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

    def contents(self, name):
        found, token = {}, b""
        while True:
            request = dictionary.ScanRequest(dictionary=name, page_token=token, page_size=65536)
            page = self.dictionary.Scan(request, PATIENCE)
            found.update((entry.key, entry.value) for entry in page.entries)
            if not (token := page.next_page_token):
                return found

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


def load_chunks(contents):
    entries = [{"key": key, "value": value} for key, value in contents.items()]
    return [catalog.LoadRequest(entries=entries[n:n + 256]) for n in range(0, len(entries), 256)]


@contextmanager
def staged_load(client, name, contents):
    """A load that has been given `contents`, and is cancelled instead of committed."""
    over = threading.Event()

    def requests():
        yield catalog.LoadRequest(target={"name": name})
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
    reason = dict(caught.value.trailing_metadata()).get("roost-error-reason", "")
    return caught.value.code().name, reason.removeprefix("ERROR_REASON_"), caught.value.details()
