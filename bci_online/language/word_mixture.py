"""Which word comes next: the person's own counts, n-gram models and word frequencies, each with its share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci_online.language.ngram_predictor import NgramPredictor
from bci_online.language.ngrams import ORDER
from bci_online.language.vocabulary import Trust, Vocabulary
from bci_online.language.word_table import WordTable

# For what the person wrote here, their other texts, and the everyday phrases. Each takes a share of what is left.
_WITHOUT_CONTEXT = Trust(triples=(0.0, 1), pairs=(0.7, 2), words=(0.6, 100))
_OVER_FREQUENCIES = (
    Trust(triples=(0.7, 2), pairs=(0.6, 3), words=(0.3, 200)),
    Trust(triples=(0.7, 2), pairs=(0.6, 3), words=(0.3, 500)),
    Trust(triples=(0.7, 2), pairs=(0.7, 2), words=(0.3, 100)),
)
# Counts weigh less where the model beneath them knows the context too. Texts can be far from conversation.
_OVER_NGRAMS = (
    Trust(triples=(0.8, 1), pairs=(0.65, 1), words=(0.05, 20), discount=0.7),
    Trust(triples=(0.5, 1), pairs=(0.2, 2), words=(0.03, 100), discount=0.5),
    Trust(triples=(0.6, 0.5), pairs=(0.55, 30), words=(0.02, 100), discount=0.7),
)

_FREQUENCIES_SHARE_RANGE = (0.03, 0.5)
_UNKNOWN_WORD_SHARE, _UNKNOWN_WORD_SHARE_WITH_NGRAMS = 0.05, 0.025
_USUAL_END_PROBABILITY = 0.11  # conversation has short sentences
_END_ODDS_FACTOR = 2.0  # and shorter ones than the corpora of n-gram models
_END_PROBABILITY_RANGE = (0.005, 0.8)
_COMMON_WORDS = 2000


@dataclass(frozen=True)
class Context:
    """What a model with context draws on: n-gram models, everyday phrases, and texts that the person wrote."""

    ngrams: tuple[NgramPredictor, ...]
    phrases: Vocabulary
    texts: Vocabulary


class WordMixture:
    """Weighted word tables for the next word. Without `context` it knows only frequencies and the person's pairs."""

    def __init__(
        self, frequencies: WordTable, vocabulary: Vocabulary, context: Context | None, has_apostrophe: bool
    ) -> None:
        self._frequencies, self._has_apostrophe = frequencies, has_apostrophe
        self._ngrams = context.ngrams if context else ()
        self._counts = [(vocabulary, _WITHOUT_CONTEXT)]
        if context:
            trusts = _OVER_NGRAMS if self._ngrams else _OVER_FREQUENCIES
            self._counts = list(zip((vocabulary, context.texts, context.phrases), trusts, strict=True))
        self._frequencies_share = _frequencies_share(frequencies, self._ngrams)
        unknown = _UNKNOWN_WORD_SHARE_WITH_NGRAMS if self._ngrams else _UNKNOWN_WORD_SHARE
        self.unknown_word_odds = unknown / (1 - unknown)
        self._latest: tuple[object, list[tuple[float, WordTable]]] = (None, [])

    def tables(self, tokens: Sequence[str]) -> list[tuple[float, WordTable]]:
        """Tables of P(word | tokens), with shares that sum to 1. They are kept while the same word is being written."""
        key = (tuple(tokens[-ORDER:]), self._counts[0][0].words_written)
        if self._latest[0] != key:
            self._latest = (key, [(share, table) for share, table in self._mixed(tokens) if share > 0])
        return self._latest[1]

    def end_probability(self, tokens: Sequence[str]) -> float:
        """P(a mark ends the sentence | tokens)."""
        if not self._ngrams:
            return _USUAL_END_PROBABILITY
        mean = sum(model.end_probability(tokens) for model in self._ngrams) / len(self._ngrams)
        raised = _END_ODDS_FACTOR * mean / (_END_ODDS_FACTOR * mean + 1 - mean)
        share = self._frequencies_share
        return float(np.clip((1 - share) * raised + share * _USUAL_END_PROBABILITY, *_END_PROBABILITY_RANGE))

    def is_own(self, word: str) -> bool:
        """Whether the person has written the word, or it is an everyday one."""
        return any(word in vocabulary for vocabulary, _ in self._counts)

    def _mixed(self, tokens: Sequence[str]) -> list[tuple[float, WordTable]]:
        tables, left = [], 1.0
        for vocabulary, trust in self._counts:
            share, table = vocabulary.next_words(tokens, trust, self._has_apostrophe)
            tables.append((left * share, table))
            left *= 1 - share
        each = left * (1 - self._frequencies_share) / max(len(self._ngrams), 1)
        tables += [(each, model.next_words(tokens)) for model in self._ngrams]
        return [*tables, (left * self._frequencies_share, self._frequencies)]


def _frequencies_share(frequencies: WordTable, ngrams: Sequence[NgramPredictor]) -> float:
    """As much as the n-gram models lack of the language's common words, so that a small model hides none."""
    if not ngrams:
        return 1.0
    common = np.argsort(frequencies.probabilities)[-_COMMON_WORDS:]
    is_known = np.zeros(len(common), dtype=bool)
    for keys in (model.words.keys for model in ngrams):
        is_known |= keys.take(keys.searchsorted(frequencies.keys[common]), mode="clip") == frequencies.keys[common]
    return float(np.clip(np.average(~is_known, weights=frequencies.probabilities[common]), *_FREQUENCIES_SHARE_RANGE))
