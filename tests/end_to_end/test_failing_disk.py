"""A disk that takes no more, made with a limit on the size of files, which needs no privilege."""

import resource

import grpc
import pytest

from programs import wait_until
from stock_client import refusal
from web import HTTP, Web

LARGE = bytes(2**20)


def limit_files(server, size):
    _, most = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE,
                     (most if size is None else size, most))


def test_a_log_that_cannot_grow_shows_in_the_metrics_until_it_can(data):
    with data.serve(*HTTP) as (server, client):
        web = Web(server)
        client.load("d", {b"first": b"1"})
        assert web.metrics()["roost_disk_full"] == 0

        limit_files(server, 4096)
        assert refusal(client.put, "d", b"refused", LARGE)[1] == "DISK_FULL"
        server.wait_for_log("the disk is full")
        assert web.metrics()["roost_disk_full"] == 1
        assert client.contents("d") == {b"first": b"1"}

        limit_files(server, None)
        wait_until(lambda: web.metrics()["roost_disk_full"] == 0)
        assert client.put("d", b"resumed", LARGE).applied
        server.kill()
    assert data.everything() == {"d": {b"first": b"1", b"resumed": LARGE}}


@pytest.mark.parametrize("durability", ["sync", "async"])
def test_a_failed_write_to_the_log_is_not_acknowledged_and_ends_the_server(data, durability):
    with data.serve("--durability", durability) as (server, client):
        client.load("d", {b"first": b"1"})
        limit_files(server, 1)  # The log has claimed room ahead, so it is the write that fails.
        with pytest.raises(grpc.RpcError):
            client.put("d", b"lost", b"")
        assert server.wait() == 1
        assert f"cannot write {data.files('log')[-1]}" in server.log
    assert data.everything() == {"d": {b"first": b"1"}}
