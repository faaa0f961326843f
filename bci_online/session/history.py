"""Where a session stands, as a fold over its journal. Running and resuming use this same fold."""

from collections import deque
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from bci_online.conversation.entries import Damaged, JournalEntry, Performed, TrialBegan, TrialDone, TrialVoided
from bci_online.conversation.fold import Conversation
from bci_online.conversation.intent import is_written, steps_of
from bci_online.errors import BciError
from bci_online.messages.events import Finding
from bci_online.messages.forecast import Forecast
from bci_online.messages.operator import Check
from bci_online.protocol.schema import Phase, Task
from bci_online.session import entries
from bci_online.session.entries import ModelChosen, Opened, Screened
from bci_online.session.journal import read_journal

ONLINE_TASKS: tuple[Task, ...] = ("copy", "free", "cued", "questions")
DECIDING_TASKS: tuple[Task, ...] = (*ONLINE_TASKS, "check")  # the others' trials are shown in full, and select nothing


@dataclass
class PhaseRun:
    """One run of a phase, with the `text` that it left. `questions` are those asked in between its own trials."""

    name: str
    phase: Phase
    trials: list[TrialDone] = field(default_factory=list)
    questions: list[TrialDone] = field(default_factory=list)
    text: str = ""


class History:
    """The state of a session after the entries that it has taken. `done` lists every trial that counts, in order."""

    def __init__(self, opened: Opened) -> None:
        self.opened = opened
        self.protocol = opened.protocol  # with the operator's changes
        self.runs: list[PhaseRun] = []
        self.current: PhaseRun | None = None
        self.upcoming: list[tuple[str, Phase]] = []
        self.next_trial = 0
        self.done: list[TrialDone] = []
        self.conversation = Conversation(opened.protocol)
        self.wished_actions: list[int] = []  # the trials in which a virtual participant did those of its wish
        self.damage: list[Damaged] = []
        self.voided: list[TrialVoided] = []
        self.judgements: dict[int, bool | None] = {}
        self.models: list[ModelChosen] = []  # those that a rollback can return to, and the present one last
        self.model_since = 0  # the first trial after the present one was chosen
        self.trained_from = 0  # the first trial that a new model may be trained on
        self.has_failed_calibration = False  # and nothing has been trained or selected since
        self.forecast: Forecast | None = None  # of the last calibration
        self.notices: deque[str] = deque(maxlen=200)
        self.notes: list[str] = []
        self.alarms: list[Finding] = []
        self.checks: tuple[Check, ...] = ()
        self.ratings: dict[str, int | None] = {}
        self.screening: Screened | None = None
        self.is_closed = False

    @classmethod
    def of(cls, folder: Path) -> Self:
        journal = read_journal(folder)
        opened = next(journal)
        assert isinstance(opened, Opened)
        history = cls(opened)
        for entry in journal:
            try:
                history.take(entry)
            except (ValueError, LookupError, BciError):  # format 1 has no checksums, so a changed entry gets this far
                history.take(Damaged())
        return history

    @property
    def model(self) -> ModelChosen | None:
        return self.models[-1] if self.models and self.models[-1].file else None

    @property
    def is_relied_on(self) -> bool:
        """Whether the participant has had a voice in this visit, or came with a model that gave them one."""
        is_returning = any(each.origin == "stored" for each in self.models)
        return self.conversation.had_voice or (is_returning and self.conversation.offers_voice)

    @property
    def is_wish_fulfilled(self) -> bool:
        """Whether a virtual participant has written and done all that it was to."""
        (text, action), *_ = steps_of(self.opened.wish or "")[len(self.wished_actions) :]
        return action is None and is_written(self.conversation.own_text, text)

    def trials(self, *tasks: Task) -> list[TrialDone]:
        return [trial for run in self.runs if run.phase.task in tasks for trial in run.trials]

    def take(self, entry: JournalEntry) -> None:
        """Follow one more entry of the journal."""
        if isinstance(entry, TrialDone):
            self._take_trial(entry)
            return
        self.conversation.take(entry)
        match entry:
            case entries.Agenda():
                self.upcoming = list(entry.phases)
                self.trained_from = self.next_trial if entry.afresh else self.trained_from
                if not entry.continues:
                    self._begin_next()
            case entries.PhaseEnded():
                self._skip_to(entry.phase)
                self._begin_next()
            case TrialBegan():
                self.next_trial = entry.trial + 1
            case Damaged():
                self.damage.append(entry)
            case Performed(outcome="cut_off") if self._was_wished_speech(entry.effect):
                self.wished_actions.pop()
            case TrialVoided():
                self.voided.append(entry)
            case entries.Judged():
                self.judgements[entry.trial] = entry.right
            case ModelChosen():
                self.models = self.models[:-1] if entry.origin == "rollback" else [*self.models, entry]
                self.model_since = self.next_trial
                self.trained_from *= entry.origin != "rollback"
                if entry.origin in ("trained", "rejected") and self.current and self.current.phase.task == "training":
                    is_useless = entry.verdict is not None and entry.verdict.selects_nothing
                    self.has_failed_calibration = entry.origin == "rejected" or is_useless
                self.forecast = self.forecast if entry.origin in ("adapted", "learned") else None
            case entries.Forecasted():
                self.forecast = entry.forecast
            case entries.Changed():
                changes = {"decision": {"confidence": entry.confidence}, "channels": {"exclude": entry.exclude}}
                self.protocol = self.protocol.changed(changes)
            case entries.Commanded():
                self.notes += [entry.command.value] if entry.command.name in ("note", "remark") else []
            case entries.Noticed():
                self.notices.append(entry.text)
            case entries.Alarmed():
                self.alarms.append(entry.finding)
            case entries.Checked():
                self.checks = entry.checks
            case entries.Rated():
                self.ratings[entry.phase] = entry.rating
            case Screened():
                self.screening = entry
            case entries.Closed():
                self.is_closed = True

    def _take_trial(self, trial: TrialDone) -> None:
        self._skip_to(trial.phase)
        if not (self.current and self.current.name == trial.phase):  # the agenda that began it is lost
            phase = self.protocol.phases.get(trial.phase) or Phase(task=trial.task, trials=1)
            self.upcoming.insert(0, (trial.phase, Phase(task="free") if trial.task == "free" else phase))
            self._begin_next()
        run, (text, action) = self.runs[-1], steps_of(self.opened.wish or "")[len(self.wished_actions)]
        is_wished = trial.choice and trial.choice.action == action and not (trial.choice.link or trial.is_guess)
        if is_wished and trial.task == "free" and is_written(self.conversation.own_text, text):
            self.wished_actions.append(trial.trial)
        self.conversation.take(trial)
        self.done.append(trial)
        self.has_failed_calibration &= trial.choice is None or trial.task not in ONLINE_TASKS
        self.next_trial, run.text = max(self.next_trial, trial.trial + 1), self.conversation.text
        (run.trials if trial.question is None or trial.task == "questions" else run.questions).append(trial)

    def _was_wished_speech(self, effect: str) -> bool:
        done = self.wished_actions
        return (
            bool(done)
            and effect == f"speech-{done[-1]}"
            and steps_of(self.opened.wish or "")[len(done) - 1][1] == "say"
        )

    def _skip_to(self, name: str) -> None:
        """An entry names its phase, so the agenda is found again where damage has lost the end of another."""
        while not (self.current and self.current.name == name) and name in dict(self.upcoming):
            self._begin_next()

    def _begin_next(self) -> None:
        self.current = PhaseRun(*self.upcoming.pop(0)) if self.upcoming else None
        self.conversation.begin(self.current.phase if self.current else None)
        if self.current:
            self.runs.append(self.current)
