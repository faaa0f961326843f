"""Gaze in degrees from the display's centre. Unknown gaze is NaN, and counts neither for nor against anything."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from bci_online.decoders.contract import Floats
from bci_online.errors import EquipmentError
from bci_online.messages.markers import Point
from bci_online.messages.streams import Chunk, StreamInfo
from bci_online.paradigms.geometry import CENTRE, Display
from bci_online.protocol.rig import Tracker
from bci_online.signals.rows import Rows

Attention = Literal["overt", "covert", "split", "unknown"]

ON_ELEMENT_DEG = 3.0
EPOCH_WINDOW_S = 0.3  # what was looked at after this no longer shapes the early response
STRAY_S = 0.2  # longer than the wild samples at the edges of a blink
LARGEST_OFFSET_DEG = 5.0
KEPT_S = 200.0
_SCREEN_CORNERS = np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]])


class GazeReader:
    """Knows the layouts of Tobii Pro, Tobii Stream Engine and Pupil Capture, and any stream in degrees."""

    def __init__(self, info: StreamInfo, tracker: Tracker, display: Display) -> None:
        labels = [label.lower() for label in info.labels]
        layouts = [("left_x", "left_y", "right_x", "right_y"), ("norm_pos_x", "norm_pos_y"), ("x", "y")]
        named = next(
            ([labels.index(each) for each in layout] for layout in layouts if set(layout) <= set(labels)), None
        )
        columns = named or {2: [0, 1], 3: [0, 1], 6: [0, 1, 3, 4]}.get(len(labels))
        if columns is None or info.is_text:
            raise EquipmentError(f"Cannot tell which channels of {info} hold the gaze. Label them x and y.")
        if "norm_pos_x" in labels and tracker.corners is None:
            raise EquipmentError(
                f"{info} reports gaze in its scene camera, not on the screen. Set tracker.corners in the rig file."
            )
        self._columns, self._display, self._least = columns, display, tracker.min_confidence
        self._confidence = labels.index("confidence") if "confidence" in labels else None
        self._in_degrees = info.channels[columns[0]].unit.lower().startswith("deg")
        self._to_screen = _homography(np.array(tracker.corners)) if tracker.corners else np.eye(3)

    def degrees(self, values: Floats) -> Floats:
        """(samples, 2), from whichever eyes are seen."""
        eyes = values[:, self._columns].astype(float).reshape(len(values), -1, 2)
        seen = np.isfinite(eyes).all(axis=2, keepdims=True)
        if self._confidence is not None:
            seen &= (values[:, self._confidence] >= self._least)[:, None, None]
        with np.errstate(invalid="ignore", divide="ignore"):
            points = np.where(seen, eyes, 0).sum(axis=1) / seen.sum(axis=1)
            if self._in_degrees:
                return points
            x, y, w = self._to_screen @ np.column_stack([points, np.ones(len(points))]).T
        display = self._display
        cm = np.column_stack([x / w - 0.5, (0.5 - y / w) * display.height_px / display.width_px]) * display.width_cm
        radius_cm = np.maximum(np.hypot(*cm.T), 1e-9)[:, None]
        return cm * np.degrees(np.arctan(radius_cm / display.distance_cm)) / radius_cm


def _homography(corners: Floats) -> Floats:
    rows = [
        row
        for (x, y), (u, v) in zip(corners, _SCREEN_CORNERS, strict=True)
        for row in ([x, y, 1, 0, 0, 0, -u * x, -u * y, -u], [0, 0, 0, x, y, 1, -v * x, -v * y, -v])
    ]
    return np.linalg.svd(np.array(rows))[2][-1].reshape(3, 3)


class GazeTrack:
    def __init__(self) -> None:
        self.offset_deg: Point = CENTRE  # the tracker's error
        self.shift_deg: Point = CENTRE  # where the display's centre stands
        self._times, self._points = Rows(), Rows(2)

    def feed(self, degrees: Chunk) -> None:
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
        """None where the eyes were seen for less than half of the time."""
        times, points = self._between(start, stop)
        if len(times) < 3 or np.minimum(np.diff(times), 0.05).sum() < (stop - start) / 2:
            return None
        x, y = np.sort(points, axis=0)[len(points) // 2]
        return float(x), float(y)

    def strayed(self, start: float, stop: float, radius_deg: float) -> bool:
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
    distances = [math.dist(gaze_deg, each) if each else math.inf for each in positions_deg]
    return distances.index(min(distances)) if min(distances) <= ON_ELEMENT_DEG else None


def attention(gaze_deg: Point | None, positions_deg: Sequence[Point | None] | None, attended: int) -> Attention:
    """An option without a position of its own is shown at the centre."""
    if gaze_deg is None:
        return "unknown"
    places = [each or CENTRE for each in positions_deg or [None] * (attended + 1)]
    under = element_under(gaze_deg, places)
    if under is not None and places[under] == places[attended]:
        return "overt"
    return "covert" if under is None or places[under] == CENTRE else "split"
