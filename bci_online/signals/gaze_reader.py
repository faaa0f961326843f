"""Turns what eye trackers send into degrees from the display's centre, or into unknown gaze."""

import numpy as np

from bci_online.decoders.contract import Floats
from bci_online.errors import EquipmentError
from bci_online.messages.streams import StreamInfo
from bci_online.paradigms.geometry import Display
from bci_online.protocol.rig import Tracker

FURTHEST_SCREENS = 2.5  # from the centre; no tracker sees the eyes there
FURTHEST_DEG = 90.0
STRAY_SAMPLES = 100  # more than any blink explains

_EYELINK = ("lefteyex", "lefteyey", "righteyex", "righteyey")
_PUPIL_CAPTURE = ("norm_pos_x", "norm_pos_y")
_LAYOUTS = (
    ("left_x", "left_y", "right_x", "right_y"),
    tuple(f"{eye}_gaze_point_on_display_area_{axis}" for eye in ("left", "right") for axis in (0, 1)),
    _EYELINK,
    _PUPIL_CAPTURE,
    ("x", "y"),
    ("gaze_x", "gaze_y"),
)
_SCREEN_CORNERS = np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]])
_REMEDY = "Set tracker.corners in the rig file to the tracker's readings at the screen's corners."


def is_in_screen_pixels(info: StreamInfo) -> bool:
    """Whether the stream is EyeLink's, whose gaze means nothing without the screen's size in pixels."""
    is_bare = "eyelink" in info.name.lower() and len(info.channels) >= 9 and not any(info.labels)
    return is_bare or set(_EYELINK) <= {label.lower() for label in info.labels}


class GazeReader:
    """Reads the streams of Tobii, EyeLink and Pupil Labs, and any with x and y in screen fractions or degrees.

    Raises EquipmentError for a stream that cannot be mapped to the screen.
    """

    def __init__(self, info: StreamInfo, tracker: Tracker, display: Display) -> None:
        labels = [label.lower() for label in info.labels]
        self._info, self._display, self._least = info, display, tracker.min_confidence
        self._columns, self._is_eyelink = _gaze_columns(info, labels), is_in_screen_pixels(info)
        self._confidence = labels.index("confidence") if "confidence" in labels else None
        unit = info.channels[self._columns[0]].unit.lower()
        self._in_degrees = unit.startswith(("deg", "°"))
        self._strays, self._notices = 0, list[str]()
        self._is_told = False
        if tracker.corners:
            self._to_screen = _homography(np.array(tracker.corners))
        elif self._is_eyelink:
            self._to_screen = np.diag([1 / display.width_px, 1 / display.height_px, 1.0])
        elif _PUPIL_CAPTURE[0] in labels:
            raise EquipmentError(f"{info} reports gaze in its scene camera, not on the screen. {_REMEDY}")
        elif "pix" in unit or unit in ("px", "mm", "cm", "m", "rad", "radians"):
            raise EquipmentError(
                f"{info} reports gaze in {unit}, perhaps of a scene camera, and nothing says where the screen lies in "
                f"them. {_REMEDY}"
            )
        else:
            self._to_screen = np.eye(3)

    def degrees(self, values: Floats) -> Floats:
        """(samples, 2), from whichever eyes are seen; NaN where none is, or where the gaze is far off any screen."""
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            points = self._mean_of_eyes(values)
            if self._in_degrees:
                return self._believed(points, points, FURTHEST_DEG)
            x, y, w = self._to_screen @ np.column_stack([points, np.ones(len(points))]).T
            shares = self._believed(np.column_stack([x / w - 0.5, 0.5 - y / w]), points, FURTHEST_SCREENS)
        display = self._display
        cm = shares * [display.width_cm, display.width_cm * display.height_px / display.width_px]
        radius_cm = np.maximum(np.hypot(*cm.T), 1e-9)[:, None]
        return cm * np.degrees(np.arctan(radius_cm / display.distance_cm)) / radius_cm

    def take_notices(self) -> list[str]:
        """What the operator has not been told yet."""
        notices, self._notices = self._notices, []
        return notices

    def _mean_of_eyes(self, values: Floats) -> Floats:
        eyes = values[:, self._columns].astype(float).reshape(len(values), -1, 2)
        seen = np.isfinite(eyes).all(axis=2, keepdims=True)
        if self._is_eyelink:  # an untracked eye is 0, 0, and one that blinks is far out of range
            seen &= eyes.any(axis=2, keepdims=True) & (np.abs(eyes) < 32_000).all(axis=2, keepdims=True)
        if self._confidence is not None:
            seen &= (values[:, self._confidence] >= self._least)[:, None, None]
        return np.where(seen, eyes, 0).sum(axis=1) / seen.sum(axis=1)

    def _believed(self, mapped: Floats, readings: Floats, limit: float) -> Floats:
        """After a long stretch far off the screen, even a near reading is unknown until as many are near."""
        furthest = np.abs(mapped).max(axis=1)
        if not (self._strays or (furthest > limit).any()):
            return mapped
        believed = np.full_like(mapped, np.nan)
        for at in np.flatnonzero(np.isfinite(furthest)):
            self._strays = (
                min(self._strays + 1, 2 * STRAY_SAMPLES) if furthest[at] > limit else max(self._strays - 1, 0)
            )
            if furthest[at] <= limit and self._strays < STRAY_SAMPLES:
                believed[at] = mapped[at]
            elif self._strays >= STRAY_SAMPLES and not self._is_told:
                self._is_told = True
                self._notices.append(
                    f"Gaze counts as unknown: {self._info} reports {readings[at, 0]:.4g}, {readings[at, 1]:.4g}, far "
                    f"off the screen. These may be pixels of the screen or of a scene camera. {_REMEDY}"
                )
        return believed


def _gaze_columns(info: StreamInfo, labels: list[str]) -> list[int]:
    named = next(([labels.index(each) for each in layout] for layout in _LAYOUTS if set(layout) <= set(labels)), None)
    by_count = [0, 1, 2, 3] if is_in_screen_pixels(info) else {2: [0, 1], 3: [0, 1], 6: [0, 1, 3, 4]}.get(len(labels))
    if (columns := named or by_count) is None or info.is_text:
        raise EquipmentError(f"Cannot tell which channels of {info} hold the gaze. Label them x and y.")
    return columns


def _homography(corners: Floats) -> Floats:
    rows = [
        row
        for (x, y), (u, v) in zip(corners, _SCREEN_CORNERS, strict=True)
        for row in ([x, y, 1, 0, 0, 0, -u * x, -u * y, -u], [0, 0, 0, x, y, 1, -v * x, -v * y, -v])
    ]
    return np.linalg.svd(np.array(rows))[2][-1].reshape(3, 3)
