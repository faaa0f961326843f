"""The default ERP and N2pc estimator: a matched filter that adapts to the noise of each epoch."""

import copy
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from bci_online.decoders.channels import Mask, patterns, usable_epochs
from bci_online.decoders.classifier import EpochClassifier, as_epochs, as_labels
from bci_online.decoders.contract import Floats
from bci_online.decoders.covariance import (
    MIN_SHRINKAGE,
    keep_channels,
    lag_products,
    shrink,
    toeplitz_of_lags,
    whiten,
    whitener,
)
from bci_online.decoders.epoch_statistics import EpochStatistics
from bci_online.decoders.responses import (
    SHIFT_GRID,
    denoise,
    jitter_matrices,
    quiet_weights,
    quiet_weights_against,
    realign,
    sharpen,
)
from bci_online.errors import ModelError

SHIFT_LOG_PRIOR = np.log(softmax(-0.5 * SHIFT_GRID**2))
CACHED_PATTERNS = 16
SHRINKAGE_SHARE = 0.3  # of the Ledoit-Wolf intensity: averaging along the block diagonals has done the rest


def stationary_noise(statistics: EpochStatistics) -> Floats:
    """The shrunk block-Toeplitz covariance of the residuals, for channels that have similar scales."""
    covariance = toeplitz_of_lags(statistics.lag_products / statistics.count)
    error = np.trace(covariance) ** 2 / statistics.count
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
    prior: the `statistics_` of an earlier filter with these settings and channels, which `fit` adds to.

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
        prior: EpochStatistics | None = None,
    ) -> None:
        self.rate_hz = rate_hz
        self.start_s = start_s
        self.jitter_s = jitter_s
        self.late_jitter_s = late_jitter_s
        self.memory_s = memory_s
        self.adaptation_s = adaptation_s
        self.prior = prior

    def fit(self, X: ArrayLike, y: ArrayLike, covariate: ArrayLike | None = None) -> Self:
        """Fit on (epochs, channels, samples) and their two classes."""
        epochs, second, usable = self._begin_fit(X, y)
        known = np.zeros(len(epochs)) if covariate is None else as_labels(covariate, as_epochs(X))[usable]
        self.statistics_ = self.prior or EpochStatistics.empty(*epochs.shape[1:])
        if not self.statistics_.fits(*epochs.shape[1:]):
            raise ModelError(f"The prior is not one of epochs of the shape {epochs.shape[1:]}.")
        design, weights = np.column_stack([np.ones(len(epochs)), known, second]), quiet_weights(epochs)
        self._add_to_regression(epochs, design, weights, len(epochs))
        self._solve(realigns=False)
        if self.late_jitter_s:
            self._add_to_shifts(epochs, design, weights)
            self._solve(realigns=True)
        return self

    def updated(self, X: Floats, attended: Floats, weights: Floats, covariate: Floats | None, memory: float) -> Self:
        """A copy that has also learned from these (epochs, channels, samples), and when the person's response comes.

        attended: (epochs,), the probability of the second class. weights: (epochs,), from 0 to 1.
        memory: the most epochs that earlier learning counts for. The rest is forgotten, evenly.
        """
        epochs, live = self._inspect(X)
        if not (usable := usable_epochs(live) & (weights > 0)).any():
            return self
        epochs, n_channels = self.guard_.repaired(epochs, live)[usable], len(self.baseline_)
        known = np.zeros(len(X)) if covariate is None else covariate
        design = np.column_stack([np.ones(len(X)), known, attended])[usable]
        quiet = weights[usable] * quiet_weights_against(epochs - self.baseline_, self.noise_[:n_channels, :n_channels])
        updated = copy.copy(self)
        updated.statistics_ = self.statistics_.at_most(memory)
        updated._add_to_regression(epochs, design, quiet, weights[usable].sum())
        if self.late_jitter_s and design[:, 2].any():
            updated._add_to_shifts(epochs, design, quiet)
        updated._solve(realigns=bool(self.late_jitter_s), sharpens=True)
        return updated

    def score_epochs(self, X: ArrayLike, covariate: ArrayLike | None = None) -> Floats:
        """The score of each epoch alone, (epochs,); NaN if it is unusable."""
        epochs, live = self._inspect(X)
        known = np.zeros(len(epochs)) if covariate is None else as_labels(covariate, epochs)
        deviations = self._deviations(self.guard_.scaled(epochs), known)
        scores = np.full(len(epochs), np.nan)
        for pattern, rows in patterns(live):
            scores[rows] = np.logaddexp.reduce(self._log_ratios(deviations[rows], pattern), axis=1)
        return scores / self.distance_

    def _add_to_regression(self, epochs: Floats, design: Floats, weights: Floats, count: float) -> None:
        earlier, weighted = self.statistics_, design.T * weights
        added = replace(
            earlier,
            count=earlier.count + float(count),
            gram=earlier.gram + weighted @ design,
            moments=earlier.moments + np.tensordot(weighted, epochs, axes=1),
        )
        residuals = (epochs - np.tensordot(design, added.effects(), axes=1)) * np.sqrt(weights)[:, None, None]
        self.statistics_ = replace(added, lag_products=earlier.lag_products + lag_products(residuals))

    def _add_to_shifts(self, epochs: Floats, design: Floats, weights: Floats) -> None:
        """Share the attended epochs out among the latencies, by the present templates."""
        earlier, rows = self.statistics_, design[:, 2] > 0
        log_ratios = self._log_ratios(self._deviations(epochs[rows], design[rows, 1]), self.guard_.scale > 0)
        shares = softmax(log_ratios, axis=1).T * (weights * design[:, 2])[rows]
        self.statistics_ = replace(
            earlier,
            shift_gram=earlier.shift_gram + shares @ design[rows],
            shift_moments=earlier.shift_moments + np.tensordot(shares, epochs[rows], axes=1),
        )

    def _solve(self, realigns: bool, sharpens: bool = False) -> None:
        statistics = self.statistics_
        effects, noise = statistics.effects(), stationary_noise(statistics)
        self.baseline_, self.covariate_effect_, response = effects
        remembered = (round(self.memory_s * self.rate_hz) + 1) * len(response)
        self.noise_ = noise[:remembered, :remembered].copy()
        times_s = self.start_s + np.arange(self.n_samples_) / self.rate_hz
        matrices = jitter_matrices(times_s, self.jitter_s, self.late_jitter_s or self.jitter_s)
        if realigns:
            sums = statistics.shift_moments - np.tensordot(statistics.shift_gram[:, :2], effects[:2], axes=1)
            response = realign(sums, statistics.shift_gram[:, 0], matrices)
        estimate = denoise(response, noise, statistics.error_share(), times_s)
        if sharpens:  # not in training, so that a stored recording still gives the model that it gave
            estimate = sharpen(estimate, response, noise, statistics.error_share(), times_s)
        self._set_templates(estimate @ matrices)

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
