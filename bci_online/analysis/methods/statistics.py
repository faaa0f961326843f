"""The statistics of the papers, as plain functions."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import stats

from bci_online.decoders.contract import Floats


def bits_per_selection(accuracy: float, options: float) -> float:
    """The information in one selection, in bits, by Wolpaw's formula.

    Below chance it would rise again, so it is held at zero there.
    """
    if options < 2 or accuracy <= 1 / options:
        return 0.0
    wrong = (1 - accuracy) * math.log2((1 - accuracy) / (options - 1)) if accuracy < 1 else 0.0
    return math.log2(options) + accuracy * math.log2(accuracy) + wrong


def bits_per_minute(accuracy: float, options: float, selection_s: float) -> float:
    """Wolpaw's information transfer rate in bit/min, for selections that take `selection_s` each."""
    return 60 * bits_per_selection(accuracy, options) / selection_s if selection_s > 0 else math.nan


def p_above(right: int, trials: int, share: float) -> float:
    """The p-value of the one-sided exact binomial test that the accuracy exceeds `share`."""
    return float(stats.binom.sf(right - 1, trials, share))


def wilson_interval(right: int, trials: int) -> tuple[float, float]:
    """Wilson's 95 % interval of an accuracy, the same that the verdict after calibration gives."""
    low, high = stats.binomtest(right, trials).proportion_ci(method="wilson")
    return float(low), float(high)


def wilcoxon_p(first: Floats, second: Floats) -> float:
    """The p-value of Wilcoxon's two-sided signed-rank test of paired values."""
    differences = np.round(first - second, 12)  # rounding errors would break ties
    return float(stats.wilcoxon(differences[differences != 0]).pvalue) if differences.any() else 1.0


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction, in the order given."""
    order = np.argsort(p_values)
    corrected = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return [min(float(each), 1.0) for each in corrected[order.argsort()]]


def confusion(targets: Sequence[int] | np.ndarray, picks: Sequence[int] | np.ndarray, options: int) -> Floats:
    """The confusion matrix (options, options), in counts with a row per target.

    A pick of -1 is a tie, and counts nowhere.
    """
    counts, made = np.zeros((options, options)), np.asarray(picks) >= 0
    np.add.at(counts, (np.asarray(targets)[made], np.asarray(picks)[made]), 1)
    return counts


def winners(merits: Floats) -> np.ndarray:
    """The best column in each row of (rows, options).

    A tie gives -1, or a decoder without an opinion would always pick the first.
    """
    is_best = merits == merits.max(axis=1, keepdims=True)
    return np.where(is_best.sum(axis=1) == 1, merits.argmax(axis=1), -1)


def tested(right: int, trials: int, chance: float, usable: float) -> dict[str, float]:
    """An accuracy with its interval and exact tests, as the columns of a table."""
    low, high = wilson_interval(right, trials)
    return {
        "right": right,
        "trials": trials,
        "accuracy": right / trials,
        "accuracy_low": low,
        "accuracy_high": high,
        "chance": chance,
        "p_chance": p_above(right, trials, chance),
        "p_usable": p_above(right, trials, usable),
    }
