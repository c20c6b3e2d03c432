"""Reads which effects a log or an image holds, by docs/formats.md alone. It verifies nothing."""

import io
import struct

FILE_HEADER = 72
FRAME_HEADER = 40
CREATE = 4
FOREST = 8
# By code: how many plain numbers follow the dictionary's id, and then how many sizes.
FIELDS = {1: (0, 2), 2: (1, 2), 3: (0, 1), CREATE: (2, 0), 5: (0, 1), 6: (0, 0), 7: (1, 1),
          8: (0, 2), 9: (1, 1), 10: (1, 0), 11: (0, 1), 12: (0, 1),
          **dict.fromkeys(range(13, 20), (0, 2))}


def format_version(file):
    """Every kind of file has it in the same place."""
    return struct.unpack_from("<I", file.read_bytes(), 8)[0]


def _varint(stream):
    [byte] = stream.read(1)
    return byte if byte < 128 else byte - 128 + (_varint(stream) << 7)


def _skip_effect(stream):
    code, _ = _varint(stream), _varint(stream)
    numbers, sizes = FIELDS[code]
    if code == CREATE and _varint(stream) == FOREST:
        numbers += 1
    for _ in range(numbers):
        _varint(stream)
    stream.read(sum(_varint(stream) for _ in range(sizes)))
    return code


def effect_codes(file):
    stream = io.BytesIO(file.read_bytes()[FILE_HEADER:])
    codes = set()
    while header := stream.read(FRAME_HEADER):
        _, changes = struct.unpack_from("<II", header)
        for _ in range(changes):
            codes.update(_skip_effect(stream) for _ in range(_varint(stream)))
    return codes
