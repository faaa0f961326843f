"""What to offer on the seventh option, and how likely each option is before any EEG."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from bci_online.messages.display import Choice
from bci_online.spelling.alphabet import BACKSPACE, GROUPS, key_of
from bci_online.spelling.language import LanguageModel
from bci_online.spelling.speller import MENU_GROUP, Speller

UNIFORM_SHARE = 0.2  # keeps names, rare words and random letters within reach
LEAST_WORTH_OFFERING = 0.05  # below this a word saves less than its flashes cost
TAKEN_SHARE = 0.9  # of right suggestions; the rest are overlooked
LEAST_DOUBT = 0.02  # people also change their minds
MENU_SHARE = 0.01
SAY_SHARE = 1.0  # against all symbols together, after a full stop
DELETED_FACTOR = 0.1
LEFT_GROUP_FACTOR = 0.2


class Predictor:
    """The suggested word and the prior for one trial of the two-level speller."""

    def __init__(self, speller: Speller, language: LanguageModel) -> None:
        self._speller, self._language = speller, language

    def offer(self) -> tuple[tuple[Choice, ...], tuple[float, ...] | None]:
        """The options of the next trial, with their prior if the protocol uses one."""
        speller, choices = self._speller, self._speller.choices()
        if speller.page not in ("groups", "symbols"):
            return choices, None
        word, word_share = self._best_word()
        weights = self._weights(choices, self._symbol_shares(word, word_share))
        total = weights.sum() + word_share
        if word and word_share >= LEAST_WORTH_OFFERING * total:
            choices, weights = (*choices, Choice(label=word, action="word")), np.append(weights, word_share)
        else:
            weights = self._weights(choices, self._symbol_shares("", 0.0))
        return choices, self._prior(choices, weights) if speller.settings.prior else None

    def _best_word(self) -> tuple[str, float]:
        speller = self._speller
        in_group = speller.page == "symbols"
        is_seventh_taken = len(speller.choices()) > len(GROUPS) or (in_group and speller.group == MENU_GROUP)
        if not speller.settings.completion or is_seventh_taken:
            return "", 0.0
        next_in = GROUPS[speller.group] if in_group else None
        found = self._language.completions(
            speller.text, next_in=next_in, not_words=speller.declined_words, as_typed=speller.settings.context
        )
        return (found[0][0], TAKEN_SHARE * found[0][1] * (1 - sum(self._marks.values()))) if found else ("", 0.0)

    @cached_property
    def _marks(self) -> dict[str, float]:
        """The probability of each punctuation mark where a suggested word has just brought its space."""
        speller = self._speller
        return (
            self._language.marks_after(speller.text) if speller.settings.context and speller.ends_in_suggestion else {}
        )

    def _symbol_shares(self, word: str, word_share: float) -> dict[str, float]:
        """The probability of each symbol when the word is not taken."""
        speller = self._speller
        likely = self._language.next_symbol(speller.text, not_words=speller.declined_words | ({word} - {""}))
        left = 1 - word_share - sum(self._marks.values())
        shares = {key_of(symbol): left * share + self._marks.get(symbol, 0.0) for symbol, share in likely.items()}
        if speller.deleted and speller.deleted.action == "symbol" and speller.deleted.label in shares:
            shares[speller.deleted.label] *= DELETED_FACTOR
        for symbol in GROUPS[speller.left_group] if speller.left_group is not None else "":
            shares[symbol] = shares.get(symbol, 0.0) * LEFT_GROUP_FACTOR
        doubt = min(max(speller.last_doubt, LEAST_DOUBT), 0.9) if speller.text else 0.0
        shares[BACKSPACE] = doubt / (1 - doubt) * (sum(shares.values()) + word_share)
        return shares

    def _weights(self, choices: Sequence[Choice], shares: dict[str, float]) -> np.ndarray:
        menu = MENU_SHARE * self._speller.settings.menu

        def weight(choice: Choice) -> float:
            if choice.action in ("group", "symbol"):
                return sum(shares[symbol] for symbol in choice.label) + menu * (choice.label == GROUPS[MENU_GROUP])
            return SAY_SHARE if choice.action == "say" else menu * (choice.action == "menu")

        return np.array([weight(choice) for choice in choices])

    def _prior(self, choices: Sequence[Choice], weights: np.ndarray) -> tuple[float, ...]:
        """The way back gets the doubt that the chosen group left."""
        back = np.array([choice.action == "back" for choice in choices])
        doubt = max(1 - self._speller.trust, LEAST_DOUBT) * back.any()
        prior = (1 - doubt) * weights / max(weights.sum(), 1e-300) + doubt * back
        return tuple(((1 - UNIFORM_SHARE) * prior + UNIFORM_SHARE / len(prior)).round(6).tolist())
