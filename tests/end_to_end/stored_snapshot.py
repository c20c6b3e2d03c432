"""Finds keys in a snapshot file of format version 1, by docs/snapshot-format.md alone."""

import ctypes
import struct

WORD = 2**64
COMPACT = 1

_xxh3 = ctypes.CDLL("libxxhash.so.0").XXH3_64bits_withSeed
_xxh3.argtypes, _xxh3.restype = (ctypes.c_char_p, ctypes.c_size_t, ctypes.c_uint64), ctypes.c_uint64


def _scale(x, n):
    return (x % WORD) * n >> 64


def _split_mix(state):
    while True:
        z = state = (state + 0x9e3779b97f4a7c15) % WORD
        z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9 % WORD
        z = (z ^ z >> 27) * 0x94d049bb133111eb % WORD
        yield z ^ z >> 31


def _universal(h, state, n):
    words = _split_mix(state)
    a, b = (next(words) + (next(words) << 64) for _ in range(2))
    return _scale((a * h + b) >> 64, n)


class StoredSnapshot:
    def __init__(self, file):
        self.bytes = file.read_bytes()
        (self.version, self.index, self.offset_bytes, self.seed, self.partitions,
         self.body_end) = struct.unpack_from("<8xIBB10xQ16xQ8xQ", self.bytes)

    def _number(self, at, size):
        return int.from_bytes(self.bytes[at:at + size], "little")

    def _compact_slot(self, h, start, keys, buckets, slots, draw):
        x = h * self.partitions % WORD
        pilot = self.bytes[start + _scale((_scale(x, x) >> 4) * 15 + (x >> 4), buckets)]
        slot = _scale(h * (0xbf58476d1ce4e5b9 + (256 * draw + pilot) * 0x9e3779b97f4a7c16), slots)
        if slot >= keys:
            slot = self._number(start + buckets + 4 * (slot - keys), 4)
        return start + buckets + 4 * (slots - keys), slot

    def _fks_slot(self, h, start, _keys, buckets, _slots, draw):
        bucket = start + 8 * _universal(h, self.seed + 2 * draw, buckets)
        first, size, draw = struct.unpack_from("<IHH", self.bytes, bucket)
        return start + 8 * buckets, first + _universal(h, self.seed + 2 * draw + 1, size * size)

    def entry_for(self, key):
        """The key and the value where a present key should be. Each must be under 128 bytes."""
        h = _xxh3(key, len(key), self.seed)
        row = self.body_end - 24 * (self.partitions - _scale(h, self.partitions))
        find = self._compact_slot if self.index == COMPACT else self._fks_slot
        offsets, slot = find(h, *struct.unpack_from("<QIIII", self.bytes, row))
        at = self._number(offsets + slot * self.offset_bytes, self.offset_bytes)
        return struct.unpack_from(f"2x{self.bytes[at]}s{self.bytes[at + 1]}s", self.bytes, at)
