"""What an amplifier's first stamps say about its true rate and its bursts."""

import numpy as np

from bci_online.decoders.contract import Floats
from bci_online.errors import EquipmentError

QUICK_S = 1.0
THOROUGH_S = 4.0
ENOUGH_BURSTS = 24
LONGEST_BURST_S = 0.6
UNEVEN_S = 0.0002
RATE_LIMITS_HZ = (60.0, 20_000.0)


def samples_needed(stamps: Floats, nominal_hz: float) -> int:
    """How many samples it takes to judge a stream's stamps.

    A second will do, unless it holds so few bursts that their jitter is still unknown.
    """
    if not nominal_hz:
        elapsed_s = np.cumsum(np.clip(np.diff(stamps), -LONGEST_BURST_S, LONGEST_BURST_S))  # in spite of a wild stamp
        enough = np.flatnonzero(elapsed_s >= THOROUGH_S)
        return max(int(enough[0]) + 2 if len(enough) else round(THOROUGH_S * RATE_LIMITS_HZ[1]), 32)
    quick = max(round(QUICK_S * nominal_hz), 2)
    if len(stamps) < quick or not 0 < _seams(stamps[:quick]) < ENOUGH_BURSTS:
        return quick
    return round(THOROUGH_S * nominal_hz)


def burst_s(stamps: Floats, period_s: float) -> float:
    """The length of a burst: how long it takes until a stamp says something new. One or two seams are mere gaps."""
    seams = _seams(stamps)
    return min(len(stamps) * period_s / (seams + 1), LONGEST_BURST_S) if seams > 3 else period_s


def first_period_s(stamps: Floats, nominal_hz: float) -> float:
    """The first estimate of the sampling period: the nominal one, unless the stamps clearly contradict it."""
    steps = np.diff(stamps)
    mean_s = float(np.minimum(np.abs(steps), 2 * LONGEST_BURST_S).mean()) if len(steps) else 0.0
    ends = np.flatnonzero(steps > mean_s / 4)
    apart = max(len(ends) // 4, 1)
    slopes = (stamps[ends[apart:]] - stamps[ends[:-apart]]) / (ends[apart:] - ends[:-apart])
    period_s = float(np.median(slopes)) if len(slopes) else mean_s
    if nominal_hz and (len(slopes) < 4 or abs(period_s - 1 / nominal_hz) <= 2 * np.median(abs(slopes - period_s))):
        period_s = 1 / nominal_hz
    if not RATE_LIMITS_HZ[0] <= 1 / (period_s or 1e-9) <= RATE_LIMITS_HZ[1]:
        raise EquipmentError(
            f"The EEG's time stamps advance by {period_s:.3g} a sample, which is no rate between "
            f"{RATE_LIMITS_HZ[0]:g} and {RATE_LIMITS_HZ[1]:g} Hz. Choose the EEG stream in the rig file, and "
            "have the amplifier's app stamp in seconds, not milliseconds."
        )
    return period_s


def _seams(stamps: Floats) -> int:
    steps = np.diff(stamps)
    return int((np.abs(steps - np.median(steps)) > UNEVEN_S).sum()) if len(steps) else 0
