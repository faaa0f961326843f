"""The published N2pc decoder, which correlates a whole trial with the difference waves."""

from collections.abc import Sequence

import numpy as np
from sklearn.base import clone

from bci_online.decoders.calibration import MatchScale, area_under_curve, calibrate_matches
from bci_online.decoders.cca import pearson
from bci_online.decoders.contract import CrossValidation, Example, Floats, TrialEpochs
from bci_online.decoders.flash_decoder import Flashes
from bci_online.decoders.n2pc import DifferenceWaveCCA
from bci_online.errors import ModelError


def running_totals(sums: Floats) -> tuple[Floats, Floats]:
    """Match and energy (epochs, 3) of the two options and of nothing, from the first option's correlation sums.

    The sum of the correlations has the sign of their mean. Unlike the mean it keeps its size when Bartlett's test
    lets in more pairs of noise in the final fit than in the folds that calibrate it.
    """
    totals = sums.cumsum(axis=0)
    n_samples = totals[:, 0, 0]
    return np.outer(n_samples * pearson(totals).sum(axis=1), [1, -1, 0]), np.outer(n_samples, [1, 1, 0])


class SideDecoder:
    """The N2pc decoder of Reichert et al. 2020: the mean canonical correlation's sign decides, its size calibrated."""

    def __init__(self, estimator: DifferenceWaveCCA) -> None:
        self.estimator = estimator
        self.scale: MatchScale | None = None

    def fit(self, examples: Sequence[Example]) -> CrossValidation:
        flashes = Flashes.of(examples)
        sides = np.concatenate([each.trial.design[:, 0] for each in examples])
        sums, scores = self._held_out(flashes, sides)
        cuts = np.cumsum([len(each.trial.epochs) for each in examples])
        totals = [
            running_totals(np.stack(sums[stop - len(each.trial.epochs) : stop]))
            if len(each.trial.epochs)
            else (np.zeros((0, 3)), np.zeros((0, 3)))
            for each, stop in zip(examples, cuts, strict=True)
        ]
        matches, energies = zip(*totals, strict=True)
        self.scale, evidence = calibrate_matches(matches, energies, [each.target for each in examples])
        self.estimator.fit(flashes.epochs, flashes.positive)
        return CrossValidation(
            evidence=evidence,
            seconds=[each.trial.end_s for each in examples],
            scores=np.split(scores, cuts[:-1]),
            auc=area_under_curve(scores, flashes.positive),
            choice=f"CCA with {len(self.estimator.waves_)} of the canonical pairs",
        )

    def score(self, trial: TrialEpochs) -> Floats:
        self._require_scale()
        return self.estimator.score_epochs(trial.epochs) if len(trial.epochs) else np.zeros(0)

    def evidence(self, trial: TrialEpochs, scores: Floats) -> Floats:
        scale = self._require_scale()
        if not len(trial.epochs):
            return np.zeros(2)
        match, energy = running_totals(self.estimator.correlation_sums(trial.epochs, trial.design[:, 0]))
        return scale.evidence(match[-1], energy[-1])

    def _require_scale(self) -> MatchScale:
        if self.scale is None:
            raise ModelError("The decoder has not been trained. Calibrate first, or load a model.")
        return self.scale

    def _held_out(self, flashes: Flashes, sides: Floats) -> tuple[list[Floats], Floats]:
        """Each epoch's correlation sums and score. Folds are consecutive, and may keep different numbers of pairs."""
        sums: list[Floats] = []
        scores = []
        for fold in np.unique(flashes.folds):
            rows = flashes.folds == fold
            fitted = clone(self.estimator).fit(flashes.epochs[~rows], flashes.positive[~rows])
            sums.extend(fitted.correlation_sums(flashes.epochs[rows], sides[rows]))
            scores.append(fitted.score_epochs(flashes.epochs[rows]))
        return sums, np.concatenate(scores)
