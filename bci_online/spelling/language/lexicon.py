"""The words and spelling habits of a language, built from wordfreq on first use and cached.

wordfreq's data is licensed CC BY-SA, so the tables are made on the user's computer and never shipped.
"""

import contextlib
import tempfile
import zipfile
from collections import defaultdict
from dataclasses import dataclass
from importlib.metadata import version
from itertools import islice
from pathlib import Path

import numpy as np

from bci_online.spelling.language.letter_model import LetterModel
from bci_online.spelling.language.word_table import MAX_WORD_LETTERS, WordTable
from bci_online.spelling.letters import LETTERS, accented_forms, check_language, fold, is_spellable, upper

_CACHE_VERSION = 1  # raise it whenever the same wordfreq data would give other tables
_WORD_COUNT = 60_000
_ONE_LETTER_WORDS = {"en": "AI", "de": "", "fr": "AÀYCDJLMNST", "nl": "UT"}
_STRAY_LETTER_WEIGHT = 0.02  # written text is full of initials and list labels; conversation is not


@dataclass(frozen=True)
class Lexicon:
    words: WordTable
    letters: LetterModel


def load_lexicon(language: str, cache_dir: Path) -> Lexicon:
    """Reads the cached tables, or builds them if they are missing or damaged."""
    check_language(language)
    path = cache_dir / f"lexicon-{language}-v{_CACHE_VERSION}-wordfreq-{version('wordfreq')}.npz"
    with contextlib.suppress(OSError, EOFError, ValueError, KeyError, RuntimeError, zipfile.BadZipFile):
        return _read(path)
    lexicon = _build(language)
    with contextlib.suppress(OSError):  # without a cache the next start is slower, and nothing else
        _write(lexicon, path)
    return lexicon


def _read(path: Path) -> Lexicon:
    # The archive's checksums reveal damage.
    with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as arrays:
        words = WordTable(arrays["keys"], arrays["words"], arrays["probabilities"])
        return Lexicon(words, LetterModel(arrays["letters"]))


def _write(lexicon: Lexicon, path: Path) -> None:
    words = lexicon.words
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder, path.name)
        np.savez(
            draft, keys=words.keys, words=words.words, probabilities=words.probabilities, letters=lexicon.letters.table
        )
        draft.replace(path)


def _build(language: str) -> Lexicon:
    frequencies = _frequencies(language)
    return Lexicon(WordTable.from_counts(frequencies), LetterModel.fit(map(fold, frequencies)))


def _frequencies(language: str) -> dict[str, float]:
    import wordfreq  # slow to import, and needed only once

    alphabet = set(LETTERS).union(*(accented_forms(letter, language) for letter in LETTERS))
    frequencies: dict[str, float] = defaultdict(float)
    for token, frequency in islice(wordfreq.get_frequency_dict(language).items(), _WORD_COUNT):
        for word in _as_spelled(token, language, alphabet):
            is_stray = len(word) == 1 and word not in _ONE_LETTER_WORDS[language]
            frequencies[word] += frequency * (_STRAY_LETTER_WEIGHT if is_stray else 1)
    return frequencies


def _as_spelled(token: str, language: str, alphabet: set[str]) -> list[str]:
    """The speller has no apostrophe: one writes DONT, but in French JUSQU À."""
    parts = upper(token).replace("'", " " if language == "fr" else "").split()
    words = [word if alphabet.issuperset(word) else fold(word) for word in parts]
    return [word for word in words if is_spellable(word) and len(word) <= MAX_WORD_LETTERS]
