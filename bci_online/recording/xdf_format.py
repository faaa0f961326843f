"""The bytes of XDF 1.0, which pyxdf reads but cannot write or stream."""

import struct
from enum import IntEnum

import numpy as np

from bci_online.messages.streams import NUMBER_FORMATS, Chunk, StreamInfo

MAGIC = b"XDF:"
BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_LENGTHS = {1: "<B", 4: "<I", 8: "<Q"}


class Tag(IntEnum):
    """The kinds of chunk in an XDF file."""

    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6


def pack_length(length: int) -> bytes:
    """A length in XDF's form: a byte that says how wide it is, then the number."""
    size = 1 if length < 2**8 else 4 if length < 2**32 else 8
    return bytes([size]) + struct.pack(_LENGTHS[size], length)


def unpack_length(data: bytes, at: int) -> tuple[int, int]:
    """The length that is stored at this position, and the position after it. Raises ValueError if there is none."""
    if at >= len(data) or data[at] not in _LENGTHS or at + 1 + data[at] > len(data):
        raise ValueError("no length here")
    return struct.unpack_from(_LENGTHS[data[at]], data, at + 1)[0], at + 1 + data[at]


def pack_chunk(tag: Tag, content: bytes, stream_id: int | None = None) -> bytes:
    """One whole chunk, with its length and tag."""
    head = struct.pack("<H", tag) + (b"" if stream_id is None else struct.pack("<I", stream_id))
    return pack_length(len(head) + len(content)) + head + content


def _stamped(info: StreamInfo) -> np.dtype:
    return np.dtype([("flag", "u1"), ("stamp", "<f8"), ("values", NUMBER_FORMATS[info.format], (len(info.channels),))])


def pack_samples(chunk: Chunk, info: StreamInfo) -> bytes:
    """The content of a samples chunk, with a stamp on every sample."""
    if not info.is_text:
        records = np.empty(len(chunk), _stamped(info))
        records["flag"], records["stamp"], records["values"] = 8, chunk.stamps, chunk.values
        return pack_length(len(chunk)) + records.tobytes()
    parts = [pack_length(len(chunk))]
    for stamp, row in zip(chunk.stamps, chunk.values, strict=True):
        parts.append(struct.pack("<Bd", 8, stamp))
        parts += [pack_length(len(text)) + text for text in (value.encode(errors="replace") for value in row)]
    return b"".join(parts)


def unpack_samples(data: bytes, info: StreamInfo, last_stamp: float) -> Chunk:
    """The samples in a chunk's content.

    A sample without a stamp follows the one before by the nominal period. Raises ValueError if it is broken.
    """
    count, at = unpack_length(data, 0)
    width = len(info.channels) * (2 if info.is_text else np.dtype(NUMBER_FORMATS[info.format]).itemsize)
    if count * (1 + width) > len(data):
        raise ValueError("more samples than bytes")
    if not info.is_text and len(data) - at == count * (9 + width):
        records = np.frombuffer(data, _stamped(info), count, at)
        return Chunk(records["stamp"].copy(), records["values"].copy())
    try:
        return _unpack_one_by_one(data, at, count, info, last_stamp, width)
    except (IndexError, struct.error) as error:
        raise ValueError("the samples end early") from error


def _unpack_one_by_one(data: bytes, at: int, count: int, info: StreamInfo, stamp: float, width: int) -> Chunk:
    period_s = 1 / info.rate_hz if info.rate_hz else 0.0
    stamps, cells = [], []
    for _ in range(count):
        stamp, at = (struct.unpack_from("<d", data, at + 1)[0], at + 9) if data[at] else (stamp + period_s, at + 1)
        stamps.append(stamp)
        for _ in range(len(info.channels) if info.is_text else 1):
            length, at = unpack_length(data, at) if info.is_text else (width, at)
            cells.append(data[at : at + length])
            at += length
    if at > len(data):
        raise ValueError("the samples end early")
    if info.is_text:
        values = np.array([cell.decode(errors="replace") for cell in cells], dtype=object)
    else:
        values = np.frombuffer(b"".join(cells), NUMBER_FORMATS[info.format])
    return Chunk(np.array(stamps), values.reshape(count, len(info.channels)))
