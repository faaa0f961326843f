"""Watches the size of the EEG for a changed scale, raw converter counts, a bad reference and a loose cap."""

import math
from collections import deque

import numpy as np

from bci_online.decoders.contract import Floats
from bci_online.signals.contact_watch import ContactWatch
from bci_online.signals.reference_watch import ReferenceWatch
from bci_online.signals.scale_watch import ScaleWatch
from bci_online.signals.spectra import band_sizes, band_spectra

Sizes = tuple[tuple[float, float, float], ...]

REMEMBERED_WINDOWS = 600
COUNTS_WINDOW = 5
COUNTS_UV = 35.0  # whole numbers of this size between 3 and 12 Hz are no microvolts


class LevelWatch:
    """Judges each second of levelled EEG, and keeps the matrix that turns its columns into the decoder's channels.

    The columns are the `channels`, then the `reference` channels. Windows are counted in samples, and a matrix holds
    from the end of the window that proved it, so the chunk size changes nothing.
    """

    def __init__(
        self, rate_hz: float, channels: tuple[str, ...], reference: tuple[str, ...], notices: list[str]
    ) -> None:
        self.scale = ScaleWatch(notices)
        self._reference = ReferenceWatch(len(channels), reference, notices)
        self._contact = ContactWatch()
        self._rate_hz, self._notices = rate_hz, notices
        self._window = np.empty((round(rate_hz), len(channels) + len(reference)))
        self._filled = self._judged = 0
        self._sizes: deque[Floats] = deque(maxlen=REMEMBERED_WINDOWS)
        self._unlike_eeg_at: deque[float] = deque(maxlen=REMEMBERED_WINDOWS)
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
                self._judge(float(times[count - 1]))
            times, levelled = times[count:], levelled[count:]

    def matrix(self, time: float) -> Floats | None:
        """(channels, columns) for an epoch that starts at this time; None if the columns are right as they are."""
        return next((matrix for since, matrix in reversed(self._matrices) if since <= time), self._matrices[0][1])

    def seconds_unlike_eeg(self, start: float, end: float) -> int:
        """For how long in this stretch the cap was loose, or the signal far from its calibrated size."""
        return sum(start < time <= end for time in self._unlike_eeg_at)

    def forget_times(self) -> None:
        """After a clock reset, the latest matrix holds for any time."""
        self._unlike_eeg_at.clear()
        latest = self._matrices[-1][1]
        self._matrices.clear()
        self._matrices.append((-math.inf, latest))

    def typical_sizes(self) -> Sizes:
        """For each channel the median µV in the low band, in the high band, and in both without the channels' mean."""
        if len(self._sizes) < COUNTS_WINDOW:
            return ()
        return tuple((low, high, rest) for low, high, rest in np.median(self._sizes, axis=0).T.tolist())

    def _judge(self, time: float) -> None:
        self._filled, self._judged = 0, self._judged + 1
        spectra = band_spectra(self._window, self._rate_hz)
        is_loose = self._contact.is_loose(spectra)  # before a reference gives all channels its own noise
        spectra = self._reference.referred(spectra)
        rest = np.linalg.norm(spectra - spectra.mean(axis=1, keepdims=True), axis=0)
        sizes = np.vstack([band_sizes(spectra), rest])
        log_ratios = self.scale.judge(sizes, is_explained=self._reference.is_common_noisy)
        self._reference.judge_common(sizes, None if log_ratios is None else log_ratios + math.log(self.scale.gain))
        self._sizes.append(sizes * self.scale.gain)
        if is_loose or self.scale.is_unlike_eeg:
            self._unlike_eeg_at.append(time)
        if self._judged == COUNTS_WINDOW:
            self._check_for_counts()
        if (state := (self.scale.gain, self._reference.state)) != self._state:
            self._state = state
            self._matrices.append((time, self.scale.gain * self._reference.matrix()))

    def _check_for_counts(self) -> None:
        if (self._window == self._window.round()).all() and np.median([each[0] for each in self._sizes]) > COUNTS_UV:
            self._notices.append(
                "The EEG comes in whole numbers that are too large for microvolts: probably the converter's raw "
                "counts. Set amplifier.unit in the rig file to the size of one count, such as 0.02235 uV."
            )
