"""Where a session stands, as a fold over its journal. Running and resuming use this same fold."""

from collections import deque
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from bci_online.messages.forecast import Forecast
from bci_online.messages.operator import Check
from bci_online.protocol.schema import Phase, Task
from bci_online.session import entries
from bci_online.session.entries import Entry, ModelChosen, Opened, Screened, TrialDone
from bci_online.session.journal import read_journal
from bci_online.session.sleep import Sleep

ONLINE_TASKS: tuple[Task, ...] = ("copy", "free", "cued", "questions")


@dataclass
class PhaseRun:
    """One run of a phase. `questions` are those that the carer asked in between its own trials."""

    name: str
    phase: Phase
    trials: list[TrialDone] = field(default_factory=list)
    questions: list[TrialDone] = field(default_factory=list)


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
        self.questions: list[TrialDone] = []
        self.sleep = Sleep()
        self.unanswered_call: TrialDone | None = None  # any command answers it
        self.voided: list[entries.TrialVoided] = []
        self.judgements: dict[int, bool | None] = {}
        self.models: list[ModelChosen] = []  # those that a rollback can return to, and the present one last
        self.model_since = 0  # the first trial after the present one was chosen
        self.forecast: Forecast | None = None  # of the last calibration
        self.notices: deque[str] = deque(maxlen=200)
        self.notes: list[str] = []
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
            history.take(entry)
        return history

    @property
    def model(self) -> ModelChosen | None:
        return self.models[-1] if self.models and self.models[-1].file else None

    def trials(self, *tasks: Task) -> list[TrialDone]:
        return [trial for run in self.runs if run.phase.task in tasks for trial in run.trials]

    def take(self, entry: Entry) -> None:
        match entry:
            case entries.Agenda():
                self.upcoming = list(entry.phases)
                if not entry.continues:
                    self._begin_next()
            case entries.PhaseEnded():
                self._begin_next()
            case entries.TrialBegan():
                self.next_trial = entry.trial + 1
            case TrialDone() if self.current:
                self._take_trial(entry, self.current)
            case entries.SleepOrdered():
                self.sleep = Sleep(entry.is_asleep)
            case entries.TrialVoided():
                self.voided.append(entry)
            case entries.Judged():
                self.judgements[entry.trial] = entry.right
            case ModelChosen():
                self.models = self.models[:-1] if entry.origin == "rollback" else [*self.models, entry]
                self.model_since = self.next_trial
                self.forecast = self.forecast if entry.origin in ("adapted", "learned") else None
            case entries.Forecasted():
                self.forecast = entry.forecast
            case entries.Changed():
                changes = {"decision": {"confidence": entry.confidence}, "channels": {"exclude": entry.exclude}}
                self.protocol = self.protocol.changed(changes)
            case entries.Commanded():
                self.unanswered_call = None
                self.notes += [entry.command.value] if entry.command.name == "note" else []
            case entries.Noticed():
                self.notices.append(entry.text)
            case entries.Checked():
                self.checks = entry.checks
            case entries.Rated():
                self.ratings[entry.phase] = entry.rating
            case Screened():
                self.screening = entry
            case entries.Closed():
                self.is_closed = True

    def _take_trial(self, trial: TrialDone, run: PhaseRun) -> None:
        self.done.append(trial)
        if trial.question is not None:
            self.questions.append(trial)
            (run.trials if run.phase.task == "questions" else run.questions).append(trial)
            return
        run.trials.append(trial)
        if run.phase.task in ("copy", "free"):
            self.unanswered_call = trial if trial.calls else self.unanswered_call
            speller = self.protocol.speller
            self.sleep = self.sleep.after(trial, speller.sleep_after if speller.menu else None)

    def _begin_next(self) -> None:
        self.sleep = Sleep()
        self.current = PhaseRun(*self.upcoming.pop(0)) if self.upcoming else None
        if self.current:
            self.runs.append(self.current)
