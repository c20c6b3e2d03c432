"""The examples of docs/calling.md work as written, and print what the page says."""

import re
import shutil
import subprocess
import sys

import pytest

from authority import Authority
from programs import BIN, ROOT, Server, environment, run

BUILD = BIN.parent
PAGE = (ROOT / "docs/calling.md").read_text()
BUILD_PATIENCE = 600


def blocks(language):
    return re.findall(f"```{language}\n(.*?)```", PAGE, re.DOTALL)


def cached(variable):
    cache = (BUILD / "CMakeCache.txt").read_text()
    return re.search(f"^{variable}:\\w+=(.*)", cache, re.MULTILINE).group(1)


def succeed(directory, *command, **variables):
    result = subprocess.run(
        command, cwd=directory, env=environment(**variables), capture_output=True, text=True,
        timeout=BUILD_PATIENCE, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def configure_project(directory, cmake_lists, *flags):
    (directory / "CMakeLists.txt").write_text(cmake_lists)
    (directory / "main.cc").write_text(blocks("cpp")[0])
    succeed(directory, "cmake", "-G", "Ninja", "-B", "build", *flags)


unsanitized = pytest.mark.skipif(
    cached("ROOST_SANITIZE") != "", reason="an ordinary project cannot link a sanitized library")


def test_the_page_shows_the_compiled_example():
    assert blocks("cpp")[0] == (ROOT / "tests/client/library/example.cc").read_text()


def test_the_cpp_example_prints_what_the_page_says(server):
    result = run("../tests/bin/client_example", server.address)
    assert (result.returncode, result.stdout.decode()) == (0, blocks("text")[0]), result.stderr


@unsanitized
def test_a_project_finds_the_installed_client_even_after_it_moves(tmp_path, server):
    succeed(tmp_path, "cmake", "--install", BUILD, "--prefix", tmp_path / "first")
    prefix = (tmp_path / "first").rename(tmp_path / "moved")
    assert {file.name for file in (prefix / "bin").iterdir()} == {"roostd", "roost", "roost-bench"}
    assert ({file.name for file in (prefix / "share/roost/proto/roost/v1").iterdir()}
            == {file.name for file in (ROOT / "proto/roost/v1").iterdir()})
    for file in prefix.rglob("*.cmake"):
        assert f"{ROOT}/" not in file.read_text(), f"{file} depends on the checkout"

    configure_project(tmp_path, blocks("cmake")[0], f"-DCMAKE_PREFIX_PATH={prefix}")
    succeed(tmp_path, "ninja", "-C", "build")
    assert succeed(tmp_path, "build/shop", server.address) == blocks("text")[0]


@unsanitized
def test_a_project_that_fetches_roost_gets_the_client_alone(tmp_path):
    # A repository of the working tree's files, without the server's and the tests'.
    origin = tmp_path / "origin"
    for folder in ["client", "cmake", "proto"]:
        shutil.copytree(ROOT / folder, origin / folder)
    shutil.copy(ROOT / "CMakeLists.txt", origin)
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@localhost"]
    for command in [["init", "-b", "main"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "All"]]:
        succeed(origin, *git, *command)

    whole, fetch = blocks("cmake")
    absent = ["Boost", "CLI11", "GTest", "mimalloc", "simdjson", "spdlog"]
    configure_project(
        tmp_path, re.sub("find_package.*\n", fetch, whole), f"-DROOST_URL={origin.as_uri()}",
        *(f"-DCMAKE_DISABLE_FIND_PACKAGE_{package}=ON" for package in absent))
    commands = succeed(tmp_path, "ninja", "-C", "build", "-t", "commands", "all")
    compiled = set(re.findall(r"CMakeFiles/([\w-]+)\.dir", commands))
    assert compiled == {"shop", "roost_client", "roost_messages"}
    assert "-Werror" not in commands


def run_python_example(directory, **variables):
    generate = next(block for block in blocks("sh") if block.startswith("protoc"))
    succeed(directory, "sh", "-ec", generate, PROTO=str(ROOT / "proto"))
    (directory / "example.py").write_text(blocks("python")[0])
    return succeed(directory, sys.executable, "example.py", **variables)


def test_the_python_example_prints_what_the_page_says(tmp_path, server):
    assert run_python_example(tmp_path, ROOST_SERVER=server.address) == blocks("text")[1]


def test_the_python_example_works_with_a_token_and_tls(tmp_path):
    authority = Authority(tmp_path)
    identity = authority.issue("localhost")
    token = "a-token-for-the-example"
    (tmp_path / "tokens").write_text(f"{token} admin\n")
    with Server(tmp_path, "--tokens", "tokens", *identity.flags) as server:
        printed = run_python_example(
            tmp_path, ROOST_SERVER=server.address, ROOST_TOKEN=token,
            ROOST_TLS_CA=str(authority.cert))
    assert printed == blocks("text")[1]
