"""What a calibration promises, worked out from held-out trials and said in plain words."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from scipy import stats

from bci_online.decoders.contract import CrossValidation, Floats
from bci_online.messages.events import Message, Stopping
from bci_online.selection.consequence import ATTENTIVE_IDLE_PRIOR, Consequence, thresholds
from bci_online.selection.rule import Rule

USABLE_ACCURACY = 0.8
ALPHA = 0.05
LONGEST_TRIAL_S = 30.0
GOOD_AUC = 0.8
HOPELESS_TRIALS = 20
STARTING_AUC = 0.6  # the lower end of its interval, from which learning in use carries a model on

HeldOut = tuple[Floats, Floats, int]  # a trial's running evidence, when each step was at hand, and its target


class Verdict(Message):
    """A calibration's cross-validated accuracy and expected speed.

    Accuracy is per selection, from the whole of each calibration trial. Flashes outside any trial have a single
    option and no selections: there it is the balanced accuracy of one flash, whose chance level is 0.5.
    Intervals cover 95 %.
    """

    trials: int
    options: int
    accuracy: float
    accuracy_interval: tuple[float, float]
    p_chance: float
    p_usable: float
    auc: float | None
    correct_per_minute: float
    correct_per_minute_interval: tuple[float, float]
    choice: str
    auc_interval: tuple[float, float] | None = None

    @property
    def above_chance(self) -> bool:
        return self.p_chance < ALPHA

    @property
    def selects_nothing(self) -> bool:
        """Whether no held-out trial gave a right selection. One calibration in twenty beats chance on noise alone."""
        return self.options > 1 and not self.correct_per_minute and self.accuracy_interval[1] < USABLE_ACCURACY

    @property
    def is_enough_to_start(self) -> bool:
        """Whether a model that goes on learning can be put to use."""
        return self.above_chance and self.auc_interval is not None and self.auc_interval[0] >= STARTING_AUC

    @property
    def trials_to_start(self) -> float:
        """How many trials would be enough to start if the AUC held, as its interval narrows with their root."""
        if self.auc is None or self.auc_interval is None or self.auc <= STARTING_AUC:
            return np.inf
        return self.trials * ((self.auc - self.auc_interval[0]) / (self.auc - STARTING_AUC)) ** 2

    @property
    def outlook(self) -> Literal["good", "open", "hopeless"]:
        """Whether more calibration is worth the participant's time."""
        if self.p_usable < ALPHA and (self.auc is None or self.auc >= GOOD_AUC):
            return "good"
        hopeless = (
            self.trials >= HOPELESS_TRIALS and self.accuracy_interval[1] < USABLE_ACCURACY and self.p_chance > 0.2
        )
        return "hopeless" if hopeless else "open"

    def in_words(self, speed: str | None = None) -> list[str]:
        """For the operator. speed: a better sentence on that than the calibration's own."""
        if self.options < 2:
            return self._flashes_in_words()
        (low, high), (slow, fast) = self.accuracy_interval, self.correct_per_minute_interval
        return [
            f"Cross-validated accuracy: {self.accuracy:.0%} of {self.trials} selections (likely {low:.0%} to "
            f"{high:.0%}; chance is {1 / self.options:.0%}).",
            speed
            or f"Expected speed: {self.correct_per_minute:.1f} correct selections a minute "
            f"(likely {slow:.1f} to {fast:.1f}).",
            self._advice(),
        ]

    def _flashes_in_words(self) -> list[str]:
        told = f"Single flashes are told apart with a cross-validated AUC of {self.auc or 0.5:.2f}"
        if self.auc_interval is None:
            return [f"{told}; 0.5 is chance."]
        low, high = self.auc_interval
        advice = "This is above chance." if self.above_chance else self._advice()
        return [f"{told} (likely {low:.2f} to {high:.2f}; 0.5 is chance).", advice]

    def _advice(self) -> str:
        if not self.above_chance:
            return (
                "This is not above chance: the model is no better than guessing, so do not rely on any answer. "
                "Check the electrodes, explain the task again, rest, or try another paradigm."
            )
        if self.p_usable < ALPHA:
            return "This is above chance and clearly above 80 %. It is ready for use."
        if self.accuracy >= USABLE_ACCURACY:
            return "This is above chance, but not clearly above 80 %. It can be used; more calibration would help."
        return "This is above chance but below 80 %. Add calibration, check the electrodes, or try another paradigm."


def judge(
    validation: CrossValidation,
    targets: Sequence[int],
    stopping: Stopping,
    pause_s: float,
    consequence: Consequence = "reversible",
) -> Verdict:
    """The verdict on held-out trials. The speed is that of selections with this consequence, `pause_s` apart."""
    paths = [path for path in zip(validation.evidence, validation.seconds, targets, strict=True) if len(path[0])]
    options = min(evidence.shape[1] for evidence, _, _ in paths)
    auc_error = _auc_error(validation)
    auc_interval = _interval(validation.auc, auc_error) if validation.auc is not None and auc_error else None
    if options < 2:
        return _flash_verdict(validation, len(paths), auc_interval or (0.0, 1.0), auc_error or np.inf)
    right = sum(_wins(evidence[-1], target) for evidence, _, target in paths)
    test = stats.binomtest(right, len(paths), 1 / options, alternative="greater")
    interval = stats.binomtest(right, len(paths)).proportion_ci(method="wilson")
    speed, slow, fast = _speeds(paths, stopping, pause_s, consequence)
    return Verdict(
        trials=len(paths),
        options=options,
        accuracy=right / len(paths),
        accuracy_interval=(interval.low, interval.high),
        p_chance=test.pvalue,
        p_usable=stats.binomtest(right, len(paths), USABLE_ACCURACY, alternative="greater").pvalue,
        auc=validation.auc,
        correct_per_minute=speed,
        correct_per_minute_interval=(slow, fast),
        choice=validation.choice,
        auc_interval=auc_interval,
    )


def _auc_error(validation: CrossValidation) -> float | None:
    """The AUC's standard error at chance (Mann and Whitney). Its variance is doubled, as folds share training data."""
    attended = np.concatenate([np.zeros(0, dtype=bool), *validation.attended])
    pairs = int(attended.sum()) * int((~attended).sum())
    return float(np.sqrt(2 * (len(attended) + 1) / (12 * pairs))) if pairs else None


def _interval(auc: float, error: float) -> tuple[float, float]:
    low, high = np.clip(stats.norm.interval(1 - ALPHA, auc, error), 0, 1)
    return float(low), float(high)


def _flash_verdict(validation: CrossValidation, runs: int, auc_interval: tuple[float, float], error: float) -> Verdict:
    auc = 0.5 if validation.auc is None else validation.auc
    accuracy, low, high = stats.norm.cdf(stats.norm.ppf([auc, *auc_interval]) / np.sqrt(2))  # of normal scores
    return Verdict(
        trials=runs,
        options=1,
        accuracy=accuracy,
        accuracy_interval=(low, high),
        p_chance=stats.norm.sf((auc - 0.5) / error),
        p_usable=1.0,
        auc=auc,
        correct_per_minute=0.0,
        correct_per_minute_interval=(0.0, 0.0),
        choice=validation.choice,
        auc_interval=auc_interval,
    )


def _wins(evidence: Floats, target: int) -> bool:
    """A tie is no win, or a decoder without an opinion would be right whenever option 0 was cued."""
    return bool(evidence[target] > np.delete(evidence, target).max(initial=-np.inf))


def _speeds(
    paths: list[HeldOut], stopping: Stopping, pause_s: float, consequence: Consequence
) -> tuple[float, float, float]:
    rng = np.random.default_rng(0)
    outcomes = np.array([_replayed(paths, first, stopping, consequence) for first in range(len(paths))])
    draws = outcomes[rng.integers(len(paths), size=(400, len(paths)))].sum(axis=1)
    rates = 60 * draws[:, 0] / (draws[:, 1] + len(paths) * pause_s)
    slow, fast = np.percentile(rates, [2.5, 97.5])
    right, trials_per_minute = round(outcomes[:, 0].sum()), 60 / (outcomes[:, 1].mean() + pause_s)
    # A few trials that all ended alike give the bootstrap no scatter, and it would claim certainty.
    shares = stats.binomtest(right, len(paths)).proportion_ci(method="wilson")
    slow, fast = min(slow, shares.low * trials_per_minute), max(fast, shares.high * trials_per_minute)
    return right / len(paths) * trials_per_minute, slow, fast


def _replayed(paths: list[HeldOut], first: int, stopping: Stopping, consequence: Consequence) -> tuple[float, float]:
    """Whether an online trial that began like this one would end rightly, and after how long.

    Online trials may run longer than calibration trials, so the following ones, turned to the same target, extend it.
    """
    if stopping.stop == "fixed":
        evidence, seconds, target = paths[first]
        return float(_wins(evidence[-1], target)), float(seconds[-1])
    so_far, elapsed_s = np.zeros(paths[first][0].shape[1]), 0.0
    rule = Rule(thresholds([consequence] * len(so_far), ATTENTIVE_IDLE_PRIOR))
    for evidence, seconds, target in [
        path for path in paths[first:] + paths[:first] if path[0].shape[1] == len(so_far)
    ]:
        total = so_far + np.roll(evidence, -target, axis=1)
        for step, step_s in zip(total, elapsed_s + seconds, strict=True):
            if step_s <= LONGEST_TRIAL_S and (belief := rule.belief(step)).is_sure(stopping.confidence):
                return float(belief.best == 0), float(step_s)
        so_far, elapsed_s = total[-1], elapsed_s + float(seconds[-1])
        if elapsed_s >= LONGEST_TRIAL_S:
            break
    return 0.0, LONGEST_TRIAL_S
