"""The one decision rule: from evidence and priors to a selection, or to none."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from bci_online.decoders.contract import Floats
from bci_online.messages.events import Threshold

LEAST_EVIDENCE = math.log(10)  # for the winner against nothing attended, whatever the priors say
LEAST_RATIO = 0.05  # one trial counts no more against an option than this, since it may have been a lapse


@dataclass(frozen=True)
class Belief:
    """What the rule makes of a trial's evidence so far.

    posterior: (options,), given that something is attended. idle: the probability that nothing is.
    is_supported: the EEG itself favours the best option, and by enough to rule out a lapse of attention.
    """

    posterior: Floats
    idle: float
    is_supported: bool

    @property
    def best(self) -> int:
        return int(self.posterior.argmax())

    @property
    def confidence(self) -> float:
        """The probability that the person is attending, and to the best option."""
        return float(self.posterior.max() * (1 - self.idle))

    def is_sure(self, confidence: float) -> bool:
        """Whether to stop and select. A prior can hasten that, but only for the option that the EEG favours."""
        return self.is_supported and self.confidence >= confidence


class Rule:
    """The priors and thresholds of one trial, with one entry of each per option.

    Without attention, the prior-weighted sum of the options' likelihood ratios is a martingale that starts at 1. The
    chance that it ever reaches 1 / risk is at most that risk, however many options and looks there are (Ville 1939).
    """

    def __init__(self, thresholds: Sequence[Threshold], prior: Sequence[float] | None = None) -> None:
        self._thresholds = thresholds
        offered = np.array([each.lapse_risk != 0 for each in thresholds])
        weights = offered * np.array(prior if prior is not None else 1.0)
        with np.errstate(divide="ignore"):
            self._log_prior = np.log(weights / weights.sum())

    def belief(self, evidence: Floats) -> Belief:
        """The belief that follows from (options,) log-likelihoods, each relative to nothing being attended."""
        weighted = evidence + self._log_prior
        total, best = float(np.logaddexp.reduce(weighted)), int(weighted.argmax())
        idle_prior, risk = self._thresholds[best].idle_prior, self._thresholds[best].lapse_risk
        attending_log_odds = total + math.log((1 - idle_prior) / idle_prior)
        is_favoured = evidence[best] >= max(LEAST_EVIDENCE, evidence.max())
        is_supported = is_favoured and (risk is None or weighted[best] >= -math.log(risk))
        return Belief(np.exp(weighted - total), math.exp(-np.logaddexp(0, attending_log_odds)), bool(is_supported))

    def wanted(self, evidence: Floats) -> Floats:
        """The probability that each option is the one that the person wants, whether they attended to it or lapsed."""
        return softmax(self._log_prior + np.logaddexp(evidence, math.log(LEAST_RATIO)))
