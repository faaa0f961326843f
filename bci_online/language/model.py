"""What the person is likely to write next: the next symbol, and the rest of the word.

A word is taken to come from one of the tables of a `WordMixture`, or from letter-by-letter spelling. The typed
beginning decides between them by Bayes' rule, so a name moves over to the letter model as soon as the tables stop
explaining it.
"""

import re
import string
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bci_online.language import punctuation
from bci_online.language.conventions import conventions_of
from bci_online.language.letters import LETTERS, WORD, fold, upper
from bci_online.language.lexicon import load_lexicon
from bci_online.language.personal_files import PersonalFiles, load_context
from bci_online.language.profanity import is_profane
from bci_online.language.tokens import BOUNDARY, Orthography, is_word, tokens_of
from bci_online.language.vocabulary import Vocabulary
from bci_online.language.word_mixture import WordMixture
from bci_online.language.word_table import APOSTROPHE, END, OUTCOMES, WordTable, outcomes_of

SYMBOLS = LETTERS + " .,"

_DIGITS_PER_NUMBER_WORD = 1.0  # digits are quicker to write, so they are used at least as often as such words
_LEAST_DIGITS_SHARE = 0.003
_RARE_SYMBOL_SHARE = 1e-4  # for a symbol that nothing else predicts
_SPARE_CANDIDATES = 4  # a word can lead overall without leading in any source, and leaders may be withheld
_CONTEXT_CHARACTERS = 160
_MOST_TYPED_CHARACTERS = 70  # the probability of a longer word would underflow


class _Source:
    """A weighted word table, narrowed to the typed beginning of a word."""

    def __init__(self, weight: float, table: WordTable, typed: str, not_words: set[str]) -> None:
        self._weight, self._table, self._typed = weight, table, typed
        # wordfreq and some n-gram models write every ß as ss.
        self._lacks_sharp_s = "ẞ" in typed and not table.starting_with(typed).probabilities.any()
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
    """Which word is being written after `tokens`. `elided` is what stands before its beginning `typed`, as L' does.

    `joint` is the probability of that beginning with each next outcome, and `unlisted` that of its being a whole word
    which no table holds.
    """

    tokens: list[str]
    elided: str
    typed: str
    sources: list[_Source]
    joint: np.ndarray
    unlisted: float

    def probability(self, word: str) -> float:
        listed = sum(source.probability(word) for source in self.sources)
        return (listed + self.unlisted * (word == self.typed)) / float(self.joint.sum())


class LanguageModel:
    """Predicts from the text so far. What the vocabulary learns later takes effect at once.

    With `context` it adds the person's phrases, the English trigram model, and the texts and the n-gram model among
    their `files`. `symbols` is the speller's alphabet, in capitals and without accents.
    """

    def __init__(
        self,
        language: str,
        cache_dir: Path,
        vocabulary: Vocabulary | None = None,
        *,
        context: bool = False,
        files: PersonalFiles | None = None,
        symbols: str = SYMBOLS,
    ) -> None:
        self.language, self.symbols = language, symbols
        self.vocabulary = Vocabulary() if vocabulary is None else vocabulary
        self._conventions = conventions_of(language)
        orthography = Orthography(language, "'" in symbols)
        lexicon = load_lexicon(orthography, cache_dir)
        loaded = load_context(orthography, cache_dir, files) if context else None
        self._letters = lexicon.letters
        self._words = WordMixture(lexicon.words, self.vocabulary, loaded, orthography.has_apostrophe)

    def next_symbol(self, text: str, *, not_words: Iterable[str] = ()) -> dict[str, float]:
        """A positive probability for each of `symbols`, given that the word is none of `not_words`.

        An accented letter counts for its base letter.
        """
        belief = self._belief(text, not_words)
        outcomes = (belief.joint / belief.joint.sum()).tolist()
        shares = dict(zip(LETTERS, outcomes, strict=False)) | {"'": outcomes[APOSTROPHE]}
        endings = self._endings([*belief.tokens, belief.typed] if belief.typed else belief.tokens)
        for symbol, share in endings.items():
            shares[symbol] = shares.get(symbol, 0.0) + outcomes[END] * share
        if text[-1:].isdigit():
            shares = _mixed(endings, shares, punctuation.LETTER_AFTER_DIGIT)
            shares = _mixed(shares, punctuation.digit_shares(is_first=False), punctuation.DIGIT_AFTER_DIGIT)
        elif digits := self._digits_share(belief):
            shares = _mixed(shares, punctuation.digit_shares(is_first=True), digits)
        if text.endswith(tuple(punctuation.MARKS)):
            shares = _mixed(shares, {" ": 1.0}, punctuation.SPACE_AFTER_MARK)
        weights = [shares.get(symbol) or _RARE_SYMBOL_SHARE for symbol in self.symbols]
        total = sum(weights)
        return {symbol: weight / total for symbol, weight in zip(self.symbols, weights, strict=True)}

    def completions(
        self,
        text: str,
        *,
        next_in: str | None = None,
        not_words: Iterable[str] = (),
        count: int = 1,
        as_typed: bool = False,
    ) -> list[tuple[str, float]]:
        """Up to `count` whole words to replace the one being typed, each with P(word | text, none of `not_words`).

        `next_in` keeps the words whose next base letter is among these, without changing their probabilities; a
        space in it also admits words that only lack their accents. The word exactly as typed is offered only with
        `as_typed`, and nothing is offered directly after punctuation or a digit, where the space must come first.
        """
        if text.endswith(tuple(punctuation.MARKS + string.digits)):
            return []
        belief, allowed = self._belief(text, not_words), _allowed_outcomes(next_in)
        words = {word for source in belief.sources for word in source.likeliest(allowed, count + _SPARE_CANDIDATES)}
        words.discard(belief.typed)
        if as_typed and allowed[END] and is_word(belief.typed) and belief.elided + belief.typed not in not_words:
            words.add(belief.typed)
        share = 1 - self._digits_share(belief)
        ranked = [
            (belief.elided + word, share * belief.probability(word))
            for word in words
            if word == belief.typed or self._may_suggest(word)
        ]
        return sorted(ranked, key=lambda entry: (-entry[1], entry[0]))[:count]

    def marks_after(self, text: str) -> dict[str, float]:
        """The probability of each punctuation mark after the last word, for a speller that added its space unasked."""
        endings = self._endings(self._tokens(text[-_CONTEXT_CHARACTERS:]))
        return {mark: endings[mark] for mark in punctuation.MARKS if mark in endings}

    def _tokens(self, text: str) -> list[str]:
        return [BOUNDARY, *tokens_of(text, self.language)]

    def _endings(self, tokens: list[str]) -> dict[str, float]:
        return punctuation.word_endings(tokens, self._words.end_probability(tokens), self.symbols, self._conventions)

    def _digits_share(self, belief: _Belief) -> float:
        if belief.typed or not any(map(str.isdigit, self.symbols)):
            return 0.0
        in_words = sum(source.probability(word) for source in belief.sources for word in self._conventions.numbers)
        odds = _LEAST_DIGITS_SHARE + _DIGITS_PER_NUMBER_WORD * in_words
        return odds / (1 + odds)

    def _may_suggest(self, word: str) -> bool:
        if "'" in self.symbols and word in self._conventions.elisions:
            return False  # a space would follow it
        return self._words.is_own(word) or not is_profane(word, self.language)

    def _belief(self, text: str, not_words: Iterable[str]) -> _Belief:
        recent = upper(text[-_CONTEXT_CHARACTERS:])
        last = (WORD.findall(recent) or [""])[-1]
        last = last if recent.endswith(last) else ""
        typed = last.rpartition("'")[2] if self._conventions.elisions else last
        elided, tokens = last.removesuffix(typed), self._tokens(recent.removesuffix(typed))
        ruled_out = {upper(word).removeprefix(elided) for word in not_words}
        sources = [_Source(weight, table, typed, ruled_out) for weight, table in self._words.tables(tokens)]
        spelled = self._letters.outcome_probabilities(fold(typed[-_MOST_TYPED_CHARACTERS:]))
        unknown = self._words.unknown_word_odds * spelled
        joint = unknown + sum(source.outcome_probabilities() for source in sources)
        return _Belief(tokens, elided, typed, sources, joint, float(unknown[END]))


def _mixed(first: dict[str, float], second: dict[str, float], share: float) -> dict[str, float]:
    """`second` with this share, and `first` with the rest."""
    return {each: (1 - share) * first.get(each, 0.0) + share * second.get(each, 0.0) for each in first | second}


def _allowed_outcomes(next_in: str | None) -> np.ndarray:
    if next_in is None:
        return np.ones(OUTCOMES)
    allowed = np.zeros(OUTCOMES)
    allowed[outcomes_of("".join(symbol for symbol in fold(next_in) if symbol in LETTERS + " '"))] = 1
    return allowed
