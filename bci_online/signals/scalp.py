"""Where the electrodes of the 10-05 system sit on a flat map of the head."""

import math
from functools import cache

from bci_online.messages.markers import Point

_OLDER_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "O9": "I1", "O10": "I2"}


def position(name: str) -> Point | None:
    """An electrode seen from above with the nose up, in a head of radius 1. None for a name of another system."""
    return _positions().get(_OLDER_NAMES.get(name, name))


@cache
def _positions() -> dict[str, Point]:
    from mne.channels import make_standard_montage  # takes 0.3 s, so only once a head is drawn

    sphere = make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    return {name: _flattened(*place) for name, place in sphere.items()}


def _flattened(x: float, y: float, z: float) -> Point:
    """The azimuthal equidistant projection, in which the circle through nasion and inion has radius 1."""
    radius, bearing = math.atan2(math.hypot(x, y), z) / (math.pi / 2), math.atan2(x, y)
    return round(radius * math.sin(bearing), 3), round(radius * math.cos(bearing), 3)
