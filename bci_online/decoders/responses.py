"""Estimates evoked responses from few noisy epochs."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import expit

from bci_online.decoders.contract import Floats
from bci_online.decoders.covariance import flatten, spatial_covariance, sphering, unflatten

SMOOTHNESS_S = 0.025
ENVELOPE_PEAK_S = 0.35
ENVELOPE_WIDTH_S = 0.35
PRIOR_POWER = 0.05  # of a response, as a share of the noise
PRIOR_SPREAD = 0.3  # the share of the spatial prior that stays open to every direction
LATE_FROM_S = 0.25  # the visual components before this keep their time; the P300 does not
QUIETEST = 0.5  # of the usual power; a quieter epoch gains no more weight
SHIFT_GRID = np.linspace(-2, 2, 9)  # in standard deviations of the latency


def quiet_weights(epochs: Floats) -> Floats:
    """The inverse of each epoch's power, (epochs,) with mean one, so that a blink counts for little."""
    power = _powers(epochs, spatial_covariance(epochs))
    weights = 1 / np.maximum(power, QUIETEST * np.median(power))
    return weights / weights.mean()


def quiet_weights_against(epochs: Floats, noise: Floats) -> Floats:
    """`quiet_weights` for a few new epochs: one for an epoch with the known noise (channels, channels)."""
    return 1 / np.maximum(_powers(epochs, noise), QUIETEST)


def _powers(epochs: Floats, covariance: Floats) -> Floats:
    return np.mean((sphering(covariance) @ epochs) ** 2, axis=(1, 2))


def denoise(response: Floats, noise: Floats, error_share: float, times_s: Floats) -> Floats:
    """The posterior mean of a response (channels, samples) that is smooth and comes from few sources.

    noise: time-major covariance of one epoch. The estimate's own is `error_share` times that.
    """
    n_channels = len(response)
    envelope = np.exp(-0.5 * ((times_s - ENVELOPE_PEAK_S) / ENVELOPE_WIDTH_S) ** 2)
    smooth = np.exp(-0.5 * ((times_s - times_s[:, None]) / SMOOTHNESS_S) ** 2) + 0.02 * np.eye(len(times_s))
    in_time = smooth * np.outer(envelope, envelope)
    background = noise[:n_channels, :n_channels]

    def posterior(in_space: Floats) -> Floats:
        factor = cho_factor(np.kron(in_time, in_space) + error_share * noise, check_finite=False)
        return in_space @ unflatten(cho_solve(factor, flatten(response), check_finite=False), n_channels) @ in_time

    first = posterior(PRIOR_POWER * background)
    sources = first @ first.T / np.sum(envelope**2)
    return posterior(
        2 * sources + PRIOR_SPREAD * np.trace(np.linalg.solve(background, sources)) / n_channels * background
    )


def delay_matrices(times_s: Floats, delays_s: Floats) -> Floats:
    """Matrices (delays, samples, samples) that delay a signal by sinc interpolation, as `signal @ matrix`."""
    step_s = times_s[1] - times_s[0]
    return np.sinc((times_s - times_s[:, None] - delays_s[:, None, None]) / step_s)


def jitter_matrices(times_s: Floats, jitter_s: float, late_jitter_s: float) -> Floats:
    """Matrices (shifts, samples, samples) that move a response to each latency of `SHIFT_GRID`, from the right."""
    late = expit((times_s - LATE_FROM_S) / 0.02)[:, None]
    early_part = (1 - late) * delay_matrices(times_s, SHIFT_GRID * jitter_s)
    return early_part + late * delay_matrices(times_s, SHIFT_GRID * late_jitter_s)


def realign(sums: Floats, counts: Floats, matrices: Floats) -> Floats:
    """The response that best explains the sums (shifts, channels, samples) of `counts` epochs at each latency."""
    gram = np.tensordot(counts, matrices @ matrices.swapaxes(1, 2), axes=1)
    ridge = 0.05 * counts.sum() * np.eye(len(gram))  # shifts push the edges out of sight
    return 1.05 * np.linalg.solve(gram + ridge, (matrices @ sums.swapaxes(1, 2)).sum(axis=0)).T
