import pytest

from data_directory import DataDirectory
from programs import Server
from resp_client import RESP, Link
from stock_client import Client


@pytest.fixture
def server(tmp_path):
    """A fresh roostd, which must stop cleanly after the test."""
    with Server(tmp_path) as running:
        yield running


@pytest.fixture
def client(server):
    with Client(server) as connected:
        yield connected


@pytest.fixture
def resp_server(tmp_path):
    """The same, with a Redis port."""
    with Server(tmp_path, *RESP) as running:
        yield running


@pytest.fixture
def link(resp_server):
    with Link(resp_server) as connected:
        yield connected


@pytest.fixture
def data(tmp_path):
    """A data directory that does not exist yet."""
    return DataDirectory(tmp_path / "data")
