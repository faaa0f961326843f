"""The text that a run of trials wrote, and which of their selections have stood uncorrected."""

from collections.abc import Iterable
from typing import Self

from bci_online.conversation.alphabet import BACKSPACE
from bci_online.conversation.intent import LIST_SEPARATOR
from bci_online.conversation.speller import LEADS_ON, Speller
from bci_online.messages.display import Choice
from bci_online.protocol.schema import SpellerSettings
from bci_online.session.entries import TrialDone

MISTAKE = Choice(label="?", action="symbol")
WRITES = ("symbol", "word", "accent", "phrase")
STANDING_SYMBOLS = 2  # a symbol counts as meant once this many have followed it


class Writing:
    """A speller that is fed with a session's trials.

    Without corrections, the way back and the backspace are mistakes like any other.
    """

    def __init__(self, settings: SpellerSettings, corrections: bool = True, symbols: str | None = None) -> None:
        self.speller = Speller(settings, symbols)
        self.uncorrected: list[TrialDone] = []
        self._corrections = corrections
        self._attempt: list[TrialDone] = []
        self._recent: list[list[TrialDone]] = []

    def after(self, trials: Iterable[TrialDone]) -> Self:
        for trial in trials:
            self.take(trial)
        self.uncorrected.clear()
        return self

    def take(self, trial: TrialDone) -> None:
        if trial.was_asleep:
            self.speller.start_symbol_again()
            return
        if (choice := trial.choice) is None:
            self.speller.miss(trial.choices, trial.selection.wanted)
            return
        if is_correction(choice) and not self._corrections:
            choice = MISTAKE
        self.speller.select(choice, trial.selection.confidence, trial.choices)
        self._attempt.append(trial)
        if choice.action in LEADS_ON:
            return
        if choice.label == BACKSPACE:
            del self._recent[-1:]
        elif choice.action == "delete_word":
            self._recent.clear()
        elif choice.action in WRITES:
            self._recent.append(self._attempt)
        self._attempt = []
        if len(self._recent) > STANDING_SYMBOLS:
            self.uncorrected += self._recent.pop(0)


def is_correction(choice: Choice) -> bool:
    """Whether the option takes something back."""
    return choice.action == "back" or (choice.action == "symbol" and choice.label == BACKSPACE)


def attempts(trials: Iterable[TrialDone]) -> list[list[TrialDone]]:
    """The selections that went into each whole symbol, word, correction or menu item."""
    found: list[list[TrialDone]] = [[]]
    for trial in trials:
        if trial.choice is not None and not trial.was_asleep:
            found[-1].append(trial)
            if trial.choice.action not in LEADS_ON:
                found.append([])
    return found[:-1]


def listed(trials: Iterable[TrialDone]) -> str:
    """What a paradigm that does not spell has written: its selections."""
    return LIST_SEPARATOR.join(trial.choice.label for trial in trials if trial.choice and not trial.was_asleep)
