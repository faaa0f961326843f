"""One pass over a recording that feeds several epochers, the same ones that decode online."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bci_online.analysis.output.progress import shown
from bci_online.analysis.reading.stored_epochs import EpochFile, StoredEpochs
from bci_online.decoders.contract import TrialEpochs
from bci_online.health.monitor import HealthMonitor
from bci_online.messages.events import Reason
from bci_online.messages.markers import GazeCue, Kind, Marker, Stimulus, TrialStart
from bci_online.messages.streams import Chunk
from bci_online.recording.player import Player
from bci_online.recording.recording import Recording
from bci_online.signals.eeg_history import FrontEnd
from bci_online.signals.input_streams import ROLES, Role
from bci_online.signals.trials import Cut, Onset, OpenTrial, Step, TrialClosed

STEP_S = 5.0


@dataclass(frozen=True)
class RecordedTrial:
    """A closed trial whose usable epochs are `stored`. `outline` is all else that a decoder gets of it.

    `void` says why it counts for nothing.
    """

    start: TrialStart
    time: float
    onsets: list[Onset]
    void: Reason | None
    outline: TrialEpochs
    stored: StoredEpochs


@dataclass(frozen=True)
class LooseFlash:
    """A stimulus outside any trial. `stored` is its one epoch, or None if a gap spoilt it."""

    onset: Onset
    stored: StoredEpochs | None


class RecordingEpocher:
    """Cuts a recording's epochs for one front end, of one kind of trial or of all, and keeps them in `file`."""

    def __init__(self, recording: Recording, front_end: FrontEnd, kind: Kind | None, file: EpochFile) -> None:
        self.trials: list[RecordedTrial] = []  # the void ones too
        self.flashes: list[LooseFlash] = []
        self.cues: list[tuple[GazeCue, Cut]] = []  # of the EOG calibration
        self.notices: list[str] = []  # about the signal
        self.inputs, self._health = recording.inputs(), HealthMonitor()
        self.inputs.cut_for(front_end)
        assert self.inputs.epocher
        self._epocher, self._kind, self._file = self.inputs.epocher, kind, file
        self._ignored_trial: int | None = None
        self._cues: dict[float, GazeCue] = {}

    def feed(self, role: Role, chunk: Chunk) -> None:
        """Takes the next chunk of EEG, photodiode or gaze."""
        self._keep(self.inputs.feed(role, chunk))
        self.notices += self._health.follow(self.inputs)

    def mark(self, time: float, marker: Marker) -> None:
        """Takes the next marker."""
        if isinstance(marker, TrialStart):
            self._ignored_trial = None if self._kind in (None, marker.kind) else marker.trial
        if isinstance(marker, GazeCue) and not marker.centring:
            self._cues[time], marker = marker, Stimulus()  # the epocher cuts only stimuli
        if self._ignored_trial is None or getattr(marker, "trial", None) != self._ignored_trial:
            self._epocher.feed_marker(time, marker)

    def finish(self) -> None:
        """Closes the trial that is open when the recording ends."""
        self._keep(self._epocher.finish())

    def _keep(self, steps: Iterable[Step]) -> None:
        for step in steps:
            if isinstance(step, TrialClosed):
                self.trials.append(self._stored(step.trial))
            elif step.trial is None and (cue := self._cues.get(step.onset.time)):
                self.cues.append((cue, step))
            elif step.trial is None:
                stored = None if step.epoch is None else self._file.add(step.epoch[None])
                self.flashes.append(LooseFlash(step.onset, stored))

    def _stored(self, trial: OpenTrial) -> RecordedTrial:
        whole = trial.epochs()
        outline = replace(whole, epochs=np.empty((0, 0, 0)), design=whole.design.copy())  # a view holds spare rows
        return RecordedTrial(trial.start, trial.time, trial.onsets, trial.void, outline, self._file.add(whole.epochs))


def collect_epochs(
    recording: Recording, epochers: Sequence[RecordingEpocher], watch: Callable[[Role, Chunk], None]
) -> None:
    """Reads a recording once and feeds it to every epocher. `watch` sees every chunk too."""
    streams = [(role, stream) for role in ROLES if role != "notes" for stream in recording.streams(role)]
    player, reader = Player(recording.file, [stream for _, stream in streams]), recording.inputs()
    for chunks in shown(f"Reading {recording.path.name}", player.rest(STEP_S)):
        for (role, _), chunk in zip(streams, chunks, strict=True):
            if not chunk:
                continue
            watch(role, chunk)
            markers = reader.markers(chunk) if role == "markers" else None
            for epocher in epochers:
                if markers is None:
                    epocher.feed(role, chunk)
                for time, marker in markers or ():
                    epocher.mark(time, marker)
    for epocher in epochers:
        epocher.finish()
