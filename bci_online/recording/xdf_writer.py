"""Writes XDF so that whatever has been flushed can be read, however the process ends."""

import os
import struct
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from bci_online.messages.streams import Chunk, StreamInfo
from bci_online.recording.xdf_format import BOUNDARY, MAGIC, Tag, pack_chunk, pack_samples

FLUSHES_BETWEEN_BOUNDARIES = 20


@dataclass
class _Stream:
    info: StreamInfo
    waiting: list[Chunk] = field(default_factory=list)
    count: int = 0
    first: float = 0.0
    last: float = 0.0


class XdfWriter:
    """Writes a new XDF file.

    Samples wait in memory until `flush`. If the disk is full they go on waiting, and nothing is lost.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file = path.open("xb", buffering=0)
        self._streams: list[_Stream] = []
        self._flushes = 0
        self._unwritten = bytearray(MAGIC)
        self._unwritten += pack_chunk(Tag.FILE_HEADER, b'<?xml version="1.0"?><info><version>1.0</version></info>')

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def add_stream(self, info: StreamInfo) -> int:
        """Declare a stream, and return its id."""
        self._streams.append(_Stream(info))
        self._unwritten += pack_chunk(Tag.STREAM_HEADER, info.to_xml().encode(), len(self._streams))
        return len(self._streams)

    def add_samples(self, stream_id: int, chunk: Chunk) -> None:
        """Queue samples with their raw stamps."""
        if len(chunk):
            self._streams[stream_id - 1].waiting.append(chunk)

    def add_offset(self, stream_id: int, stream_time: float, offset_s: float) -> None:
        """Queue a clock offset that was measured at this time of the stream's own clock."""
        self._unwritten += pack_chunk(Tag.CLOCK_OFFSET, struct.pack("<dd", stream_time, offset_s), stream_id)

    def flush(self) -> None:
        """Hand everything to the system. Raises OSError if it takes no more; call it again later."""
        for stream_id, stream in enumerate(self._streams, 1):
            if stream.waiting:
                chunk, stream.waiting = Chunk.joined(stream.waiting), []
                self._unwritten += pack_chunk(Tag.SAMPLES, pack_samples(chunk, stream.info), stream_id)
                stream.first = stream.first if stream.count else float(chunk.stamps[0])
                stream.count, stream.last = stream.count + len(chunk), float(chunk.stamps[-1])
        self._flushes += 1
        if self._flushes % FLUSHES_BETWEEN_BOUNDARIES == 0:
            self._unwritten += pack_chunk(Tag.BOUNDARY, BOUNDARY)
        while self._unwritten:
            del self._unwritten[: self._file.write(self._unwritten)]

    def sync(self) -> None:
        """Wait until the disk has what was flushed. Safe to call from another thread."""
        os.fsync(self._file.fileno())

    def close(self) -> None:
        """Write what waits and the footers, and wait for the disk."""
        with self._file:
            self.flush()
            for stream_id, stream in enumerate(self._streams, 1):
                footer = (
                    f'<?xml version="1.0"?><info><first_timestamp>{stream.first!r}</first_timestamp>'
                    f"<last_timestamp>{stream.last!r}</last_timestamp><sample_count>{stream.count}</sample_count></info>"
                )
                self._unwritten += pack_chunk(Tag.STREAM_FOOTER, footer.encode(), stream_id)
            self.flush()
            self.sync()
