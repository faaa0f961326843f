"""Refuses the damaged headers on which MNE's readers would run for ever or fill the memory."""

import re
import struct
import zlib
from pathlib import Path
from typing import BinaryIO

from bci_online.messages.streams import MAX_CHANNELS
from bci_online.recording.xdf_reader import MAX_HEADER_BYTES

MAT_HEADER_BYTES = 128
MAT_COMPRESSED = 15
BLOCK_BYTES = 2**14


def check_header(path: Path, limit_bytes: int) -> None:
    """Raises ValueError with the reason. `limit_bytes` bounds what a compressed MATLAB file may unpack to."""
    size = path.stat().st_size
    with path.open("rb") as file:
        match path.suffix.lower():
            case ".vhdr":
                _check_brainvision(file, size)
            case ".edf" | ".bdf":
                _check_edf(file, size)
            case ".fif":
                _check_fif(file, size)
            case ".set":
                _check_matlab(file, limit_bytes)


def _check_brainvision(file: BinaryIO, size: int) -> None:
    if size > MAX_HEADER_BYTES:
        raise ValueError("its header is too large to be right")
    for count in re.findall(rb"NumberOfChannels\s*[=:]\s*(\d+)", file.read(), re.IGNORECASE):
        if int(count) > MAX_CHANNELS:
            raise ValueError(f"it declares {int(count)} channels, and the limit is {MAX_CHANNELS}")


def _check_edf(file: BinaryIO, size: int) -> None:
    head = file.read(256)
    if len(head) < 256 or not 0 < (count := int(head[252:].strip(b"\0"))) <= min(MAX_CHANNELS, size // 256 - 1):
        raise ValueError(f"its header is cut short, or declares more than {MAX_CHANNELS} channels")
    if head[192:197] in (b"EDF+D", b"BDF+D") and not _is_continuous(file, head, count, size):
        raise ValueError("it has pauses between its records, after which its annotations would be misplaced")
    if 2 * sum(map(abs, _record_samples(file, count))) > size - 256 * (count + 1):
        raise ValueError("it holds no whole record of samples")


def _record_samples(file: BinaryIO, count: int) -> list[int]:
    file.seek(256 + 216 * count)
    return [int(file.read(8).strip(b"\0")) for _ in range(count)]


def _is_continuous(file: BinaryIO, head: bytes, count: int, size: int) -> bool:
    """Many programs call a file discontinuous although its last record starts just when it should."""
    labels = [file.read(16) for _ in range(count)]
    widths = [samples * (3 if head[0] == 0xFF else 2) for samples in _record_samples(file, count)]
    column = next(at for at, label in enumerate(labels) if b"Annotations" in label)
    records, starts_s = (size - 256 * (count + 1)) // sum(widths), []
    for record in (0, records - 1):
        file.seek(256 * (count + 1) + record * sum(widths) + sum(widths[:column]))
        starts_s.append(float(file.read(32).partition(b"\x14")[0]))
    return abs(starts_s[1] - starts_s[0] - (records - 1) * float(head[244:252])) < 0.002


def _check_fif(file: BinaryIO, size: int) -> None:
    position, seen = 0, set()
    while 0 <= position <= size - 16:
        if position in seen:
            raise ValueError("its tags run in a circle")
        seen.add(position)
        file.seek(position)
        length, following = struct.unpack(">8xii", file.read(16))
        if length < 0:
            raise ValueError("a tag has a negative length")
        position = following or position + 16 + length


def _check_matlab(file: BinaryIO, limit_bytes: int) -> None:
    head, unpacked = file.read(MAT_HEADER_BYTES), 0
    if head.startswith(b"MATLAB 7.3"):
        raise ValueError("it is in MATLAB's format 7.3, which is not read. In EEGLAB, save it in format 6.5 or 7")
    while len(tag := file.read(8)) == 8:
        kind, length = struct.unpack("<II" if head.endswith(b"IM") else ">II", tag)
        end, unpacker = file.tell() + length, zlib.decompressobj()
        while kind == MAT_COMPRESSED and (block := file.read(min(BLOCK_BYTES, end - file.tell()))):
            if (unpacked := unpacked + len(unpacker.decompress(block))) > limit_bytes:
                raise ValueError(f"it unpacks to more than {limit_bytes // 2**20} MB, too large for a file of its size")
        file.seek(end)
