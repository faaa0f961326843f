"""The streams of one session, sorted by role and brought to the epocher."""

from collections import deque
from collections.abc import Iterator
from typing import Literal

from pydantic import ValidationError

from bci_online.errors import EquipmentError
from bci_online.messages.events import DecisionParameters
from bci_online.messages.markers import Key, Marker
from bci_online.messages.shuffle import unshuffled
from bci_online.messages.streams import Chunk, StreamInfo
from bci_online.paradigms.geometry import Display
from bci_online.protocol.rig import Rig
from bci_online.signals.eeg_history import FrontEnd
from bci_online.signals.epocher import Epocher
from bci_online.signals.foreign_markers import MarkerReader
from bci_online.signals.gaze import GazeTrack
from bci_online.signals.gaze_reader import GazeReader
from bci_online.signals.marker_lines import LineReader
from bci_online.signals.photodiode import PulseReader
from bci_online.signals.trials import Step

Role = Literal["notes", "markers", "light", "gaze", "eeg"]
ROLES: tuple[Role, ...] = ("notes", "markers", "light", "gaze", "eeg")  # EEG last: it is what the others wait for
PRIMING_S = 12.0
OTHER_CLOCK_S = 10.0
MOST_KEYS = 100


class InputStreams:
    """Takes the chunks of all streams by role, and turns them into epochs and a track of the gaze."""

    def __init__(self, streams: dict[Role, StreamInfo], rig: Rig, display: Display) -> None:
        self.streams, self.rig = streams, rig
        self.gaze = GazeTrack()
        self.epocher: Epocher | None = None
        self.recent: deque[Chunk] = deque()
        self.front_end: FrontEnd | None = None
        self._notices: list[str] = []
        self._keys: dict[int | None, Key] = {}
        self._display = display
        self._gaze_clock_doubted = False
        self._gaze_reader: GazeReader | None = None
        self._pulse_reader = PulseReader()
        self._read: tuple[Chunk | None, list[tuple[float, Marker]]] = (None, [])
        self._trigger_reader = LineReader(rig.markers, streams["eeg"]) if rig.markers.trigger_channels else None
        has_lines = rig.markers.lines and not self._trigger_reader and "markers" in streams
        self._marker_reader = LineReader(rig.markers, streams["markers"]) if has_lines else MarkerReader(rig.markers)
        if "gaze" in streams:
            self.attach_gaze(streams["gaze"])

    def attach_gaze(self, info: StreamInfo) -> None:
        """Use this gaze stream, or give a notice why it cannot be."""
        try:
            self._gaze_reader = GazeReader(info, self.rig.tracker, self._display)
        except EquipmentError as error:
            self._notices.append(f"Gaze is not used. {error}")

    def cut_for(self, front_end: FrontEnd) -> None:
        """New filters start on the recent past, so that they have settled by the next trial."""
        if self.epocher and front_end == self.front_end:
            self.epocher.history.expect(front_end)
            return
        self.epocher = Epocher(self.streams["eeg"], self.rig, front_end, self.gaze)
        self.front_end = front_end
        if self.recent:
            self.epocher.feed_eeg(Chunk.joined(list(self.recent)))

    def markers(self, chunk: Chunk) -> list[tuple[float, Marker]]:
        """The markers in the next chunk of the marker stream. It may be asked before that chunk is fed."""
        if chunk is not self._read[0]:
            self._read = chunk, self._marker_reader.read(chunk)
        found = self._read[1]
        return [(time, unshuffled(marker, self._keys.get(getattr(marker, "trial", None)))) for time, marker in found]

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
            for parameters in filter(None, map(_parameters_in, chunk.values[:, 0])):
                self.take_key(parameters)
        elif role == "gaze" and self._gaze_reader:
            self.gaze.feed(Chunk(chunk.stamps, self._gaze_reader.degrees(chunk.values)))
            self._notices += self._gaze_reader.take_notices()
            self._check_gaze_clock(float(chunk.stamps[0]))
        elif role == "eeg":
            self._remember(chunk)
        if self.epocher is None:
            return iter(())
        if role == "eeg":
            self._feed_triggers(self.epocher, chunk)
            self.epocher.feed_eeg(chunk)
        elif role == "light":
            self.epocher.feed_pulses(self._pulse_reader.onsets(chunk))
        elif role == "markers":
            for time, marker in self.markers(chunk):
                self.epocher.feed_marker(time, marker)
        return self.epocher.steps()

    def take_notices(self) -> list[str]:
        """What the operator has not been told yet."""
        notices, self._notices = self._notices, []
        while self.epocher and self.epocher.history.notices:
            notices.append(self.epocher.history.notices.pop(0))
        return notices

    def _feed_triggers(self, epocher: Epocher, eeg: Chunk) -> None:
        if self._trigger_reader:
            for time, marker in self._trigger_reader.read(eeg):
                epocher.feed_marker(time, marker)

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


def _parameters_in(note: str) -> DecisionParameters | None:
    try:
        return DecisionParameters.model_validate_json(str(note))
    except ValidationError:
        return None
