"""Causal steps that keep their state between chunks, so that the chunk size changes nothing."""

import numpy as np
from scipy import signal

from bci_online.decoders.contract import Floats, Preprocessing

RAIL_JUMP_UV = 5000.0
STOP_BAND_DB = 20.0  # of one pass; the zero-phase filter makes two


def design(spec: Preprocessing, rate_hz: float) -> Floats:
    """The second-order sections of a decoder's filter at the amplifier's rate."""
    high_hz = min(spec.high_hz, 0.45 * rate_hz)
    band, kind = ([spec.low_hz, high_hz], "bandpass") if spec.low_hz else (high_hz, "lowpass")
    if spec.design == "cheby2":
        return signal.cheby2(spec.order, STOP_BAND_DB, band, kind, fs=rate_hz, output="sos")
    return signal.butter(spec.order, band, kind, fs=rate_hz, output="sos")


class CausalFilter:
    """A filter over (samples, channels) that carries its state from one chunk to the next."""

    def __init__(self, sections: Floats, channels: int) -> None:
        self._sections = sections
        self._state = np.zeros((len(sections), 2, channels))

    def __call__(self, samples: Floats) -> Floats:
        filtered, self._state = signal.sosfilt(self._sections, samples, axis=0, zi=self._state)
        return filtered


class Leveller:
    """Takes out offsets and jumps to the rail, and bridges NaN, so that no filter rings or is poisoned."""

    def __init__(self, channels: int) -> None:
        self._last = np.full((1, channels), np.nan)
        self._level = np.zeros((1, channels))

    def __call__(self, samples: Floats, after_gap: bool = False) -> Floats:
        joined = np.concatenate([self._last, samples])
        if not np.isfinite(joined).all():
            latest = np.maximum.accumulate(np.isfinite(joined) * np.arange(len(joined))[:, None])
            joined = np.take_along_axis(joined, latest, axis=0)
        self._last = joined[-1:]
        steps = np.diff(joined, axis=0)
        # Summing the believable steps, rather than subtracting the others, survives even a sample of 1e38.
        steps[~(np.abs(steps) <= RAIL_JUMP_UV)] = 0
        if after_gap:
            steps[:1] = 0
        levelled = np.cumsum(np.concatenate([self._level, steps]), axis=0)
        self._level = levelled[-1:]
        return levelled[1:]
