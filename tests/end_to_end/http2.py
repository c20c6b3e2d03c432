"""HTTP/2 by hand, for clients that no library would be."""

import socket
import struct
from collections import namedtuple

from programs import PATIENCE

PREFACE = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
DATA, HEADERS, RESET, SETTINGS, PING, GOAWAY, WINDOW_UPDATE = 0, 1, 3, 4, 6, 7, 8
END_STREAM, ACK, END_HEADERS = 1, 1, 4

Frame = namedtuple("Frame", "kind flags stream payload")


def frame(kind, flags, stream, payload=b""):
    return struct.pack(">I", len(payload))[1:] + struct.pack(">BBI", kind, flags, stream) + payload


def read_frame(incoming):
    head = incoming.read(9)
    return Frame(*struct.unpack(">BBI", head[3:]), incoming.read(int.from_bytes(head[:3], "big")))


def connect(server, greeting=PREFACE + frame(SETTINGS, 0, 0)):
    host, port = server.address.rsplit(":", 1)
    peer = socket.create_connection((host, port), PATIENCE)
    peer.sendall(greeting)
    return peer


def start_put(**more):
    """The headers of a Put, on stream 1."""
    headers = {":method": "POST", ":scheme": "http", ":path": "/roost.v1.DictionaryService/Put",
               ":authority": "roost", "content-type": "application/grpc", "te": "trailers"} | more
    return frame(HEADERS, END_HEADERS, 1, b"".join(
        b"\0" + bytes([len(name)]) + name.encode() + bytes([len(value)]) + value.encode()
        for name, value in headers.items()))


def prefix(size):
    """What stands before a gRPC message."""
    return b"\0" + struct.pack(">I", size)
