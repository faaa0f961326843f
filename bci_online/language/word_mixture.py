"""Which word comes next: the person's own counts, n-gram models and word frequencies, each with its share."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci_online.language.conventions import conventions_of
from bci_online.language.ngrams import ORDER, History, Ngrams
from bci_online.language.tokens import BOUNDARY, COMMA, NUMBER, SENTENCE_ENDS, Orthography
from bci_online.language.vocabulary import Trust, Vocabulary
from bci_online.language.word_table import WordTable

MOST_WORDS = 80_000  # rarer ones are left to the word frequencies and the letter model
_OMITTED_APOSTROPHE_SHARE = 0.05
_UNMARKED_END_SHARE = 0.2  # of the sentences that end, those followed by a mere space
_FRESH_START_SHARE = 0.5  # of the commas, those after which the words go on as a new sentence would
_MOST_READINGS = 3
_RAREST_FREQUENCY = 1e-6  # bounds the adaptation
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


class NgramPredictor:
    """The next word and the end of the sentence, given the tokens so far.

    A text can have several readings: WERE may be "were" or "we're", and a sentence may have ended without a full stop.
    Each reading is a history of the model, and counts by how well it explains the last words.
    """

    def __init__(self, ngrams: Ngrams, orthography: Orthography, phrases: Vocabulary) -> None:
        self._ngrams = ngrams
        words = ngrams.words()
        self.words = _word_table(words, ngrams.unigrams, orthography, phrases)
        marks = {word.lower(): at for at, word in enumerate(words) if not word[:1].isalpha()}
        self._start: History = (marks["<s>"],) if "<s>" in marks else ()
        self._ends = [marks[mark] for mark in ("</s>", *SENTENCE_ENDS) if mark in marks]
        self._comma = marks.get(COMMA)
        self._numbers = [at for word in conventions_of(orthography.language).numbers for at in self._ids(word)]

    def next_words(self, tokens: Sequence[str]) -> WordTable:
        """P(word | tokens, and that a word follows)."""
        mixture = np.zeros(len(self._ngrams.unigrams))
        for history, share in self._with_unmarked_ends(self._readings(tokens)).items():
            probabilities = self._ngrams.distribution(history)
            mixture += share / max(1 - probabilities[self._ends].sum(), 0.01) * probabilities
        return self.words.reweighted(mixture)

    def end_probability(self, tokens: Sequence[str]) -> float:
        """P(the sentence ends | tokens)."""
        return sum(share * self._ending(history) for history, share in self._readings(tokens).items())

    def _readings(self, tokens: Sequence[str]) -> dict[History, float]:
        readings: dict[History, float] = {(): 1.0}
        for token in tokens[-ORDER:]:
            following = self._after(readings, token)
            best = sorted(following, key=following.__getitem__, reverse=True)[:_MOST_READINGS]
            total = sum(following[history] for history in best)
            readings = {history: following[history] / total for history in best} if total else {(): 1.0}
        return readings

    def _after(self, readings: dict[History, float], token: str) -> dict[History, float]:
        if token == BOUNDARY:
            return {self._start: 1.0}
        if token == COMMA and self._comma is None:
            return self._restarted(readings, dict.fromkeys(readings, _FRESH_START_SHARE))
        following: dict[History, float] = defaultdict(float)
        for history, share in self._with_unmarked_ends(readings).items():
            for word in self._ids(token):
                following[(*history[-1:], word)] += share * self._ngrams.probability(word, history)
        return following

    def _with_unmarked_ends(self, readings: dict[History, float]) -> dict[History, float]:
        return self._restarted(readings, {history: _UNMARKED_END_SHARE * self._ending(history) for history in readings})

    def _restarted(self, readings: dict[History, float], restarts: dict[History, float]) -> dict[History, float]:
        """Moves a part of each reading's share to the start of a sentence."""
        kept = {history: share * (1 - restarts[history]) for history, share in readings.items()}
        return kept | {self._start: kept.get(self._start, 0.0) + max(1 - sum(kept.values()), 0.0)}

    def _ending(self, history: History) -> float:
        return min(sum(self._ngrams.probability(end, history) for end in self._ends), 1.0)

    def _ids(self, token: str) -> list[int]:
        if token == NUMBER:
            return self._numbers
        if token == COMMA and self._comma is not None:
            return [self._comma]
        rows = self.words.rows(token) or self.words.rows(token.replace("ẞ", "SS"))
        return self.words.ids[rows].tolist()


def _word_table(words: list[str], unigrams: np.ndarray, orthography: Orthography, phrases: Vocabulary) -> WordTable:
    """The table's probabilities are only each spelling's weight; the model's own are multiplied in later.

    Words weigh more the more the phrases use them, in any context (Kneser, Peters and Klakow 1997).
    """
    frequencies = np.maximum(unigrams, _RAREST_FREQUENCY).tolist()
    rows = []
    for at in np.sort(np.argsort(-unigrams, kind="stable")[:MOST_WORDS]).tolist():
        # Where an entry is written as several words, as "c'est" is, the first is what comes next.
        for spelling in orthography.spellings(words[at])[:1]:
            adaptation = 1 + phrases.share(words[at].upper()) / frequencies[at]
            rows.append((spelling, adaptation * orthography.weight(spelling), at))
            if "'" in spelling:
                rows.append((spelling.replace("'", ""), adaptation * _OMITTED_APOSTROPHE_SHARE, at))
    return WordTable.from_rows(*zip(*rows, strict=True)) if rows else WordTable.from_counts({})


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
