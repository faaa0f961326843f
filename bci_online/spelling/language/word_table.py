"""Words with probabilities, sorted so that those with a common beginning lie side by side."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from bci_online.spelling.letters import LETTERS, fold

END = len(LETTERS)  # a word goes on with one of the letters 0 to 25, or it ends
OUTCOMES = END + 1
MAX_WORD_LETTERS = 31

_WIDTH = MAX_WORD_LETTERS + 1  # even the longest word is followed by its end
_OUTCOME_OF_BYTE = np.full(256, END, dtype=np.uint8)
_OUTCOME_OF_BYTE[list(LETTERS.encode())] = range(END)


def outcomes_of(folded: str) -> np.ndarray:
    """0 to 25 for A to Z, and `END` for any other character."""
    return _OUTCOME_OF_BYTE[np.frombuffer(folded.encode("ascii", "replace"), dtype=np.uint8)]


@dataclass(frozen=True)
class Matches:
    """Words that begin alike: the probability of each (0 if ruled out) and the outcome that each goes on with."""

    words: np.ndarray
    probabilities: np.ndarray
    outcomes: np.ndarray

    def outcome_probabilities(self) -> np.ndarray:
        return np.bincount(self.outcomes, self.probabilities, minlength=OUTCOMES)

    def likeliest(self, allowed_outcomes: np.ndarray, count: int) -> list[str]:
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
    """Spellable words of at most `MAX_WORD_LETTERS`, in the order of their keys: their spellings without accents."""

    def __init__(self, keys: np.ndarray, words: np.ndarray, probabilities: np.ndarray) -> None:
        self.keys, self.words, self.probabilities = keys, words, probabilities
        self._code_points = words.view(np.uint32).reshape(-1, _WIDTH)
        # Shape (position, word): every query reads one position of many words.
        self._outcomes = np.ascontiguousarray(_OUTCOME_OF_BYTE[keys.view(np.uint8).reshape(-1, _WIDTH)].T)

    @classmethod
    def from_counts(cls, counts: Mapping[str, float]) -> Self:
        keys = np.array([fold(word) for word in counts], dtype=f"S{_WIDTH}")
        words = np.array(list(counts), dtype=f"U{_WIDTH}")
        weights = np.array(list(counts.values()), dtype=float)
        order = np.lexsort((words, keys))
        return cls(keys[order], words[order], weights[order] / weights.sum())

    def probability(self, word: str) -> float:
        row = self._row(word)
        return 0.0 if row is None else float(self.probabilities[row])

    def starting_with(self, prefix: str, not_words: Collection[str] = ()) -> Matches:
        """A plain letter in the prefix also matches its accented forms; an accented one matches only itself."""
        start, stop = self._span(prefix, "~")
        probabilities = self.probabilities[start:stop].copy()
        for position, letter in enumerate(prefix[:MAX_WORD_LETTERS]):
            if letter not in LETTERS:
                probabilities *= self._code_points[start:stop, position] == ord(letter)
        for row in map(self._row, not_words):
            if row is not None and start <= row < stop:
                probabilities[row - start] = 0
        outcomes = self._outcomes[min(len(prefix), MAX_WORD_LETTERS), start:stop]
        return Matches(self.words[start:stop], probabilities, outcomes)

    def _row(self, word: str) -> int | None:
        return next((row for row in range(*self._span(word, " ")) if self.words[row] == word), None)

    def _span(self, text: str, limit: str) -> tuple[int, int]:
        """The rows from the key of `text` up to that key followed by `limit`."""
        key = fold(text).encode("ascii", "replace")
        start, stop = self.keys.searchsorted(np.array([key, key + limit.encode()], dtype=self.keys.dtype))
        return int(start), int(stop)
