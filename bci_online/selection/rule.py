"""The one decision rule: from evidence and priors to a selection, or to none."""

import math
from dataclasses import dataclass

import numpy as np

from bci_online.decoders.contract import Floats

FIRST_IDLE_PRIOR = 0.5
IDLE_PRIOR_RANGE = (0.02, 0.95)
LEAST_EVIDENCE = math.log(10)  # for the winner against nothing attended, whatever the priors say


@dataclass(frozen=True)
class Belief:
    """posterior: (options,), given that something is attended. idle: the probability that nothing is."""

    evidence: Floats
    posterior: Floats
    idle: float

    @property
    def best(self) -> int:
        return int(self.posterior.argmax())

    @property
    def confidence(self) -> float:
        """The probability that the best option is what the person wants."""
        return float(self.posterior.max() * (1 - self.idle))

    def is_sure(self, confidence: float) -> bool:
        """A prior can hasten a selection, but only of the option that the EEG itself favours."""
        own = self.evidence[self.best]
        return bool(self.confidence >= confidence and own >= LEAST_EVIDENCE and own >= self.evidence.max())


def believe(evidence: Floats, prior: Floats | None = None, idle_prior: float = IDLE_PRIOR_RANGE[0]) -> Belief:
    """`evidence` is each option's log-likelihood relative to nothing being attended."""
    weighted = evidence + (np.log(prior / prior.sum()) if prior is not None else -math.log(len(evidence)))
    total = float(np.logaddexp.reduce(weighted))
    attending_log_odds = total + math.log((1 - idle_prior) / idle_prior)
    return Belief(evidence, np.exp(weighted - total), math.exp(-np.logaddexp(0, attending_log_odds)))


def next_idle_prior(idle: float) -> float:
    """Someone who was not attending a moment ago probably still is not, so a false start needs far more evidence."""
    low, high = IDLE_PRIOR_RANGE
    return low + (high - low) * idle
