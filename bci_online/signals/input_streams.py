"""The streams of one session, sorted by role and brought to the epocher."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Literal

from pydantic import ValidationError

from bci_online.errors import EquipmentError
from bci_online.messages.events import DecisionParameters
from bci_online.messages.markers import Key, Marker, Stimulus, parse_marker
from bci_online.messages.shuffle import unshuffled
from bci_online.messages.streams import Chunk, StreamInfo
from bci_online.paradigms.geometry import Display
from bci_online.protocol.rig import MarkerMap, Rig
from bci_online.signals.eeg_history import FrontEnd
from bci_online.signals.epocher import Epocher
from bci_online.signals.gaze import GazeReader, GazeTrack
from bci_online.signals.trials import Step

Role = Literal["notes", "markers", "light", "gaze", "eeg"]
ROLES: tuple[Role, ...] = ("notes", "markers", "light", "gaze", "eeg")  # EEG last: it is what the others wait for
PRIMING_S = 12.0
OTHER_CLOCK_S = 10.0
MOST_KEYS = 100


class InputStreams:
    def __init__(self, streams: dict[Role, StreamInfo], rig: Rig, display: Display) -> None:
        self.streams, self.rig = streams, rig
        self.gaze = GazeTrack()
        self.epocher: Epocher | None = None
        self.recent: deque[Chunk] = deque()
        self._front_end: FrontEnd | None = None
        self._notices: list[str] = []
        self._keys: dict[int | None, Key] = {}
        self._display = display
        self._gaze_clock_doubted = False
        self._gaze_reader: GazeReader | None = None
        if "gaze" in streams:
            self.attach_gaze(streams["gaze"])

    def attach_gaze(self, info: StreamInfo) -> None:
        try:
            self._gaze_reader = GazeReader(info, self.rig.tracker, self._display)
        except EquipmentError as error:
            self._notices.append(f"Gaze is not used. {error}")

    def cut_for(self, front_end: FrontEnd) -> None:
        """New filters start on the recent past, so that they have settled by the next trial."""
        if front_end == self._front_end:
            return
        self.epocher = Epocher(self.streams["eeg"], self.rig, front_end, self.gaze)
        self._front_end = front_end
        if self.recent:
            self.epocher.feed_eeg(Chunk.joined(list(self.recent)))

    def markers(self, chunk: Chunk) -> list[tuple[float, Marker]]:
        found = [
            (float(time), read_marker(row, self.rig.markers))
            for time, row in zip(chunk.stamps, chunk.values, strict=True)
        ]
        return [
            (time, unshuffled(marker, self._keys.get(getattr(marker, "trial", None))))
            for time, marker in found
            if marker is not None
        ]

    def take_key(self, parameters: DecisionParameters) -> None:
        """From here on this trial's markers are read with its key, so that nothing else meets a shuffled number."""
        if parameters.key is not None:
            self._keys[parameters.trial] = parameters.key
        while len(self._keys) > MOST_KEYS:
            del self._keys[next(iter(self._keys))]

    def feed(self, role: Role, chunk: Chunk) -> Iterator[Step]:
        """Takes the chunk at once. The steps that it makes possible are worked out as they are asked for."""
        if not len(chunk):
            return iter(())
        if role == "notes":
            for parameters in filter(None, map(_briefing_in, chunk.values[:, 0])):
                self.take_key(parameters)
        elif role == "gaze" and self._gaze_reader:
            self.gaze.feed(Chunk(chunk.stamps, self._gaze_reader.degrees(chunk.values)))
            self._check_gaze_clock(float(chunk.stamps[0]))
        elif role == "eeg":
            self._remember(chunk)
        if self.epocher is None:
            return iter(())
        if role == "eeg":
            self.epocher.feed_eeg(chunk)
        elif role == "light":
            self.epocher.feed_pulses(chunk.stamps)
        elif role == "markers":
            for time, marker in self.markers(chunk):
                self.epocher.feed_marker(time, marker)
        return self.epocher.steps()

    def take_notices(self) -> list[str]:
        notices, self._notices = self._notices, []
        while self.epocher and self.epocher.history.notices:
            notices.append(self.epocher.history.notices.pop(0))
        return notices

    def _check_gaze_clock(self, time: float) -> None:
        """A stamp from before the EEG in memory, or far after it, will never meet an epoch."""
        if self._gaze_clock_doubted or len(self.recent) < 2:
            return
        stamps = self.recent[0].stamps[0], self.recent[-1].stamps[-1]
        if not min(stamps) - OTHER_CLOCK_S < time < max(stamps) + OTHER_CLOCK_S:
            self._gaze_clock_doubted = True
            self._notices.append(
                f"The gaze is stamped {time - stamps[1]:+.0f} s from the latest EEG, so it counts as unknown. "
                "Unless the EEG has stopped, the tracker's app uses its own clock: have it stamp with LSL's."
            )

    def _remember(self, chunk: Chunk) -> None:
        self.recent.append(chunk)
        while len(self.recent) > 1 and not abs(chunk.stamps[-1] - self.recent[0].stamps[-1]) <= PRIMING_S:
            self.recent.popleft()


def read_marker(row: Iterable[str | float], mapping: MarkerMap) -> Marker | None:
    """The first channel of a sample that is one of our markers, or a foreign one that the map names."""
    for value in row:
        text = value.strip() if isinstance(value, str) else f"{float(value):.15g}"
        for attended, names in ((True, mapping.attended), (False, mapping.ignored)):
            if names and _plain(text) in map(_plain, names):
                return Stimulus(attended=attended)
        if text.startswith("{") and (marker := parse_marker(text)):
            return marker
    return None


def _briefing_in(note: str) -> DecisionParameters | None:
    try:
        return DecisionParameters.model_validate_json(str(note))
    except ValidationError:
        return None


def _plain(text: str) -> str:
    """Programs write one marker as `S  2` or `s 2`, and as `2` or `2.0`."""
    return " ".join(text.lower().split()).removesuffix(".0")
