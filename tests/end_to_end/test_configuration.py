"""Settings from flags, the environment and a file, and the logs that they ask for."""

import json
import os
import re
import socket
from datetime import datetime

import pytest

from programs import ROOT, Server, run

FILE = "--config", "roostd.toml"


def configure(directory, text):
    (directory / "roostd.toml").write_bytes(text if isinstance(text, bytes) else text.encode())


def threads(directory, *flags, **options):
    with Server(directory, "--durability", "none", *flags, **options) as server:
        return int(server.wait_for_log(r"with (\d+) serving").group(1))


def mistake(directory, *flags, **env):
    """Runs a roostd that must refuse its settings before it touches anything."""
    result = run("roostd", "--listen", "127.0.0.1:0", *flags, env=env, cwd=directory)
    assert (result.returncode, result.stdout) == (2, b""), result.stderr
    assert {file.name for file in directory.iterdir()} <= {"roostd.toml"}
    return result.stderr.decode()


def test_a_flag_beats_the_environment_which_beats_the_file(tmp_path):
    configure(tmp_path, "threads = 3")
    assert threads(tmp_path, *FILE) == 3
    assert threads(tmp_path, env={"ROOSTD_CONFIG": "roostd.toml"}) == 3
    assert threads(tmp_path, *FILE, env={"ROOSTD_THREADS": "4", "ROOSTD_CONFIG": "missing"}) == 4
    assert threads(tmp_path, "--threads=5", *FILE, env={"ROOSTD_THREADS": "4"}) == 5


@pytest.mark.parametrize("first, second", [
    ("--listen", "--resp-listen"), ("--listen", "--http-listen"),
    ("--resp-listen", "--http-listen")])
@pytest.mark.parametrize("form", ["127.0.0.1:{}", "unix:socket"])
def test_two_ports_at_one_address_are_both_named(tmp_path, first, second, form):
    with socket.create_server(("127.0.0.1", 0)) as reserved:
        address = form.format(reserved.getsockname()[1])
        message = mistake(tmp_path, first, address, second, address)
    assert f"{second} {address} is taken by {first} {address}" in message


def test_the_default_thread_count_follows_affinity(tmp_path):
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert threads(tmp_path) == 1
    finally:
        os.sched_setaffinity(0, allowed)


def test_a_file_from_windows_with_either_spelling_is_read(tmp_path):
    configure(tmp_path, "\ufeff# Größe\r\nlisten = 'unix:socket'\r\ndata_dir = \"données\"\r\n"
              "max-memory = '1.5 GiB' # Of 2.\r\ncheckpoint_after = 1_000_000\r\nthreads = \"3\"")
    with Server(tmp_path, *FILE, listen=None) as server:
        assert server.address == "unix:socket" and "3 serving threads" in server.log
        assert (tmp_path / "données").is_dir()


def test_every_flag_is_documented_and_is_a_variable_and_a_key(tmp_path):
    options = run("roostd", "--help").stdout.decode().split("Work on the data")[0]
    names = set(re.findall(r"^  --([a-z-]+)", options, re.MULTILINE)) - {"version", "config"}
    assert {"listen", "tls-client-ca", "allow-anonymous"} < names
    for name in names:
        assert f"`--{name}" in (ROOT / "docs/server.md").read_text()
        variable = "ROOSTD_" + name.upper().replace("-", "_")
        bad = "?" if name in ("http-listen", "resp-listen", "max-memory") else ""
        configure(tmp_path, f"{name} = '{bad}'")
        assert mistake(tmp_path, *FILE).startswith(f"roostd: roostd.toml line 1: {name}: ")
        assert mistake(tmp_path, **{variable: bad}).startswith(f"roostd: {variable}: ")


@pytest.mark.parametrize("text, message", [
    ("\r\n\r\nthreds = 2\r\na = 1", 'line 3: "threds" is not a setting. Did you mean threads?'),
    ("port = 7667", "Did you mean listen?"),
    ("zebra = 1", "--help"),
    ("repair = true", "Give --repair on the command line"),
    ("config = 'other'", "line 1: one file cannot name another"),
    ("\n[tls]\ncert = 'c'", 'line 2: "tls" is a table'),
    ("data_dir = 'a'\ndata-dir = 'b'", "line 2: data-dir was already given on line 1"),
    ("threads = 1\nthreads = 2", "line 2: "),
    ("\nmax-memory = 2GiB", "line 2: "),
    ("max-memory = 1.5", "max-memory takes a size"),
    ("threads = -1", 'threads: "-1" is not a whole number from 1 to 1024'),
    ("listen = ['a:1']", "listen takes one string"),
    ("allow-anonymous = 1", "takes true or false"),
    ('data-dir = "a\\u0000b"', "zero byte"),
    ("tls-key = 'k'", "line 1: tls-key needs --tls-cert too"),
    ("threads = 2".encode("utf-16"), "Save it as UTF-8"),
    (b"data-dir = 'donn\xe9es'", "UTF-8"),
    pytest.param("#" * 70000, "limit of 64 KiB", id="long"),
    pytest.param("a." * 32000 + "a = 1", "line 1 is over the limit", id="deeper"),
    pytest.param("a." * 2000 + "a = 1", "is a table", id="deep"),
])
def test_a_mistake_in_the_file_is_placed_and_explained(tmp_path, text, message):
    configure(tmp_path, text)
    error = mistake(tmp_path, *FILE)
    assert "roostd.toml" in error and message in error


@pytest.mark.parametrize("flags, env, message", [
    ([], {"ROOSTD_TOKEN": "secret"}, "Did you mean ROOSTD_TOKENS?"),
    ([], {"ROOSTD_PORT": "7667"}, "Did you mean ROOSTD_LISTEN?"),
    ([], {"ROOSTD_CHECK": "1"}, "Give --check on the command line"),
    ([], {"ROOSTD_CONFIG": "missing"}, "ROOSTD_CONFIG: missing cannot be read: No such file"),
    ([], {"ROOSTD_TLS_CLIENT_CA": "ca"}, "ROOSTD_TLS_CLIENT_CA needs --tls-cert"),
    (["--tls-cert", "c"], {}, "--tls-cert needs --tls-key"),
    (["--config", "."], {}, "Is a directory"),
    (["--token=secret"], {}, "--token is not a flag. Did you mean --tokens?"),
    (["--tokens=", "--threads=1"], {}, "--tokens: the path is empty"),
    ([], {"ROOSTD_DATA_DIR": "~/roost"}, "write the whole path"),
    (["--allow-anonymous="], {}, "belongs to no flag"),
    (["--allow-anonymous", "false"], {}, "belongs to no flag"),
    (["--threads"], {}, "--threads"),
    (["--check", "--repair"], {}, "excludes"),
])
def test_other_mistakes_name_their_source(tmp_path, flags, env, message):
    error = mistake(tmp_path, *flags, **env)
    assert message in error and "secret" not in error


def test_what_kubernetes_injects_is_not_a_setting(tmp_path):
    url = "tcp://127.0.0.1:7667"
    injected = {"SERVICE_HOST": "127.0.0.1", "SERVICE_PORT": "7667", "SERVICE_PORT_GRPC": "7667",
                "PORT": url, "PORT_7667_TCP": url, "PORT_7667_TCP_PROTO": "tcp",
                "PORT_7667_TCP_PORT": "7667", "PORT_7667_TCP_ADDR": "127.0.0.1"}
    env = {service + name: value for name, value in injected.items()
           for service in ("ROOSTD_", "ROOSTD_HTTP_")}
    assert threads(tmp_path, env=env | {"ROOSTD_THREADS": "3"}) == 3


@pytest.mark.parametrize("flags, env", [
    ([], {"ROOSTD_ALLOW_ANONYMOUS": "False"}),
    (["--allow-anonymous=false"], {"ROOSTD_ALLOW_ANONYMOUS": "1"}),
])
def test_a_switch_can_be_turned_off_again(tmp_path, flags, env):
    configure(tmp_path, "allow-anonymous = true\nlisten = '0.0.0.0:0'")
    result = run("roostd", *FILE, *flags, env=env, cwd=tmp_path)
    assert result.returncode == 1 and b"--allow-anonymous" in result.stderr


def test_tasks_take_their_directory_from_the_servers_file(tmp_path):
    configure(tmp_path, "data-dir = 'kept'\ndurability = 'async'\ntokens = 'missing'")
    with Server(tmp_path, "--data-dir", "kept"):
        pass
    for task, outcome in ("--check", b"kept is sound"), ("--repair", b"kept is not damaged"):
        result = run("roostd", *FILE, task, cwd=tmp_path)
        assert result.returncode == 0 and outcome in result.stderr


@pytest.mark.parametrize("log_format", ["text", "json"])
def test_a_message_is_one_clean_line_whatever_it_holds(tmp_path, log_format):
    name = os.fsdecode('é"\\\n\x1b[1m\x7f\x85\u2028🐦'.encode() + b"\xff\xed\xa0\x80\xc0\x80\xe2")
    shown = r'é"\\x0a\x1b[1m\x7f\xc2\x85\xe2\x80\xa8🐦\xff\xed\xa0\x80\xc0\x80\xe2'
    with Server(tmp_path, "--data-dir", name, "--log-format", log_format,
                env={"TERM": "xterm-256color"}) as server:
        pass
    lines, fields = server.log.splitlines(), ("time", "level", "message")
    assert all(line.isprintable() for line in lines)
    entries = [json.loads(line) if log_format == "json" else dict(zip(fields, line.split(" ", 2)))
               for line in lines]
    assert all(tuple(entry) == fields for entry in entries)
    assert all(datetime.fromisoformat(entry["time"]).tzname() == "UTC" for entry in entries)
    assert ("info", f"starting a new data set in {tmp_path}/{shown}") in [
        (entry["level"], entry["message"]) for entry in entries]


def test_a_failure_is_logged_as_json_and_the_level_hides_the_rest(tmp_path):
    (tmp_path / "tokens").write_text("0123456789abcdef admin")
    (tmp_path / "tokens").chmod(0o600)
    result = run("roostd", "--listen", "127.0.0.1:0", "--tokens", "tokens", "--data-dir", "tokens",
                 env={"ROOSTD_LOG_FORMAT": "json", "ROOSTD_LOG_LEVEL": "ERROR"}, cwd=tmp_path)
    assert result.returncode == 1 and json.loads(result.stderr)["level"] == "error"


def test_the_version_needs_no_valid_settings():
    result = run("roostd", "--version", env={"ROOSTD_NONSENSE": "1"})
    assert result.returncode == 0 and re.fullmatch(rb"roostd \d+\.\d+\.\d+\n", result.stdout)
