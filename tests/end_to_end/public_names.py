"""Asks the real programs for the names that scripts depend on. Each name is one line of text."""

import json
import re
import ssl

from authority import Authority
from programs import Server, run, wait_until
from resp_client import RESP, Link
from terminal import Roost
from web import HTTP, Web

FILES = {"table.csv": "id,name\n1,a\n", "pairs.csv": "left,right\nc,d\nc,e\nc,f\n"}
TRANSACTION = {
    "dictionary": "hash",
    "conditions": [{"key": "no", "if_absent": True}, {"key": "k", "if_value": "v"},
                   {"key_base64": "/w==", "if_value_base64": "/w==", "dictionary": "hash"}],
    "operations": [{"op": "get", "key": "k"}, {"op": "incr", "key": "n", "delta": 2},
                   {"op": "put", "key": "n", "value": "", "keep_expiry": True, "if_present": True},
                   {"op": "put", "key": "m", "value_base64": "", "ttl_ms": 1000},
                   {"op": "expire", "key": "n", "expires_at_ms": 1}, {"op": "del", "key": "m"}]}
UNMET = [{"key": "k", "if_absent": True, "dictionary": "hash"}]

# Commands that between them print each field of JSON. A number in front is the exit code.
SESSION = [
    "create hash", "create treap --engine treap", "create spare", "rename spare gone", "drop gone",
    "put hash k v --ttl 1h", (0, "put", "hash", b"\xff", b"\xff"), "get hash k", "1 get hash no",
    (0, "get", "hash", b"\xff"), "ttl hash k", "expire hash k 2h", "incr hash n", "del hash n",
    "scan hash", "count hash", "export hash", "export hash out.csv", "import hash table.csv",
    (0, "txn", json.dumps(TRANSACTION)),
    (1, "txn", json.dumps({"conditions": UNMET, "operations": []})),
    (1, "txn", json.dumps({"operations": [UNMET[0] | {"op": "del"}]})),
    "put treap a 1 --ttl 1h", "put treap b 2", "range treap", "range treap --count",
    "floor treap a", "ceiling treap a", "nth treap 0", "rank treap a", "split treap a rest",
    "join treap rest", "delete-range treap --prefix b", "convert hash --engine linear",
    "freeze hash frozen", "freeze hash frozen", "versions frozen", "rollback frozen",
    "uf create forest --max-set-size 3", "uf add forest a", "uf union forest a b",
    "uf name forest a A", "uf import forest pairs.csv", "uf find forest a",
    "uf connected forest a b", "uf members forest a", "uf sets forest", "uf export forest",
    "uf export forest out.csv", "uf detach forest b", "uf erase forest b",
    "ping", "list", "stats", "stats hash", "stats treap", "stats frozen", "stats forest",
    "checkpoint", "backup out.roost"]


def fields_of(value, path=""):
    """Each field of some JSON, with its type, such as ".probes.hit number"."""
    if isinstance(value, dict):
        return {line for key, item in value.items() for line in fields_of(item, f"{path}.{key}")}
    if isinstance(value, list):
        return {line for item in value for line in fields_of(item, f"{path}[]")}
    kind = {bool: "boolean", str: "string", int: "number", float: "number"}.get(type(value))
    return {f"{path} {kind}"} if kind else set()


def help_of(*command):
    return run(*command, "--help").stdout.decode()


def flags_in(text):
    return re.findall(r"^  (?:-\w, ?)?(--[a-z-]+)", text, re.MULTILINE)


def usage_names():
    for program in ("roostd", "roost", "roost-bench"):
        text = help_of(program)
        yield from (f"flag {program} {flag}" for flag in flags_in(text))
        yield from (f"variable {program} {name}" for name in re.findall(r"ROOST_[A-Z_]+", text))
        for flag, words in re.findall(r"^  (--[a-z-]+) [A-Z:]*\{(.*?)\}", text, re.MULTILINE):
            yield from (f"choice {program} {flag} {word}" for word in words.split(","))
    commands = re.findall(r"^  ((?:uf )?[a-z][a-z-]*)(?: [\[A-Z]\S*)*  ", help_of("roost"), re.M)
    for command in commands:
        yield f"command roost {command}"
        text = help_of("roost", *command.split())
        yield from (f"flag roost {command} {flag}" for flag in flags_in(text))
        for flag in re.findall(r"^  (--(?:engine|hash|index|format|on-duplicate)) ", text, re.M):
            offer = run("roost", "__complete", *command.split(), flag, "").stdout.decode()
            for line in offer.splitlines()[1:]:
                yield f"choice roost {command} {flag} {line.split()[0]}"


def json_names(server, directory):
    for name, text in FILES.items():
        (directory / name).write_text(text)
    roost = Roost(server.address, directory)
    for step in SESSION:
        code, *words = step if isinstance(step, tuple) else (
            step if step[0].isdigit() else f"0 {step}").split()
        command = " ".join(words[:2 if words[0] == "uf" else 1])
        for result in roost.json(*words, code=int(code)):
            yield from (f"json roost {command} {field}" for field in fields_of(result))
    report = run("roost-bench", "--server", server.address, "--json", "--keys", 10,
                 "--operations", 10, "--rate", 10_000).stdout
    yield from (f"json roost-bench {field}" for field in fields_of(json.loads(report)))
    logged = json.loads(server.log.splitlines()[0])
    yield from (f"json roostd {field}" for field in fields_of(logged))


def metric_names(text):
    yield from (f"metric {each}" for each in re.findall(r"^# TYPE (.*)", text, re.MULTILINE))
    for name, labels in re.findall(r"^(\w+)\{(.*)\}", text, re.MULTILINE):
        for label, value in re.findall(r'(\w+)="(.*?)"', labels):
            # The other labels take their values from the API, or from the settings.
            is_own = label in ("kind", "engine", "protocol")
            yield f"label {name} {label}={value}" if is_own else f"label {name} {label}"


def http_names(server, link):
    web = Web(server)
    for route in ("/", "/healthz", "/readyz", "/metrics", "/status.json"):
        reply = web.get(route)
        yield f"route {route} {reply.status} {reply.headers.get_content_type()}"

    def has_measured_calls():
        link("PING")
        return ".server.history[].p99_seconds number" in fields_of(web.status())

    # Some figures come from a thread that wakes once a second.
    wait_until(has_measured_calls)
    wait_until(lambda: web.status()["server"]["keys"] is not None)
    wait_until(lambda: all(len(row) > 4 for row in web.status()["dictionaries"]))
    yield from (f"json /status.json {field}" for field in fields_of(web.status()))
    yield from metric_names(web.get("/metrics").text)


def tls_metric_names(directory):
    authority = Authority(directory)
    flags = authority.issue("localhost").flags
    with Server(directory, *HTTP, *flags, "--durability", "none") as server:
        web = Web(server, ssl.create_default_context(cafile=authority.cert))
        return set(metric_names(web.get("/metrics").text))


def redis_names(link):
    yield from (f"redis command {name.decode()}" for name in link("COMMAND", "LIST"))
    yield from (f"redis config {name.decode()}" for name in link("CONFIG", "GET", "*")[::2])
    info = link("INFO").decode()
    yield from (f"redis info {name}" for name in re.findall(r"^(\w+):", info, re.MULTILINE))


def present_names(directory):
    """`directory` is an empty one to work in."""
    flags = *HTTP, *RESP, "--max-memory", "1GiB", "--log-format", "json"
    with Server(directory, *flags) as server, Link(server) as link:
        return {*usage_names(), *json_names(server, directory), *http_names(server, link),
                *redis_names(link), *tls_metric_names(directory)}
