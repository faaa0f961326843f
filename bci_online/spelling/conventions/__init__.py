"""How each language is written. A language is one TOML file in this folder, named by its code in wordfreq.

A text file of the same name may add everyday phrases of someone who is cared for, which general corpora lack. Those
here were written by a language model, and no native speaker has checked them.
"""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from bci_online.errors import SettingsError

_FOLDER = Path(__file__).parent
LANGUAGES = tuple(sorted((path.stem for path in _FOLDER.glob("*.toml")), key=lambda code: (code != "en", code)))


@dataclass(frozen=True)
class Conventions:
    """A language's file. Each entry is optional, and lists capitals with spaces between them."""

    accents: tuple[str, ...] = ()  # the accented forms of each letter, in the order in which they are offered
    one_letter_words: tuple[str, ...] = ()
    elisions: tuple[str, ...] = ()  # words that end in an apostrophe; a language that has any has none within words
    hesitations: tuple[str, ...] = ()  # common in a model of speech, but nobody spells them
    question_openers: tuple[str, ...] = ()  # without accents and apostrophes
    numbers: tuple[str, ...] = ()  # digits are likely where these are; none that mostly begins a longer number
    # Patterns for whole words without accents; * stands for any letters. They are not suggested to someone who has
    # never written them. Names of body parts and their functions are left out on purpose: a patient needs them.
    profanity: tuple[str, ...] = ()


@cache
def conventions_of(language: str) -> Conventions:
    """The conventions of one of `LANGUAGES`."""
    if language not in LANGUAGES:
        raise SettingsError(f"There is no language {language!r}. Choose one of {', '.join(LANGUAGES)}.")
    entries = tomllib.loads((_FOLDER / f"{language}.toml").read_text(encoding="utf-8"))
    return Conventions(**{name: tuple(words.split()) for name, words in entries.items()})


def everyday_phrases(language: str) -> str:
    """The language's everyday phrases, or nothing."""
    path = _FOLDER / f"{language}.txt"
    return path.read_text(encoding="utf-8") if path.exists() else ""
