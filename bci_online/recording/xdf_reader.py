"""Reads XDF a piece at a time, from files that are whole, cut short, damaged or still growing."""

import math
import mmap
import struct
import weakref
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from bci_online.errors import RecordingError
from bci_online.messages.streams import Chunk, StreamInfo
from bci_online.recording.xdf_format import BOUNDARY, MAGIC, Tag, pack_length, unpack_length, unpack_samples

MAX_CHUNK_BYTES = 256 * 2**20
MAX_HEADER_BYTES = 4 * 2**20
MAX_STREAMS = 4096


@dataclass
class RecordedStream:
    """One stream of a file: its description, and where its samples lie.

    `pieces` are the position and size of each chunk of samples; `offsets` pair a stream time with its offset.
    """

    info: StreamInfo
    pieces: list[tuple[int, int]] = field(default_factory=list)
    offsets: list[tuple[float, float]] = field(default_factory=list)


class XdfFile:
    """An index of an XDF file, from which samples are read on demand.

    `content` is an open temporary file that stands in for a packed or foreign one at `path`, and is closed with this
    object. `faults` are the warnings from making it.
    """

    def __init__(self, path: Path, content: IO[bytes] | None = None, faults: Sequence[str] = ()) -> None:
        self.path = Path(path)
        self._content, self._faults = content, list(faults)
        if content:
            content.seek(0)
            weakref.finalize(self, content.close)
        self._streams: dict[int, RecordedStream] = {}
        self._position = len(MAGIC)
        self._unreadable: dict[int, str] = {}
        self._damaged = self._cut = False
        with self._open() as file:
            if file.read(len(MAGIC)) != MAGIC:
                raise RecordingError(
                    f"{path} is not an XDF recording. Give a file that LabRecorder or bci-online wrote."
                )
        self.refresh()
        if self._unreadable and not self._streams:
            raise RecordingError(f"{path}: {next(iter(self._unreadable.values()))}")

    @property
    def is_plain(self) -> bool:
        """Whether `path` itself is XDF, neither packed nor of another format."""
        return self._content is None

    @property
    def streams(self) -> list[RecordedStream]:
        """The readable streams, in the file's order."""
        return list(self._streams.values())

    @property
    def warnings(self) -> list[str]:
        """A sentence for each kind of damage that has been met so far."""
        found = {"is cut short": self._cut, "is damaged in places": self._damaged}
        faults = [f"{self.path} {fault}. Every whole chunk is used." for fault, is_so in found.items() if is_so]
        return (
            self._faults + faults + [f"A stream of {self.path} is left out. {why}" for why in self._unreadable.values()]
        )

    def refresh(self) -> None:
        """Index what has been added since the last look."""
        with self._open() as file:
            size = file.seek(0, 2)
            while self._position < size:
                try:
                    self._position = self._index_chunk(file, size)
                except (ValueError, struct.error):
                    if (resumed := self._after_next_boundary(file)) is None:
                        break
                    self._position, self._damaged = resumed, True
            self._cut = self._position < size

    def read(self, stream: RecordedStream, piece: int, last_stamp: float = 0.0) -> Chunk:
        """One piece with its raw stamps; empty if it is damaged."""
        position, size = stream.pieces[piece]
        with self._open() as file:
            file.seek(position)
            data = file.read(size)
        try:
            return unpack_samples(data, stream.info, last_stamp)
        except ValueError:
            self._damaged = True
            return unpack_samples(pack_length(0), stream.info, 0.0)

    def _open(self) -> AbstractContextManager[IO[bytes]]:
        if self._content:
            return nullcontext(self._content)
        try:
            return self.path.open("rb")
        except OSError as error:
            raise RecordingError(f"Cannot read {self.path}: {error.strerror}. Check the path.") from error

    def _index_chunk(self, file: IO[bytes], file_size: int) -> int:
        file.seek(self._position)
        head = file.read(15)
        length, at = unpack_length(head, 0)
        end = self._position + at + length
        if end > file_size or length < 2:
            raise ValueError("the chunk is not whole")
        (tag,) = struct.unpack_from("<H", head, at)
        if tag in (Tag.STREAM_HEADER, Tag.SAMPLES, Tag.CLOCK_OFFSET):
            if length < 6:
                raise ValueError("the chunk names no stream")
            if length > (MAX_HEADER_BYTES if tag == Tag.STREAM_HEADER else MAX_CHUNK_BYTES):
                raise RecordingError(
                    f"{self.path} holds a chunk of {length // 2**20} MB, too large to be right. Use another copy."
                )
            file.seek(self._position + at + 6)
            self._note(tag, struct.unpack_from("<I", head, at + 2)[0], file, length - 6)
        return end

    def _note(self, tag: int, stream_id: int, file: IO[bytes], size: int) -> None:
        if stream_id in self._unreadable:
            return
        has_room = len(self._streams) + len(self._unreadable) < MAX_STREAMS
        if tag == Tag.STREAM_HEADER and stream_id not in self._streams and has_room:
            try:
                self._streams[stream_id] = RecordedStream(StreamInfo.from_xml(file.read(size).decode(errors="replace")))
            except RecordingError as error:
                self._unreadable[stream_id] = str(error)  # a camera's or microphone's stream must not cost the EEG
        elif (stream := self._streams.get(stream_id)) is None:
            self._damaged = True
        elif tag == Tag.SAMPLES:
            stream.pieces.append((file.tell(), size))
        elif tag == Tag.CLOCK_OFFSET and all(
            map(math.isfinite, offset := struct.unpack("<dd", file.read(min(size, 16))))
        ):
            stream.offsets.append(offset)

    def _after_next_boundary(self, file: IO[bytes]) -> int | None:
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            found = content.find(BOUNDARY, self._position)
        return found + len(BOUNDARY) if found >= 0 else None
