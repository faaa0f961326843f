"""How the scores of neighbouring flashes depend on each other, and what an option's flashes are worth for that.

Epochs overlap, so a matched filter's scores are correlated, and a response moves its neighbours' scores by those same
correlations. The log-likelihood ratio is then the plain sum of the option's scores, less half of an energy that counts
the correlations (Ungerboeck 1974). That matters where an option returns in a rhythm, as the likeliest of a stream does.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import ndimage, signal

from bci_online.decoders.contract import Floats

FIRST_FLASHES = 30  # what the belief in independent scores is worth
MEMORY_FLASHES = 2000
LEAST_ENERGY_SHARE = 0.5  # of that of independent scores; estimated correlations need not be possible ones


@dataclass(frozen=True)
class Overlap:
    """The correlations of a flash's score with those of the next flashes, and how many flashes they rest on.

    usual_dispersion: how much more an option's summed scores vary than independent ones, in the calibration's order of
        flashes. Its separation and temperature hold that already, so energies are given relative to it.
    """

    correlations: tuple[float, ...] = (0.0, 0.0, 0.0)
    flashes: int = 0
    usual_dispersion: float = 1.0

    def __post_init__(self) -> None:
        if not all(-1 <= each <= 1 for each in self.correlations):
            raise ValueError("a correlation is out of range")

    @classmethod
    def fit(cls, attended: list[Floats], scores: list[Floats], separation: float) -> Self:
        """From each held-out trial's standard scores (epochs,), and 1 where the flash was attended."""
        overlap, plain, correlated = cls(), 0.0, 0.0
        for lit, each in zip(attended, scores, strict=True):
            overlap = overlap.after(each - overlap.spread(separation * lit))
        for lit, each in zip(attended, scores, strict=True):
            plain += cls().contrast(lit[:, None], each)[1].sum()
            correlated += overlap.contrast(lit[:, None], each)[1].sum()
        return replace(overlap, usual_dispersion=float(correlated / plain) if plain > 0 else 1.0)

    def after(self, residuals: Floats) -> Self:
        """The overlap after one more trial, whose scores less their responses are (epochs,). NaN is left out."""
        known = np.isfinite(residuals)
        if (count := int(known.sum())) <= len(self.correlations) or not np.ptp(residuals[known]):
            return self
        centred = np.where(known, residuals - residuals[known].mean(), 0.0)
        seen = np.array([centred[lag:] @ centred[:-lag] for lag in range(1, len(self.correlations) + 1)])
        step = count / (count + max(self.flashes, FIRST_FLASHES))
        correlations = (1 - step) * np.array(self.correlations) + step * seen / (centred @ centred)
        return replace(
            self, correlations=tuple(correlations.tolist()), flashes=min(self.flashes + count, MEMORY_FLASHES)
        )

    def spread(self, responses: Floats) -> Floats:
        """What responses of these sizes, (epochs,), add to each score."""
        weights = np.array([*self.correlations[::-1], 1.0, *self.correlations]) / self.usual_dispersion
        return ndimage.convolve1d(responses, weights, mode="constant")

    def contrast(self, lit: Floats, scores: Floats, *, running: bool = False) -> tuple[Floats, Floats]:
        """Each option's match with the scores, and its energy: the match that it expects for a separation of one.

        lit: (epochs, options). scores: (epochs,), NaN if unusable. Both results are (options,), or (epochs, options)
        if `running`. The trial's mean score is left free: it moves when attention stops or a channel dies.
        """
        total = np.cumsum if running else np.sum
        known = np.isfinite(scores)[:, None]
        lit, scores = lit * known, np.where(known, scores[:, None], 0.0)
        sums = total(lit, axis=0)
        means = sums / np.maximum(total(known, axis=0), 1)
        match, plain = total(lit * scores, axis=0) - means * total(scores, axis=0), total(lit**2, axis=0) - means * sums
        if not (any(self.correlations) and len(scores)):
            return match, plain
        # Each pair of flashes counts at the later one, so that the totals can run.
        paired = signal.lfilter([1.0, *np.multiply(2, self.correlations)], 1.0, np.hstack([lit, known]), axis=0)
        of_lit, of_all = paired[:, :-1], paired[:, -1:]
        crossed = total(lit * of_all + known * of_lit, axis=0)
        energy = total(lit * of_lit, axis=0) - means * crossed + means**2 * total(known * of_all, axis=0)
        return match, np.maximum(energy, LEAST_ENERGY_SHARE * plain) / self.usual_dispersion
