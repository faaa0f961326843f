"""Picks the time intervals in which two classes differ most (after Blankertz et al. 2011)."""

import numpy as np

from bci_online.decoders.channels import Mask
from bci_online.decoders.contract import Floats

MIN_MAP_SIMILARITY = 0.75
MIN_SHARE_OF_PEAK = 0.4


def signed_r_squared(epochs: Floats, second: Mask) -> Floats:
    """The squared point-biserial correlation with the class, with its sign, (channels, samples)."""
    contrast = (second - second.mean()) / second.std()
    spread = epochs.std(axis=0)
    r = np.tensordot(contrast, epochs, axes=1) / len(epochs) / np.where(spread > 0, spread, np.inf)
    return r * np.abs(r)


def pick_intervals(r_squared: Floats, allowed: Mask, count: int) -> list[tuple[int, int]]:
    """Up to `count` disjoint sample ranges [start, stop), in order of time.

    Each grows from the highest remaining peak for as long as the scalp map stays strong and alike.
    """
    strength = np.linalg.norm(r_squared, axis=0)
    maps = r_squared / np.where(strength > 0, strength, np.inf)
    free = allowed.copy()
    intervals: list[tuple[int, int]] = []
    while free.any() and len(intervals) < count:
        peak = int(np.argmax(np.where(free, strength, -1)))
        alike = (maps[:, peak] @ maps >= MIN_MAP_SIMILARITY) & (strength >= MIN_SHARE_OF_PEAK * strength[peak])
        start, stop = _run_around(peak, free & alike)
        intervals.append((start, stop))
        free[max(start - 1, 0) : stop + 1] = False  # the flank of a peak is no new peak
    return sorted(intervals)


def interval_means(epochs: Floats, intervals: list[tuple[int, int]]) -> Floats:
    """The mean voltage in each range of samples, (epochs, channels, intervals)."""
    return np.stack([epochs[..., start:stop].mean(axis=-1) for start, stop in intervals], axis=-1)


def _run_around(peak: int, inside: Mask) -> tuple[int, int]:
    start, stop = peak, peak + 1
    while start > 0 and inside[start - 1]:
        start -= 1
    while stop < len(inside) and inside[stop]:
        stop += 1
    return start, stop
