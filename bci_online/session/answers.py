"""The answers that a session's question trials gave, each reversal compared with its own original."""

from collections.abc import Sequence
from typing import Literal

from bci_online.messages.operator import Answer
from bci_online.session.entries import TrialDone


def answer_of(trial: TrialDone, questions: Sequence[TrialDone]) -> Answer:
    """The answer that a trial gave. Its original, if it is a reversal, is sought among `questions`."""
    original = _original(trial, questions)
    given, first = _word(trial, trial.selection.option), original and _word(original, original.selection.option)
    return Answer(
        question=trial.question or "",
        answer=given or "unclear",
        confidence=trial.selection.confidence,
        expected=_word(trial, trial.cue),
        agrees=given != first if given and first else None,
        reverses=original.question if original else None,
    )


def last_original(questions: Sequence[TrialDone]) -> TrialDone | None:
    """The latest question that was neither a reversal nor one with a known answer."""
    return next((each for each in reversed(questions) if each.cue is None and not each.reverses), None)


def _original(trial: TrialDone, questions: Sequence[TrialDone]) -> TrialDone | None:
    """A reversal that does not name its original is of the last one before it."""
    if not trial.reverses:
        return None
    latest = trial.trial if trial.original is None else trial.original
    return last_original([each for each in questions if each.trial <= latest])


def _word(trial: TrialDone, option: int | None) -> Literal["yes", "no"] | None:
    """YES comes before NO among a question's options."""
    if option is None:
        return None
    return "no" if any(not each.is_blank for each in trial.choices[:option]) else "yes"
