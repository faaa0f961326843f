"""From recordings to a model, through the same epocher that decodes."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from bci_online.decoders.catalogue import DECODERS, DEFAULTS, build_decoder, decoder_names, suits
from bci_online.decoders.contract import CrossValidation, Example, TrialEpochs
from bci_online.errors import ModelError, SettingsError
from bci_online.health.monitor import HealthMonitor
from bci_online.messages.events import DecisionParameters, Stopping
from bci_online.messages.markers import Kind, TrialStart
from bci_online.modeling.evaluation import judge
from bci_online.modeling.leaks import refuse_leak
from bci_online.modeling.learning import begin_from, why_no_start
from bci_online.modeling.model import Model
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Channels, DecoderSettings, Protocol
from bci_online.recording.channel_choice import channels_not_called_eeg, channels_without_eeg, match_channels
from bci_online.recording.formats import recordings_in
from bci_online.recording.notes import Truth
from bci_online.recording.recording import Recording
from bci_online.selection.consequence import Consequence
from bci_online.signals.eeg_history import FrontEnd
from bci_online.signals.montage import Montage, left_out_notices
from bci_online.signals.trials import Cut, Onset, Step, TrialClosed

ODDBALL_RUN = 60
ASSUMED_PAUSE_S = 3.0

Notify = Callable[[str], None]


@dataclass(frozen=True)
class EpochedTrial:
    """One recorded trial with its epochs.

    `onsets` also lists the stimuli whose epochs were unusable, which `epochs` leaves out.
    """

    start: TrialStart
    epochs: TrialEpochs
    onsets: list[Onset]


@dataclass(frozen=True)
class TrainingSetup:
    """All that training needs to know besides the data."""

    kind: Kind
    decoder: DecoderSettings
    channels: Channels
    stopping: Stopping
    paradigm: str | None = None
    pause_s: float = ASSUMED_PAUSE_S
    consequence: Consequence = "reversible"

    @classmethod
    def of(cls, protocol: Protocol) -> "TrainingSetup":
        shown = protocol.paradigm_in()
        settings = protocol.decoder, protocol.channels, protocol.decision.stopping()
        return cls(shown.kind, *settings, shown.name, shown.pause_s(), "reversible" if shown.spells else "final")

    @property
    def decoder_name(self) -> str:
        return self.decoder.name or DEFAULTS[self.kind]

    def with_decoder(self, name: str) -> "TrainingSetup":
        if not suits(name, self.kind):
            suited = decoder_names(self.kind)
            raise SettingsError(f"'{name}' is no decoder for {self.kind} trials. Use one of: {', '.join(suited)}.")
        return self if name == self.decoder_name else replace(self, decoder=DecoderSettings(name=name))

    def front_end(self, montage: Montage, notify: Notify, left_out: Mapping[str, str] | None = None) -> FrontEnd:
        channels, reference, notices = montage.choose(self.channels, left_out)
        for notice in notices:
            notify(notice)
        return FrontEnd(DECODERS[self.decoder_name].preprocessing, channels, reference, tuple(montage.eeg))

    def fit(
        self, examples: Sequence[Example], front_end: FrontEnd, simulated: bool, start: Model | None = None
    ) -> tuple[Model, CrossValidation]:
        """A model of these trials, and how it did on held-out ones. start: a model that passes `why_no_start`."""
        if not examples:
            raise ModelError("There is no labelled trial with usable EEG to train on. Use a calibration recording.")
        decoder = build_decoder(self.decoder_name, intervals_s=self.decoder.intervals_s, search_s=self.decoder.search_s)
        if start:
            begin_from(start, decoder)
        validation = decoder.fit(examples)
        refuse_leak(examples, front_end, validation.auc)
        targets = [example.target for example in examples]
        verdict = judge(validation, targets, self.stopping, self.pause_s, self.consequence)
        model = Model(
            self.kind, front_end, decoder, self.decoder_name, self.paradigm, self.stopping, verdict, simulated
        )
        return model, validation


class EpochCollector:
    """The trials of one recording as epochs. `gather` reads on from where it stopped, so the file may still grow."""

    def __init__(self, recording: Recording, front_end: FrontEnd, kind: Kind) -> None:
        self.trials: list[EpochedTrial] = []
        self.flashes: list[Cut] = []  # outside any trial
        self.notices: list[str] = []  # about the signal
        self.recording, self._kind, self._health = recording, kind, HealthMonitor()
        self.inputs = recording.inputs()
        self.inputs.cut_for(front_end)

    def gather(self, wanted: Collection[int] | None = None, final: bool = True) -> "EpochCollector":
        for role, chunk in self.recording.play():
            self._keep(self.inputs.feed(role, chunk), wanted)
            self.notices += self._health.follow(self.inputs)
        if final and self.inputs.epocher:
            self._keep(self.inputs.epocher.finish(), wanted)
        return self

    def sized(self, front_end: FrontEnd) -> FrontEnd:
        """With the size of this recording's EEG, unless it has one. Later EEG is brought to that scale."""
        if front_end.sizes_uv or self.inputs.epocher is None:
            return front_end
        return replace(front_end, sizes_uv=self.inputs.epocher.history.typical_sizes())

    def examples(self, targets: Mapping[int, int | None]) -> list[Example]:
        """`targets` overrules the cues. Oddball flashes come as runs with one option, which the attended ones lit."""
        known = [(trial, targets.get(trial.start.trial, trial.start.target)) for trial in self.trials]
        examples = [Example(trial.epochs, target) for trial, target in known if target is not None]
        size = min(ODDBALL_RUN, max(len(self.flashes) // 5, 1))
        runs = np.array_split(np.arange(len(self.flashes)), len(self.flashes) // size) if self.flashes else []
        return examples + [_oddball_run([self.flashes[at] for at in run]) for run in runs]

    def _keep(self, steps: Iterable[Step], wanted: Collection[int] | None) -> None:
        for step in steps:
            if isinstance(step, TrialClosed):
                trial = step.trial
                is_wanted = wanted is None or trial.start.trial in wanted
                if is_wanted and len(trial) and not trial.void and trial.start.kind == self._kind:
                    self.trials.append(EpochedTrial(trial.start, trial.epochs(), trial.onsets))
            elif self._kind == "erp" and _is_labelled_flash(step):
                self.flashes.append(step)


def _is_labelled_flash(cut: Cut) -> bool:
    marker = cut.onset.marker
    return cut.trial is None and cut.epoch is not None and marker is not None and marker.attended is not None


def _oddball_run(flashes: list[Cut]) -> Example:
    attended = np.array([[float(bool(cut.onset.marker and cut.onset.marker.attended))] for cut in flashes])
    onsets = np.array([cut.onset.onset for cut in flashes])
    epochs = np.array([cut.epoch for cut in flashes])
    return Example(TrialEpochs("erp", epochs, attended, np.full(len(flashes), np.nan), onsets - onsets[0]), 0)


def known_targets(recording: Recording) -> dict[int, int | None]:
    """The target of each trial: its cue, or else the option that a visit gave its model to learn from."""
    learned = [note.learning for note in recording.notes() if isinstance(note, DecisionParameters) and note.learning]
    lessons = {lesson.trial: lesson.option for each in learned for lesson in each.lessons if lesson.option is not None}
    return recorded_targets(recording) | lessons


def recorded_targets(recording: Recording) -> dict[int, int | None]:
    """The option that each of a session's trials may be trained on, by trial number.

    A session's own trials count only once it has said so: practice, repeats and doubtful copies do not.
    """
    notes = list(recording.notes())
    unconfirmed: dict[int, int | None] = {note.trial: None for note in notes if isinstance(note, DecisionParameters)}
    return unconfirmed | {note.trial: note.target for note in notes if isinstance(note, Truth)}


def training_setup(recording: Recording, protocol: Protocol | None = None, decoder: str | None = None) -> TrainingSetup:
    """How to train on a recording.

    The protocol given, or else the recorded one, or else the defaults on all EEG channels.
    """
    kinds = recording.kinds()
    protocol = protocol or (recording.provenance.protocol if recording.provenance else None)
    setup = (
        TrainingSetup.of(protocol) if protocol else TrainingSetup(kinds[0], DecoderSettings(), Channels(), Stopping())
    )
    if setup.kind not in kinds:
        raise ModelError(
            f"{recording.path} holds {kinds[0]} trials, and the protocol is for {setup.kind}. Name another."
        )
    return setup.with_decoder(decoder.lower()) if decoder else setup


def train_model(
    paths: Sequence[str | Path],
    protocol: Protocol | None = None,
    decoder: str | None = None,
    rig: Rig | None = None,
    notify: Notify = lambda _: None,
    start_from: Model | None = None,
) -> Model:
    """Fit a model on the labelled trials of these recordings, or of all in these folders.

    start_from: a model of other people or days with the same channels. It is used if it helps on held-out trials.
    """
    return fit_recordings(paths, protocol, decoder, rig, notify, start_from)[0]


def fit_recordings(
    paths: Sequence[str | Path],
    protocol: Protocol | None = None,
    decoder: str | None = None,
    rig: Rig | None = None,
    notify: Notify = lambda _: None,
    start_from: Model | None = None,
    targets_of: Callable[[Recording], Mapping[int, int | None]] = recorded_targets,
) -> tuple[Model, CrossValidation, list[Example]]:
    """The model of `train_model`, with its held-out results and the trials that they belong to."""
    recordings = [Recording(file, rig) for path in paths for file in recordings_in(Path(path))]
    setup, first = training_setup(recordings[0], protocol, decoder), recordings[0]
    for notice in left_out_notices(channels_not_called_eeg(first)):
        notify(notice)
    front_end = setup.front_end(first.montage(), notify, channels_without_eeg(first))
    examples: list[Example] = []
    for recording in recordings:
        if recording is not first:
            match_channels(recording, front_end)
        collector = EpochCollector(recording, front_end, setup.kind).gather()
        front_end = collector.sized(front_end)
        examples += collector.examples(targets_of(recording))
        for notice in dict.fromkeys(recording.notices + collector.notices):
            notify(notice)
    simulated = any(each.simulated for each in recordings)
    if start_from and (why_not := why_no_start(start_from, setup.decoder_name, front_end, simulated)):
        raise ModelError(f"Training cannot start from that model: {why_not}. Name another, or none.")
    return *setup.fit(examples, front_end, simulated, start_from), examples
