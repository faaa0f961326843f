"""Canonical correlation analysis from covariances."""

import numpy as np
from scipy.special import chdtrc

from bci_online.decoders.contract import Floats
from bci_online.decoders.covariance import sphering


def canonical_pairs(xx: Floats, yy: Floats, xy: Floats) -> tuple[Floats, Floats, Floats]:
    """Weights for x (pairs, x variables) and y (pairs, y variables), and the correlations, highest first."""
    sphere_x, sphere_y = sphering(xx), sphering(yy)
    left, correlations, right = np.linalg.svd(sphere_x @ xy @ sphere_y.T, full_matrices=False)
    return left.T @ sphere_x, right @ sphere_y, correlations


def bartlett_p_values(correlations: Floats, n_rows: int, rank_x: int, rank_y: int) -> Floats:
    """For each pair, the p-value of Bartlett's test that it and all later correlations are zero."""
    log_lambda = np.cumsum(np.log1p(-np.minimum(correlations[::-1] ** 2, 1 - 1e-12)))[::-1]
    removed = np.arange(len(correlations))
    statistic = -max(n_rows - (rank_x + rank_y + 3) / 2, 0) * log_lambda
    return chdtrc((rank_x - removed) * (rank_y - removed), statistic)


def pearson(sums: Floats) -> Floats:
    """The correlation from the sums (..., 6) of 1, x, y, x², y² and xy; zero where nothing varies."""
    n, x, y, xx, yy, xy = np.moveaxis(sums, -1, 0)
    spread = np.sqrt(np.maximum((n * xx - x * x) * (n * yy - y * y), 0))
    return (n * xy - x * y) / np.where(spread > 0, spread, np.inf)
