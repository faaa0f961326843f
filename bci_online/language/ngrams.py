"""A back-off trigram model of words (Katz 1987) in sorted arrays, whichever file it came from."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from bci_online.language.array_files import Arrays

ORDER = 3
History = tuple[int, ...]  # up to two word ids, the older first


@dataclass(frozen=True)
class Ngrams:
    """Probabilities and back-off weights as plain factors, not logarithms.

    An n-gram's key is its word ids read as the digits of one number, so all that follow a history lie side by side.
    """

    text: np.ndarray  # the words by id, as UTF-8 with line breaks between them
    unigrams: np.ndarray
    unigram_backoffs: np.ndarray
    bigram_keys: np.ndarray
    bigrams: np.ndarray
    bigram_backoffs: np.ndarray
    trigram_keys: np.ndarray
    trigrams: np.ndarray

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        """The inverse of `arrays`."""
        return cls(**{field.name: arrays[field.name] for field in fields(cls)})

    def arrays(self) -> Arrays:
        """The fields by name, for saving."""
        return dict(vars(self))

    def words(self) -> list[str]:
        """The words as the file wrote them, by id."""
        return self.text.tobytes().decode().split("\n")

    def distribution(self, history: History) -> np.ndarray:
        """P(word | history) for every word, shape (words,)."""
        if not history:
            return self.unigrams.astype(float)
        keys, listed, first = self._level(history)
        start, stop = keys.searchsorted([first, first + len(self.unigrams)])
        probabilities = self._backoff(history) * self.distribution(history[1:])
        probabilities[keys[start:stop] - first] = listed[start:stop]
        return probabilities

    def probability(self, word: int, history: History) -> float:
        """P(word | history) for one word."""
        if not history:
            return float(self.unigrams[word])
        keys, listed, first = self._level(history)
        row = _row(keys, first + word)
        return self._backoff(history) * self.probability(word, history[1:]) if row is None else float(listed[row])

    def _level(self, history: History) -> tuple[np.ndarray, np.ndarray, int]:
        """The keys and probabilities of the n-grams that are one word longer, and the history's lowest key there."""
        size = len(self.unigrams)
        if len(history) == 1:
            return self.bigram_keys, self.bigrams, history[0] * size
        return self.trigram_keys, self.trigrams, (history[0] * size + history[1]) * size

    def _backoff(self, history: History) -> float:
        if len(history) == 1:
            return float(self.unigram_backoffs[history[0]])
        row = _row(self.bigram_keys, history[0] * len(self.unigrams) + history[1])
        return 1.0 if row is None else float(self.bigram_backoffs[row])


def sorted_ngrams(words: list[str], unigrams: np.ndarray, levels: list[tuple[np.ndarray, np.ndarray]]) -> Ngrams:
    """Builds a model from unsorted entries.

    `levels` holds the keys and the values of the bigrams, then of the trigrams. Values, like `unigrams`, have the shape
    (2, entries): probabilities, then back-off weights. Trigrams need no second row.
    """
    arrays = [np.frombuffer("\n".join(words).encode(), dtype=np.uint8), *unigrams.astype(np.float32)]
    for (keys, values), rows in zip(levels, (2, 1), strict=True):
        order = keys.argsort()
        arrays += [keys[order], *(row[order].astype(np.float32, copy=False) for row in values[:rows])]
    return Ngrams(*arrays)


def _row(keys: np.ndarray, key: int) -> int | None:
    row = int(keys.searchsorted(key))
    return row if row < len(keys) and keys[row] == key else None
