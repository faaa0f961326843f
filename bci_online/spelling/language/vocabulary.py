"""The words and word pairs that one person has written."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any, Self

from bci_online.errors import ModelError
from bci_online.spelling.language.word_table import MAX_WORD_LETTERS, WordTable
from bci_online.spelling.letters import WORD, is_spellable, upper

SENTENCE_START = "."
_TOKEN = re.compile(rf"{WORD.pattern}|[.,?!]")
_VERSION = 1


class Vocabulary:
    """Counts each word by what came before it: a word, a comma or the start of a sentence."""

    def __init__(self) -> None:
        self._pairs: dict[str, Counter[str]] = defaultdict(Counter)
        self._counts: Counter[str] = Counter()
        self.words = WordTable.from_counts({})

    def __contains__(self, word: str) -> bool:
        return word in self._counts

    @property
    def words_written(self) -> int:
        return self._counts.total()

    def followers(self, previous: str) -> Mapping[str, int]:
        """How often each word came after `previous`, a value of `last_token`."""
        return self._pairs.get(previous, {})

    def learn(self, text: str, after: str = "") -> None:
        """Counts finished text that follows `after`. Text that is given twice counts twice."""
        previous = last_token(upper(after))
        for token in _tokens(upper(text)):
            if _is_word(token):
                self._count(previous, token, 1)
            previous = token
        self._index()

    def to_data(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return {"version": _VERSION, "pairs": {previous: dict(words) for previous, words in self._pairs.items()}}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        """The inverse of `to_data`. An empty mapping gives an empty vocabulary."""
        if data != {} and not _is_intact(data):
            raise ModelError(
                "The participant's own words are damaged or were saved by a newer version. "
                "Restore them from a backup, or remove them to start afresh."
            )
        vocabulary = cls()
        for previous, words in data.get("pairs", {}).items():
            for word, times in words.items():
                vocabulary._count(previous, word, times)
        vocabulary._index()
        return vocabulary

    def _count(self, previous: str, word: str, times: int) -> None:
        self._pairs[previous][word] += times
        self._counts[word] += times

    def _index(self) -> None:
        # Done while learning, so that no prediction has to wait for it.
        self.words = WordTable.from_counts(self._counts)


def last_token(text: str) -> str:
    """The last word or comma of upper-case text, or `SENTENCE_START`."""
    return (SENTENCE_START, *_tokens(text))[-1]


def _tokens(text: str) -> list[str]:
    return [SENTENCE_START if token in "?!" else token for token in _TOKEN.findall(text)]


def _is_word(token: str) -> bool:
    return is_spellable(token) and len(token) <= MAX_WORD_LETTERS and token == upper(token)


def _is_intact(data: object) -> bool:
    if not (isinstance(data, Mapping) and data.get("version") == _VERSION and isinstance(data.get("pairs"), Mapping)):
        return False
    return all(
        isinstance(words, Mapping) and all(_is_count(*entry) for entry in words.items())
        for words in data["pairs"].values()
    )


def _is_count(word: object, times: object) -> bool:
    return isinstance(word, str) and _is_word(word) and isinstance(times, int) and times > 0
