"""Moves each onset from the flip to the light."""

import math
from collections import deque
from collections.abc import Sequence
from statistics import median

import numpy as np

from bci_online.decoders.contract import Floats
from bci_online.messages.streams import Chunk

BEFORE_S = 0.03
EARLIEST_S = -0.015
LATEST_S = 0.15
LARGEST_CHANGE_S = 0.04  # from the recent lag; a pulse further off belongs to something else
SHORTEST_PULSE_S = 0.012
CLEAR_OF_NOISE = 10.0
MEMORY = 15
LONGEST_PULSE_S = 0.11
MOST_LEVELS = 4


class PulseReader:
    """Gives one time for each pulse of a light stream, whether its app reports pulses or both of their edges.

    g.USBamp's app sends the digital input's new value at each edge. The value that lasts longest is then the dark.
    """

    def __init__(self) -> None:
        self._seconds_at = {0.0: LONGEST_PULSE_S}
        self._level, self._since = math.nan, -math.inf

    def onsets(self, chunk: Chunk) -> Floats:
        """The stamps of the samples that begin a pulse."""
        rows = zip(chunk.stamps.tolist(), chunk.values[:, 0].tolist(), strict=True)
        return np.array([time for time, value in rows if not self._ends_pulse(time, value)])

    def _ends_pulse(self, time: float, value: str | float) -> bool:
        try:
            level = float(value)
        except ValueError:
            return False
        before, lasted_s = self._level, time - self._since
        self._level, self._since = level, time
        if level == before or not math.isfinite(before) or len(self._seconds_at) > MOST_LEVELS:
            return False
        self._seconds_at[before] = self._seconds_at.get(before, 0.0) + min(max(lasted_s, 0.0), 1.0)
        dark = max(self._seconds_at, key=self._seconds_at.__getitem__)
        return level == dark and (level == 0 or lasted_s <= LONGEST_PULSE_S)


class OnsetFinder:
    """Finds the pulse of light that follows a flip. It learns threshold, polarity and lag from the pulses."""

    def __init__(self, default_lag_s: float) -> None:
        self.seen = self.missed = 0
        self.confirmed_lags_s: deque[float] = deque(maxlen=500)  # for the report of timing health
        self._default_lag_s = default_lag_s
        self._lags_s: deque[float] = deque(maxlen=MEMORY)
        self._swings: deque[float] = deque(maxlen=MEMORY)
        self._rises: deque[int] = deque(maxlen=4 * MEMORY)

    @property
    def lag_s(self) -> float:
        """The recent median lag from flip to light, or the rig's if no pulse was seen."""
        return median(self._lags_s) if self._lags_s else self._default_lag_s

    def from_signal(self, flip: float, times: Floats, levels: Floats) -> tuple[float, bool]:
        """`levels` span from BEFORE_S before the flip to LATEST_S after it."""
        return self.from_pulses(flip, self._pulses(flip, times, levels))

    def from_pulses(self, flip: float, pulses: Sequence[float]) -> tuple[float, bool]:
        """The onset, and whether light confirmed it. A missed pulse gets the recent lag."""
        expected_s, settled = self.lag_s, len(self._lags_s) >= 3
        lags_s = [pulse - flip for pulse in pulses if EARLIEST_S <= pulse - flip <= LATEST_S]
        if lags_s:
            lag_s = min(lags_s, key=lambda each: abs(each - expected_s))
            believable = not settled or min(abs(lag_s - expected_s), abs(lag_s - self._lags_s[-1])) <= LARGEST_CHANGE_S
            self._lags_s.append(lag_s)  # even if it is doubted, so that a lasting change is followed
            if believable:
                self.seen += 1
                self.confirmed_lags_s.append(lag_s)
                return flip + lag_s, True
        self.missed += 1
        return flip + expected_s, False

    def _pulses(self, flip: float, times: Floats, levels: Floats) -> list[float]:
        if len(levels) < 4 or not np.isfinite(levels).all():
            return []
        ordered, steps = np.sort(levels), np.sort(np.abs(np.diff(levels)))
        noise = steps[len(steps) // 2]
        # A pulse of light has a plateau, which sets the threshold in spite of a spike. A trigger may be one sample.
        skip = min(int(np.searchsorted(times, times[0] + SHORTEST_PULSE_S)) - 1, len(levels) // 4)
        low, high = ordered[max(skip, 0)], ordered[-1 - max(skip, 0)]
        if high - low <= CLEAR_OF_NOISE * noise:
            low, high = ordered[0], ordered[-1]
        if high - low <= CLEAR_OF_NOISE * noise:
            return []
        self._swings.append(high - low)
        if high - low < 0.4 * median(self._swings):
            return []
        return self._leading_edges(flip, times, levels - (low + high) / 2)

    def _leading_edges(self, flip: float, times: Floats, levels: Floats) -> list[float]:
        before = np.flatnonzero(np.diff(levels > 0))
        crossings = times[before] + np.diff(times)[before] * levels[before] / (levels[before] - levels[before + 1])
        lengths_s = np.diff(crossings, prepend=times[0], append=times[-1])
        rising = levels[before + 1] > 0
        if len(later := rising[crossings >= flip + EARLIEST_S]):
            self._rises.append(1 if later[0] else -1)
        leading = rising == (sum(self._rises) >= 0)
        lasting = leading & (lengths_s[1:] >= SHORTEST_PULSE_S)
        # A brief trigger or a flickering backlight at least follows a pause, which mains hum never makes.
        after_pause = leading & (lengths_s[:-1] >= SHORTEST_PULSE_S)
        return crossings[lasting if lasting.any() else after_pause].tolist()
