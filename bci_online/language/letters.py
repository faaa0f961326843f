"""Capitals, accents, words and sentences as the speller writes them."""

import re
import string
import unicodedata
from functools import cache

from bci_online.language.conventions import conventions_of

LETTERS = string.ascii_uppercase
WORD = re.compile(r"[^\W\d_]+(?:'[^\W\d_]*)*")  # an apostrophe belongs to the word before it

# Unicode has no decomposition for these.
_BASE_LETTERS = {"ẞ": "S", "Œ": "O", "Æ": "A", "Ø": "O", "Ł": "L", "Đ": "D"}


def upper(text: str) -> str:
    """Capitals in composed form (NFC), one for each character: ß becomes ẞ, not SS."""
    if text.isascii():
        return text.upper()
    return "".join(map(_capital, unicodedata.normalize("NFC", text)))


def fold(text: str) -> str:
    """`upper(text)` with each accented letter replaced by its base letter."""
    if text.isascii():
        return text.upper()
    return "".join(map(_base_letter, upper(text)))


def accented_forms(letter: str, language: str) -> tuple[str, ...]:
    """The accented capitals that the language builds on this letter."""
    return tuple(form for form in "".join(conventions_of(language).accents) if fold(form) == fold(letter))


def is_spellable(word: str) -> bool:
    """Whether the word consists of A to Z, with or without accents, and of apostrophes between them."""
    folded = fold(word)
    return folded.isascii() and all(map(str.isalpha, folded.split("'")))


def unfinished_word(text: str) -> str:
    """The letters at the end of the text that no space or mark has followed yet."""
    last = text[-100:]
    return WORD.findall(last)[-1] if WORD.match(last[-1:]) else ""


def ends_sentence(text: str, language: str) -> bool:
    """Whether the text surely ends with a whole sentence. A full stop after a digit or an abbreviation may not."""
    text, conventions = text.rstrip(), conventions_of(language)
    if not text.endswith("."):
        return text.endswith("?")
    word = fold(unfinished_word(text.rstrip(". ")))
    is_word = (len(word) > 1 and bool(set(word) & set("AEIOUY"))) or word in conventions.one_letter_words
    return is_word and word not in conventions.abbreviations


@cache
def _capital(character: str) -> str:
    capital = "ẞ" if character == "ß" else character.upper()
    return capital if len(capital) == 1 else character


@cache
def _base_letter(capital: str) -> str:
    base = _BASE_LETTERS.get(capital) or unicodedata.normalize("NFKD", capital)[0].upper()
    return base if capital.isalpha() and base in LETTERS else capital
