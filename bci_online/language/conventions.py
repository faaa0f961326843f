"""How each language is written, and the everyday phrases of someone who is cared for, which general corpora lack."""

import tomllib
from dataclasses import dataclass
from functools import cache

from bci_online.wording import language_folder


@dataclass(frozen=True)
class Conventions:
    """A language's conventions.toml. Each entry is optional, and lists capitals with spaces between them."""

    accents: tuple[str, ...] = ()  # the accented forms of each letter, in the order in which they are offered
    one_letter_words: tuple[str, ...] = ()
    elisions: tuple[str, ...] = ()  # words that end in an apostrophe; a language that has any has none within words
    hesitations: tuple[str, ...] = ()  # common in a model of speech, but nobody spells them
    question_openers: tuple[str, ...] = ()  # without accents and apostrophes
    numbers: tuple[str, ...] = ()  # digits are likely where these are; none that mostly begins a longer number
    abbreviations: tuple[str, ...] = ()  # whose full stop ends no sentence; those without a vowel need no listing
    # Patterns for whole words without accents; * stands for any letters. They are not suggested to someone who has
    # never written them. Names of body parts and their functions are left out on purpose: a patient needs them.
    profanity: tuple[str, ...] = ()


@cache
def conventions_of(language: str) -> Conventions:
    """The conventions of one of `LANGUAGES`."""
    path = language_folder(language) / "conventions.toml"
    entries = tomllib.loads(path.read_text(encoding="utf-8-sig")) if path.exists() else {}
    return Conventions(**{name: tuple(words.split()) for name, words in entries.items()})


def everyday_phrases(language: str) -> str:
    """The language's everyday phrases, or nothing."""
    path = language_folder(language) / "phrases.txt"
    return path.read_text(encoding="utf-8") if path.exists() else ""
