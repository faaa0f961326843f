"""The English trigram model in CMU's pocketsphinx package (BSD licence), read from its binary trie and cached.

pocketsphinx itself answers for one word at a time, and a prior needs all 72,000.
"""

import struct
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

import numpy as np

from bci_online.errors import ModelError
from bci_online.language.array_files import cached
from bci_online.language.ngrams import Ngrams, sorted_ngrams

_CACHE_VERSION = 1
_FILE = "pocketsphinx/model/en-us/en-us.lm.bin"
_MAGIC = b"Trie Language Model\x03"  # the last byte is the order
_HEADER = struct.Struct(f"<{len(_MAGIC)}s3I4x")
_UNIGRAM = np.dtype([("values", "<f4", 2), ("first_bigram", "<u4")])
_LOG_BASE = 1.0001
_VALUE_BITS = 16  # a value is an index into a table of logarithms
_REMEDY = "Install the package pocketsphinx again, or set speller.context to false."


def load_english_ngrams(cache_dir: Path) -> Ngrams:
    """Reads the cached arrays, or builds them if they are missing or damaged."""
    try:
        package = distribution("pocketsphinx")
    except PackageNotFoundError as error:
        raise ModelError(f"The English language model is missing. {_REMEDY}") from error
    path = cache_dir / f"trigrams-v{_CACHE_VERSION}-pocketsphinx-{package.version}.npz"
    return cached(path, lambda: read_trie(Path(str(package.locate_file(_FILE)))).arrays(), Ngrams.from_arrays)


def read_trie(path: Path) -> Ngrams:
    """The trigram model in a Sphinx binary file."""
    try:
        return _parsed(path.read_bytes())
    except (OSError, ValueError, IndexError, struct.error) as error:
        raise ModelError(f"The English language model {path} is missing or damaged. {_REMEDY}") from error


class _Records:
    """Records of `width` bits, packed without gaps. One more than `count` ends the last one's range."""

    def __init__(self, data: bytes, offset: int, count: int, width: int) -> None:
        self._width, self.end = width, offset + ((count + 1) * width + 7) // 8 + 8
        self._from_each_byte = np.ndarray(self.end - offset - 3, "<u4", memoryview(data)[offset : self.end], 0, (1,))

    def field(self, count: int, start: int, bits: int) -> np.ndarray:
        """A field of at most 25 bits from the first `count` records."""
        positions = np.arange(count, dtype=np.uint32) * self._width + start
        return (self._from_each_byte[positions >> 3] >> (positions & 7)) & ((1 << bits) - 1)


def _parsed(data: bytes) -> Ngrams:
    """The trie runs backwards: from a word to those that came before it."""
    magic, size, bigram_count, trigram_count = _HEADER.unpack_from(data)
    tables = np.frombuffer(data, "<f4", 3 << _VALUE_BITS, _HEADER.size).reshape(3, -1)
    unigrams = np.frombuffer(data, _UNIGRAM, size + 1, _HEADER.size + tables.nbytes)
    id_bits, pointer_bits = size.bit_length(), trigram_count.bit_length()
    pointer_at = id_bits + 2 * _VALUE_BITS
    if magic != _MAGIC or len(data) < bigram_count * pointer_at // 8:
        raise ValueError("no trigram trie")
    try:
        bigrams = _Records(
            data, _HEADER.size + tables.nbytes + unigrams.nbytes, bigram_count, pointer_at + pointer_bits
        )
        trigrams = _Records(data, bigrams.end, trigram_count, id_bits + _VALUE_BITS)
    except TypeError as error:
        raise ValueError("cut short") from error
    words = data[trigrams.end + 4 :].decode().split("\0")[:-1]
    if len(words) != size:
        raise ValueError("cut short")

    pair_keys = _keys(bigrams, id_bits, size, np.arange(size), unigrams["first_bigram"])
    pairs = len(pair_keys)
    triple_keys = _keys(trigrams, id_bits, size**2, pair_keys, bigrams.field(pairs + 1, pointer_at, pointer_bits))
    probabilities, backoffs, longest = _factors(tables)
    pair_values = [
        probabilities[bigrams.field(pairs, id_bits + _VALUE_BITS, _VALUE_BITS)],
        backoffs[bigrams.field(pairs, id_bits, _VALUE_BITS)],
    ]
    triple_values = longest[trigrams.field(len(triple_keys), id_bits, _VALUE_BITS)][None]
    levels = [(pair_keys, np.array(pair_values)), (triple_keys, triple_values)]
    return sorted_ngrams(words, _factors(unigrams["values"][:size].T), levels)


def _keys(records: _Records, id_bits: int, place: int, shorter_keys: np.ndarray, firsts: np.ndarray) -> np.ndarray:
    """Each record puts its word in front of a shorter n-gram, whose records begin at `firsts`."""
    keys = np.repeat(shorter_keys.astype(np.int64), np.diff(firsts).astype(np.intp))
    keys += records.field(len(keys), 0, id_bits).astype(np.int64) * place
    return keys


def _factors(logarithms: np.ndarray) -> np.ndarray:
    return (_LOG_BASE ** logarithms.astype(float)).astype(np.float32)
