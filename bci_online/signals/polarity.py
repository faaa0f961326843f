"""Notices EEG whose sign is the opposite of the calibration's."""

import math
from dataclasses import replace

import numpy as np

from bci_online.decoders.contract import Decoder, Floats, TrialEpochs
from bci_online.errors import ModelError

PROOF = math.log(1e5)  # the odds for the other sign
MOST_FROM_ONE_TRIAL = 0.7 * PROOF  # so that no single artefact proves anything
LEAST_OPTIONS = 3  # between two, the other sign is just the other answer
JUDGED_FLASHES = (120, 240, 480, 960, 1920)
CLEAR_Z = 3.0
CLIP_SD = 3.5


class PolarityWatch:
    """Weighs each finished trial as it is and upside down, until one sign is proved. No cue is used for that.

    Flashes outside trials can raise only a suspicion, which corrects nothing.
    """

    def __init__(self) -> None:
        self.sign = 1.0
        self._log_odds = 0.0  # for turning the EEG over
        self._scores: list[float] = []
        self._attended: list[bool | None] = []
        self.is_suspected = False

    def judge_trial(self, trial: TrialEpochs, decoder: Decoder, has_selected: bool) -> None:
        """Weigh one more trial, which may change `sign`. Once the sign is proved, only abstentions are weighed."""
        if len(trial.epochs) == 0 or trial.design.shape[1] < LEAST_OPTIONS:
            return
        if has_selected and self._log_odds <= -PROOF:
            return
        try:
            lead = _support(replace(trial, epochs=-trial.epochs), decoder) - _support(trial, decoder)
        except ModelError:
            return
        if math.isfinite(lead):
            self._log_odds = max(self._log_odds + min(lead, MOST_FROM_ONE_TRIAL), -PROOF)
        if self._log_odds >= PROOF:
            self.sign, self._log_odds = -self.sign, 0.0

    def judge_flash(self, score: float, attended: bool | None) -> None:
        """Set `is_suspected` if the scores so far are those of a response that is upside down."""
        if self.is_suspected or len(self._scores) >= JUDGED_FLASHES[-1] or not math.isfinite(score):
            return
        self._scores.append(score)
        self._attended.append(attended)
        self.is_suspected = (
            len(self._scores) in JUDGED_FLASHES and _rise(np.array(self._scores), self._attended) <= -CLEAR_Z
        )


def _support(trial: TrialEpochs, decoder: Decoder) -> float:
    """The log-likelihood of the trial if any option or none may be attended, against none."""
    evidence = decoder.evidence(trial, decoder.score(trial))
    return float(np.logaddexp(0, np.logaddexp.reduce(evidence) - math.log(len(evidence))))


def _rise(scores: Floats, attended: list[bool | None]) -> float:
    """How clearly attended flashes score higher, as a z-score. Without labels, use the scores' skewness."""
    deviations = scores - np.median(scores)
    limit = CLIP_SD * np.median(np.abs(deviations)) / 0.6745
    clipped = np.clip(deviations, -limit, limit)
    standard = (clipped - clipped.mean()) / (clipped.std() or 1.0)
    if True in attended and False in attended:
        labels = np.array([each is True for each in attended], float)
        return float(standard @ (labels - labels.mean()) / labels.std() / math.sqrt(len(scores)))
    return float((standard**3).mean() / math.sqrt(6 / len(scores)))
