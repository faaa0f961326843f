"""Plays the streams of a file side by side, in bounded memory and at whatever pace the caller sets."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from bci_online.messages.streams import Chunk
from bci_online.recording.clock_offsets import OffsetTrack
from bci_online.recording.xdf_reader import RecordedStream, XdfFile

RESET_S = 5.0
LONGEST_SILENCE_S = 300.0
LARGEST_STAMP = 1e13  # beyond it, adding a second changes too little to make progress


class _Cursor:
    """`era` counts the times that this stream's clock has gone back without an offset to explain it."""

    def __init__(self, file: XdfFile, stream: RecordedStream) -> None:
        self.era = 0
        self._file, self._stream, self._offsets = file, stream, OffsetTrack(stream.offsets)
        self._pieces_read, self._last_raw, self._last = 0, 0.0, -math.inf
        self._stretches: list[Chunk] = []

    def next_time(self) -> float | None:
        while not self._stretches and self._pieces_read < len(self._stream.pieces):
            self._load()
        if not self._stretches:
            return None
        first = float(self._stretches[0].stamps[0])
        if first < self._last - RESET_S:
            self.era, self._last = self.era + 1, first
        return first

    def until(self, era: int, time: float) -> Chunk | None:
        taken = []
        while (first := self.next_time()) is not None and (self.era, first) < (era, time):
            stretch = self._stretches.pop(0)
            later = np.flatnonzero((stretch.stamps >= time) & (self.era == era))
            if len(later):
                self._stretches.insert(0, stretch[later[0] :])
            taken.append(stretch[: later[0]] if len(later) else stretch)
            self._last = float(taken[-1].stamps[-1])
        return Chunk.joined(taken) if taken else None

    def _load(self) -> None:
        chunk = self._file.read(self._stream, self._pieces_read, self._last_raw)
        self._pieces_read += 1
        if len(chunk := chunk[abs(chunk.stamps) < LARGEST_STAMP]):
            self._last_raw = float(chunk.stamps[-1])
            chunk = Chunk(self._offsets.apply(chunk.stamps), chunk.values)
            chunk = chunk[abs(chunk.stamps) < LARGEST_STAMP]
            edges = [0, *(np.flatnonzero(np.diff(chunk.stamps) < -RESET_S) + 1), len(chunk)]
            self._stretches = [chunk[start:stop] for start, stop in pairwise(edges) if stop > start]


class Player:
    """Reads several streams of a file side by side, in order of time.

    Stamps come out on the recorder's clock. If the file grows and is refreshed, playing goes on.
    """

    def __init__(self, file: XdfFile, streams: Sequence[RecordedStream]) -> None:
        self._file = file
        self._cursors = [_Cursor(file, stream) for stream in streams]
        self._era, self.time = self._earliest() or (0, -math.inf)

    def add(self, stream: RecordedStream) -> None:
        """Play this stream too, from its start."""
        self._cursors.append(_Cursor(self._file, stream))

    @property
    def is_finished(self) -> bool:
        """Whether every sample indexed so far has been played."""
        return self._earliest() is None

    def advance(self, duration_s: float) -> list[Chunk | None]:
        """For each stream, its samples in the next stretch of the recording."""
        if (earliest := self._earliest()) is None:
            return [None] * len(self._cursors)
        if earliest[0] > self._era or earliest[1] > self.time + LONGEST_SILENCE_S:
            self._era, self.time = earliest
        self.time += duration_s
        return [cursor.until(self._era, self.time) for cursor in self._cursors]

    def rest(self, step_s: float = 1.0) -> Iterator[list[Chunk | None]]:
        """All that remains, in steps as `advance` gives them."""
        while not self.is_finished:
            yield self.advance(step_s)

    def _earliest(self) -> tuple[int, float] | None:
        heads = [(cursor.era, time) for cursor in self._cursors if (time := cursor.next_time()) is not None]
        return min(heads, default=None)


def whole_stream(file: XdfFile, stream: RecordedStream) -> Chunk | None:
    """All samples of one stream on the recorder's clock; None if it has none."""
    chunks = [chunk for (chunk,) in Player(file, [stream]).rest(60.0) if chunk]
    return Chunk.joined(chunks) if chunks else None
