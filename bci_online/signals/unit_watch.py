"""Puts a wrong unit right, without being fooled by an amplifier that rings or sends zeros as it starts."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from bci_online.decoders.contract import Floats
from bci_online.signals.montage import unit_correction

WINDOW_S = 0.5
AGREEING_WINDOWS = 3
OPEN_WINDOWS = 20  # after these no new factor is tried, so that a dying amplifier's noise is never magnified into EEG


class UnitWatch:
    def __init__(self, rate_hz: float, channels: int) -> None:
        self._rate_hz = rate_hz
        self._window = np.empty((max(round(WINDOW_S * rate_hz), 64), channels))
        self._filled = self._judged = 0
        self._votes: deque[float] = deque(maxlen=AGREEING_WINDOWS)
        self._factor, self._tried = 1.0, {1.0}

    def factors(self, microvolts: Floats) -> Iterator[tuple[slice, float]]:
        """Each stretch of (samples, channels) in the declared unit, with the factor that the past gives it."""
        start = 0
        while start < len(microvolts):
            if self._judged >= OPEN_WINDOWS and len(self._tried) == 1:
                yield slice(start, None), 1.0
                return
            count = min(len(microvolts) - start, len(self._window) - self._filled)
            yield slice(start, start + count), self._factor
            self._window[self._filled : self._filled + count] = microvolts[start : start + count]
            start, self._filled = start + count, self._filled + count
            if self._filled == len(self._window):
                self._judge()

    def _judge(self) -> None:
        self._votes.append(vote := unit_correction(self._window, self._rate_hz))
        if self._votes.count(vote) == AGREEING_WINDOWS and (self._judged < OPEN_WINDOWS or vote in self._tried):
            self._factor = vote
            self._tried.add(vote)
        self._filled, self._judged = 0, self._judged + 1
