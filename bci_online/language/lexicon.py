"""The words and spelling habits of a language, built from wordfreq on first use and cached.

wordfreq's data is licensed CC BY-SA, so the tables are made on the user's computer and never shipped.
"""

import zlib
from collections import defaultdict
from dataclasses import dataclass
from importlib.metadata import version
from itertools import islice
from pathlib import Path

from bci_online.errors import SettingsError
from bci_online.language.array_files import Arrays, cached
from bci_online.language.conventions import conventions_of
from bci_online.language.letter_model import LetterModel
from bci_online.language.letters import fold
from bci_online.language.tokens import Orthography
from bci_online.language.word_table import WordTable

_CACHE_VERSION = 2  # raise it whenever the same wordfreq data and conventions would give other tables
_WORD_COUNT = 60_000


@dataclass(frozen=True)
class Lexicon:
    """A language's word frequencies, and the letter model of its words."""

    words: WordTable
    letters: LetterModel


def load_lexicon(orthography: Orthography, cache_dir: Path) -> Lexicon:
    """Reads the cached tables, or builds them if they are missing or damaged."""
    made_from = (_CACHE_VERSION, version("wordfreq"), orthography, conventions_of(orthography.language))
    path = cache_dir / f"lexicon-{orthography.language}-{zlib.crc32(repr(made_from).encode()):08x}.npz"
    return cached(path, lambda: _build(orthography), _assemble)


def _assemble(arrays: Arrays) -> Lexicon:
    words = WordTable(arrays["keys"], arrays["words"], arrays["probabilities"], arrays["ids"])
    return Lexicon(words, LetterModel(arrays["letters"]))


def _build(orthography: Orthography) -> Arrays:
    frequencies = _frequencies(orthography)
    table, letters = WordTable.from_counts(frequencies), LetterModel.fit(map(fold, frequencies))
    return {name: getattr(table, name) for name in ("keys", "words", "probabilities", "ids")} | {
        "letters": letters.table
    }


def _frequencies(orthography: Orthography) -> dict[str, float]:
    import wordfreq  # slow to import, and needed only once

    if orthography.language not in wordfreq.available_languages():
        raise SettingsError(f"wordfreq has no word list for '{orthography.language}'. Choose another language.")
    frequencies: dict[str, float] = defaultdict(float)
    for entry, frequency in islice(wordfreq.get_frequency_dict(orthography.language).items(), _WORD_COUNT):
        for word in orthography.spellings(entry):
            frequencies[word] += frequency * orthography.weight(word)
    return frequencies
