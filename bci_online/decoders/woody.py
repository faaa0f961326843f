"""Classifier-based latency estimation with Woody iterations (Van Den Kerchove, PhD thesis, 2024)."""

from functools import cache
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray
from scipy.special import log_expit
from sklearn.linear_model import LogisticRegression

from bci_online.decoders.channels import Mask
from bci_online.decoders.classifier import EpochClassifier
from bci_online.decoders.contract import Floats
from bci_online.decoders.lda import class_means, discriminant, noise_factor
from bci_online.errors import ModelError


def score_curves(epochs: Floats, weights: Floats) -> Floats:
    """The scores (epochs, shifts) of the weights (channels, window) at every place where they fit."""
    return np.einsum("ecst,ct->es", sliding_window_view(epochs, weights.shape[1], axis=2), weights)


def median_shifts(log_odds: Floats) -> NDArray[np.intp]:
    """Each epoch's latency as an index, (epochs,): the median of its normalised probability curve."""
    log_mass = np.logaddexp.accumulate(log_expit(log_odds), axis=1)
    return np.argmax(log_mass >= log_mass[:, -1:] - np.log(2), axis=1)


@cache
def haar_basis(length: int) -> Floats:
    """The Haar wavelets (length - 1, length), coarse to fine, for any length."""
    spans, rows = [(0, length)], []
    for start, stop in spans:
        if stop - start > 1:
            middle = (start + stop) // 2
            row = np.zeros(length)
            row[start:middle], row[middle:stop] = 1 / (middle - start), -1 / (stop - middle)
            rows.append(row / np.linalg.norm(row))
            spans += [(start, middle), (middle, stop)]
    return np.reshape(rows, (length - 1, length))


class WoodyCBLE(EpochClassifier):
    """Classifier-based latency estimation with Woody iterations (Van Den Kerchove 2024).

    Slides a block-Toeplitz LDA over each epoch, realigns both classes and refits until the latencies recur.

    A logistic regression on the wavelet transform of the score curve and the squared latency then decides.

    rate_hz, start_s: the epochs' time axis.
    window_s: what the LDA sees. It is narrowed if the epoch leaves no room to slide it by `max_shift_s`.
    """

    def __init__(
        self,
        rate_hz: float = 64.0,
        start_s: float = -0.2,
        window_s: tuple[float, float] = (0.0, 0.8),
        max_shift_s: float = 0.1,
        max_iterations: int = 8,
    ) -> None:
        self.rate_hz = rate_hz
        self.start_s = start_s
        self.window_s = window_s
        self.max_shift_s = max_shift_s
        self.max_iterations = max_iterations

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit on (epochs, channels, samples) and their two classes."""
        epochs, second, _ = self._begin_fit(X, y)
        self._align(self._crop(epochs), second)
        self._fit_second_stage(self._features(epochs), second)
        return self

    def latencies_s(self, X: ArrayLike) -> Floats:
        """How much later than usual each response came, (epochs,), in seconds."""
        log_odds = self._log_odds(self._crop(self.guard_.repaired(*self._inspect(X))))
        return (median_shifts(log_odds) - self._reach) / self.rate_hz

    @property
    def _reach(self) -> int:
        return round(self.max_shift_s * self.rate_hz)

    def _crop(self, epochs: Floats) -> Floats:
        start, stop = (round((each - self.start_s) * self.rate_hz) for each in self.window_s)
        cropped = epochs[..., max(start - self._reach, 0) : stop + self._reach]
        if cropped.shape[2] <= 2 * self._reach:
            raise ModelError(f"Epochs of {epochs.shape[2]} samples are too short to shift by {self.max_shift_s} s.")
        return cropped

    def _align(self, epochs: Floats, second: Mask) -> None:
        shifted = sliding_window_view(epochs, epochs.shape[2] - 2 * self._reach, axis=2)
        shifts = np.full(len(epochs), self._reach)
        # Stationary noise is the same at every shift, so its covariance is estimated once.
        factor = noise_factor(shifted[:, :, self._reach], second, toeplitz=True)
        seen: set[bytes] = set()
        while shifts.tobytes() not in seen and len(seen) < self.max_iterations:
            seen.add(shifts.tobytes())
            means = class_means(shifted[np.arange(len(epochs)), :, shifts], second)
            weights, bias, distance = discriminant(means, factor)
            self.weights_, self.bias_ = weights * distance, bias * distance
            shifts = median_shifts(self._log_odds(epochs))

    def _log_odds(self, cropped: Floats) -> Floats:
        return score_curves(cropped, self.weights_) + self.bias_

    def _features(self, epochs: Floats) -> Floats:
        curves = self._log_odds(self._crop(epochs))
        wavelets = np.einsum("es,ws->ew", curves, haar_basis(curves.shape[1]))
        return np.column_stack([curves.mean(axis=1), wavelets, (median_shifts(curves) - self._reach) ** 2])

    def _fit_second_stage(self, features: Floats, second: Mask) -> None:
        centre, spread = features.mean(axis=0), features.std(axis=0) + 1e-12
        regression = LogisticRegression(C=0.2, class_weight="balanced", solver="newton-cholesky")
        scores = regression.fit((features - centre) / spread, second).decision_function((features - centre) / spread)
        noise = float(scores[~second].std()) or 1.0
        self.feature_weights_ = regression.coef_[0] / spread / noise
        self.feature_bias_ = float(regression.intercept_[0] / noise - centre @ self.feature_weights_)

    def _score(self, epochs: Floats) -> Floats:
        return np.einsum("ef,f->e", self._features(epochs), self.feature_weights_) + self.feature_bias_
