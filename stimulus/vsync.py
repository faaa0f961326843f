"""Measures the refresh rate, and whether flips really wait for it. PsychoPy assumes 60 Hz when it cannot tell."""

from collections.abc import Callable
from itertools import pairwise
from statistics import mean, median

RATES_HZ = (45.0, 400.0)
FRAMES = 40


def measure_refresh_hz(flip: Callable[[], float], wait: Callable[[float], None]) -> float | None:
    """`flip` returns its time. Without vsync, flips can be evenly spaced too, but then a delay before each shows."""
    plain_s = _intervals_s(flip, wait, 0.0)
    period_s = median(plain_s)
    steady_s = [each for each in plain_s if abs(each - period_s) < 0.2 * period_s]
    if not (1 / RATES_HZ[1] < period_s < 1 / RATES_HZ[0]) or len(steady_s) < 0.8 * len(plain_s):
        return None
    delayed_s = _intervals_s(flip, wait, 0.35 * period_s)
    if abs(median(delayed_s) - period_s) > 0.1 * period_s:
        return None
    return 1 / mean(steady_s + [each for each in delayed_s if abs(each - period_s) < 0.2 * period_s])


def _intervals_s(flip: Callable[[], float], wait: Callable[[float], None], delay_s: float) -> list[float]:
    times = []
    for _ in range(FRAMES + 5):
        wait(delay_s)
        times.append(flip())
    return [later - earlier for earlier, later in pairwise(times[4:])]
