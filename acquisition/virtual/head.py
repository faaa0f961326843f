"""The virtual cap, and how sources spread over it."""

import numpy as np

from bci_online.decoders.contract import Floats
from bci_online.messages.markers import Point
from bci_online.protocol.schema import DEFAULT_CAP
from bci_online.signals.scalp import position

SITES = np.array([position(name) for name in DEFAULT_CAP], dtype=float)


def spread(centre: Point, width: float) -> Floats:
    """(channels,): 1 above the source, falling off like a bell. Lengths are in head radii."""
    return np.exp(-np.sum((SITES - centre) ** 2, axis=1) / (2 * width**2))


def bilateral(x: float, y: float, width: float) -> Floats:
    return spread((x, y), width) + spread((-x, y), width)


def lateral(x: float, y: float, width: float) -> Floats:
    """Positive over the right hemisphere and negative over the left."""
    return spread((x, y), width) - spread((-x, y), width)


def correlated_mixing(reach: float) -> Floats:
    """(sources, channels): turns independent noise into noise whose correlation fades with distance."""
    distances = np.linalg.norm(SITES[:, None] - SITES, axis=2)
    return np.linalg.cholesky(0.85 * np.exp(-((distances / reach) ** 2)) + 0.15 * np.exp(-distances / reach)).T
