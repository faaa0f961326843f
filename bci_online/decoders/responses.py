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
TIMING_SPREAD_S = 0.05  # how far from its estimated times a response is still expected
SHARPENED_SMOOTHNESS_S, SHARPENED_POWER = 0.03, 0.7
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
    background = noise[: len(response), : len(response)]
    envelope = _bell(times_s - ENVELOPE_PEAK_S, ENVELOPE_WIDTH_S)
    in_time = _smooth(times_s, SMOOTHNESS_S, envelope)
    first = _posterior(response, error_share * noise, PRIOR_POWER * background, in_time)
    sources = first @ first.T / np.sum(envelope**2)
    return _posterior(response, error_share * noise, 2 * sources + _stray(sources, background), in_time)


def sharpen(denoised: Floats, response: Floats, noise: Floats, error_share: float, times_s: Floats) -> Floats:
    """The posterior mean once more, of a response that is also expected only at the times when `denoised` has one."""
    background = noise[: len(response), : len(response)]
    power = _bell(times_s - times_s[:, None], TIMING_SPREAD_S) @ np.sum((sphering(background) @ denoised) ** 2, axis=0)
    in_time = _smooth(times_s, SHARPENED_SMOOTHNESS_S, np.sqrt(power / (power.sum() or 1.0)))
    sources = denoised @ denoised.T
    return _posterior(response, error_share * noise, SHARPENED_POWER * sources + _stray(sources, background), in_time)


def _posterior(response: Floats, error: Floats, in_space: Floats, in_time: Floats) -> Floats:
    """The mean, given the response's time-major `error` covariance and the two factors of the prior's."""
    factor = cho_factor(np.kron(in_time, in_space) + error, check_finite=False)
    return in_space @ unflatten(cho_solve(factor, flatten(response), check_finite=False), len(response)) @ in_time


def _stray(sources: Floats, background: Floats) -> Floats:
    return PRIOR_SPREAD * np.trace(np.linalg.solve(background, sources)) / len(background) * background


def _smooth(times_s: Floats, smoothness_s: float, envelope: Floats) -> Floats:
    correlation = _bell(times_s - times_s[:, None], smoothness_s) + 0.02 * np.eye(len(times_s))
    return correlation * np.outer(envelope, envelope)


def _bell(times_s: Floats, width_s: float) -> Floats:
    return np.exp(-0.5 * (times_s / width_s) ** 2)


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
