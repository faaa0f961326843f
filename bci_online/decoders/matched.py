"""The default ERP and N2pc estimator: a matched filter that adapts to the noise of each epoch."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from bci_online.decoders.channels import Mask, patterns
from bci_online.decoders.classifier import EpochClassifier, as_epochs, as_labels
from bci_online.decoders.contract import Floats
from bci_online.decoders.covariance import MIN_SHRINKAGE, block_toeplitz, keep_channels, shrink, whiten, whitener
from bci_online.decoders.responses import SHIFT_GRID, denoise, jitter_matrices, quiet_weights, realign, regress

SHIFT_LOG_PRIOR = np.log(softmax(-0.5 * SHIFT_GRID**2))
CACHED_PATTERNS = 16
SHRINKAGE_SHARE = 0.3  # of the Ledoit-Wolf intensity: averaging along the block diagonals has done the rest


def stationary_noise(residuals: Floats) -> Floats:
    """The shrunk block-Toeplitz covariance of (epochs, channels, samples) whose channels have similar scales."""
    covariance = block_toeplitz(residuals)
    error = np.trace(covariance) ** 2 / len(residuals)
    structure = np.sum(covariance**2) - np.sum(np.diag(covariance) ** 2)
    return shrink(covariance, max(SHRINKAGE_SHARE * error / (error + structure + 1e-300), MIN_SHRINKAGE))


def shift_log_ratios(white: Floats, templates: Floats, prior_samples: float) -> Floats:
    """The log-likelihood ratio of each shifted template against none, (epochs, shifts).

    white: (epochs, samples, channels). templates: (shifts, samples, channels), whitened alike.
    Each epoch's own spatial covariance updates the expected one, which is worth `prior_samples` samples. A blink or
    a burst of muscle then mutes only the directions that it occupies.
    """
    _, n_samples, n_channels = white.shape
    middle = templates[len(templates) // 2]
    noise = white - middle / 2  # halfway, so that neither class is favoured
    covariance = (noise.swapaxes(1, 2) @ noise + prior_samples * np.eye(n_channels)) / (prior_samples + n_samples)
    precision = np.linalg.inv(covariance)
    match = (white @ precision).reshape(len(white), 1, -1) @ templates.reshape(len(templates), -1).T
    scatter = (templates.swapaxes(1, 2) @ templates).reshape(len(templates), -1)
    return (match - precision.reshape(len(white), 1, -1) @ scatter.T / 2)[:, 0]


class AdaptiveMatchedFilter(EpochClassifier):
    """A matched filter for ERPs that adapts to the noise of each epoch.

    Models an epoch as baseline + covariate × its effect + class × the response + stationary noise.

    The noise is block-Toeplitz (Sosulski and Tangermann 2022), the response is denoised, and the likelihood ratio is
    averaged over its latency. A dead channel is left out of the model, epoch by epoch. Give it epochs without a
    baseline correction, at 30 to 50 Hz.

    rate_hz, start_s: the epochs' time axis.
    jitter_s: the standard deviation of the response's latency.
    late_jitter_s: if given, that of the part after 250 ms; the response is then realigned in training.
    memory_s: how far back the noise is predicted from.
    adaptation_s: the weight of the training noise against an epoch's own, as a duration.

    The optional `covariate` (epochs,) is known but says nothing of the class: whether the gaze was on the flash, or
    the side of the green symbol.
    """

    def __init__(
        self,
        rate_hz: float = 32.0,
        start_s: float = 0.0,
        jitter_s: float = 0.012,
        late_jitter_s: float | None = None,
        memory_s: float = 0.3,
        adaptation_s: float = 2.0,
    ) -> None:
        self.rate_hz = rate_hz
        self.start_s = start_s
        self.jitter_s = jitter_s
        self.late_jitter_s = late_jitter_s
        self.memory_s = memory_s
        self.adaptation_s = adaptation_s

    def fit(self, X: ArrayLike, y: ArrayLike, covariate: ArrayLike | None = None) -> Self:
        """Fit on (epochs, channels, samples) and their two classes."""
        epochs, second, usable = self._begin_fit(X, y)
        known = np.zeros(len(epochs)) if covariate is None else as_labels(covariate, as_epochs(X))[usable]
        design = np.column_stack([np.ones(len(epochs)), known, second])
        weights = quiet_weights(epochs)
        # The ridge gives the response whatever the covariate cannot be told apart from.
        effects, error_shares = regress(epochs, design, weights, ridge=np.array([0.0, 1.0, 0.0]))
        noise = stationary_noise((epochs - np.tensordot(design, effects, axes=1)) * np.sqrt(weights)[:, None, None])
        remembered = (round(self.memory_s * self.rate_hz) + 1) * epochs.shape[1]
        self.noise_ = noise[:remembered, :remembered].copy()
        self.baseline_, self.covariate_effect_ = effects[0], effects[1]
        times_s = self.start_s + np.arange(self.n_samples_) / self.rate_hz
        matrices = jitter_matrices(times_s, self.jitter_s, self.late_jitter_s or self.jitter_s)
        self._set_templates(denoise(effects[2], noise, error_shares[2], times_s) @ matrices)
        if self.late_jitter_s:
            deviations = self._deviations(epochs[second], known[second])
            shares = softmax(self._log_ratios(deviations, self.guard_.scale > 0), axis=1) * weights[second, None]
            response = realign(deviations, shares, matrices)
            self._set_templates(denoise(response, noise, error_shares[2], times_s) @ matrices)
        return self

    def score_epochs(self, X: ArrayLike, covariate: ArrayLike | None = None) -> Floats:
        """The score of each epoch alone, (epochs,); NaN if it is unusable."""
        epochs, live = self._inspect(X)
        known = np.zeros(len(epochs)) if covariate is None else as_labels(covariate, epochs)
        deviations = self._deviations(self.guard_.scaled(epochs), known)
        scores = np.full(len(epochs), np.nan)
        for pattern, rows in patterns(live):
            scores[rows] = np.logaddexp.reduce(self._log_ratios(deviations[rows], pattern), axis=1)
        return scores / self.distance_

    def _deviations(self, epochs: Floats, covariate: Floats) -> Floats:
        return epochs - self.baseline_ - covariate[:, None, None] * self.covariate_effect_

    def _log_ratios(self, deviations: Floats, live: Mask) -> Floats:
        matrix, templates = self._whitened(live)
        white = whiten(deviations[:, live], matrix)
        return shift_log_ratios(white, templates, self.adaptation_s * self.rate_hz) + SHIFT_LOG_PRIOR

    def _set_templates(self, templates: Floats) -> None:
        self.templates_ = templates
        self.__dict__.pop("_cache", None)
        white = self._whitened(self.guard_.scale > 0)[1]
        self.distance_ = float(np.linalg.norm(np.tensordot(np.exp(SHIFT_LOG_PRIOR), white, axes=1))) or 1.0

    def _whitened(self, live: Mask) -> tuple[Floats, Floats]:
        """The whitening matrix and the white templates for these channels."""
        cache = self.__dict__.setdefault("_cache", {})
        if live.tobytes() not in cache:
            if len(cache) >= CACHED_PATTERNS:
                cache.clear()
            matrix = whitener(keep_channels(self.noise_, live))
            cache[live.tobytes()] = matrix, whiten(self.templates_[:, live], matrix)
        return cache[live.tobytes()]
