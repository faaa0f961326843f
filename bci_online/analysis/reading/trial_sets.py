"""A session's trials by protocol, cut in each of the ways that its analyses need. Only a screening has several sets."""

from dataclasses import dataclass, field, replace

from bci_online.analysis.reading.epoching import RecordedTrial, RecordingEpocher, collect_epochs
from bci_online.analysis.reading.recorded_session import RecordedSession
from bci_online.analysis.reading.signal_quality import SignalQuality
from bci_online.analysis.reading.stored_epochs import EpochFile, StoredEpochs
from bci_online.decoders.catalogue import DECODERS
from bci_online.decoders.contract import Preprocessing, TrialEpochs
from bci_online.errors import BciError
from bci_online.messages.events import Stopping
from bci_online.messages.markers import Kind, TrialStart
from bci_online.modeling.training import TrainingSetup
from bci_online.protocol.loading import load_protocol
from bci_online.protocol.schema import Channels, DecoderSettings, Protocol
from bci_online.session.history import ONLINE_TASKS
from bci_online.signals.eeg_history import FrontEnd
from bci_online.signals.montage import Montage
from bci_online.signals.trials import Onset

# Filtered both ways, so that peaks keep their latency.
WAVES = Preprocessing(low_hz=None, high_hz=30.0, rate_hz=100.0, start_s=-0.2, stop_s=0.8, zero_phase=True)
PAPER_DECODERS = {"n2pc": "n2pc-cca", "cvep": "cvep-cca"}
ERP_DECODERS = tuple(name for name in DECODERS.built_in if DECODERS[name].kind == "erp")


@dataclass(frozen=True)
class LabelledTrial:
    """A finished trial whose target is known, with its epochs.

    `outline` is all that a decoder gets of it but the `stored` epochs. `onsets` match those one to one, and
    `all_onsets` include the unusable ones. `is_full` says that its length did not depend on how well it went.
    """

    start: TrialStart
    outline: TrialEpochs
    stored: StoredEpochs
    onsets: list[Onset]
    all_onsets: list[Onset]
    target: int
    is_full: bool

    def read(self) -> TrialEpochs:
        """The trial as a decoder gets it, with its epochs in memory."""
        return replace(self.outline, epochs=self.stored[:])


@dataclass
class EpochSet:
    """The epochs of a trial set as one front end (channels, reference and filter) cuts them."""

    front_end: FrontEnd
    epochers: list[RecordingEpocher] = field(default_factory=list)
    trials: list[LabelledTrial] = field(default_factory=list)

    @property
    def channels(self) -> tuple[str, ...]:
        """The names along the epochs' channel axis."""
        return self.front_end.channels


@dataclass
class TrialSet:
    """A session's trials of one protocol, with their epochs.

    `epoch_sets` are named after a decoder, or `waves`, `eog` or `eog-waves`. The first is for the main accuracy.
    """

    name: str
    setup: TrainingSetup
    spells: bool = False
    trial_numbers: set[int] | None = None  # None: all of its kind
    epoch_sets: dict[str, EpochSet] = field(default_factory=dict)

    @property
    def decoder_name(self) -> str:
        """The decoder of the main accuracy: the paper's for N2pc and c-VEP, and the protocol's for ERP."""
        return PAPER_DECODERS.get(self.setup.kind, self.setup.decoder_name)

    @property
    def main(self) -> EpochSet:
        """The epochs of that decoder."""
        return self.epoch_sets[self.decoder_name]

    @property
    def is_patient_study(self) -> bool:
        """Whether the trials get the patient study's analyses."""
        return self.setup.paradigm == "patient-hex"


def read_trial_sets(session: RecordedSession, main_only: bool = False) -> tuple[list[TrialSet], SignalQuality]:
    """Reads a session's recordings into trial sets, and measures the signals' quality on the way.

    `main_only` cuts only the epochs of the main accuracy. Whatever cannot be read ends up in the session's warnings.
    """
    trial_sets, quality, file = [], SignalQuality(), EpochFile()
    for trial_set in _trial_sets(session) if session.recordings else []:
        try:
            front_ends = _front_ends(trial_set, session)
        except BciError as error:
            session.warnings.append(f"{trial_set.name} is not analysed. {error}")
        else:
            trial_set.epoch_sets = {
                name: EpochSet(each) for name, each in list(front_ends.items())[: 1 if main_only else None]
            }
            trial_sets.append(trial_set)
    for index in range(len(session.recordings)):
        try:
            _read(session, index, trial_sets, quality, file)
        except BciError as error:
            session.warnings.append(f"{session.recordings[index].path.name} is left out. {error}")
    return trial_sets, quality


def _read(
    session: RecordedSession, index: int, trial_sets: list[TrialSet], quality: SignalQuality, file: EpochFile
) -> None:
    recording = session.recordings[index]
    needed = dict.fromkeys(
        (epoch_set.front_end, trial_set.setup.kind)
        for trial_set in trial_sets
        for epoch_set in trial_set.epoch_sets.values()
    )
    epochers = {need: RecordingEpocher(recording, *need, file) for need in needed}
    collect_epochs(recording, list(epochers.values()), quality.watcher(recording))
    for trial_set in trial_sets:
        for epoch_set in trial_set.epoch_sets.values():
            epoch_set.epochers.append(epocher := epochers[epoch_set.front_end, trial_set.setup.kind])
            epoch_set.trials += filter(None, (_labelled(trial, trial_set, session) for trial in epocher.trials))
    for epocher in {trial_set.setup.kind: trial_set.main.epochers[-1] for trial_set in trial_sets}.values():
        quality.add_onsets(epocher)
        session.warnings += [each for each in dict.fromkeys(epocher.notices) if not each.endswith("is corrected.")]


def _labelled(trial: RecordedTrial, trial_set: TrialSet, session: RecordedSession) -> LabelledTrial | None:
    target, done = session.target(trial.start), session.done.get(trial.start.trial)
    is_ours = trial_set.trial_numbers is None or trial.start.trial in trial_set.trial_numbers
    if target is None or trial.void or not len(trial.stored) or not is_ours:
        return None
    is_full = not (done and done.task in (*ONLINE_TASKS, "check") and trial_set.setup.stopping.stop == "dynamic")
    usable = [onset for onset in trial.onsets if onset.usable]
    return LabelledTrial(trial.start, trial.outline, trial.stored, usable, trial.onsets, target, is_full)


def _trial_sets(session: RecordedSession) -> list[TrialSet]:
    if not session.history:
        return [_trial_set(session.protocol, kind) for kind in session.recordings[0].kinds()]
    trial_sets = []
    for name in dict.fromkeys(trial.protocol for trial in session.done.values()):
        try:
            protocol = session.history.protocol if name == session.history.protocol.name else load_protocol(name)
        except BciError as error:
            session.warnings.append(f"The trials of {name} are not analysed. {error}")
            continue
        if protocol.decoder.name and protocol.decoder.name not in DECODERS:
            session.warnings.append(
                f"The decoder '{protocol.decoder.name}' is missing or broken, so the default one analyses {name}."
            )
            protocol = protocol.changed({"decoder": {"name": None}})
        numbers = {number for number, trial in session.done.items() if trial.protocol == name}
        trial_sets.append(replace(_trial_set(protocol, protocol.paradigm.kind), trial_numbers=numbers))
    return trial_sets


def _trial_set(protocol: Protocol | None, kind: Kind) -> TrialSet:
    if protocol and protocol.paradigm.kind == kind:
        return TrialSet(protocol.name, TrainingSetup.of(protocol), protocol.paradigm.spells)
    name = {"erp": "ERP", "n2pc": "N2pc", "cvep": "c-VEP"}[kind]
    return TrialSet(name, TrainingSetup(kind, DecoderSettings(), Channels(), Stopping()))


def _front_ends(trial_set: TrialSet, session: RecordedSession) -> dict[str, FrontEnd]:
    recording, setup = session.recordings[0], trial_set.setup
    montage = Montage.of(recording.inputs().streams["eeg"], recording.rig)
    main = setup.with_decoder(trial_set.decoder_name).front_end(
        montage, lambda notice: session.warnings.append(f"{trial_set.name}: {notice}")
    )
    found = {trial_set.decoder_name: main}
    if setup.kind != "cvep":
        whole_cap = Channels(exclude=setup.channels.exclude, reference=main.reference)
        found["waves"] = replace(main, preprocessing=WAVES, channels=montage.choose(whole_cap)[0])
    if setup.kind == "n2pc" and montage.eog:
        found["eog"] = replace(main, channels=tuple(montage.eog), reference=())
        found["eog-waves"] = replace(found["eog"], preprocessing=WAVES)
    if trial_set.is_patient_study:
        found |= {name: replace(main, preprocessing=DECODERS[name].preprocessing) for name in ERP_DECODERS}
    return found
