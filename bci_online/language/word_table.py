"""Words with probabilities, sorted so that those with a common beginning lie side by side."""

import copy
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from bci_online.language.letters import LETTERS, fold

END = len(LETTERS)  # a word goes on with one of the letters 0 to 25, or it ends, or it has an apostrophe
APOSTROPHE = END + 1
OUTCOMES = APOSTROPHE + 1
MAX_WORD_LETTERS = 31

_WIDTH = MAX_WORD_LETTERS + 1  # even the longest word is followed by its end
_OUTCOME_OF_BYTE = np.full(256, END, dtype=np.uint8)
_OUTCOME_OF_BYTE[list(LETTERS.encode())] = range(END)
_OUTCOME_OF_BYTE[ord("'")] = APOSTROPHE


def outcomes_of(folded: str) -> np.ndarray:
    """0 to 25 for A to Z, `APOSTROPHE`, and `END` for any other character."""
    return _OUTCOME_OF_BYTE[np.frombuffer(folded.encode("ascii", "replace"), dtype=np.uint8)]


@dataclass(frozen=True)
class Matches:
    """Words that begin alike: the probability of each (0 if ruled out) and the outcome that each goes on with."""

    words: np.ndarray
    probabilities: np.ndarray
    outcomes: np.ndarray

    def outcome_probabilities(self) -> np.ndarray:
        """The summed probability of the words that go on in each way, shape (OUTCOMES,)."""
        return np.bincount(self.outcomes, self.probabilities, minlength=OUTCOMES)

    def likeliest(self, allowed_outcomes: np.ndarray, count: int) -> list[str]:
        """Up to `count` words, the likeliest first, among those whose outcome is allowed."""
        remaining = self.probabilities * allowed_outcomes.take(self.outcomes)
        found: list[str] = []
        # A few scans for the maximum cost far less than sorting a whole language.
        for _ in range(min(count, len(remaining))):
            best = remaining.argmax()
            if remaining[best] == 0:
                break
            found.append(str(self.words[best]))
            remaining[best] = 0
        return found


class WordTable:
    """Spellable words of at most `MAX_WORD_LETTERS`, in the order of their keys: their spellings without accents.

    A spelling may have several rows, as ITS has for "its" and "it's". `ids` says which word each row stands for.
    """

    def __init__(self, keys: np.ndarray, words: np.ndarray, probabilities: np.ndarray, ids: np.ndarray) -> None:
        self.keys, self.words, self.probabilities, self.ids = keys, words, probabilities, ids
        self._code_points = words.view(np.uint32).reshape(-1, _WIDTH)
        # Shape (position, word): every query reads one position of many words.
        self._outcomes = np.ascontiguousarray(_OUTCOME_OF_BYTE[keys.view(np.uint8).reshape(-1, _WIDTH)].T)

    @classmethod
    def from_rows(cls, spellings: Sequence[str], weights: Sequence[float], ids: Sequence[int]) -> Self:
        """Sorts the rows, and scales their weights to a sum of 1."""
        keys = np.array([fold(word) for word in spellings], dtype=f"S{_WIDTH}")
        order = np.argsort(keys, kind="stable")
        words, shares = np.array(spellings, dtype=f"U{_WIDTH}")[order], np.array(weights, dtype=float)[order]
        return cls(keys[order], words, shares / shares.sum(), np.array(ids, dtype=np.intp)[order])

    @classmethod
    def from_counts(cls, counts: Mapping[str, float]) -> Self:
        """One row for each word."""
        return cls.from_rows(list(counts), list(counts.values()), range(len(counts)))

    def reweighted(self, factors: np.ndarray) -> Self:
        """The same rows with each probability multiplied by `factors[id]`, and scaled to a sum of 1 again."""
        table, weights = copy.copy(self), self.probabilities * factors.take(self.ids)
        table.probabilities = weights / weights.sum()
        return table

    def probability(self, word: str) -> float:
        """The probability of exactly this spelling."""
        return float(sum(self.probabilities[row] for row in self.rows(word)))

    def rows(self, word: str) -> list[int]:
        """The rows with exactly this spelling."""
        return [row for row in range(*self._span(word, " ")) if self.words[row] == word]

    def starting_with(self, prefix: str, not_words: Collection[str] = ()) -> Matches:
        """The words with this beginning. A plain letter in it also matches its accented forms, but not the reverse."""
        start, stop = self._span(prefix, "~")
        probabilities = self.probabilities[start:stop].copy()
        for position, letter in enumerate(prefix[:MAX_WORD_LETTERS]):
            if letter not in LETTERS:
                probabilities *= self._code_points[start:stop, position] == ord(letter)
        probabilities[[row - start for word in not_words for row in self.rows(word) if start <= row < stop]] = 0
        outcomes = self._outcomes[min(len(prefix), MAX_WORD_LETTERS), start:stop]
        return Matches(self.words[start:stop], probabilities, outcomes)

    def _span(self, text: str, limit: str) -> tuple[int, int]:
        """The rows from the key of `text` up to that key followed by `limit`."""
        key = fold(text).encode("ascii", "replace")
        start, stop = self.keys.searchsorted(np.array([key, key + limit.encode()], dtype=self.keys.dtype))
        return int(start), int(stop)
