"""A session's outcome in a few numbers: made from its journal, kept in summary.json, and read for earlier visits."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import islice
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

from bci_online.conversation.entries import TrialDone
from bci_online.conversation.intent import LIST_SEPARATOR, phase_text, steps_of
from bci_online.conversation.speller import LEADS_ON, is_correction
from bci_online.files import write_atomically
from bci_online.messages.operator import Check
from bci_online.modeling.evaluation import Verdict
from bci_online.session.entries import Checked, Screened
from bci_online.session.history import ONLINE_TASKS, History
from bci_online.session.journal import read_journal

SUMMARY = "summary.json"
CHECKED_WITHIN_ENTRIES = 10


class Outcome(BaseModel):
    """The text, accuracy and speed of a phase or a whole session.

    `scored` counts the symbols or selections behind `accuracy`, which is 0 if there are none.

    Where nobody knows what a speller meant, whatever was left uncorrected counts as right, and `estimated` is set.
    `correct` counts characters in a speller and selections elsewhere. `minutes` leaves out rests and operator pauses.
    `lapses` counts a virtual participant's trials under `lapse_share`, and `false_selections` those with a selection.
    """

    text: str = ""
    accuracy: float = 0.0
    correct_per_minute: float = 0.0
    right: int = 0
    scored: int = 0
    correct: int = 0
    minutes: float = 0.0
    estimated: bool = False
    selections: int = 0
    wrong_selections: int = 0
    abstentions: int = 0
    lapses: int = 0
    false_selections: int = 0


class Summary(Outcome):
    """A session's outcome, in all and for each phase, with what it was run with.

    `damage` names each damaged place of the journal. Where there is any, the text may be wrong.
    """

    format: Literal[1] = 1
    software_version: str
    protocol: str
    participant: str
    seed: int
    simulated: bool
    finished: bool
    voided_trials: int
    phases: dict[str, Outcome]
    model: str | None
    verdict: Verdict | None
    screening: Screened | None
    ratings: dict[str, int | None]
    damage: tuple[str, ...] = ()


def summarise(history: History) -> Summary:
    """The summary of a session so far."""
    phases, opened = _outcomes(history), history.opened
    counts = ("right", "scored", "correct", "minutes", "selections", "wrong_selections", "abstentions")
    texts = [each.text for each in phases.values() if each.text]
    whole = Outcome(
        text=phases["free"].text if "free" in phases and phases["free"].text else "".join(texts[-1:]),
        estimated=any(each.estimated for each in phases.values()),
        **{name: sum(getattr(each, name) for each in phases.values()) for name in counts},
        **_lapses(history.done),
    )
    return Summary(
        **_with_rates(whole).model_dump(),
        software_version=opened.software_version,
        protocol=opened.protocol.name,
        participant=opened.participant,
        seed=opened.seed,
        simulated=opened.simulated,
        finished=history.is_closed,
        voided_trials=len(history.voided),
        phases=phases | _questions_between(history),
        model=history.model.file if history.model else None,
        verdict=history.models[-1].verdict if history.models else None,
        screening=history.screening,
        ratings=history.ratings,
        damage=tuple(each.in_words() for each in history.damage),
    )


def write_summary(folder: Path, history: History) -> Summary:
    """Write summary.json into the folder, and return what it holds."""
    summary = summarise(history)
    write_atomically(folder / SUMMARY, summary.model_dump_json(indent=2))
    return summary


def _outcomes(history: History) -> dict[str, Outcome]:
    """Free spelling is one text, however often it was left."""
    protocol, outcomes = history.protocol, dict[str, Outcome]()
    for run in history.runs:
        if run.phase.task in ONLINE_TASKS and run.phase.task != "free" and run.trials:
            wish = phase_text(protocol, run.phase) if run.phase.task == "copy" and run.phase.text else None
            name = run.name if run.name not in (*outcomes, "free") else f"{run.name} {len(outcomes) + 1}"
            outcomes[name] = _outcome(history, run.trials, run.text, wish)
    if free := history.trials("free"):
        wish = history.opened.wish and steps_of(history.opened.wish)[-1][0]
        outcomes["free"] = _outcome(history, free, history.conversation.own_text, wish)
    return outcomes


def _questions_between(history: History) -> dict[str, Outcome]:
    """They stand apart from the whole, whose speed is that of writing."""
    trials = [trial for run in history.runs for trial in run.questions]
    return {"questions in between": _outcome(history, trials, "", None)} if trials else {}


def _lapses(trials: Sequence[TrialDone]) -> dict[str, Any]:
    lapses = [trial for trial in trials if trial.intent and trial.intent.is_lapse]
    return {"lapses": len(lapses), "false_selections": sum(trial.choice is not None for trial in lapses)}


def _outcome(history: History, trials: Sequence[TrialDone], written: str, wish: str | None) -> Outcome:
    made = [trial for trial in trials if trial.choice]
    judged = [right for trial in made if (right := _is_right(history, trial)) is not None]
    outcome = Outcome(
        text=LIST_SEPARATOR.join(trial.choice.label for trial in made if trial.choice and not trial.was_asleep),
        right=sum(judged),
        scored=len(judged),
        correct=sum(judged),
        minutes=sum(trial.duration_s for trial in trials) / 60,
        selections=len(made),
        wrong_selections=len(judged) - sum(judged),
        abstentions=len(trials) - len(made),
        **_lapses(trials),
    )
    if history.protocol.paradigm.spells and trials[0].task in ("copy", "free") and trials[0].question is None:
        outcome.text = written.rstrip()
        _score_symbols(outcome, _attempts(trials), wish)
    return _with_rates(outcome)


def _attempts(trials: Sequence[TrialDone]) -> list[list[TrialDone]]:
    """The selections that went into each whole symbol, word, correction or menu item."""
    found: list[list[TrialDone]] = [[]]
    for trial in trials:
        if trial.choice is not None and not trial.was_asleep:
            found[-1].append(trial)
            found += [] if trial.choice.action in LEADS_ON else [[]]
    return found[:-1]


def _score_symbols(outcome: Outcome, symbols: list[list[TrialDone]], wish: str | None) -> None:
    outcome.scored = len(symbols)
    if wish is None:
        undone = sum(is_correction(choice) for each in symbols if (choice := each[-1].choice))
        outcome.right, outcome.correct, outcome.estimated = len(symbols) - undone, len(outcome.text), True
    else:
        outcome.right = sum(all(trial.is_right for trial in each) for each in symbols)
        blocks = SequenceMatcher(None, outcome.text, wish, autojunk=False).get_matching_blocks()
        outcome.correct = sum(block.size for block in blocks)


def _is_right(history: History, trial: TrialDone) -> bool | None:
    return history.judgements.get(trial.trial) if trial.intended is None and trial.intent is None else trial.is_right


def _with_rates(outcome: Outcome) -> Outcome:
    outcome.accuracy = outcome.right / outcome.scored if outcome.scored else 0.0
    outcome.correct_per_minute = outcome.correct / outcome.minutes if outcome.minutes else 0.0
    return outcome


@dataclass(frozen=True)
class PastVisit:
    """One visit's outcome, and what the check before it said of the channels."""

    folder: Path
    summary: Summary
    channels: Check | None

    @property
    def day(self) -> str:
        """The date, in ISO 8601."""
        return self.folder.name[:10]


def past_visit(folder: Path) -> PastVisit:
    """The visit in this folder. Raises RecordingError if its journal cannot be read."""
    first = islice(read_journal(folder), CHECKED_WITHIN_ENTRIES)
    checks = [check for entry in first if isinstance(entry, Checked) for check in entry.checks]
    return PastVisit(folder, _summary(folder), next((each for each in checks if each.topic == "Channels"), None))


def _summary(folder: Path) -> Summary:
    """A visit that was cut off has no summary on disk, or one that is older than its journal."""
    with suppress(OSError, ValueError):
        if (stored := Summary.model_validate_json((folder / SUMMARY).read_bytes())).finished:
            return stored
    return summarise(History.of(folder))
