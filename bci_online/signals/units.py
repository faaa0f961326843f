"""Units of voltage: reading the declared one, and noticing when it is wrong."""

import math
import re
import unicodedata
from collections import deque
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bci_online.decoders.contract import Floats
from bci_online.signals.channel_content import SIZE_GAP, classify_channels

PLAUSIBLE_STEP_UV = (0.03, 600.0)  # the typical change from one sample to the next
WINDOW_S = 0.5
AGREEING_WINDOWS = 3
OPEN_WINDOWS = 20  # after these no new factor is tried, so that a dying amplifier's noise is never magnified into EEG

_MICROVOLTS = {"uv": 1.0, "microv": 1.0, "mv": 1e3, "milliv": 1e3, "v": 1e6, "nv": 1e-3, "nanov": 1e-3}
_WITH_FACTOR = re.compile(r"(\d*[.,]?\d+(?:e-?\d{1,2})?)?(.*)", re.DOTALL)
_COUNTS = re.compile(r"count|raw|adc|lsb|bits?$|digit", re.IGNORECASE)


def microvolts_per(unit: str) -> float | None:
    """The size of a unit such as `mV` or `0.1 µV`; None if it is no voltage."""
    spelling = unicodedata.normalize("NFKC", unit).strip().lower().replace("μ", "u").replace(" ", "")
    parts = _WITH_FACTOR.fullmatch(spelling)
    assert parts
    size = _MICROVOLTS.get(re.sub("volts?$", "v", parts[2].replace("-", "")), 0.0)
    return size * float((parts[1] or "1").replace(",", ".")) or None


def names_counts(unit: str) -> bool:
    """Whether a declared unit stands for the converter's raw numbers."""
    return bool(_COUNTS.search(unit))


def unit_correction(microvolts: NDArray[np.float64], rate_hz: float | None = None) -> float:
    """The power of 1000 that makes (samples, channels) the size of EEG; 1 if the declared unit is believable.

    Given the rate, mains hum is left out: a few millivolts of it are a bad contact and not a wrong unit.
    """
    steps = np.nan_to_num(np.diff(np.where(np.isfinite(microvolts), microvolts, np.nan), axis=0))
    moving = steps[:, _voters(microvolts, steps, rate_hz)] if len(steps) else steps
    if not moving.size:
        return 1.0
    if rate_hz and len(moving) > 32:
        phases = np.outer(np.arange(len(moving)), [50, 60]) * 2 * np.pi / rate_hz
        hum = np.column_stack([np.sin(phases), np.cos(phases)])
        moving = moving - hum @ np.linalg.lstsq(hum, moving)[0]
    typical = float(np.median(np.median(np.abs(moving), axis=0)))
    least = PLAUSIBLE_STEP_UV[0] * math.sqrt(max(2048 / (rate_hz or 2048), 1))  # slower sampling takes larger steps
    if least <= typical <= PLAUSIBLE_STEP_UV[1] or not 1e-11 < typical < 1e12:
        return 1.0
    return 1000.0 ** round(math.log(math.sqrt(math.prod(PLAUSIBLE_STEP_UV)) / typical, 1000))


def _voters(microvolts: Floats, steps: Floats, rate_hz: float | None) -> NDArray[np.bool_]:
    """The channels that move. Where they differ widely, only those that look like EEG."""
    sizes = np.median(np.abs(steps), axis=0)
    moving = sizes > 0
    if not (rate_hz and len(steps) > 32 and moving.any() and sizes.max() > SIZE_GAP * sizes[moving].min()):
        return moving
    alike = moving & (np.array(classify_channels(microvolts[None], rate_hz)) == "eeg")
    return alike if alike.any() else moving


class UnitWatch:
    """Puts a wrong unit right in a stream, without being fooled by an amplifier that rings or sends zeros at first."""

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
