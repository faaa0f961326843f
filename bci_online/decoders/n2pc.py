"""The published N2pc estimator."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from bci_online.decoders.cca import bartlett_p_values, canonical_pairs
from bci_online.decoders.channels import usable_epochs
from bci_online.decoders.classifier import EpochClassifier
from bci_online.decoders.contract import Floats
from bci_online.decoders.covariance import spatial_covariance


class DifferenceWaveCCA(EpochClassifier):
    """CCA between the EEG and impulses signed by the target's side (Reichert et al. 2020).

    The two classes are the sides. Pairs are kept while Bartlett's test gives p < `alpha`; the first always is.
    After `fit`, `filters_` (pairs, channels) apply to channels in units of their spread, and `waves_`
    (pairs, samples) are the canonical difference waves.
    """

    def __init__(self, alpha: float = 0.1) -> None:
        self.alpha = alpha

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit on (epochs, channels, samples) and the target's side in each."""
        epochs, second, _ = self._begin_fit(X, y)
        n_epochs, _, n_samples = epochs.shape
        signs = np.where(second, 1.0, -1.0)
        mean_x, mean_y = epochs.mean(axis=0).mean(axis=1), signs.mean() / n_samples
        filters, waves, correlations = canonical_pairs(
            xx=spatial_covariance(epochs) - np.outer(mean_x, mean_x),
            yy=np.eye(n_samples) / n_samples - mean_y**2,
            xy=np.tensordot(signs, epochs, axes=1) / (n_epochs * n_samples) - mean_x[:, None] * mean_y,
        )
        rank = int(np.linalg.matrix_rank(self.guard_.covariance, rtol=1e-9))
        p_values = bartlett_p_values(correlations, n_epochs * n_samples, max(rank, len(correlations)), n_samples)
        kept = max(int(np.cumprod(p_values < self.alpha).sum()), 1)
        self.filters_, self.waves_ = filters[:kept].copy(), waves[:kept].copy()
        return self

    def correlation_sums(self, X: ArrayLike, signs: Floats) -> Floats:
        """(epochs, pairs, 6): what each epoch adds to a trial's `pearson` correlations; nothing if it is unusable.

        signs: +1 where the supposed target was on the second class's side, -1 on the other.
        """
        epochs, live = self._inspect(X)
        x = self.filters_ @ self.guard_.repaired(epochs, live)
        y = signs[:, None, None] * self.waves_
        sums = [np.full(x.shape[:2], self.n_samples_), *(each.sum(axis=2) for each in (x, y, x * x, y * y, x * y))]
        return np.stack(sums, axis=-1) * usable_epochs(live)[:, None, None]

    def _score(self, epochs: Floats) -> Floats:
        return np.einsum("ect,ct->e", epochs, self.filters_.T @ self.waves_) / np.sqrt(self.waves_.size)
