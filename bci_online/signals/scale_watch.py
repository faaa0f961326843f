"""Compares the EEG's size with the calibration's, and undoes a change of scale."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from bci_online.decoders.contract import Floats

# So many windows of a second prove a change by this factor. The quick ones hold only after a start or a gap.
QUICK_PROOFS, PROOFS = ((3, 3.2), (6, 2.4), (10, 1.9)), ((12, 2.8), (30, 1.75))
# Two people's EEG can differ by up to this factor, so a smaller change needs bands that agree closely.
PERSONAL_FACTOR, CLOSE_AGREEMENT, LEAST_CHANNELS = 2.5, math.log(1.25), 4
FRESH_WINDOWS = 12
REFINED_WINDOWS = 30
AGREEMENT = math.log(1.5)  # between the bands, and among the channels
LARGEST_LATE_FACTOR = 200.0  # beyond it, and without a restart, the amplifier has died
SMALLEST_UV = 1e-12


class ScaleWatch:
    """Finds the `gain` that gives the EEG the size that it had in calibration.

    Only a driver changes every channel and every band by one factor. Drowsiness, muscle, a loose cap or a dead
    amplifier change the spectrum's shape, and are never corrected.
    """

    def __init__(self) -> None:
        self.gain = 1.0
        self._expected: Floats | None = None
        self._recent: deque[Floats] = deque(maxlen=PROOFS[-1][0])
        self._age = self._channels = 0
        self._refining = 0  # the windows that the new gain rests on, while more are added

    def expect(self, sizes: Sequence[Sequence[float]]) -> None:
        """Take a calibration's sizes, (channels, 3), as the standard; none for no standard."""
        expected = np.log(np.maximum(np.array(sizes).T, SMALLEST_UV)) if len(sizes) else None
        change = 0.0 if expected is None or self._expected is None else float(np.median(expected - self._expected))
        if expected is None or abs(change) > AGREEMENT:
            self.gain, self._refining = 1.0, 0
            self.restart()
        self._expected = expected

    def restart(self) -> None:
        """The amplifier may have come back with another scale."""
        self._recent.clear()
        self._age = self._refining = 0

    def ratios(self, sizes: Floats) -> Floats | None:
        """One window's (3, channels) as multiples of the standard, if there is one."""
        return None if self._expected is None else np.maximum(sizes, SMALLEST_UV) / np.exp(self._expected)

    def judge(self, sizes: Floats) -> Floats | None:
        """Take one window's (3, channels). Returns the log of its three ratios to the standard, before the gain."""
        if self._expected is None:
            return None
        ratios = np.sort(np.log(np.maximum(sizes, SMALLEST_UV)) - self._expected, axis=1)
        count = self._channels = ratios.shape[1]
        middle = (ratios[:, (count - 1) // 2] + ratios[:, count // 2]) / 2
        middle[2] = middle[2] if count > 1 else middle[0]
        spread = (ratios[0, count - 1 - count // 4] - ratios[0, count // 4]) / 2
        self._recent.append(np.append(middle, spread))
        self._age += 1
        off = abs(middle[0] + math.log(self.gain))
        if 0 < self._refining < REFINED_WINDOWS:
            self._refine()
        if off > AGREEMENT:
            self._try_proofs()
        return middle

    def _uniform_change(self, windows: int) -> float | None:
        """The log of the factor by which the latest windows differ from the standard, if all measures agree on it."""
        low, high, rest, spread = np.median(list(self._recent)[-windows:], axis=0)
        change = float(low + high) / 2
        is_slight = AGREEMENT < abs(change) < math.log(PERSONAL_FACTOR) and self.gain == 1
        if is_slight and (abs(low - high) > CLOSE_AGREEMENT or self._channels < LEAST_CHANNELS):
            return None
        return change if max(abs(low - high), abs(rest - change), spread) < AGREEMENT else None

    def _try_proofs(self) -> None:
        is_fresh = self._age <= FRESH_WINDOWS
        for windows, factor in QUICK_PROOFS if is_fresh else PROOFS:
            if len(self._recent) < windows or (change := self._uniform_change(windows)) is None:
                continue
            step = abs(change + math.log(self.gain))
            # The earlier half may be from before the change, and halfway to a dead amplifier's noise looks uniform.
            latest = self._uniform_change((windows + 1) // 2)
            is_credible = is_fresh or abs(change) < math.log(LARGEST_LATE_FACTOR)
            if step > math.log(factor) and latest is not None and is_credible:
                self._adopt(change if is_fresh else latest)
                return

    def _adopt(self, change: float) -> None:
        self._recent.clear()
        if abs(change) < AGREEMENT:
            self.gain, self._refining = 1.0, 0
            return
        self.gain, self._refining = math.exp(-change), 1

    def _refine(self) -> None:
        self._refining += 1
        change = self._uniform_change(self._refining) if self._refining % 5 == 0 else None
        if change is not None and abs(change + math.log(self.gain)) < AGREEMENT:
            self.gain = math.exp(-change)
