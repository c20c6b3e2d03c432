import pytest

from programs import Server


@pytest.fixture
def server(tmp_path):
    """A fresh roostd, which must stop cleanly after the test."""
    with Server(tmp_path) as running:
        yield running
