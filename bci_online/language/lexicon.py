"""The words and spelling habits of a language, built from wordfreq on first use and cached.

wordfreq's data is licensed CC BY-SA, so the tables are made on the user's computer and never shipped.
"""

import zlib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.metadata import version
from itertools import islice
from pathlib import Path
from typing import Self

import numpy as np

from bci_online.errors import SettingsError
from bci_online.language.array_files import Arrays, cached
from bci_online.language.conventions import conventions_of
from bci_online.language.letters import fold
from bci_online.language.tokens import Orthography
from bci_online.language.word_table import END, WordTable, outcomes_of

CONTEXT_LETTERS = 3
_BOUNDARY = " " * CONTEXT_LETTERS
_KINDS = END + 1  # of outcome: the letters and the end
_POSSESSIVE_SHARE = 0.8  # of what follows an apostrophe
_UNIFORM_SHARE = 0.03  # a foreign name breaks the habits of the language
_CACHE_VERSION = 2  # raise it whenever the same wordfreq data and conventions would give other tables
_WORD_COUNT = 60_000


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


@dataclass(frozen=True)
class Lexicon:
    """A language's word frequencies, and the letter model of its words."""

    words: WordTable
    letters: LetterModel


def load_lexicon(orthography: Orthography, cache_dir: Path) -> Lexicon:
    """Reads the cached tables, or builds them if they are missing or damaged."""
    made_from = (_CACHE_VERSION, version("wordfreq"), orthography, conventions_of(orthography.language))
    path = cache_dir / f"lexicon-{orthography.language}-{zlib.crc32(repr(made_from).encode()):08x}.npz"
    return cached(path, lambda: _build(orthography), _assemble)


def _assemble(arrays: Arrays) -> Lexicon:
    words = WordTable(arrays["keys"], arrays["words"], arrays["probabilities"], arrays["ids"])
    return Lexicon(words, LetterModel(arrays["letters"]))


def _build(orthography: Orthography) -> Arrays:
    frequencies = _frequencies(orthography)
    table, letters = WordTable.from_counts(frequencies), LetterModel.fit(map(fold, frequencies))
    return {name: getattr(table, name) for name in ("keys", "words", "probabilities", "ids")} | {
        "letters": letters.table
    }


def _frequencies(orthography: Orthography) -> dict[str, float]:
    import wordfreq  # slow to import, and needed only once

    if orthography.language not in wordfreq.available_languages():
        raise SettingsError(f"wordfreq has no word list for '{orthography.language}'. Choose another language.")
    frequencies: dict[str, float] = defaultdict(float)
    for entry, frequency in islice(wordfreq.get_frequency_dict(orthography.language).items(), _WORD_COUNT):
        for word in orthography.spellings(entry):
            frequencies[word] += frequency * orthography.weight(word)
    return frequencies
