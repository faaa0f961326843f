"""Linear discriminants for ERPs."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import cho_factor, cho_solve

from bci_online.decoders.channels import Mask
from bci_online.decoders.classifier import EpochClassifier
from bci_online.decoders.contract import Floats, Span
from bci_online.decoders.covariance import block_toeplitz, flatten, ledoit_wolf_intensity, shrink, unflatten
from bci_online.decoders.intervals import interval_means, pick_intervals, signed_r_squared
from bci_online.errors import SettingsError

Factor = tuple[Floats, bool]


def class_means(epochs: Floats, second: Mask) -> Floats:
    """The mean epoch of each class, (2, channels, samples)."""
    members = np.stack([~second, second])
    return np.tensordot(members / members.sum(axis=1, keepdims=True), epochs, axes=1)


def noise_factor(epochs: Floats, second: Mask, *, toeplitz: bool) -> Factor:
    """The Cholesky factor of the pooled covariance, with Ledoit-Wolf shrinkage on standardised features."""
    residuals = epochs - class_means(epochs, second)[second.astype(int)]
    rows = flatten(residuals)
    spread = rows.std(axis=0)
    intensity = ledoit_wolf_intensity(rows[:, spread > 0] / spread[spread > 0]) if spread.any() else 1.0
    covariance = block_toeplitz(residuals) if toeplitz else rows.T @ rows / len(rows)
    return cho_factor(shrink(covariance, intensity), check_finite=False)


def discriminant(means: Floats, factor: Factor) -> tuple[Floats, float, float]:
    """Weights (channels, samples) and bias of a score with unit noise, and the distance between the classes."""
    difference = flatten(means[1] - means[0])
    direction = cho_solve(factor, difference, check_finite=False)
    distance = float(np.sqrt(direction @ difference)) or 1.0
    weights = unflatten(direction / distance, means.shape[1])
    return weights, -float(np.sum(weights * means.mean(axis=0))), distance


class ToeplitzLDA(EpochClassifier):
    """LDA with a block-Toeplitz covariance (Sosulski and Tangermann 2022). Give it epochs without a baseline."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit on (epochs, channels, samples) and their two classes."""
        epochs, second, _ = self._begin_fit(X, y)
        factor = noise_factor(epochs, second, toeplitz=True)
        self.weights_, self.bias_, _ = discriminant(class_means(epochs, second), factor)
        return self

    def _score(self, epochs: Floats) -> Floats:
        return np.einsum("ect,ct->e", epochs, self.weights_) + self.bias_


class IntervalLDA(EpochClassifier):
    """Shrinkage LDA on mean voltages in a few intervals (Treder, Schmidt and Blankertz 2011).

    rate_hz, start_s: the epochs' time axis. Whatever precedes the stimulus is the baseline.
    search_s: where signed r² looks for `n_intervals` intervals.
    intervals_s: the experimenter's own intervals, in place of the search.
    """

    def __init__(
        self,
        rate_hz: float = 100.0,
        start_s: float = -0.2,
        search_s: Span = (0.1, 0.7),
        n_intervals: int = 5,
        intervals_s: Sequence[Span] | None = None,
    ) -> None:
        self.rate_hz = rate_hz
        self.start_s = start_s
        self.search_s = search_s
        self.n_intervals = n_intervals
        self.intervals_s = intervals_s

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit on (epochs, channels, samples) and their two classes. The intervals used end up in `intervals_s_`."""
        epochs, second, _ = self._begin_fit(X, y)
        intervals = self._intervals(epochs, second)
        features = interval_means(epochs, intervals)
        factor = noise_factor(features, second, toeplitz=False)
        weights, self.bias_, _ = discriminant(class_means(features, second), factor)
        self.weights_ = weights @ interval_means(np.eye(self.n_samples_), intervals).T
        self.intervals_s_ = self.start_s + np.array(intervals) / self.rate_hz
        return self

    def _intervals(self, epochs: Floats, second: Mask) -> list[tuple[int, int]]:
        if self.intervals_s:
            return [self._samples(span) for span in self.intervals_s]
        allowed = np.zeros(self.n_samples_, dtype=bool)
        allowed[slice(*self._samples(self.search_s))] = True
        return pick_intervals(signed_r_squared(epochs, second), allowed, self.n_intervals)

    def _samples(self, span_s: Span) -> tuple[int, int]:
        start, stop = (round((each - self.start_s) * self.rate_hz) for each in span_s)
        start, stop = max(start, 0), min(stop, self.n_samples_)
        if start >= stop:
            raise SettingsError(f"The interval {span_s[0]} to {span_s[1]} s holds no sample of the epoch.")
        return start, stop

    def _prepare(self, epochs: Floats) -> Floats:
        n_baseline = round(-self.start_s * self.rate_hz)
        return epochs - epochs[..., :n_baseline].mean(axis=2, keepdims=True) if n_baseline > 0 else epochs

    def _score(self, epochs: Floats) -> Floats:
        return np.einsum("ect,ct->e", epochs, self.weights_) + self.bias_
