"""Turns held-out scores into honest log-likelihood ratios."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics import roc_auc_score

from bci_online.decoders.channels import Mask
from bci_online.decoders.contract import Example, Floats
from bci_online.errors import ModelError

N_FOLDS = 5
TEMPERATURES = np.geomspace(0.02, 1, 30)
USUAL_TEMPERATURE = 0.85  # a few flawless trials do not prove that the model is exact
WRONG_CUE_RATE = 0.01  # one trial spent on the wrong option must not decide the temperature
CHANCE_ERRORS = 2.5  # standard errors. Held-out scores share training data, so they scatter more than it seems
MIN_TRUST = 1e-3  # keeps the order of the options when there is nothing to be sure of


def require_trials(examples: Sequence[Example]) -> None:
    """Raise unless the examples can be cross-validated together."""
    filled = [each.trial.epochs for each in examples if len(each.trial.epochs)]
    if len(filled) < 2:
        raise ModelError(f"Training needs at least 2 trials with usable EEG, not {len(filled)}. Record more trials.")
    if len({epochs.shape[1] for epochs in filled}) > 1:
        raise ModelError("The training trials differ in their number of channels. Use recordings of one montage.")


def consecutive_folds(lengths: Sequence[int]) -> NDArray[np.intp]:
    """The fold of each epoch, for trials of these lengths. Neighbours stay together, so drift counts against us."""
    filled = np.array([length for length in lengths if length])
    return np.repeat(np.arange(len(filled)) * min(N_FOLDS, len(filled)) // len(filled), filled)


def trust(effect: float, standard_error: float) -> float:
    """The share of a held-out effect to believe: next to none of one that chance could give."""
    if effect <= 0:
        return MIN_TRUST
    return max(1 - (CHANCE_ERRORS * standard_error / effect) ** 2, MIN_TRUST)


def area_under_curve(scores: Floats, positive: Mask) -> float:
    """The area under the ROC curve of scores (epochs,). An unusable epoch gets the middle score."""
    known = np.isfinite(scores)
    if positive.all() or not positive.any():
        return np.nan
    return float(roc_auc_score(positive, np.where(known, scores, np.median(scores[known]) if known.any() else 0)))


def log_losses(evidence: Sequence[Floats], targets: Sequence[int], temperatures: Floats) -> Floats:
    """The log loss of the target among the options and nothing at each temperature, (temperatures,).

    evidence: per trial, (steps, options). Each trial counts once, however long.
    """
    stacks: dict[tuple[int, ...], list[Floats]] = {}
    for steps, target in zip(evidence, targets, strict=True):
        if len(steps):
            thinned = steps[:: -(1 + len(steps) // 24)]
            rivals = np.column_stack([thinned, np.zeros(len(thinned))]) - thinned[:, target, None]
            stacks.setdefault(rivals.shape, []).append(rivals)
    losses = np.zeros(len(temperatures))
    for (_, n_hypotheses), stack in stacks.items():
        posterior = 1 / np.exp(np.clip(temperatures[:, None, None, None] * np.stack(stack), -50, 50)).sum(axis=3)
        losses -= np.log((1 - WRONG_CUE_RATE) * posterior + WRONG_CUE_RATE / n_hypotheses).mean(axis=2).sum(axis=1)
    return losses


def fit_temperature(evidence: Sequence[Floats], targets: Sequence[int]) -> float:
    """The factor of at most one that makes held-out evidence as sure as it is right."""
    prior = np.log(TEMPERATURES / USUAL_TEMPERATURE) ** 2
    return float(TEMPERATURES[np.argmin(log_losses(evidence, targets, TEMPERATURES) + prior)])


@dataclass(frozen=True)
class ScoreScale:
    """Makes an epoch's score standard normal without attention; with it, the mean is `separation`."""

    offset: float
    covariate_slope: float
    spread: float
    separation: float

    @classmethod
    def fit(cls, scores: Floats, positive: Mask, covariate: Floats) -> Self:
        """Regress held-out scores on the class. What the covariate explains does not count as separation."""
        known = np.isfinite(scores)
        if len(np.unique(positive[known])) < 2:
            raise ModelError("Too few held-out epochs were usable. Check the signal and record more trials.")
        design = np.column_stack([np.ones(len(scores)), covariate, positive])[known]
        if np.linalg.matrix_rank(design) < 3:
            design[:, 1] = 0
        inverse = np.linalg.pinv(design.T @ design)
        offset, slope, gap = coefficients = inverse @ design.T @ scores[known]
        spread = float(np.std(scores[known] - design @ coefficients)) or 1.0
        separation = max(gap / spread, MIN_TRUST) * trust(gap / spread, np.sqrt(inverse[2, 2]))
        return cls(float(offset), float(slope), spread, float(separation))

    def standardise(self, scores: Floats, covariate: Floats | float) -> Floats:
        """Scores (epochs,) in standard deviations above those of ignored stimuli."""
        return (scores - self.offset - self.covariate_slope * covariate) / self.spread


@dataclass(frozen=True)
class MatchScale:
    """Turns the match of the data with a template, and that template's energy, into a log-likelihood ratio.

    gain: how much of its template a new response holds.
    weight: the inverse variance of the match per unit of energy, times the trust and the temperature.
    """

    gain: float
    weight: float

    @classmethod
    def fit(cls, matches: Sequence[Floats], energies: Sequence[Floats], targets: Sequence[int]) -> Self:
        """From each held-out trial's running totals (steps, options + 1). The temperature is still to be applied."""
        steps = [
            np.diff([match[:, target], energy[:, target], match[:, target] - match[:, :-1].mean(axis=1)], prepend=0)
            for match, energy, target in zip(matches, energies, targets, strict=True)
        ]
        match, energy, lead = np.concatenate(steps, axis=1)
        if energy.sum() <= 0:
            return cls(MIN_TRUST, MIN_TRUST)
        gain = max(match.sum() / energy.sum(), MIN_TRUST)
        variance = max(np.sum((match - gain * energy) ** 2) / energy.sum(), 1e-9)
        # Only the lead over the other options counts, since every trial holds what all templates share.
        leads = np.array([each[2].sum() for each in steps])
        error = max(lead.std() * np.sqrt(len(lead)), leads.std() * np.sqrt(len(leads)))
        return cls(float(gain), float(trust(lead.sum(), error) / variance))

    def tempered(self, temperature: float) -> Self:
        """This scale with its evidence multiplied by the temperature."""
        return type(self)(self.gain, self.weight * temperature)

    def evidence(self, match: Floats, energy: Floats) -> Floats:
        """(..., options) from totals (..., options + 1), whose last column is the response common to all options.

        Someone who attends to nothing may still see the stimuli, so "nothing" gets whatever share of the common
        response fits best.
        """
        common_match, common_energy = match[..., -1:], energy[..., -1:]
        share = np.minimum(np.maximum(common_match, 0) / np.maximum(common_energy, 1e-300), self.gain)
        nothing = share * common_match - share**2 * common_energy / 2
        return self.weight * (self.gain * match[..., :-1] - self.gain**2 * energy[..., :-1] / 2 - nothing)


def calibrate_matches(
    matches: Sequence[Floats], energies: Sequence[Floats], targets: Sequence[int]
) -> tuple[MatchScale, list[Floats]]:
    """The tempered scale, and the evidence that it gives for these held-out trials."""
    scale = MatchScale.fit(matches, energies, targets)
    evidence = [scale.evidence(*totals) for totals in zip(matches, energies, strict=True)]
    temperature = fit_temperature(evidence, targets)
    return scale.tempered(temperature), [temperature * each for each in evidence]
