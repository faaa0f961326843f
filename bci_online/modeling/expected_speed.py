"""The speed to expect of a paradigm, from a calibration too short to count right and wrong selections in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from bci_online.decoders.contract import CrossValidation
from bci_online.selection.consequence import LAPSE_RISKS, Consequence

OVERSHOOT = 0.6  # how far the evidence is past the threshold, on average, when it crosses


@dataclass(frozen=True)
class ExpectedSpeed:
    """An expected speed, with its 95 % interval. `p_chance` is one-sided, from the scatter between whole trials."""

    bits_per_minute: float
    interval: tuple[float, float]
    p_chance: float


def expected_speed(
    validation: CrossValidation,
    targets: Sequence[int],
    confidence: float,
    pause_s: float,
    consequence: Consequence = "reversible",
) -> ExpectedSpeed:
    """The speed that held-out trials promise.

    The attended option's evidence outgrows its rivals' at a steady rate, which sets the time to decide.
    Half of that lead is also its evidence against a lapse.
    """
    paths = [path for path in zip(validation.evidence, validation.seconds, targets, strict=True) if len(path[0]) > 1]
    if len(paths) < 3:
        return ExpectedSpeed(0.0, (0.0, 0.0), 1.0)
    options = paths[0][0].shape[1]
    delay_s = float(np.median([seconds[0] for _, seconds, _ in paths]))
    leads = np.array([evidence[-1, target] - np.delete(evidence[-1], target).mean() for evidence, _, target in paths])
    rates = leads / np.array([seconds[-1] - seconds[0] for _, seconds, _ in paths])
    error = max(float(stats.sem(rates)), 1e-12)
    against_rivals = math.log((options - 1) * confidence / (1 - confidence))
    needed = max(against_rivals, 2 * math.log(options / LAPSE_RISKS[consequence])) + OVERSHOOT

    def speed(rate: float) -> float:
        return 60 * math.log2(options) / (needed / rate + delay_s + pause_s) if rate > 0 else 0.0

    low, high = stats.t.interval(0.95, len(rates) - 1, rates.mean(), error)
    # Two trials that are alike by luck each vouch for the other when held out, which doubles the variance of chance.
    p_chance = float(stats.t.sf(rates.mean() / (math.sqrt(2) * error), len(rates) - 1))
    return ExpectedSpeed(speed(float(rates.mean())), (speed(low), speed(high)), p_chance)
