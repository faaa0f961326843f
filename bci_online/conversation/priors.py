"""Adds a prediction to a page: which words to offer, and how likely each option is before any EEG.

This stays outside the fold. The journal records what was offered, so resuming never needs to predict again.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from bci_online.conversation.alphabet import BACKSPACE, GROUPS, SPACE
from bci_online.conversation.fold import Conversation
from bci_online.conversation.pages import Page
from bci_online.conversation.speller import MENU_GROUP, Speller
from bci_online.language.letters import unfinished_word
from bci_online.language.prediction import Prediction, Predictor
from bci_online.messages.display import Choice

UNIFORM_SHARE = 0.2  # keeps names, rare words and random letters within reach
LEAST_WORTH_OFFERING = 0.05  # below this a word saves less than its flashes cost
ONE_LEVEL_UNIFORM_SHARE, LEAST_WORTH_STREAMING = 0.1, 0.02  # the same two, where all symbols are offered at once
UNPREDICTABLE_WORDS, MOST_UNIFORM_SHARE = 0.02, 0.9  # codes and foreign names, against which the model only misleads
TELLING_LETTERS = 4
STREAMED_WORDS = 3  # more could not be read in the pause
LONGEST_STREAMED = 12  # letters that can be read at a glance
TAKEN_SHARE = 0.9  # of right suggestions; the rest are overlooked
LEAST_DOUBT = 0.02  # people also change their minds
CHANGE_OF_MIND = 0.1  # between two tries at one step
MENU_SHARE = 0.01
SAY_SHARE = 1.0  # against all symbols together, after a full stop
DELETED_FACTOR = 0.1
LEFT_GROUP_FACTOR = 0.2


def predicted_page(conversation: Conversation, predictor: Predictor) -> Page:
    """The conversation's next page, with the words and priors that its settings ask for."""
    page, speller = conversation.page(), conversation.speller
    if page.kind not in ("groups", "symbols") or not (speller.settings.prior or speller.settings.completion):
        return page
    return conversation.spelling_page(*Priors(speller, predictor.after(speller.text)).offer())


class Priors:
    """Adds likely words to the speller's options, and gives each option its prior."""

    def __init__(self, speller: Speller, language: Prediction) -> None:
        self._speller, self._language = speller, language

    def offer(self) -> tuple[tuple[Choice, ...], tuple[float, ...] | None]:
        """The options of the next trial, with their prior if the protocol uses one."""
        speller, choices = self._speller, self._speller.choices()
        if speller.page not in ("groups", "symbols"):
            return choices, None
        words = self._likeliest_words()
        weights = self._weights(choices, self._symbol_shares(words))
        total = weights.sum() + sum(words.values())
        least = total * (LEAST_WORTH_STREAMING if speller.symbols else LEAST_WORTH_OFFERING)
        if (offered := {word: share for word, share in words.items() if share >= least}) != words:
            weights = self._weights(choices, self._symbol_shares(offered))
        choices = (*choices, *(Choice(label=word, action="word") for word in offered))
        weights = np.append(weights, [*offered.values()])
        return choices, self._prior(choices, weights) if speller.settings.prior else None

    def _likeliest_words(self) -> dict[str, float]:
        """As many as there is room for, each with the probability that it is meant and taken."""
        speller = self._speller
        in_group = speller.page == "symbols"
        is_seventh_taken = len(speller.choices()) > len(GROUPS) or (in_group and speller.group == MENU_GROUP)
        room = STREAMED_WORDS if speller.symbols else int(not is_seventh_taken)
        if not (speller.settings.completion and room):
            return {}
        next_in = GROUPS[speller.group] if in_group else None
        as_typed = speller.settings.context and not speller.symbols  # with one level, the space is as quick
        found = self._language.completions(
            speller.text, next_in=next_in, not_words=speller.declined_words, count=room, as_typed=as_typed
        )
        taken = TAKEN_SHARE * (1 - sum(self._marks.values()))
        return {word: taken * share for word, share in found if len(word) <= LONGEST_STREAMED or not speller.symbols}

    @cached_property
    def _marks(self) -> dict[str, float]:
        """The probability of each punctuation mark where a suggested word has just brought its space."""
        speller = self._speller
        is_open = speller.settings.context and speller.ends_in_suggestion
        return self._language.marks_after(speller.text) if is_open else {}

    def _symbol_shares(self, words: dict[str, float]) -> dict[str, float]:
        """The probability of each symbol, where these words are on offer too."""
        speller = self._speller
        likely = self._language.next_symbol(speller.text, not_words=speller.declined_words | words.keys())
        left = 1 - sum(words.values()) - sum(self._marks.values())
        shares = {
            symbol.replace(" ", SPACE): left * share + self._marks.get(symbol, 0.0) for symbol, share in likely.items()
        }
        if speller.deleted and speller.deleted.action == "symbol" and speller.deleted.label in shares:
            shares[speller.deleted.label] *= DELETED_FACTOR
        for symbol in GROUPS[speller.left_group] if speller.left_group is not None else "":
            shares[symbol] = shares.get(symbol, 0.0) * LEFT_GROUP_FACTOR
        doubt = min(max(speller.last_doubt, LEAST_DOUBT), 0.9) if speller.text else 0.0
        shares[BACKSPACE] = doubt / (1 - doubt) * (sum(shares.values()) + sum(words.values()))
        return shares

    def _weights(self, choices: Sequence[Choice], shares: dict[str, float]) -> np.ndarray:
        speller = self._speller
        menu = MENU_SHARE * speller.settings.menu + sum(shares.get(symbol, 0.0) for symbol in speller.menu_symbols)

        def weight(choice: Choice) -> float:
            if choice.action in ("group", "symbol"):
                leads_to_menu = choice.label == GROUPS[MENU_GROUP]
                return sum(shares.get(symbol, 0.0) for symbol in choice.label) + menu * leads_to_menu
            return SAY_SHARE if choice.action == "say" else menu * (choice.action == "menu")

        return np.array([weight(choice) for choice in choices])

    def _prior(self, choices: Sequence[Choice], weights: np.ndarray) -> tuple[float, ...]:
        """The way back gets the doubt that the chosen group left."""
        back = np.array([choice.action == "back" for choice in choices])
        doubt = max(1 - self._speller.trust, LEAST_DOUBT) * back.any()
        prior = (1 - doubt) * weights / max(weights.sum(), 1e-300) + doubt * back
        uniform = max(ONE_LEVEL_UNIFORM_SHARE, self._unpredictable()) if self._speller.symbols else UNIFORM_SHARE
        return tuple(self._after_tries(choices, (1 - uniform) * prior + uniform / len(prior)).round(6).tolist())

    def _after_tries(self, choices: Sequence[Choice], prior: np.ndarray) -> np.ndarray:
        """The search goes on where it was. Only the evidence against a lapse is won anew, so the risk stays."""
        wanted = np.array(self._speller.wanted(choices))
        return CHANGE_OF_MIND * prior + (1 - CHANGE_OF_MIND) * wanted if len(wanted) else prior

    def _unpredictable(self) -> float:
        """The probability that this word is a run of any letters, judged by how its latest surprised the model."""
        text, odds = self._speller.text, UNPREDICTABLE_WORDS / (1 - UNPREDICTABLE_WORDS)
        for at in range(len(text) - min(len(unfinished_word(text)), TELLING_LETTERS), len(text)):
            likely = self._language.next_symbol(text[:at])
            odds /= len(likely) * likely.get(text[at], 1 / len(likely))
        return min(odds / (1 + odds), MOST_UNIFORM_SHARE)
