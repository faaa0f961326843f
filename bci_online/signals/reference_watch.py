"""Notices a reference electrode that is flat or noisy, and lets another take over."""

import math

import numpy as np
from numpy.typing import NDArray

from bci_online.decoders.contract import Floats

FLAT_REFERENCE_RATIO, NOISY_REFERENCE_RATIO = 0.03, 5.0  # of its size to that of the median channel
NOISY_REFERENCE_UV = 25.0
COMMON_RATIO = 3.5  # of the calibration's size, while the differences between channels keep theirs
COMMON_SHARE = 10.0  # of those differences, where there is no calibration
LEAST_FOR_AVERAGE = 4
LASTING_WINDOWS = 3  # a blink or a swallow is over sooner


class _Lasting:
    """A verdict that changes only once the opposite has held for some windows in a row."""

    def __init__(self) -> None:
        self.holds, self._against = False, 0

    def has_changed(self, holds_now: bool) -> bool:
        self._against = self._against + 1 if holds_now != self.holds else 0
        if self._against < LASTING_WINDOWS:
            return False
        self.holds, self._against = holds_now, 0
        return True


class ReferenceWatch:
    """Chooses what to subtract from each channel.

    That is the mean of the protocol's reference channels, without the bad ones. If all are bad, the amplifier's own
    reference stays. If that one is noisy, all channels carry the same noise, and their average takes over.
    """

    def __init__(self, count: int, names: tuple[str, ...]) -> None:
        self._count, self._names = count, names
        self.faults = dict.fromkeys(names, "")  # of each reference channel: noisy, flat or none
        self._bad, self._common = [_Lasting() for _ in names], _Lasting()
        self.uses_average = False

    @property
    def state(self) -> tuple[bool, ...]:
        """Changes whenever `matrix` does."""
        return (*(each.holds for each in self._bad), self.uses_average)

    @property
    def is_common_noisy(self) -> bool:
        """Whether one noise drowns all channels alike."""
        return self._common.holds

    def matrix(self) -> Floats:
        """(channels, channels + reference channels), which refers each channel."""
        own = np.eye(self._count, self._count + len(self._names))
        if self.uses_average:
            return own - own.mean(axis=0)
        return own - np.append(np.zeros(self._count), self._weights())

    def referred(self, spectra: NDArray[np.complex128]) -> NDArray[np.complex128]:
        """Judge the reference channels in one window's (frequencies, columns), and subtract the good ones."""
        if not self._names:
            return spectra
        sizes = np.linalg.norm(spectra, axis=0)
        if (typical := float(np.median(sizes[: self._count]))) > 0:
            for name, bad, size in zip(self._names, self._bad, sizes[self._count :].tolist(), strict=True):
                is_noisy = size > max(NOISY_REFERENCE_RATIO * typical, NOISY_REFERENCE_UV) * (0.7 if bad.holds else 1)
                if bad.has_changed(is_noisy or size < FLAT_REFERENCE_RATIO * typical):
                    self.faults = self.faults | {name: ("noisy" if is_noisy else "flat") * bad.holds}
        return spectra[:, : self._count] - (spectra[:, self._count :] @ self._weights())[:, None]

    def judge_common(self, sizes: Floats, log_ratios: Floats | None) -> None:
        """Look for noise on all channels in one window's (3, channels), and in their ratios to the calibration."""
        if self._count < LEAST_FOR_AVERAGE:
            return
        if log_ratios is None:
            whole, rest = np.hypot(sizes[0], sizes[1]).min(), np.sort(sizes[2])[self._count // 2]
            is_noisy = whole > max(COMMON_SHARE * rest, 2 * NOISY_REFERENCE_UV)
        else:
            excess = max(log_ratios[:2]) - max(log_ratios[2], 0)
            is_noisy = excess > math.log(COMMON_RATIO * (0.7 if self._common.holds else 1))
        if self._common.has_changed(bool(is_noisy)):
            self.uses_average = self._common.holds and log_ratios is not None

    def _weights(self) -> Floats:
        good = np.array([not each.holds for each in self._bad], float)
        return good / max(good.sum(), 1)
