"""Noise covariances over channels and time. All are time-major: row `t * channels + c`."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky, solve_triangular

from bci_online.decoders.contract import Floats

MIN_SHRINKAGE = 1e-4  # re-referenced EEG is rank deficient


def flatten(epochs: Floats) -> Floats:
    """Epochs (..., channels, samples) as time-major vectors (..., samples * channels)."""
    return epochs.swapaxes(-1, -2).reshape(*epochs.shape[:-2], -1)


def unflatten(vector: Floats, n_channels: int) -> Floats:
    """The inverse of `flatten`, for one epoch."""
    return np.ascontiguousarray(vector.reshape(-1, n_channels).T)


def ledoit_wolf_intensity(residuals: Floats) -> float:
    """How far to shrink the covariance of centred (rows, features) towards a sphere (Ledoit and Wolf 2004)."""
    # sklearn.covariance.ledoit_wolf_shrinkage gives the same, but took 1.6 s against 0.2 s on 1500 epochs of 3200
    # features, and 12 times as long on 600 of 2048. Training calls this in each fold, while the participant waits.
    n_rows, n_features = residuals.shape
    gram = (residuals @ residuals.T if n_rows < n_features else residuals.T @ residuals) / n_rows
    size = np.sum(gram**2)
    distance = size - np.trace(gram) ** 2 / n_features
    error = (np.mean(np.sum(residuals**2, axis=1) ** 2) - size) / n_rows
    return float(np.clip(error / distance, MIN_SHRINKAGE, 1)) if distance > 0 else 1.0


def shrink(covariance: Floats, intensity: float) -> Floats:
    """Move a covariance towards its diagonal, which is shrinkage on standardised features."""
    variances = np.diag(covariance)
    floor = 1e-6 * variances.mean() or 1.0  # a flat channel has no variance to move towards
    shrunk = (1 - intensity) * covariance
    np.fill_diagonal(shrunk, np.maximum(variances, floor))
    return shrunk


def block_toeplitz(residuals: Floats) -> Floats:
    """The covariance of stationary noise in centred (epochs, channels, samples) (Sosulski and Tangermann 2022).

    Each lag's sum is divided by the full length. That tapers long lags and keeps the result positive semidefinite.
    """
    return toeplitz_of_lags(lag_products(residuals) / len(residuals))


def lag_products(residuals: Floats) -> Floats:
    """Centred (epochs, channels, samples) times themselves at each lag, summed: (lags, channels, channels)."""
    n_epochs, n_channels, n_samples = residuals.shape
    rows = np.ascontiguousarray(residuals.transpose(2, 0, 1)).reshape(-1, n_channels)
    ahead = [rows[: len(rows) - lag * n_epochs].T @ rows[lag * n_epochs :] for lag in range(n_samples)]
    return np.stack(ahead) / n_samples


def toeplitz_of_lags(ahead: Floats) -> Floats:
    """The block-Toeplitz matrix whose first row of blocks is (lags, channels, channels)."""
    n_samples, n_channels, _ = ahead.shape
    blocks = np.concatenate([ahead[:0:-1].swapaxes(1, 2), ahead])
    lags = np.arange(n_samples) - np.arange(n_samples)[:, None]
    return blocks[lags + n_samples - 1].swapaxes(1, 2).reshape(n_samples * n_channels, -1)


def windows(epochs: Floats, length: int) -> Floats:
    """A copy of every run of `length` samples, flattened: (..., samples - length + 1, length * channels)."""
    runs = np.arange(epochs.shape[-1] - length + 1)[:, None] + np.arange(length)
    return epochs.swapaxes(-1, -2).take(runs, axis=-2).reshape(*epochs.shape[:-2], len(runs), -1)


def keep_channels(covariance: Floats, live: NDArray[np.bool_]) -> Floats:
    """The covariance of the live channels alone."""
    kept = np.tile(live, len(covariance) // len(live))
    return covariance[np.ix_(kept, kept)]


def whitener(covariance: Floats) -> Floats:
    """The causal whitening matrix. Its last block of rows is the error filter of a vector autoregression."""
    return solve_triangular(cholesky(covariance, lower=True), np.eye(len(covariance)), lower=True)


def whiten(epochs: Floats, matrix: Floats) -> Floats:
    """Whiten epochs (..., channels, samples) to (..., samples, channels), with a `whitener` of fewer samples."""
    n_channels = epochs.shape[-2]
    runs = windows(epochs, len(matrix) // n_channels)
    head = (runs[..., :1, :] @ matrix.T).reshape(*epochs.shape[:-2], -1, n_channels)
    return np.concatenate([head, runs[..., 1:, :] @ matrix[-n_channels:].T], axis=-2)


def sphering(covariance: Floats) -> Floats:
    """The spatial filters (rank, channels) that give uncorrelated unit variances, without empty directions."""
    variances, directions = np.linalg.eigh(covariance)
    kept = variances > 1e-9 * variances[-1]
    return (directions[:, kept] / np.sqrt(variances[kept])).T


def spatial_covariance(epochs: Floats) -> Floats:
    """The covariance (channels, channels) of epochs (epochs, channels, samples), about zero."""
    return (epochs @ epochs.swapaxes(1, 2)).mean(axis=0) / epochs.shape[2]
