"""Plays a recording as if it were happening now."""

import math
import time
from collections.abc import Sequence
from pathlib import Path

from acquisition.sources import Batch, Source
from bci_online.errors import RecordingError, SettingsError
from bci_online.messages.streams import Chunk
from bci_online.protocol.rig import Rig
from bci_online.recording.player import Player
from bci_online.recording.recording import Recording
from bci_online.recording.xdf_reader import RecordedStream, XdfFile
from bci_online.signals.input_streams import Role
from bci_online.transport.lsl import local_clock

STEP_S = 0.01
LARGEST_STEP_S = 1.0
LOOP_GAP_S = 0.05  # a visible break, so that no epoch joins the end to the beginning


class FilePlayback:
    """The streams of a file, handed out as time passes.

    Stamps keep their recorded spacing at any speed, so a decoder sees the same signal. They start at `start`.
    """

    def __init__(
        self, file: XdfFile, streams: Sequence[RecordedStream], start: float, from_s: float = 0.0, loop: bool = False
    ) -> None:
        self.played_s = 0.0
        self._file, self._streams, self._start, self._loop = file, streams, start, loop
        self._player = Player(file, streams)
        if self._player.is_finished:
            raise RecordingError(f"{file.path} holds no samples. Give another recording.")
        for second in range(math.ceil(from_s)):
            self._player.advance(min(from_s - second, 1.0))
            if self._player.is_finished:
                raise SettingsError(f"{file.path} is shorter than {from_s:g} s. Give a smaller offset.")

    @property
    def is_finished(self) -> bool:
        """Whether the file has ended and does not loop."""
        return self._player.is_finished and not self._loop

    def until(self, elapsed_s: float) -> list[Chunk | None]:
        """For each stream, its samples up to this point, or up to one second further on if that is nearer."""
        if self._loop and self._player.is_finished:
            self._player, self.played_s = Player(self._file, self._streams), self.played_s + LOOP_GAP_S
        step_s = min(max(elapsed_s - self.played_s, 0.0), LARGEST_STEP_S)
        chunks, self.played_s = self._player.advance(step_s), self.played_s + step_s
        shift_s = self._start + self.played_s - self._player.time
        return [chunk.shifted(shift_s) if chunk else None for chunk in chunks]

    def recorded_time(self, stamp: float) -> float:
        """The time in the file of a stamp that was just played."""
        return stamp - (self._start + self.played_s - self._player.time)


class FileSource(Source):
    """A recording's EEG and gaze as the amplifier of a session, in a loop. It does not respond to the screen."""

    def __init__(self, path: Path, rig: Rig) -> None:
        recording, roles = Recording(path, rig), list[Role](["gaze", "eeg"])
        recording.inputs()
        self._streams = [(role, stream) for role in roles for stream in recording.streams(role)]
        self._start = local_clock()
        self._playback = FilePlayback(recording.file, [stream for _, stream in self._streams], self._start, loop=True)

    def poll(self, timeout_s: float) -> list[Batch]:
        time.sleep(min(timeout_s, STEP_S))
        chunks = self._playback.until(local_clock() - self._start)
        return [
            Batch(role, stream.info, chunk)
            for (role, stream), chunk in zip(self._streams, chunks, strict=True)
            if chunk
        ]
