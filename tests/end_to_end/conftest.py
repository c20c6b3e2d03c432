import pytest

from data_directory import DataDirectory
from programs import Server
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
def data(tmp_path):
    """A data directory that does not exist yet."""
    return DataDirectory(tmp_path / "data")
