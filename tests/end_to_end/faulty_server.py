"""A stand-in for roostd that answers what roost-bench asks, with a chosen fault."""

import importlib
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import grpc

from programs import ROOT


def generate_messages(directory):
    """Compiles the API into `directory`, and returns its message classes by name."""
    protos = sorted((ROOT / "proto/roost/v1").glob("*.proto"))
    subprocess.run(["protoc", "-I", ROOT / "proto", "--python_out", directory, *protos], check=True)
    sys.path.insert(0, str(directory))
    modules = [importlib.import_module(f"roost.v1.{proto.stem}_pb2") for proto in protos]
    return {name: getattr(module, name)
            for module in modules for name in module.DESCRIPTOR.message_types_by_name}


class FaultyServer(grpc.GenericRpcHandler):
    """Holds a dictionary and a forest. `fault`, or None, befalls the first key or every element."""

    def __init__(self, messages, fault):
        self.messages = messages
        self.fault = fault
        self.entries = {}
        self.sets = {}  # The members of each element's set, oldest first.
        self.calls = set()
        self.dropped = False
        self._uniting = threading.Lock()

    @contextmanager
    def serving(self):
        server = grpc.server(ThreadPoolExecutor(8), handlers=[self])
        port = server.add_insecure_port("127.0.0.1:0")
        server.start()
        try:
            yield f"127.0.0.1:{port}"
        finally:
            server.stop(None).wait()

    def service(self, details):
        name = details.method.rpartition("/")[2]
        self.calls.add(name)
        request, response = self.messages[f"{name}Request"], self.messages[f"{name}Response"]
        answer = getattr(self, name.lower(), lambda *_: {})

        # On the wire, every call is a two-way stream.
        def handle(requests, context):
            for message in requests:
                fields = answer(message, context)
                if name != "Load" or message.commit:
                    yield response(**fields)

        return grpc.stream_stream_rpc_method_handler(
            handle, request.FromString, response.SerializeToString)

    def load(self, request, _):
        self.entries.update((entry.key, entry.value) for entry in request.entries)
        return {}

    def drop(self, *_):
        self.dropped = True
        return {}

    def get(self, request, context):
        return self._unary(self._get(request.key), context)

    def put(self, request, context):
        return self._unary(self._put(request.key, request.value), context)

    def pipeline(self, request, context):
        if self.fault == "broken stream":
            context.abort(grpc.StatusCode.UNAVAILABLE, "gone")
        outcomes = [self._put(step.key, step.value) if step.value else self._get(step.key)
                    for step in request.operations]
        return {"outcomes": outcomes[1:] if self.fault == "short reply" else outcomes}

    batch = pipeline

    def add(self, request, _):
        self.sets = {element: [element] for element in request.elements}
        return {"outcomes": [{"added": True}] * len(request.elements)}

    def union(self, request, _):
        with self._uniting:
            return {"outcomes": [self._unite(pair.left, pair.right) for pair in request.pairs]}

    def find(self, request, _):
        return {"outcomes": [
            {"found": self.fault != "missing key", "size": len(self.sets[element]),
             "representative": self.sets[element][-1 if self.fault == "wrong value" else 0]}
            for element in request.elements]}

    def _unite(self, left, right):
        if self.fault == "refusal":
            return {"error": {"message": "no room"}}
        members = [x for x, held in self.sets.items() if left in held or right in held]
        merged = len(members) > len(self.sets[left])
        if self.fault != "lost write":
            self.sets.update(dict.fromkeys(members, members))
        return {"merged": merged, "size": len(members)}

    def _fault_of(self, key):
        return self.fault if key == next(iter(self.entries)) else None

    def _get(self, key):
        value = self.entries[key]
        return {
            "wrong value": {"found": True, "value": value[:-1] + bytes([value[-1] ^ 1])},
            "missing key": {"found": False},
            "refusal": {"error": {"message": "no room"}},
        }.get(self._fault_of(key), {"found": True, "value": value})

    def _put(self, key, value):
        if self._fault_of(key) != "lost write":
            self.entries[key] = value
        return {"found": True, "applied": True}

    @staticmethod
    def _unary(outcome, context):
        if "error" in outcome:
            context.set_trailing_metadata([("roost-error-reason", "ERROR_REASON_OUT_OF_MEMORY")])
            context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, outcome["error"]["message"])
        return outcome
