"""The carer's yes/no questions: those that wait, those that were answered, and their reversals."""

from collections.abc import Sequence
from typing import Literal

from bci_online.conversation.entries import Asked, JournalEntry, TrialBegan, TrialDone, TrialVoided
from bci_online.conversation.pages import Page, named, options_of, speaking
from bci_online.errors import SettingsError
from bci_online.messages.display import Choice
from bci_online.messages.operator import Answer, Command, as_edited
from bci_online.protocol.schema import SpellerSettings
from bci_online.wording import wording_of

YES, NO = Choice(label="YES", action="yes"), Choice(label="NO", action="no")
LONGEST_QUESTION = 300


class Questions:
    """A visit's questions. One that was asked stays in `waiting`, in any phase, until a trial has `answered` it."""

    def __init__(self, settings: SpellerSettings) -> None:
        self.waiting: list[Asked] = []
        self.answered: list[TrialDone] = []
        self._settings = settings
        self._flashing: int | None = None  # the entry whose question is being answered just now

    def take(self, entry: JournalEntry) -> None:
        """Follow one more entry of the journal."""
        if isinstance(entry, Asked):
            self.waiting.append(entry)
        elif isinstance(entry, TrialBegan | TrialDone | TrialVoided):
            self._flashing = entry.asked if isinstance(entry, TrialBegan) else None
        if isinstance(entry, TrialDone) and entry.question is not None:
            self.answered.append(entry)
            self.waiting = [each for each in self.waiting if each.number != entry.asked]

    def meaning_of(self, command: Command) -> Asked:
        """The entry for `ask` or `confirm`. Raises SettingsError if there is nothing to ask."""
        asked = Asked(question=" ".join(as_edited(command.value).split()))
        if command.name == "confirm":
            asked = self._reversal(asked.question)
        if not 0 < len(asked.question) <= LONGEST_QUESTION:
            raise SettingsError(f"Type a question of up to {LONGEST_QUESTION} characters.")
        return asked

    def page(self, asked: Asked, known: Literal["yes", "no"] | None = None) -> Page:
        """The page that puts a question. known: its right answer, if it serves as a check."""
        answers = [named(each, self._settings.language) for each in (YES, NO)]
        followed = (each.trial for each in self.answered if asked.follows and each.asked == asked.follows)
        return Page(
            "question",
            options_of([speaking(each, each.label * self._settings.speech) for each in answers]),
            right=tuple(at for at, each in enumerate(answers) if each.action == known),
            question=asked.question,
            asked=asked.number or None,
            original=next(followed, asked.original),
        )

    def reversed_by(self, asked: Asked) -> str | None:
        """The question that this one reverses, if it is a reversal."""
        answered = (each.question for each in self.answered if each.trial == asked.original)
        return next((each.question for each in self.waiting if each.number == asked.follows), next(answered, None))

    def _reversal(self, own_words: str) -> Asked:
        """Of the question that the carer has just typed. While one flashes, they still look at the answer before it."""
        waiting = next((each for each in reversed(self.waiting) if each.original is each.follows is None), None)
        answered = last_original(self.answered)
        if waiting and not (answered and waiting.number == self._flashing):
            asked = Asked(question=own_words, follows=waiting.number)
        elif answered:
            asked = Asked(question=own_words, original=answered.trial)
        else:
            raise SettingsError("There is no answer to confirm yet. Ask a question first.")
        usual = wording_of(self._settings.language).texts["reversal"].format(question=self.reversed_by(asked))
        return asked.model_copy(update={"question": own_words or usual[:LONGEST_QUESTION]})


def answer_of(trial: TrialDone, questions: Sequence[TrialDone]) -> Answer:
    """The answer that a trial gave. Its original, if it is a reversal, is sought among `questions`."""
    original = next((each for each in questions if each.trial == trial.original), None) if trial.reverses else None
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


def _word(trial: TrialDone, option: int | None) -> Literal["yes", "no"] | None:
    action = None if option is None else trial.choices[option].action
    return "yes" if action == "yes" else "no" if action == "no" else None
