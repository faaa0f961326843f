"""Compares what a session told its subscribers with what it wrote to disk, and names each broken promise."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Self

import numpy as np

from bci_online import decode_recording, load_model
from bci_online.conversation.entries import TrialBegan, TrialDone
from bci_online.messages.events import DecisionParameters
from bci_online.modeling.learning import ROLLED_BACK
from bci_online.recording.recording import Recording
from bci_online.session.entries import Noticed
from bci_online.session.history import History
from bci_online.session.journal import read_journal
from bci_online.session.participants import Profile
from benchmarks.live_run import Event

MAY_LOSE_SAMPLES = ("kill bridge", "freeze bridge", "kill launcher", "restart amplifier")
MAY_TRAIN = ("calibration", "training")
LOST_BEFORE_A_FAULT_S = 1.0
SAME_FLASH_S = 0.02
# In standard deviations of a trial's scores. A restarted decoder's filters and sample times differ a little.
LARGEST_SCORE_ERROR = 0.1

Scores = dict[int, list[tuple[float, float]]]  # by trial: each flash's time and score


@dataclass(frozen=True)
class InjectedFault:
    """One fault, with its times on the LSL clock and the digest of the session's model on either side of it."""

    fault: str
    phase: str
    at: float
    over: float  # when the cause was removed, for a fault that only a person can mend
    resumed: float
    resumed_trial: int
    model_before: str | None
    model_after: str | None


@dataclass
class Observed:
    """What a subscriber heard of a session, and what was done to it meanwhile."""

    selections: list[Event] = field(default_factory=list)
    scores: Scores = field(default_factory=lambda: defaultdict(list))
    texts: list[str] = field(default_factory=list)
    faults: list[InjectedFault] = field(default_factory=list)
    orphan_pids: list[int] = field(default_factory=list)
    task: str = ""

    def hear(self, event: Event) -> None:
        """Take one published event."""
        if event["event"] == "status":
            self.task = event["task"]
        elif event["event"] == "text" and self.task == "free":
            self.texts.append(event["text"])
        elif event["event"] == "selection" and event["option"] is not None:
            self.selections.append(event)
        elif event["event"] == "score" and event["score"] is not None:
            self.scores[event["trial"]].append((event["time"], event["score"]))


@dataclass(frozen=True)
class Written:
    """What a session's folder holds.

    texts: the free text after each of its trials, by the journal.
    scores: made again from the recordings, each trial's with the model that the journal names for it.
    """

    trials: list[TrialDone]
    voided: set[int]
    texts: list[str]
    text_file: str
    scores: Scores
    models: dict[int, Path]
    rolled_back: set[int]  # the trials before which the model did so by itself

    @property
    def updates(self) -> int:
        """How often the filter had learned more from one trial to the next."""
        counts = [trial.selection.fit.learned_trials for trial in self.trials if trial.selection.fit]
        return sum(after > before for before, after in pairwise(counts))

    @classmethod
    def read(cls, folder: Path) -> Self:
        """Read a session's folder, and decode its recordings."""
        journal = read_journal(folder)
        history, trials, texts, models, rolled_back = History(next(journal)), [], [], {}, set()
        for entry in journal:
            history.take(entry)
            if isinstance(entry, TrialDone):
                trials.append(entry)
                texts += [history.conversation.own_text] * (entry.task == "free" and entry.question is None)
            elif isinstance(entry, TrialBegan) and history.model:
                models[entry.trial] = folder / history.model.file
            elif isinstance(entry, Noticed) and entry.text == ROLLED_BACK:
                rolled_back.add(history.next_trial - 1)
        text_file = folder / "text.txt"
        return cls(
            trials=trials,
            voided={each.trial for each in history.voided},
            texts=texts,
            text_file=text_file.read_text("utf-8") if text_file.exists() else "",
            scores=_decoded_again(folder, models),
            models=models,
            rolled_back=rolled_back,
        )


def model_digest(folder: Path) -> str | None:
    """The SHA-256 of the model that the session's journal names now, or of the one that it was learned from."""
    model = next((each for each in reversed(History.of(folder).models) if each.origin != "learned"), None)
    return hashlib.sha256((folder / model.file).read_bytes()).hexdigest() if model and model.file else None


def audit(observed: Observed, written: Written) -> list[str]:
    """Each promise about selections, text, models and processes that was broken. It touches no file or process."""
    return [
        *_audit_selections(observed, written),
        *_audit_text(observed, written),
        *_audit_models(observed, written),
        *(f"Process {pid} outlived its launcher." for pid in observed.orphan_pids),
    ]


def audit_profile(folder: Path, profile: Profile) -> Iterator[str]:
    """A finding, unless the participant's next visit would begin from the last good model of this one."""
    good = [each.file for each in History.of(folder).models if each.file and each.verdict.above_chance]
    if good[-1:] != [each.file for each in profile.models.values()]:
        yield "The participant's profile does not name the visit's last model."


def audit_samples(indices: np.ndarray, start: float, rate_hz: float, faults: Sequence[InjectedFault]) -> Iterator[str]:
    """Each repeat in the recorded sample indices, and each gap that no fault excuses. Index 0 was taken at `start`."""
    excuses = [each for each in faults if set(each.fault.split(" and ")) & set(MAY_LOSE_SAMPLES)]
    for gap in np.flatnonzero(np.diff(indices) != 1):
        began = start + indices[gap] / rate_hz
        if indices[gap + 1] <= indices[gap]:
            yield f"Samples repeat after index {indices[gap]}."
        elif not any(each.at - LOST_BEFORE_A_FAULT_S <= began <= each.resumed for each in excuses):
            yield f"Samples are lost without cause after index {indices[gap]}."


def score_errors(observed: Observed, written: Written) -> dict[int, float]:
    """By finished trial: the median distance of its published scores from those made again, in standard deviations."""
    errors = {}
    for trial in {each.trial for each in written.trials} & observed.scores.keys() & written.scores.keys():
        heard, again = np.array(observed.scores[trial]), np.array(written.scores[trial])
        ours, theirs = np.nonzero(np.abs(heard[:, :1] - again[:, 0]) < SAME_FLASH_S)
        if len(ours) > 1:
            errors[trial] = float(np.median(np.abs(heard[ours, 1] - again[theirs, 1])) / again[:, 1].std())
    return errors


def _audit_selections(observed: Observed, written: Written) -> Iterator[str]:
    journaled = {each.trial: each.selection.option for each in written.trials}
    for how, trials in {
        "applied": [each.trial for each in written.trials],
        "published": [each["trial"] for each in observed.selections],
    }.items():
        yield from (f"Trial {trial} was {how} twice." for trial, count in Counter(trials).items() if count > 1)
    yield from (f"Trial {trial} was voided, yet applied." for trial in sorted(journaled.keys() & written.voided))
    for each in observed.selections:
        if each["trial"] not in journaled:
            yield f"The published selection of trial {each['trial']} is not in the journal."
        elif each["option"] != journaled[each["trial"]]:
            yield f"The published selection of trial {each['trial']} differs from the journal's."


def _audit_text(observed: Observed, written: Written) -> Iterator[str]:
    remaining = iter(written.texts)
    if not all(text in remaining for text in observed.texts):
        yield "A text that had been announced is not in the journal."
    if written.text_file != "".join(written.texts[-1:]):
        yield "text.txt differs from the journal."


def _audit_models(observed: Observed, written: Written) -> Iterator[str]:
    """The journal says which model should be in use. Only the scores show which one the decoder had."""
    errors = score_errors(observed, written)
    for trial, error in sorted(errors.items()):
        if not error <= LARGEST_SCORE_ERROR:
            yield f"Trial {trial} was not decoded with the journal's model: its scores are off by {error:.2f} SD."
    yield from _audit_learning(written)
    for each in observed.faults:
        if each.phase not in MAY_TRAIN and each.model_after != each.model_before:
            yield f"The model changed over '{each.fault}' in {each.phase}."
        if each.resumed_trial not in errors:
            yield f"Trial {each.resumed_trial}, the first after '{each.fault}', has no scores to check its model by."


def _audit_learning(written: Written) -> Iterator[str]:
    """Only another model file, or a rollback, may set the count of learned trials back."""
    counts = [(trial.trial, trial.selection.fit.learned_trials) for trial in written.trials if trial.selection.fit]
    for (earlier, before), (trial, after) in pairwise(counts):
        if after < before and written.models[earlier] == written.models[trial] and trial not in written.rolled_back:
            yield f"Before trial {trial} the model lost what it had learned."


def _decoded_again(folder: Path, models: dict[int, Path]) -> Scores:
    scores: Scores = defaultdict(list)
    for path in (each for each in sorted(folder.glob("recording-*.xdf")) if each.stat().st_size):
        trials = {note.trial for note in Recording(path).notes() if isinstance(note, DecisionParameters)}
        for model in {models[trial] for trial in trials & models.keys()}:
            for event in decode_recording(path, load_model(model)):
                if event.event == "score" and event.score is not None and models.get(event.trial) == model:
                    scores[event.trial].append((event.time, event.score))
    return dict(scores)
