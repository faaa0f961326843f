"""Reads an n-gram model of words in the ARPA format, as SRILM, KenLM and IRSTLM write it, plain or gzipped."""

import codecs
import gzip
import io
import math
import re
import zlib
from array import array
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

import numpy as np

from bci_online.errors import SettingsError
from bci_online.language.letters import is_spellable
from bci_online.language.ngrams import ORDER, Ngrams, sorted_ngrams

MOST_NGRAMS = 4_000_000  # of one to three words; longer ones are skipped
MOST_UNIGRAMS = 300_000
_MOST_CHARACTERS = 500_000_000  # unpacked
_LONGEST_LINE = 10_000
_MOST_LINES_BEFORE_DATA = 1000
_LOG10_RANGE = (-30.0, 10.0)  # -99 and -inf stand for zero, and float32 holds neither
_COUNT = re.compile(r"ngram ?(\d{1,2}) ?= ?(\d{1,18})")
_START = re.compile(rb"\s*\\data\\", re.IGNORECASE)


def looks_like_arpa(path: Path) -> bool:
    """Whether the file is meant as an n-gram model and not as a text, by its name or its first bytes."""
    if path.suffix.lower() in (".arpa", ".lm", ".gz", ".bin", ".binary", ".klm"):
        return True
    try:
        with path.open("rb") as file:
            start = file.read(_LONGEST_LINE)
    except (OSError, ValueError):
        return False
    return start.startswith(b"\x1f\x8b") or _START.search(start.replace(b"\0", b"")) is not None


def read_arpa(path: Path) -> Ngrams:
    """The model's n-grams of up to three words. Anything amiss raises a `SettingsError` that names the line."""
    try:
        with ExitStack() as stack:
            return _Parser(path, _opened(path, stack)).model()
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise SettingsError(f"{path} is damaged or cut short. Copy or pack it again.") from error
    except UnicodeError as error:
        raise SettingsError(
            f"{path} is not UTF-8 text. Give an ARPA file in UTF-8; a binary model will not do."
        ) from error
    except (OSError, ValueError) as error:
        raise SettingsError(f"Cannot read {path}: {getattr(error, 'strerror', error)}. Check the path.") from error


def _opened(path: Path, stack: ExitStack) -> IO[str]:
    file: Any = stack.enter_context(path.open("rb"))
    if file.peek(2).startswith(b"\x1f\x8b"):
        file = stack.enter_context(gzip.GzipFile(fileobj=file))
    is_utf16 = file.peek(2).startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return stack.enter_context(io.TextIOWrapper(file, "utf-16" if is_utf16 else "utf-8-sig"))


class _Parser:
    def __init__(self, path: Path, file: IO[str]) -> None:
        self._path, self._file, self._number = path, file, 0
        self._lines = self._fields()
        self._ids: dict[str, int] = {}

    def model(self) -> Ngrams:
        counts = self._counts()
        levels = [self._section(order, counts) for order in range(1, ORDER + 1)]
        if max(counts) > ORDER:
            while next(self._lines) != ["\\end\\"]:
                pass
        self._file.read(_LONGEST_LINE)  # gzip compares its checksum only at the very end
        words = list(self._ids)
        if not any(len(word) > 1 and is_spellable(word) for word in words):
            raise SettingsError(
                f"{self._path} holds no words of the Latin alphabet. Give a model of words, not one of characters."
            )
        return sorted_ngrams(words, levels[0][1], levels[1:])

    def _fields(self) -> Iterator[list[str]]:
        """Each line that is not empty, split at spaces and tabs alone: a word may hold any other kind of space."""
        characters = 0
        while line := self._file.readline(_LONGEST_LINE):
            self._number += 1
            characters += len(line)
            if len(line) == _LONGEST_LINE:
                raise self._error("the line is far too long for an ARPA file")
            if characters > _MOST_CHARACTERS:
                raise self._error(f"the file holds more than {_MOST_CHARACTERS // 10**6} MB of text")
            if stripped := line.strip():
                yield list(filter(None, stripped.replace("\t", " ").split(" ")))
        raise self._error("the file ends before the model does")

    def _counts(self) -> dict[int, int]:
        """Reads the header, up to and with the line that opens the unigrams."""
        try:
            while next(self._lines) != ["\\data\\"]:
                if self._number > _MOST_LINES_BEFORE_DATA:
                    raise self._error("no header")
        except SettingsError as error:
            raise SettingsError(f"{self._path} has no line '\\data\\', so it is no ARPA file. Name one.") from error
        counts = {}
        while (line := " ".join(next(self._lines))) != "\\1-grams:":
            if not (count := _COUNT.fullmatch(line)):
                raise self._error(f"expected a count such as 'ngram 1=5000', or '\\1-grams:', but found '{line[:60]}'")
            counts[int(count[1])] = int(count[2])
        if not counts.get(1):
            raise self._error("the header counts no 1-grams")
        total = sum(counts.get(order, 0) for order in range(1, ORDER + 1))
        if total > MOST_NGRAMS or counts[1] > MOST_UNIGRAMS:
            raise SettingsError(
                f"{self._path} has {counts[1]:,} words and {total:,} n-grams of up to three words. The limits are "
                f"{MOST_UNIGRAMS:,} and {MOST_NGRAMS:,}. Prune it, for example with SRILM's 'ngram -prune'."
            )
        return counts

    def _section(self, order: int, counts: dict[int, int]) -> tuple[np.ndarray, np.ndarray]:
        """Reads the n-grams of one order and the line after them. Returns keys (n,) and factors (2, n)."""
        keys, logarithms = array("q"), array("f")
        if order <= max(counts):
            count = counts.get(order, 0)
            while not (fields := next(self._lines))[0].startswith("\\") and len(keys) < count:
                logarithms.extend(self._logarithms(fields, order))
                keys.append(self._key(fields[1 : order + 1]) if order > 1 else self._new_word(fields[1]))
            if len(keys) < count or not fields[0].startswith("\\"):
                found = len(keys) if len(keys) < count else "more"
                raise self._error(f"the header counts {count} {order}-grams, but there are {found}")
            if fields != [expected := f"\\{order + 1}-grams:" if order < max(counts) else "\\end\\"]:
                raise self._error(f"expected '{expected}', but found '{' '.join(fields)[:60]}'")
        return np.array(keys, dtype=np.int64), 10 ** np.array(logarithms).reshape(-1, 2).T.clip(*_LOG10_RANGE)

    def _logarithms(self, fields: list[str], order: int) -> tuple[float, float]:
        try:
            probability, backoff = float(fields[0]), float(fields[-1]) if len(fields) == order + 2 else 0.0
        except ValueError:
            probability = backoff = math.nan
        if not (order < len(fields) <= order + 2 and probability <= 0.001 and backoff < math.inf):
            raise self._error(
                f"expected a log probability such as -2.5, {order} word(s) and perhaps a back-off weight, "
                f"but found '{' '.join(fields)[:60]}'"
            )
        return probability, backoff

    def _new_word(self, word: str) -> int:
        if word in self._ids:
            raise self._error(f"'{word[:60]}' is listed twice")
        return self._ids.setdefault(word, len(self._ids))

    def _key(self, words: list[str]) -> int:
        key = 0
        for word in words:
            if word not in self._ids:
                raise self._error(f"'{word[:60]}' is not among the 1-grams")
            key = key * len(self._ids) + self._ids[word]
        return key

    def _error(self, cause: str) -> SettingsError:
        return SettingsError(f"{self._path}, line {self._number}: {cause}. Export or copy the model again.")
