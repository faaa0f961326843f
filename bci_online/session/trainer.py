"""A session's models: training, reusing an earlier day's, adapting and rolling back."""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from bci_online.conversation.entries import TrialDone
from bci_online.conversation.pages import Page
from bci_online.decoders.contract import CrossValidation, Example
from bci_online.errors import BciError, EquipmentError, ModelError
from bci_online.files import next_numbered
from bci_online.messages.events import Learning
from bci_online.modeling.learning import why_no_start
from bci_online.modeling.model import SUFFIX, Model, load_model
from bci_online.modeling.training import EpochCollector, TrainingSetup, known_targets, recorded_targets
from bci_online.paradigms.geometry import Display
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Protocol
from bci_online.recording.channel_choice import channels_without_eeg
from bci_online.recording.notes import Truth
from bci_online.recording.recording import Recording
from bci_online.selection.rule import LEAST_EVIDENCE
from bci_online.session.context import Session
from bci_online.session.entries import ModelChosen
from bci_online.session.history import DECIDING_TASKS, History
from bci_online.session.learning import LearningInUse
from bci_online.session.participants import StoredModel
from bci_online.signals.eeg_history import FrontEnd
from bci_online.signals.montage import Montage, canonical

MOST_EXAMPLES = 400  # the latest; older ones no longer describe the person, and training must stay quick
UNSETTLED_TRIALS = 50
SAME_REFRESH_HZ = 0.5
# These set how long a trial lasts and how its options are named. Any other setting may change the response.
PACING = (
    *("repetitions", "extra_repetitions", "cycles", "stimuli", "labels", "one_target", "show_countdown"),
    *("countdown_s", "level_pause_s", "settle_s", "feedback_s", "cue_s", "lead_in_s", "reading_s"),
    *("word_countdown_s", "short_word_letters", "repeat_s", "longest_s", "legible", "adaptive"),
)


class Trainer:
    """Decides which model a session uses, and journals each change. `learning` adapts that model in between."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.learning = LearningInUse(session)
        self._collectors: dict[tuple[Path, FrontEnd, str], EpochCollector] = {}
        self._last_fit: tuple[object, tuple[Model, CrossValidation, list[Example]]] | None = None
        self._fresh_truths = 0

    def confirm(self, trial: int, target: int) -> None:
        """Allow training on this trial."""
        self._session.stage.record(Truth(trial=trial, target=target))
        self._fresh_truths += 1

    def learn_from(self, trial: TrialDone, page: Page) -> None:
        """A trial is in the journal. Confirm it, and any earlier ones whose selections now stand uncorrected."""
        protocol = self._session.protocol
        is_own_writing = trial.task == "free" and protocol.paradigm.spells and trial.question is None
        standing = self.learning.take(trial, page.text if is_own_writing else None)
        if trial.task == "calibration" and trial.cue is not None:
            self.confirm(trial.trial, trial.cue)
        if not protocol.decoder.adapt_every or trial.task not in DECIDING_TASKS:
            return
        for each in standing:
            self.confirm(each.trial, each.selection.option or 0)
        # A cue that was not followed may not have been attended, unless every trial selects and nothing else is right.
        is_only_way = protocol.decision.stop == "fixed" and len(page.right) == 1
        if trial.cue is not None and (is_only_way or trial.selection.option == trial.cue):
            self.confirm(trial.trial, trial.cue)

    def fit(
        self, protocol: Protocol | None = None, targets: Mapping[int, int] | None = None
    ) -> tuple[Model, CrossValidation, list[Example]]:
        """On the confirmed trials and those learned from in use, or on exactly these. The model is not put to use."""
        session = self._session
        setup = TrainingSetup.of(protocol or session.protocol)
        is_usual = targets is None and not session.history.trained_from
        earlier, today = self._earlier_recordings() if is_usual else [], session.stage.recordings()
        front_end = self._front_end(setup, [*earlier, *today])
        start = self._start(setup, front_end) if is_usual else None
        # Held-out trials must be new to the model that it begins from.
        paths = today if start else [*earlier, *today]
        return session.stage.compute(lambda: self._fit(setup, front_end, paths, targets, start))

    def train(self, must_beat_chance: bool = False, adapting: bool = False) -> None:
        """Fit a model and put it to use. If a calibration that was begun afresh fails, the old model stays."""
        session, self._fresh_truths, model = self._session, 0, None
        if not adapting:
            self._keep_learned()  # for a rollback
        try:
            model = self.fit()[0]
        except ModelError as error:
            session.notify(str(error))
        if model is None or (must_beat_chance and not model.verdict.above_chance):
            kept = session.history.model if session.history.trained_from else None
            if not adapting:
                self._choose(ModelChosen(file=None, origin="rejected", verdict=model.verdict if model else None))
            if kept and not adapting:
                self._choose(kept.model_copy(update={"origin": "rollback"}))
            return
        path = next_numbered(session.folder, "model", SUFFIX)
        model.save(path)
        earlier = self._earlier_sessions()
        origin = "adapted" if adapting else "trained"
        self._choose(ModelChosen(file=path.name, origin=origin, verdict=model.verdict, earlier_sessions=earlier))

    def adapt_if_due(self) -> None:
        if 0 < self._session.protocol.decoder.adapt_every <= self._fresh_truths:
            self.train(must_beat_chance=True, adapting=True)

    def before_trial(self) -> Learning | None:
        """What the decoder is to learn before the next trial. After a restart it first gets its model back."""
        if self.learning.was_restarted:
            self._keep_learned()
            self.put_to_use()
        return self.learning.before_trial()

    def close(self) -> None:
        """Keep what has been learned for the participant's next visit."""
        try:
            self._keep_learned()
        except OSError as error:
            self._session.notify(f"What the model learned in this visit is not kept for the next: {error.strerror}.")

    def reuse_stored(self) -> bool:
        """Take over the participant's latest model of this protocol that suits today's equipment, if there is one."""
        for stored, model in self._stored_models(tells=True):
            self._take_over(stored, model)
            return True
        return False

    def reuse_earlier(self, cues: Mapping[int, int], least_right: float) -> bool:
        """The stored model has failed these cued trials. Take over another of the participant's that passes them."""
        present, passed = self._session.history.model, list[tuple[int, StoredModel, Model]]()
        for stored, model in self._stored_models(tells=False):
            if not (present and present.earlier_sessions == stored.sessions):
                paths = self._session.stage.recordings()
                right = self._session.stage.compute(partial(_decoded_rightly, model, paths, cues))
                passed += [(right, stored, model)] * (right >= least_right)
        if passed:
            right, stored, model = max(passed, key=lambda each: each[0])
            self._session.notify(f"The model of {stored.sessions[0][:10]} gets {right} of them right, so it is used.")
            self._take_over(stored, model)
        return bool(passed)

    def resume(self) -> None:
        """Go on with the session's model, unless the screen has changed under it."""
        session = self._session
        if session.history.model and (changes := list(refresh_change(session.folder, session.stage.display))):
            raise ModelError(f"The visit cannot go on with its model: {changes[0]}. Set it back, or begin a new visit.")
        self._keep_learned()
        self.put_to_use()
        if session.history.model:  # the visit may have been cut off before the profile could be written
            self._store(session.history.model)

    def reject(self) -> None:
        self._choose(ModelChosen(file=None, origin="rejected"))

    def roll_back(self) -> None:
        """Undo what the model has learned in use, or else go back to the model before it."""
        if self.learning.has_changed_filter:
            self._keep_learned()
        models = self._session.history.models
        if len(models) < 2 or models[-2].file is None:
            raise ModelError("There is no earlier model in this session to go back to.")
        self._session.notify(f"Back to {models[-2].file}.")
        self._choose(models[-2].model_copy(update={"origin": "rollback"}))

    def put_to_use(self) -> None:
        model = self._session.history.model
        self._session.stage.use_model(self._session.folder / model.file if model and model.file else None)
        self.learning.begin()

    def _stored_models(self, tells: bool) -> Iterator[tuple[StoredModel, Model]]:
        """The participant's models of this protocol that suit today's equipment, the latest first."""
        session, person = self._session, self._session.participant
        latest = person.profile.models.get(self._storage_key()) if person else None
        for stored in (latest, *latest.earlier) if person and latest else ():
            source = self._path_of(stored)
            try:
                model = session.stage.compute(partial(load_model, source))
                self._require_fit(model, source.parent)
            except BciError as error:
                if tells and stored is latest:
                    session.notify(
                        f"The stored model is not used, so this visit calibrates unless an earlier one suits. {error}"
                    )
                continue
            yield stored, model

    def _path_of(self, stored: StoredModel) -> Path:
        assert self._session.participant
        return self._session.participant.folder / "sessions" / stored.sessions[0] / stored.file

    def _take_over(self, stored: StoredModel, model: Model) -> None:
        path = next_numbered(self._session.folder, "model", SUFFIX)
        shutil.copyfile(self._path_of(stored), path)
        self._choose(
            ModelChosen(file=path.name, origin="stored", verdict=model.verdict, earlier_sessions=stored.sessions)
        )

    def _choose(self, chosen: ModelChosen) -> None:
        self._session.log(chosen)
        self.put_to_use()
        self._store(chosen)

    def _keep_learned(self) -> None:
        """Journal the model that the decoder last used as a file of its own."""
        session, present = self._session, self._session.history.model
        if present and (checkpoint := self.learning.checkpoint()):
            path = next_numbered(session.folder, "model", SUFFIX)
            shutil.copyfile(checkpoint, path)
            session.log(kept := present.model_copy(update={"file": path.name, "origin": "learned"}))
            self.learning.discard_checkpoints()
            self._store(kept)

    def _store(self, chosen: ModelChosen) -> None:
        session, earlier = self._session, chosen.earlier_sessions
        if session.participant and chosen.file and chosen.verdict and chosen.verdict.above_chance:
            # Visits that only learn in use have no calibration to train on again, so the oldest one stays listed.
            kept = (*earlier[:1], *earlier[1:][-1:]) if session.protocol.decoder.learn else earlier[:2]
            key, stored = self._storage_key(), StoredModel(file=chosen.file, sessions=(session.folder.name, *kept))
            if chosen.origin != "stored" and session.folder.parent == session.participant.folder / "sessions":
                session.remember(
                    lambda profile: {"models": profile.models | {key: stored.after(profile.models.get(key))}}
                )

    def _start(self, setup: TrainingSetup, front_end: FrontEnd) -> Model | None:
        """What today's calibration may begin from: the person's own model of earlier visits, or else the lab's."""
        session, history, settings = self._session, self._session.history, setup.decoder
        own = next((each.file for each in reversed(history.models) if each.origin == "stored" and settings.learn), None)
        is_in_use = own and history.model  # all that it has learned is in the recordings, which count for more
        if (
            is_in_use
            or not history.trials("calibration")
            or not (path := session.folder / own if own else settings.start_from)
        ):
            return None
        try:
            start = session.stage.compute(lambda: load_model(path))
            why_not = why_no_start(start, setup.decoder_name, front_end, history.opened.simulated)
        except ModelError as error:
            why_not = str(error).rstrip(".")
        if why_not:
            session.notify(f"The calibration does not begin from {Path(path).name}: {why_not}.", once=True)
        return None if why_not else start

    def _storage_key(self) -> str:
        """A model of simulated EEG must never answer for a person."""
        return self._session.protocol.name + " (simulated)" * self._session.history.opened.simulated

    def _require_fit(self, model: Model, trained_in: Path) -> None:
        session, protocol = self._session, self._session.protocol
        if changes := changes_since(trained_in, protocol, session.history.opened.rig, session.stage.display):
            raise ModelError(f"Since it was made, {'; '.join(changes)}.")
        model.require(protocol.paradigm.kind, protocol.paradigm.name)
        needed = (*model.front_end.channels, *model.front_end.reference)
        Montage.of(session.stage.eeg, session.history.opened.rig).columns(needed, model.front_end.fitted_on)
        if excluded := set(needed) & set(map(canonical, protocol.channels.exclude)):
            raise ModelError(f"It uses {' '.join(sorted(excluded))}, which is excluded today.")

    def _earlier_sessions(self) -> tuple[str, ...]:
        model = self._session.history.model
        return model.earlier_sessions if model and not self._session.history.trained_from else ()

    def _earlier_recordings(self) -> list[Path]:
        folders = [self._session.folder.parent / name for name in reversed(self._earlier_sessions())]
        return [path for folder in folders for path in sorted(folder.glob("recording-*.xdf"))]

    def _front_end(self, setup: TrainingSetup, paths: list[Path]) -> FrontEnd:
        """Without the channels that hold no EEG in the latest recording."""

        def survey() -> dict[str, str]:
            recordings = (Recording(path) for path in reversed(paths))
            return next((channels_without_eeg(each) for each in recordings if each.streams("eeg")), {})

        session = self._session
        montage, left_out = Montage.of(session.stage.eeg, session.history.opened.rig), session.stage.compute(survey)
        try:
            return setup.front_end(montage, lambda text: session.notify(text, once=True), left_out)
        except EquipmentError as error:
            if not left_out:
                raise
            raise ModelError(str(error)) from error  # the electrodes can be mended, so the visit goes on

    def _fit(
        self,
        setup: TrainingSetup,
        front_end: FrontEnd,
        paths: list[Path],
        targets: Mapping[int, int] | None,
        start: Model | None,
    ) -> tuple[Model, CrossValidation, list[Example]]:
        examples: list[Example] = []
        for path in paths:
            examples += self._examples(path, front_end, setup, targets)
            if collector := self._collectors.get((path, front_end, setup.kind)):
                front_end = collector.sized(front_end)
        key = setup, front_end, len(examples), targets, self._session.history.trained_from
        if self._last_fit is None or self._last_fit[0] != key:
            latest = examples[-MOST_EXAMPLES:]
            self._last_fit = key, (*setup.fit(latest, front_end, self._session.history.opened.simulated, start), latest)
        return self._last_fit[1]

    def _examples(
        self, path: Path, front_end: FrontEnd, setup: TrainingSetup, targets: Mapping[int, int] | None
    ) -> list[Example]:
        key = path, front_end, setup.kind
        if key not in self._collectors:
            recording = Recording(path)
            if not recording.streams("eeg"):
                return []  # the bridge ended before the amplifier came
            self._collectors[key] = EpochCollector(recording, front_end, setup.kind)
        collector = self._collectors[key].gather(final=False)
        if targets is not None:
            return [
                Example(each.epochs, targets[each.start.trial])
                for each in collector.trials
                if each.start.trial in targets
            ]
        # What was learned in use is in the recording too, so a model with other channels can learn it again.
        known = (recorded_targets if setup.decoder.adapt_every else known_targets)(collector.recording)
        if first := self._session.history.trained_from:
            known = {trial: target for trial, target in known.items() if trial >= first}
        settled = [each for each in collector.trials[:-UNSETTLED_TRIALS] if known.get(each.start.trial) is not None]
        collector.trials = settled + collector.trials[-UNSETTLED_TRIALS:]
        return [
            Example(each.epochs, target)
            for each in collector.trials
            if (target := known.get(each.start.trial)) is not None
        ]


def _decoded_rightly(model: Model, paths: list[Path], cues: Mapping[int, int]) -> int:
    """In how many of these trials the model clearly favours the cued option."""
    recordings = [each for each in map(Recording, paths) if each.streams("eeg")]
    trials = [
        trial
        for each in recordings
        for trial in EpochCollector(each, model.front_end, model.kind).gather(cues, final=False).trials
    ]
    right = 0
    for trial in trials:
        with suppress(ModelError):
            evidence = model.decoder.evidence(trial.epochs, model.decoder.score(trial.epochs))
            right += bool(evidence[cues[trial.start.trial]] >= max(evidence.max(), LEAST_EVIDENCE))
    return right


def changes_since(folder: Path, protocol: Protocol, rig: Rig, display: Display) -> list[str]:
    """What a model depends on and has changed since the session in this folder, in words."""
    earlier = History.of(folder)
    then, today = _dependencies(earlier.protocol, earlier.opened.rig), _dependencies(protocol, rig)
    changes = [
        f"{name} was {then.get(name)} and is {value}" for name, value in today.items() if then.get(name) != value
    ]
    return [*changes, *refresh_change(folder, display)]


def refresh_change(folder: Path, display: Display) -> Iterator[str]:
    """The change of the screen's refresh rate since the folder's last recording that states one, if there is any."""
    for path in sorted(folder.glob("recording-*.xdf"), reverse=True):
        if path.stat().st_size and (provenance := Recording(path).provenance):
            if abs((then_hz := provenance.display.refresh_hz) - display.refresh_hz) > SAME_REFRESH_HZ:
                yield f"the screen's refresh rate was {then_hz:.0f} Hz and is {display.refresh_hz:.0f} Hz"
            return


def _dependencies(protocol: Protocol, rig: Rig) -> dict[str, Any]:
    sections = {
        "paradigm": protocol.paradigm_in().model_dump(exclude=set(PACING)),
        "presentation": protocol.presentation.model_dump(include={"contrast"}),
        "decoder": protocol.decoder.model_dump(include={"name", "intervals_s", "search_s"}),
        "channels": protocol.channels.model_dump(include={"use", "reference"}),
        "amplifier": rig.amplifier.model_dump(include={"source", "board", "channels", "unit"}),
        "photodiode": rig.photodiode.model_dump(include={"channel", "stream", "lag_s"}),
    }
    found = {f"{section}.{name}": value for section, values in sections.items() for name, value in values.items()}
    if protocol.paradigm.kind == "cvep":  # a code is lengthened where it would lock to the mains
        found["amplifier.mains_hz"] = rig.amplifier.mains_hz
    return found | {"the photodiode's patch": "on" if rig.photodiode.size_px else "off"}
