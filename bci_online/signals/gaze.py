"""Gaze in degrees from the display's centre. Unknown gaze is NaN, and counts neither for nor against anything."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from bci_online.decoders.contract import Floats
from bci_online.messages.markers import Point
from bci_online.messages.streams import Chunk
from bci_online.paradigms.geometry import CENTRE
from bci_online.signals.rows import Rows

Attention = Literal["overt", "covert", "split", "unknown"]

ON_ELEMENT_DEG = 3.0
EPOCH_WINDOW_S = 0.3  # what was looked at after this no longer shapes the early response
STRAY_S = 0.2  # longer than the wild samples at the edges of a blink
LARGEST_OFFSET_DEG = 5.0
KEPT_S = 200.0


class GazeTrack:
    """The recent gaze in degrees, corrected for the tracker's offset and the display's shift."""

    def __init__(self) -> None:
        self.offset_deg: Point = CENTRE  # the tracker's error
        self.shift_deg: Point = CENTRE  # where the display's centre stands
        self._times, self._points = Rows(), Rows(2)

    def feed(self, degrees: Chunk) -> None:
        """Take gaze in degrees, (samples, 2). Unknown samples are dropped."""
        known = degrees[np.isfinite(degrees.values).all(axis=1) & np.isfinite(degrees.stamps)]
        if not len(known):
            return
        last = self._times.view[-1] if len(self._times) else -np.inf
        was_reset = known.stamps[0] < last - 1.0
        stale = len(self._times) if was_reset else int(np.searchsorted(self._times.view, last - KEPT_S))
        self._times.drop_first(stale)
        self._points.drop_first(stale)
        self._times.extend(np.maximum.accumulate(np.maximum(known.stamps, -np.inf if was_reset else last)))
        self._points.extend(known.values)

    def median(self, start: float, stop: float) -> Point | None:
        """The median gaze in this stretch; None where the eyes were seen for less than half of it."""
        times, points = self._between(start, stop)
        if len(times) < 3 or np.minimum(np.diff(times), 0.05).sum() < (stop - start) / 2:
            return None
        x, y = np.sort(points, axis=0)[len(points) // 2]
        return float(x), float(y)

    def strayed(self, start: float, stop: float, radius_deg: float) -> bool:
        """Whether the gaze stayed beyond this radius for longer than a blink's edge."""
        times, points = self._between(start, stop)
        away = np.hypot(*points.T) > radius_deg
        run_s = 0.0
        for counts, step_s in zip(away[1:] & away[:-1], np.diff(times), strict=True) if away.any() else ():
            run_s = run_s + step_s if counts and step_s < 0.06 else 0.0
            if run_s >= STRAY_S:
                return True
        return False

    def centre_on(self, cue_time: float) -> str:
        """Take the gaze during the centring check as the centre, if that is believable. Says what was done."""
        self.offset_deg = CENTRE
        point = self.median(cue_time + 0.7, cue_time + 1.9)
        if point is None:
            return "The eye tracker did not see the eyes in the centring check."
        if math.hypot(*point) > LARGEST_OFFSET_DEG:
            return f"The gaze was {math.hypot(*point):.0f}° off in the centring check. Calibrate the eye tracker again."
        self.offset_deg = point
        return f"The eye tracker is {math.hypot(*point):.1f}° off centre, which is corrected."

    def _between(self, start: float, stop: float) -> tuple[Floats, Floats]:
        first, last = np.searchsorted(self._times.view, [start, stop])
        return self._times.view[first:last], self._points.view[first:last] - self.offset_deg - self.shift_deg


def element_under(gaze_deg: Point, positions_deg: Sequence[Point | None]) -> int | None:
    """The index of the element that the gaze rests on, if any."""
    distances = [math.dist(gaze_deg, each) if each else math.inf for each in positions_deg]
    return distances.index(min(distances)) if min(distances) <= ON_ELEMENT_DEG else None


def attention(gaze_deg: Point | None, positions_deg: Sequence[Point | None] | None, attended: int) -> Attention:
    """Where the gaze is, relative to the attended option. An option without a position is shown at the centre."""
    if gaze_deg is None:
        return "unknown"
    places = [each or CENTRE for each in positions_deg or [None] * (attended + 1)]
    under = element_under(gaze_deg, places)
    if under is not None and places[under] == places[attended]:
        return "overt"
    return "covert" if under is None or places[under] == CENTRE else "split"
