"""Text as the language models see it: words, numbers, commas and the boundaries between sentences."""

import re
from dataclasses import dataclass
from functools import cached_property

from bci_online.language.conventions import conventions_of
from bci_online.language.letters import LETTERS, WORD, fold, is_spellable, upper
from bci_online.language.word_table import MAX_WORD_LETTERS

BOUNDARY, COMMA, NUMBER = ".", ",", "0"
SENTENCE_ENDS = ".?!"

_TOKEN = re.compile(rf"{WORD.pattern}|\d+(?:[.,:]\d+)*|[.,?!\n]")
_STANDS_FOR = dict.fromkeys(SENTENCE_ENDS + "\n", BOUNDARY)
_APOSTROPHES = re.compile("[’‘`´ʼ]")
_STRAY_WEIGHT = 0.02  # corpora are full of initials, list labels and hesitations; what someone spells is not


def tokens_of(text: str, language: str = "en") -> list[str]:
    """Words in capitals, `NUMBER`, `COMMA`, and `BOUNDARY` for the end of a sentence or a line."""
    plain = _APOSTROPHES.sub(" " if conventions_of(language).elisions else "'", upper(text).replace("'", "’"))
    found = _TOKEN.findall(plain)
    return [NUMBER if token[0].isdigit() else _STANDS_FOR.get(token) or token.rstrip("'") for token in found]


def is_word(token: str) -> bool:
    """Whether a word table can hold the token."""
    return is_spellable(token) and len(token) <= MAX_WORD_LETTERS and token == upper(token)


@dataclass(frozen=True)
class Orthography:
    """How a speller writes the words of a language. Without the apostrophe one writes DONT, but in French JUSQU À."""

    language: str
    has_apostrophe: bool

    def spellings(self, entry: str) -> list[str]:
        """The words that an entry of a word list is written as, with only the accents that the language offers."""
        apostrophe = " " if conventions_of(self.language).elisions else "'" * self.has_apostrophe
        parts = [part.strip("'") for part in upper(entry).replace("’", "'").replace("'", apostrophe).split()]
        words = [word if self._characters.issuperset(word) else fold(word) for word in parts]
        return [word for word in words if is_spellable(word) and len(word) <= MAX_WORD_LETTERS]

    def weight(self, word: str) -> float:
        """How much of its frequency in a corpus the word keeps."""
        conventions = conventions_of(self.language)
        is_stray = word not in conventions.one_letter_words if len(word) == 1 else word in conventions.hesitations
        return _STRAY_WEIGHT if is_stray else 1.0

    @cached_property
    def _characters(self) -> frozenset[str]:
        return frozenset(LETTERS + "'").union(*conventions_of(self.language).accents)
