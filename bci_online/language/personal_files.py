"""The texts and the n-gram model that were added for one person and language. They stay in that person's folder."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from bci_online.errors import ModelError, SettingsError
from bci_online.files import private_folder, retry_while_held, write_atomically
from bci_online.language.arpa import looks_like_arpa, read_arpa
from bci_online.language.array_files import UNREADABLE, read_arrays, write_arrays
from bci_online.language.conventions import conventions_of, everyday_phrases
from bci_online.language.ngrams import Ngrams
from bci_online.language.sphinx import load_english_ngrams
from bci_online.language.tokens import Orthography, is_word, tokens_of
from bci_online.language.vocabulary import Vocabulary
from bci_online.language.word_mixture import Context, NgramPredictor
from bci_online.protocol.text_files import read_text

MOST_TEXT_BYTES = 1_000_000  # of all texts in one language, which are counted at each start
_TEXT, _MODEL = ".txt", ".npz"
_FORMAT = 1
_LONGEST_NAME = 60
_DOCUMENTS = (".doc", ".docx", ".odt", ".pages", ".pdf", ".rtf", ".htm", ".html", ".eml", ".mbox", ".json", ".zip")
_MARKUP = re.compile(r"\s*(\{\\rtf|%PDF|<!doctype|<html|<\?xml)", re.IGNORECASE)
_ADDRESS = re.compile(r"(?<!\S)(?:\S{0,2}(?:https?://|www\.)\S*|[^\s@]+@\S+)")
# As messengers export it: "[31.12.25, 18:04:11] Anna: " or "12/31/25, 6:04 PM - Anna: ".
_CHAT_STAMP = re.compile(r"^\W{0,2}\d{1,4}[./-]\d\d?[./-]\d{1,4},? \d\d?:\d\d[^\n]{0,60}?: ", re.MULTILINE)
_WRAPPED_LINE_CHARACTERS = 55  # a shorter line ended because its writer was done


@dataclass(frozen=True)
class PersonalFile:
    """One added text or n-gram model, under the name of the file that it came from."""

    name: str
    is_text: bool
    size_bytes: int

    def __str__(self) -> str:
        return f"{self.name} ({'text' if self.is_text else 'n-gram model'}, {max(self.size_bytes // 1000, 1):,} kB)"


class PersonalFiles:
    """Any number of texts and at most one n-gram model, in `language-CODE` within a participant's folder."""

    def __init__(self, participant_folder: Path, language: str) -> None:
        conventions_of(language)
        self.language, self._folder = language, participant_folder / f"language-{language}"

    def listed(self) -> list[PersonalFile]:
        """What has been added, by name."""
        paths = sorted([*self._paths(_TEXT), *self._paths(_MODEL)])
        return [PersonalFile(path.stem, path.suffix == _TEXT, path.stat().st_size) for path in paths]

    def add(self, paths: Sequence[Path]) -> None:
        """Copies texts and an ARPA model in. If any of the files cannot be used, none is added.

        A text that is there already is left out, so that it does not count twice.
        """
        models = [path for path in paths if looks_like_arpa(path)]
        if len(models) > 1:
            raise SettingsError(f"{models[0]} and {models[1]} are both n-gram models. Name only one.")
        if models and (present := self._paths(_MODEL)):
            raise SettingsError(f"A language takes one n-gram model. Remove '{present[0].stem}' first.")
        texts = self._new_texts([path for path in paths if path not in models])
        for path, ngrams in [(path, read_arpa(path)) for path in models]:
            write_arrays(self._new_path(path, _MODEL), ngrams.arrays() | {"format": _FORMAT})
        for text, path in texts.items():
            write_atomically(self._new_path(path, _TEXT), text)

    def remove(self, name: str) -> None:
        """Deletes the copy of one of the `listed` files, and with it all that was learned from it."""
        found = [path for path in self._paths(_TEXT) + self._paths(_MODEL) if path.stem == name]
        if not found:
            names = ", ".join(each.name for each in self.listed()) or "none"
            raise SettingsError(f"No file '{name[:80]}' was added for '{self.language}'. These were: {names}.")
        retry_while_held(found[0].unlink)

    def texts(self) -> Vocabulary:
        """The counts of all texts."""
        vocabulary = Vocabulary()
        for path in self._paths(_TEXT):
            vocabulary.learn(read_text(path), language=self.language)
        return vocabulary

    def ngrams(self) -> list[Ngrams]:
        """The n-gram model, if there is one."""
        return [_read_model(path) for path in self._paths(_MODEL)]

    def _new_texts(self, paths: Sequence[Path]) -> dict[str, Path]:
        kept = {read_text(path) for path in self._paths(_TEXT)}
        texts = {text: path for path in paths if (text := self._prose(path)) not in kept}
        size = sum(len(text.encode()) for text in (*kept, *texts))
        if size > MOST_TEXT_BYTES:
            raise SettingsError(
                f"The texts would come to {size / 1e6:.2f} MB, and a language takes {MOST_TEXT_BYTES / 1e6:g} MB. "
                "Keep those that are most like what the person wants to say, and remove the others."
            )
        return texts

    def _prose(self, path: Path) -> str:
        text = prose_of(path)
        if not any(map(is_word, tokens_of(text, self.language))):
            raise SettingsError(f"{path} holds no words that the speller can write. Check that it is the right file.")
        return text

    def _paths(self, suffix: str) -> list[Path]:
        return sorted(path for path in self._folder.glob(f"*{suffix}") if not path.name.startswith("."))

    def _new_path(self, source: Path, suffix: str) -> Path:
        """Nothing is overwritten, even where the file system ignores case."""
        stem = re.sub(r"[^\w. -]+", "_", source.name)[-_LONGEST_NAME:].lstrip(". ")
        taken, name, count = {each.name.lower() for each in self.listed()}, stem, 1
        while name.lower() in taken:
            count += 1
            name = f"{stem}-{count}"
        private_folder(self._folder.parent)
        return private_folder(self._folder) / f"{name}{suffix}"


def load_context(orthography: Orthography, cache_dir: Path, files: PersonalFiles | None) -> Context:
    """The language's own n-gram model, which only English has, and whatever was added for the person."""
    built_in = [_english(orthography, cache_dir)] if orthography.language == "en" else []
    phrases = _phrases(orthography.language)
    added = [NgramPredictor(ngrams, orthography, phrases) for ngrams in files.ngrams()] if files else []
    return Context((*built_in, *added), phrases, files.texts() if files else Vocabulary())


@lru_cache(maxsize=1)  # it holds nothing personal, so the sessions of one process share it
def _english(orthography: Orthography, cache_dir: Path) -> NgramPredictor:
    return NgramPredictor(load_english_ngrams(cache_dir), orthography, _phrases("en"))


@lru_cache(maxsize=1)
def _phrases(language: str) -> Vocabulary:
    phrases = Vocabulary()
    phrases.learn(everyday_phrases(language), language=language)
    return phrases


def _read_model(path: Path) -> Ngrams:
    try:
        arrays = read_arrays(path)
        if arrays["format"] != _FORMAT:
            raise ValueError("another format")
        return Ngrams.from_arrays(arrays)
    except UNREADABLE as error:
        raise ModelError(
            f"{path} is damaged, or a later release wrote it. Remove it, and add the ARPA file again."
        ) from error


def prose_of(path: Path) -> str:
    """A plain text file as one message or paragraph a line, without addresses and the stamps of a chat."""
    if path.suffix.lower() in _DOCUMENTS or _MARKUP.match(text := read_text(path)):
        raise SettingsError(f"{path} is not plain text. Open it, and save it as text (.txt) in UTF-8.")
    paragraphs: list[str] = []
    is_wrapped = False
    for line in _CHAT_STAMP.sub("\n", text).split("\n"):
        if words := " ".join(_ADDRESS.sub("", line).split()):
            paragraphs.append(f"{paragraphs.pop()} {words}" if is_wrapped else words)
        is_wrapped = len(words) >= _WRAPPED_LINE_CHARACTERS
    return "\n".join(paragraphs)
