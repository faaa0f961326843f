"""Roughly where an electrode of the 10-10 system sits, worked out from its name."""

import math
import re

from bci_online.messages.markers import Point

_ROWS = {"Fp": 4, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0, "CP": -1, "TP": -1, "P": -2, "PO": -3, "O": -4}
_SITE = re.compile(r"(Fp|AF|FC|FT|CP|TP|PO|[FCTPOI])(z|10|[1-9])")
_STEP = 0.2
_RIM = 4 * _STEP  # the circle through Fpz, T7 and Oz


def position(name: str) -> Point | None:
    """Seen from above with the nose up, in a head of radius 1. None for a name of another system."""
    if (site := _SITE.fullmatch(name)) is None:
        return None
    row = _ROWS.get(site[1], -5)
    number = 0 if site[2] == "z" else int(site[2])
    side, steps = (-1 if number % 2 else 1), (number + 1) // 2
    if abs(row) >= 4 and steps < 5:
        bearing = math.radians(18 * steps)
        return side * abs(row) * _STEP * math.sin(bearing), row * _STEP * math.cos(bearing)
    bearing = math.radians(90 - 18 * row)
    rim_x, rim_y = side * _RIM * math.sin(bearing), _RIM * math.cos(bearing)
    if steps == 5:
        return rim_x / _RIM, rim_y / _RIM
    return rim_x * steps / 4, row * _STEP + (rim_y - row * _STEP) * (steps / 4) ** 2
