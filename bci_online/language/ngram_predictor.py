"""Predicts spelled words with an n-gram model, whose own words have case and apostrophes and may lack punctuation."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from bci_online.language.conventions import conventions_of
from bci_online.language.ngrams import ORDER, History, Ngrams
from bci_online.language.tokens import BOUNDARY, COMMA, NUMBER, SENTENCE_ENDS, Orthography
from bci_online.language.vocabulary import Vocabulary
from bci_online.language.word_table import WordTable

MOST_WORDS = 80_000  # rarer ones are left to the word frequencies and the letter model
_OMITTED_APOSTROPHE_SHARE = 0.05
_UNMARKED_END_SHARE = 0.2  # of the sentences that end, those followed by a mere space
_FRESH_START_SHARE = 0.5  # of the commas, those after which the words go on as a new sentence would
_MOST_READINGS = 3
_RAREST_FREQUENCY = 1e-6  # bounds the adaptation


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
