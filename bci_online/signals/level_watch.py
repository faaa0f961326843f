"""Measures each second of the EEG, and corrects a changed scale and a bad reference. `health` judges what it finds."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from bci_online.decoders.contract import Floats
from bci_online.signals.reference_watch import ReferenceWatch
from bci_online.signals.scale_watch import ScaleWatch
from bci_online.signals.spectra import band_sizes, band_spectra

Sizes = tuple[tuple[float, float, float], ...]

REMEMBERED_WINDOWS = 600
LEAST_WINDOWS = 5  # for a typical size


@dataclass(frozen=True)
class Second:
    """What was measured in one second of EEG that ended at `time`, and what was being corrected then.

    sizes_uv: (3, channels): from 3 to 12 Hz, from 15 to 34 Hz, and in both without the channels' mean.
    size_ratios: the same as multiples of the calibration's, if there is one. correlations: between all columns.
    unit_factor, gain: what the samples were multiplied by, for a wrong unit and for a changed scale.
    references: each reference electrode with its fault, if any. has_common_noise: one noise drowns all channels alike.
    """

    time: float
    channels: tuple[str, ...]
    sizes_uv: Floats
    size_ratios: Floats | None
    correlations: Floats
    is_whole_numbers: bool
    unit_factor: float
    gain: float
    references: dict[str, str]
    has_common_noise: bool
    uses_average: bool


class LevelWatch:
    """Adds each second of levelled EEG to `seconds`, and keeps the matrix that turns its columns into channels.

    The columns are the `channels`, then the `reference` channels. Windows are counted in samples, and a matrix holds
    from the end of the window that proved it, so the chunk size changes nothing.
    """

    def __init__(
        self,
        rate_hz: float,
        channels: tuple[str, ...],
        reference: tuple[str, ...],
        seconds: deque[Second],
        unit_factor: float = 1.0,
    ) -> None:
        self.scale = ScaleWatch()
        self._reference = ReferenceWatch(len(channels), reference)
        self._rate_hz, self._channels, self._seconds, self._unit_factor = rate_hz, channels, seconds, unit_factor
        self._window = np.empty((round(rate_hz), len(channels) + len(reference)))
        self._filled = 0
        self._sizes: deque[Floats] = deque(maxlen=REMEMBERED_WINDOWS)
        self._state: tuple[float, object] = (1.0, self._reference.state)
        self._matrices = deque([(-math.inf, self._reference.matrix() if reference else None)], maxlen=400)

    def feed(self, times: Floats, levelled: Floats, after_gap: bool = False) -> None:
        """`levelled` is (samples, columns) in µV."""
        if after_gap:
            self._filled = 0
            self.scale.restart()
        while len(times):
            count = min(len(times), len(self._window) - self._filled)
            self._window[self._filled : self._filled + count] = levelled[:count]
            self._filled += count
            if self._filled == len(self._window):
                self._measure(float(times[count - 1]))
            times, levelled = times[count:], levelled[count:]

    def matrix(self, time: float) -> Floats | None:
        """(channels, columns) for an epoch that starts at this time; None if the columns are right as they are."""
        return next((matrix for since, matrix in reversed(self._matrices) if since <= time), self._matrices[0][1])

    def forget_times(self) -> None:
        """After a clock reset, the latest matrix holds for any time."""
        latest = self._matrices[-1][1]
        self._matrices.clear()
        self._matrices.append((-math.inf, latest))

    def typical_sizes(self) -> Sizes:
        """For each channel the median µV in the low band, in the high band, and in both without the channels' mean."""
        if len(self._sizes) < LEAST_WINDOWS:
            return ()
        return tuple((low, high, rest) for low, high, rest in np.median(self._sizes, axis=0).T.tolist())

    def _measure(self, time: float) -> None:
        self._filled, reference = 0, self._reference
        spectra = band_spectra(self._window, self._rate_hz)
        # Before a reference gives all channels its own noise; and each second counts alike, whatever its artefacts.
        even = spectra / np.maximum(np.linalg.norm(spectra, axis=0), 1e-30)
        spectra = reference.referred(spectra)
        rest = np.linalg.norm(spectra - spectra.mean(axis=1, keepdims=True), axis=0)
        sizes = np.vstack([band_sizes(spectra), rest])
        log_ratios = self.scale.judge(sizes)
        reference.judge_common(sizes, None if log_ratios is None else log_ratios + math.log(self.scale.gain))
        self._sizes.append(sizes := sizes * self.scale.gain)
        self._seconds.append(
            Second(
                time,
                self._channels,
                sizes,
                self.scale.ratios(sizes),
                (even.conj().T @ even).real,
                bool((self._window == self._window.round()).all()),
                self._unit_factor,
                self.scale.gain,
                reference.faults,
                reference.is_common_noisy,
                reference.uses_average,
            )
        )
        if (state := (self.scale.gain, reference.state)) != self._state:
            self._state = state
            self._matrices.append((time, self.scale.gain * reference.matrix()))
