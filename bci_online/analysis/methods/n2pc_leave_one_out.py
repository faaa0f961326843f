"""The published N2pc decoder under leave-one-out, from each trial's sums.

The permutation test fits it some 80,000 times. Leaving a trial out subtracts its sums, and the whitening does not
depend on the labels, so a fit comes down to one small eigenproblem.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc

from bci_online.analysis.output.progress import in_parallel
from bci_online.decoders.contract import Floats, TrialEpochs

ALPHA = 0.1
PERMUTATIONS = 500


class N2pcLeaveOneOut:
    """Leave-one-out cross-validation of the CCA decoder of Reichert et al. 2020, for any labelling of the trials.

    Each trial's epochs are (displays, channels, samples). `targets` is (trials,), of 0 and 1.
    """

    def __init__(self, trials: Sequence[TrialEpochs]) -> None:
        self._samples = trials[0].epochs.shape[2]
        rows = np.array([len(trial.epochs) * self._samples for trial in trials])
        totals = np.array([trial.epochs.sum(axis=(0, 2)) for trial in trials])
        products = np.array([np.tensordot(trial.epochs, trial.epochs, axes=([0, 2], [0, 2])) for trial in trials])
        sides = np.array([trial.design[:, 0].sum() for trial in trials])
        signed = np.array([np.tensordot(trial.design[:, 0], trial.epochs, axes=1) for trial in trials])
        self._signed = signed - (totals * (sides / rows)[:, None])[:, :, None]  # (trials, channels, samples)
        self._training_rows = rows.sum() - rows
        self._spheres = _spheres(_covariances(products.sum(0) - products, totals.sum(0) - totals, self._training_rows))
        self._own_covariance = self._spheres @ _covariances(products, totals, rows) @ self._spheres.swapaxes(1, 2)
        self._own = self._spheres @ self._signed

    def picks(self, targets: np.ndarray) -> np.ndarray:
        """Each trial's option, 0 or 1, from a decoder fitted on all the others; -1 where it has no opinion."""
        signs = (1.0 - 2 * targets)[:, None, None]
        waves = self._spheres @ (signs * self._signed).sum(axis=0) - signs * self._own
        waves *= np.sqrt(self._samples) / self._training_rows[:, None, None]
        squares, filters = np.linalg.eigh(waves @ waves.swapaxes(1, 2))
        squares, filters = squares[:, ::-1].clip(1e-30, 1 - 1e-12), filters[:, :, ::-1]
        match = ((self._own @ waves.swapaxes(1, 2) @ filters) * filters).sum(axis=1)
        power = ((self._own_covariance @ filters) * filters).sum(axis=1)
        merit = (match / np.sqrt(squares * power.clip(1e-30)) * self._kept(squares)).sum(axis=1)
        return np.where(merit == 0, -1, merit < 0)

    def accuracy(self, targets: np.ndarray) -> float:
        """The share of trials that are decoded as their target."""
        return float((self.picks(targets) == targets).mean())

    def by_chance(self, targets: np.ndarray) -> Floats:
        """The accuracies of the permutation test, one for each shuffle of the labels."""
        rng = np.random.default_rng(0)
        shuffled = [rng.permutation(targets) for _ in range(PERMUTATIONS)]
        return np.array(in_parallel("Permutation test", self.accuracy, shuffled))

    def _kept(self, squares: Floats) -> np.ndarray:
        """Bartlett's sequential test in every fold at once. The first pair always stays."""
        channels, removed = squares.shape[1], np.arange(squares.shape[1])
        log_lambda = np.log1p(-squares)[:, ::-1].cumsum(axis=1)[:, ::-1]
        statistic = -(self._training_rows[:, None] - (channels + self._samples + 3) / 2).clip(0) * log_lambda
        p_values = chdtrc((channels - removed) * (self._samples - removed).clip(1), statistic)
        return np.cumprod(p_values < ALPHA, axis=1) | (removed == 0)


def _covariances(products: Floats, totals: Floats, rows: np.ndarray) -> Floats:
    means = totals / rows[:, None]
    return products / rows[:, None, None] - means[:, :, None] * means[:, None, :]


def _spheres(covariances: Floats) -> Floats:
    """A dead or duplicated channel leaves a direction without variance, which is dropped."""
    values, vectors = np.linalg.eigh(covariances)
    gains = np.where(values > 1e-10 * values[:, -1:], values, np.inf) ** -0.5
    return gains[:, :, None] * vectors.swapaxes(1, 2)
