"""How words tend to be spelled, for names and other words that no list holds."""

from collections.abc import Iterable
from typing import Self

import numpy as np

from bci_online.language.word_table import END, outcomes_of

CONTEXT_LETTERS = 3
_BOUNDARY = " " * CONTEXT_LETTERS
_KINDS = END + 1  # of outcome: the letters and the end
_POSSESSIVE_SHARE = 0.8  # of what follows an apostrophe
_UNIFORM_SHARE = 0.03  # a foreign name breaks the habits of the language


class LetterModel:
    """A character 4-gram with Witten-Bell smoothing. `table[a, b, c]` is the distribution of what follows abc."""

    def __init__(self, table: np.ndarray) -> None:
        self.table = table

    @classmethod
    def fit(cls, folded_words: Iterable[str]) -> Self:
        """Fits the table to words. Each counts once: an unknown word resembles the many rare words, not the common."""
        stream = outcomes_of(_BOUNDARY + _BOUNDARY.join(folded_words).replace("'", "") + " ")
        grams = np.lib.stride_tricks.sliding_window_view(stream, CONTEXT_LETTERS + 1)
        counts = np.zeros((_KINDS,) * (CONTEXT_LETTERS + 1))
        np.add.at(counts, tuple(grams.T), 1)
        counts[..., -1, -1] = 0  # the padding between words is no evidence of empty words
        table = (1 - _UNIFORM_SHARE) * _smoothed(counts) + _UNIFORM_SHARE / _KINDS
        return cls(table.astype(np.float32))

    def outcome_probabilities(self, folded_prefix: str) -> np.ndarray:
        """For each outcome, the probability that a word begins with the prefix and goes on that way."""
        stream = np.minimum(outcomes_of(_BOUNDARY + folded_prefix), END).tolist()
        probability = 1.0
        for start in range(len(folded_prefix)):
            probability *= float(self.table[tuple(stream[start : start + CONTEXT_LETTERS + 1])])
        following = np.append(self.table[tuple(stream[-CONTEXT_LETTERS:])].astype(float), 0.0)
        if folded_prefix.endswith(("'", "'S")):
            following *= 1 - _POSSESSIVE_SHARE
            following[outcomes_of("S" if folded_prefix.endswith("'") else " ")] += _POSSESSIVE_SHARE
        return probability * following


def _smoothed(counts: np.ndarray) -> np.ndarray:
    shorter = _smoothed(counts.sum(axis=0)) if counts.ndim > 1 else np.full(_KINDS, 1 / _KINDS)
    kinds = np.maximum(np.count_nonzero(counts, axis=-1, keepdims=True), 1)
    return (counts + kinds * shorter) / (counts.sum(axis=-1, keepdims=True) + kinds)
