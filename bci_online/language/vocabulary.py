"""The words, word pairs and word triples that one person has written, and what they predict."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bci_online.errors import ModelError
from bci_online.language.tokens import BOUNDARY, is_word, tokens_of
from bci_online.language.word_table import WordTable

_VERSION = 1  # "triples" is optional in it


@dataclass(frozen=True)
class Trust:
    """How far a person's counts replace the general model.

    Each entry is the largest share that the counts may take, and the count at which they take half of that.
    `discount` is taken off the count of each pair and triple: what was written once may never come again.
    """

    triples: tuple[float, float]
    pairs: tuple[float, float]
    words: tuple[float, float]
    discount: float = 0.0


class Vocabulary:
    """Counts each word by the one and the two tokens before it."""

    def __init__(self) -> None:
        # By history: one or two tokens without their apostrophes, with a space between them.
        self._followers: dict[str, dict[str, int]] = {}
        self._counts: Counter[str] = Counter()
        self._ids: dict[str, int] = {}
        self._tables: dict[bool, WordTable] = {}
        self.words_written = 0

    def __contains__(self, word: str) -> bool:
        return word in self._counts

    def learn(self, text: str, after: str = "", language: str = "en") -> None:
        """Counts finished text that follows `after`. Text that is given twice counts twice."""
        fresh = tokens_of(text, language)
        before = [BOUNDARY, BOUNDARY, *tokens_of(after, language)][-2:]
        bare, words = [token.replace("'", "") for token in before + fresh], set(filter(is_word, set(fresh)))
        for older, previous, token in zip(bare, bare[1:], fresh, strict=False):
            if token in words:
                self._count(previous, token, 1)
                if previous != BOUNDARY:
                    self._count(f"{older} {previous}", token, 1)
        self._add_words(Counter(token for token in fresh if token in words))

    def share(self, word: str) -> float:
        """The word's share of all that were written."""
        return self._counts[word] / max(self.words_written, 1)

    def next_words(self, tokens: Sequence[str], trust: Trust, has_apostrophe: bool) -> tuple[float, WordTable]:
        """The share of the prediction that these counts deserve after the tokens, and P(word) within that share."""
        older, previous = (token.replace("'", "") for token in [BOUNDARY, BOUNDARY, *tokens][-2:])
        table = self._table(has_apostrophe)
        weights, left = np.zeros(len(self._ids)), 1.0
        for history, (most, half) in ((f"{older} {previous}", trust.triples), (previous, trust.pairs)):
            if followers := self._followers.get(history):
                counts = np.fromiter(followers.values(), float) - trust.discount
                share = left * most * _saturation(counts.sum(), half + len(counts))
                weights[[self._ids[word] for word in followers]] += share * counts / counts.sum()
                left -= share
        if not self.words_written:
            return 0.0, table
        share = left * trust.words[0] * _saturation(self.words_written, trust.words[1])
        weights += share * np.fromiter(self._counts.values(), float) / self.words_written
        return float(1 - left + share), table.reweighted(weights)

    def to_data(self) -> dict[str, Any]:
        """Plain data for JSON."""
        data: dict[str, Any] = {"version": _VERSION, "pairs": {}, "triples": {}}
        for history, words in self._followers.items():
            data["triples" if " " in history else "pairs"][history] = dict(words)
        return data

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        """The inverse of `to_data`. An empty mapping gives an empty vocabulary."""
        if data != {} and not _is_intact(data):
            raise ModelError(
                "The participant's own words are damaged or were saved by a newer version. "
                "Restore them from a backup, or remove them to start afresh."
            )
        vocabulary, counts = cls(), Counter[str]()
        for words in data.get("pairs", {}).values():
            counts.update(words)
        vocabulary._add_words(counts)
        for level in ("pairs", "triples"):
            vocabulary._followers |= {history: dict(words) for history, words in data.get(level, {}).items()}
        return vocabulary

    def _count(self, history: str, word: str, times: int) -> None:
        followers = self._followers.setdefault(history, {})
        followers[word] = followers.get(word, 0) + times

    def _add_words(self, counts: Counter[str]) -> None:
        if any(word not in self._ids for word in counts):
            self._tables.clear()
        self._counts.update(counts)
        self.words_written += counts.total()
        for word in counts:
            self._ids.setdefault(word, len(self._ids))

    def _table(self, has_apostrophe: bool) -> WordTable:
        if has_apostrophe not in self._tables:
            spellings = [word if has_apostrophe else word.replace("'", "") for word in self._ids]
            self._tables[has_apostrophe] = WordTable.from_rows(spellings, [1] * len(spellings), range(len(spellings)))
        return self._tables[has_apostrophe]


def _saturation(count: float, half_count: float) -> float:
    return count / (count + half_count)


def _is_intact(data: object) -> bool:
    if not (isinstance(data, Mapping) and data.get("version") == _VERSION):
        return False
    pairs, triples = data.get("pairs"), data.get("triples", {})
    if not (_is_level(pairs) and _is_level(triples)):
        return False
    words = {word for followers in data["pairs"].values() for word in followers}
    return all(isinstance(word, str) and is_word(word) for word in words) and all(
        map(words.issuperset, triples.values())
    )


def _is_level(level: object) -> bool:
    return isinstance(level, Mapping) and all(
        isinstance(followers, Mapping) and all(isinstance(times, int) and times > 0 for times in followers.values())
        for followers in level.values()
    )
