"""Brings a recorded stream's stamps onto the recorder's clock, as the bridge did live."""

import numpy as np
from numpy.typing import NDArray

RESET_S = 1.0


class OffsetTrack:
    """Applies a stream's recorded clock offsets to its stamps.

    Each stamp gets the latest offset measured before it. After a clock reset, only the new clock's count.
    """

    def __init__(self, offsets: list[tuple[float, float]]) -> None:
        self._offsets = offsets  # the reader's own list, which grows with the file
        self._known = 0
        self._eras: list[NDArray[np.float64]] = []
        self._era = 0
        self._last = -np.inf

    def apply(self, stamps: NDArray[np.float64]) -> NDArray[np.float64]:
        """The next stamps of the stream, on the recorder's clock."""
        if not self._offsets or not len(stamps):
            return stamps
        if self._known != len(self._offsets):
            table, self._known = np.array(self._offsets), len(self._offsets)
            steps = np.diff(table, axis=0)
            self._eras = np.split(table, np.flatnonzero((steps[:, 0] < -RESET_S) | (abs(steps[:, 1]) > RESET_S)) + 1)
        jumps = np.flatnonzero(abs(np.diff(stamps)) > RESET_S) + 1
        return np.concatenate([self._apply_to_stretch(stretch) for stretch in np.split(stamps, jumps)])

    def _apply_to_stretch(self, stamps: NDArray[np.float64]) -> NDArray[np.float64]:
        first = stamps[0]
        if self._era + 1 < len(self._eras):
            now, following = self._eras[self._era], self._eras[self._era + 1]
            nearer = abs(first - following[0, 0]) < first - now[-1, 0] and first - self._last > RESET_S
            if first < self._last - RESET_S or nearer or now[-1, 0] <= following[0, 0] <= first:
                self._era += 1
        self._last = stamps[-1]
        times, offsets_s = self._eras[self._era].T
        return stamps + offsets_s[np.maximum(np.searchsorted(times, stamps, "right") - 1, 0)]
