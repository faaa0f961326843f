"""The virtual cap, and how sources spread over it."""

import numpy as np

from bci_online.decoders.contract import Floats
from bci_online.messages.markers import Point
from bci_online.protocol.schema import DEFAULT_CAP

# In head radii, nose up. They are fixed here, so that a seeded simulation does not depend on MNE's montages.
_PLACES = {
    "Fz": (0.0, 0.4),
    "Cz": (0.0, 0.0),
    "CPz": (0.0, -0.2),
    "Pz": (0.0, -0.4),
    "POz": (0.0, -0.6),
    "Oz": (0.0, -0.8),
    "C3": (-0.4, 0.0),
    "C4": (0.4, 0.0),
    "P3": (-0.323606798, -0.41755705),
    "P4": (0.323606798, -0.41755705),
    "P7": (-0.647213595, -0.470228202),
    "P8": (0.647213595, -0.470228202),
    "PO7": (-0.470228202, -0.647213595),
    "PO8": (0.470228202, -0.647213595),
    "TP9": (-0.951056516, -0.309016994),
    "TP10": (0.951056516, -0.309016994),
}
SITES = np.array([_PLACES[name] for name in DEFAULT_CAP])


def spread(centre: Point, width: float) -> Floats:
    """How one source spreads over the cap.

    (channels,): 1 above the source, falling off like a bell. Lengths are in head radii.
    """
    return np.exp(-np.sum((SITES - centre) ** 2, axis=1) / (2 * width**2))


def bilateral(x: float, y: float, width: float) -> Floats:
    """(channels,): the spread of two sources that mirror each other across the midline."""
    return spread((x, y), width) + spread((-x, y), width)


def lateral(x: float, y: float, width: float) -> Floats:
    """(channels,): the spread of two mirrored sources of opposite sign.

    Positive over the right hemisphere and negative over the left.
    """
    return spread((x, y), width) - spread((-x, y), width)


def correlated_mixing(reach: float) -> Floats:
    """(sources, channels): turns independent noise into noise whose correlation fades with distance."""
    distances = np.linalg.norm(SITES[:, None] - SITES, axis=2)
    return np.linalg.cholesky(0.85 * np.exp(-((distances / reach) ** 2)) + 0.15 * np.exp(-distances / reach)).T
