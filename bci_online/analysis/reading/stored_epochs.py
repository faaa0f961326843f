"""Epochs that wait in a temporary file, since those of a long recording would not fit in memory."""

import math
import tempfile
import threading
import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bci_online.decoders.contract import Floats
from bci_online.errors import EquipmentError

IN_MEMORY_BYTES = 32 * 2**20  # a short session never touches the disk
VALUE_BYTES = 8


class EpochFile:
    """A temporary file of epochs, which is gone with this object. Several threads may read it at once."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)

    def add(self, epochs: Floats) -> "StoredEpochs":
        """Stores (epochs, channels, samples)."""
        _, channels, samples = epochs.shape
        try:
            first = self._file.seek(0, 2)
            self._file.write(epochs.astype(np.float64, copy=False).tobytes())
            self._file.flush()
        except OSError as error:
            raise EquipmentError(
                f"The epochs cannot be kept in {tempfile.gettempdir()}: {error.strerror}. Free some space there, or "
                "set TMPDIR to a folder on another disk."
            ) from error
        return StoredEpochs(self, first + np.arange(len(epochs)) * channels * samples * VALUE_BYTES, channels, samples)

    def read_into(self, epochs: Floats, position: int) -> None:
        """Fills a contiguous array from this position in bytes."""
        with self._lock:
            self._file.seek(position)
            self._file.readinto(epochs.data)


@dataclass(frozen=True)
class StoredEpochs:
    """Stands in for an array (epochs, channels, samples). Indexing it by a slice, mask or indices reads those epochs.

    `positions` is (epochs,), in bytes.
    """

    file: EpochFile
    positions: NDArray[np.intp]
    channels: int
    samples: int

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The epochs of several parts of one file, in a row. Nothing is read."""
        first = parts[0]
        if any(part.file is not first.file or part.shape[1:] != first.shape[1:] for part in parts):
            raise ValueError("only epochs of one file and shape can be joined")
        return cls(first.file, np.concatenate([part.positions for part in parts]), first.channels, first.samples)

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of epochs, channels and samples."""
        return len(self.positions), self.channels, self.samples

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, rows: slice | NDArray[Any]) -> Floats:
        positions = self.positions[rows]
        epochs = np.empty((len(positions), self.channels, self.samples))
        gaps = np.flatnonzero(np.diff(positions) != math.prod(epochs.shape[1:]) * VALUE_BYTES) + 1
        for start, stop in pairwise([0, *gaps, len(positions)]) if epochs.size else ():
            self.file.read_into(epochs[start:stop], int(positions[start]))
        return epochs
