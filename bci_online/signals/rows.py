"""An array that grows at one end and is trimmed at the other, without a copy for every change."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Rows:
    """A queue of equally shaped rows that can be read as one array."""

    def __init__(self, *row_shape: int) -> None:
        self._store = np.empty((0, *row_shape))
        self._start = self._stop = 0

    def __len__(self) -> int:
        return self._stop - self._start

    @property
    def view(self) -> NDArray[np.float64]:
        """All rows, without a copy. It is valid until the next change."""
        return self._store[self._start : self._stop]

    def extend(self, rows: NDArray[Any]) -> None:
        if self._stop + len(rows) > len(self._store):
            self._make_room(len(self) + len(rows))
        self._store[self._stop : self._stop + len(rows)] = rows
        self._stop += len(rows)

    def append(self, row: ArrayLike) -> None:
        self.extend(np.asarray(row)[None])

    def drop_first(self, count: int) -> None:
        self._start += count

    def drop_last(self) -> None:
        self._stop -= 1

    def _make_room(self, needed: int) -> None:
        kept = self.view
        if 1.5 * needed > len(self._store):
            self._store = np.empty((2 * needed, *kept.shape[1:]))
        self._store[: len(kept)] = kept
        self._start, self._stop = 0, len(kept)
