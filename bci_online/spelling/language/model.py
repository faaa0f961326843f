"""What the person is likely to write next: the next symbol, and the rest of the word.

A word is taken to come from one of four sources: the words that this person wrote after the previous word, all of
their words, the words of the language, or letter-by-letter spelling. The typed beginning decides between them by
Bayes' rule, so a name moves over to the letter model as soon as the lists stop explaining it.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bci_online.spelling.language.lexicon import load_lexicon
from bci_online.spelling.language.profanity import is_profane
from bci_online.spelling.language.vocabulary import Vocabulary, last_token
from bci_online.spelling.language.word_table import END, MAX_WORD_LETTERS, OUTCOMES, WordTable, outcomes_of
from bci_online.spelling.letters import LETTERS, WORD, fold, upper

SYMBOLS = LETTERS + " .,"

# Shares of space, full stop and comma. Conversation has short sentences and few commas.
_WORD_ENDINGS = np.array([0.86, 0.11, 0.03])
_SPACE_AFTER_PUNCTUATION = 0.9

_UNKNOWN_WORD_SHARE = 0.05
# The most that a person's own words or pairs may weigh, and the count at which they weigh half of that.
_OWN_WORDS_SHARE, _OWN_WORDS_HALF_COUNT = 0.6, 100
_OWN_PAIRS_SHARE, _OWN_PAIRS_HALF_COUNT = 0.7, 2

_SPARE_CANDIDATES = 4  # a word can lead overall without leading in any source, and leaders may be withheld
_CONTEXT_CHARACTERS = 2 * MAX_WORD_LETTERS + 8


class _Source:
    """A weighted word table, narrowed to the typed beginning of a word."""

    def __init__(
        self, weight: float, table: WordTable, typed: str, not_words: set[str], *, lacks_sharp_s: bool
    ) -> None:
        self._weight, self._table, self._typed, self._lacks_sharp_s = weight, table, typed, lacks_sharp_s
        self._matches = table.starting_with(self._listed(typed), [self._listed(word) for word in not_words])

    def outcome_probabilities(self) -> np.ndarray:
        return self._weight * self._matches.outcome_probabilities()

    def probability(self, word: str) -> float:
        return self._weight * self._table.probability(self._listed(word))

    def likeliest(self, allowed_outcomes: np.ndarray, count: int) -> list[str]:
        return [self._as_typed(word) for word in self._matches.likeliest(allowed_outcomes, count)]

    def _listed(self, word: str) -> str:
        return word.replace("ẞ", "SS") if self._lacks_sharp_s else word

    def _as_typed(self, word: str) -> str:
        if self._lacks_sharp_s:
            for sharp_s in re.finditer("ẞ", self._typed):
                word = word[: sharp_s.start()] + "ẞ" + word[sharp_s.start() + 2 :]
        return word


@dataclass(frozen=True)
class _Belief:
    """Which word is being written. `joint` is the probability of the typed beginning with each next outcome."""

    typed: str
    sources: list[_Source]
    joint: np.ndarray

    def probability(self, word: str) -> float:
        return sum(source.probability(word) for source in self.sources) / float(self.joint.sum())


class LanguageModel:
    """Predicts from the text so far. What the vocabulary learns later takes effect at once."""

    def __init__(self, language: str, cache_dir: Path, vocabulary: Vocabulary | None = None) -> None:
        self.language = language
        self.vocabulary = Vocabulary() if vocabulary is None else vocabulary
        self._lexicon = load_lexicon(language, cache_dir)

    def next_symbol(self, text: str, *, not_words: Iterable[str] = ()) -> dict[str, float]:
        """A positive probability for each of `SYMBOLS`, given that the word is none of `not_words`.

        An accented letter counts for its base letter.
        """
        joint = self._belief(text, set(map(upper, not_words))).joint
        probabilities = np.concatenate([joint[:END], joint[END] * _WORD_ENDINGS]) / joint.sum()
        if text.endswith((".", ",")):
            probabilities *= 1 - _SPACE_AFTER_PUNCTUATION
            probabilities[SYMBOLS.index(" ")] += _SPACE_AFTER_PUNCTUATION
        return dict(zip(SYMBOLS, probabilities.tolist(), strict=True))

    def completions(
        self, text: str, *, next_in: str | None = None, not_words: Iterable[str] = (), count: int = 1
    ) -> list[tuple[str, float]]:
        """Up to `count` whole words to replace the one being typed, each with P(word | text, none of `not_words`).

        `next_in` keeps the words whose next base letter is among these, without changing their probabilities; a
        space in it also admits words that only lack their accents. The word exactly as typed is never offered, and
        nothing is offered directly after punctuation, where the space must come first.
        """
        if text.endswith((".", ",")):
            return []
        belief = self._belief(text, set(map(upper, not_words)))
        allowed = _allowed_outcomes(next_in)
        words = {word for source in belief.sources for word in source.likeliest(allowed, count + _SPARE_CANDIDATES)}
        ranked = [(word, belief.probability(word)) for word in words - {belief.typed} if self._may_suggest(word)]
        return sorted(ranked, key=lambda entry: (-entry[1], entry[0]))[:count]

    def _may_suggest(self, word: str) -> bool:
        return word in self.vocabulary or not is_profane(word, self.language)

    def _belief(self, text: str, not_words: set[str]) -> _Belief:
        previous, typed = _previous_and_typed(text)
        sources = [
            # wordfreq writes every ß as ss.
            _Source(weight, table, typed, not_words, lacks_sharp_s=table is self._lexicon.words)
            for weight, table in self._weighted_tables(previous)
        ]
        unknown = self._lexicon.letters.outcome_probabilities(fold(typed))
        known = sum(source.outcome_probabilities() for source in sources)
        return _Belief(typed, sources, _UNKNOWN_WORD_SHARE / (1 - _UNKNOWN_WORD_SHARE) * unknown + known)

    def _weighted_tables(self, previous: str) -> list[tuple[float, WordTable]]:
        followers = self.vocabulary.followers(previous)
        pairs = _OWN_PAIRS_SHARE * _saturation(sum(followers.values()), _OWN_PAIRS_HALF_COUNT + len(followers))
        own = (1 - pairs) * _OWN_WORDS_SHARE * _saturation(self.vocabulary.words_written, _OWN_WORDS_HALF_COUNT)
        tables = [
            (pairs, WordTable.from_counts(followers)),
            (own, self.vocabulary.words),
            (1 - pairs - own, self._lexicon.words),
        ]
        return [(weight, table) for weight, table in tables if weight > 0]


def _saturation(count: int, half_count: int) -> float:
    return count / (count + half_count)


def _previous_and_typed(text: str) -> tuple[str, str]:
    recent = upper(text[-_CONTEXT_CHARACTERS:])
    typed = WORD.findall(recent)[-1] if WORD.match(recent[-1:]) else ""
    return last_token(recent.removesuffix(typed)), typed


def _allowed_outcomes(next_in: str | None) -> np.ndarray:
    if next_in is None:
        return np.ones(OUTCOMES)
    allowed = np.zeros(OUTCOMES)
    allowed[outcomes_of("".join(symbol for symbol in fold(next_in) if symbol in LETTERS + " "))] = 1
    return allowed
