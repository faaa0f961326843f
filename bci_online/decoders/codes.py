"""Predicts the response to any code from the responses to its edges (after Thielen et al. 2021)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from bci_online.decoders.contract import Floats

Codes = NDArray[np.int8]

KERNEL_S = 0.3
ONSET_S = 0.5


def edge_trains(codes: Codes, samples_per_bit: float, first: int, stop: int, *, opening: bool) -> Floats:
    """Each code's rises and falls as impulses, (codes, 2, stop - first). The cycle starts at sample zero.

    opening: the screen was dark before this cycle. Otherwise the code was already running.
    """
    bits = np.arange(int(np.floor(first / samples_per_bit)) - 1, int(np.ceil(stop / samples_per_bit)) + 1)
    light = codes[:, bits % codes.shape[1]] * ((bits >= 0) | (not opening))
    change = np.diff(light.astype(float), axis=1)
    # An edge between two samples is shared by both.
    shares = np.maximum(1 - np.abs(np.arange(first, stop) - bits[1:, None] * samples_per_bit), 0)
    return np.stack([change > 0, change < 0], axis=1) @ shares


def code_design(codes: Codes, bit_rate: float, rate_hz: float, first: int, stop: int, *, opening: bool) -> Floats:
    """The design matrix (codes, regressors, stop - first): each edge at each lag, then the flicker's start."""
    n_lags, n_onset = round(KERNEL_S * rate_hz), round(ONSET_S * rate_hz)
    trains = edge_trains(codes, rate_hz / bit_rate, first - n_lags + 1, stop, opening=opening)
    edges = sliding_window_view(trains, stop - first, axis=2).reshape(len(codes), 2 * n_lags, -1)
    onset = opening * np.eye(n_onset, stop - first, k=-first)
    return np.concatenate([edges, np.broadcast_to(onset, (len(codes), *onset.shape))], axis=1)


def fit_kernels(sums: Floats, counts: Floats, designs: Floats) -> Floats:
    """The responses to a code's edges, (channels, regressors), by ridge regression.

    sums: (groups, channels, samples) of `counts` cycles each. designs: (groups, regressors, samples).
    """
    gram = np.tensordot(counts, designs @ designs.swapaxes(1, 2), axes=1)
    ridge = (1.0 + 1e-3 * np.diag(gram).max()) * np.eye(len(gram))
    return np.linalg.solve(gram + ridge, (designs @ sums.swapaxes(1, 2)).sum(axis=0)).T.copy()
