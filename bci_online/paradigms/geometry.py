"""Degrees of visual angle on a flat screen. x points right and y up; bearings run clockwise from the top."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from bci_online.messages.markers import Point

CENTRE: Point = (0.0, 0.0)
Outline = tuple[Point, ...]


@dataclass(frozen=True)
class Display:
    """A flat screen as the participant sees it. Points are in degrees from its centre, x right and y up."""

    width_px: int = 1280
    height_px: int = 1024
    width_cm: float = 37.6
    distance_cm: float = 60.0
    refresh_hz: float = 60.0

    @property
    def _distance_px(self) -> float:
        return self.distance_cm * self.width_px / self.width_cm

    @property
    def half_size_deg(self) -> Point:
        """The angles from the centre to the right and top edges."""
        return self.to_degrees((self.width_px / 2, 0))[0], self.to_degrees((0, self.height_px / 2))[1]

    def to_pixels(self, point_deg: Point) -> Point:
        angle_deg = math.hypot(*point_deg)
        return scaled(point_deg, self._distance_px * math.tan(math.radians(angle_deg)) / (angle_deg or 1))

    def to_degrees(self, point_px: Point) -> Point:
        radius_px = math.hypot(*point_px)
        return scaled(point_px, math.degrees(math.atan(radius_px / self._distance_px)) / (radius_px or 1))

    def frames(self, duration_s: float) -> int:
        """A duration in whole frames; anything that lasts at all gets one."""
        # A measured rate varies from day to day, and at 75 Hz that would make a flash of 0.1 s now 7 frames and now 8.
        return max(round(duration_s * round(self.refresh_hz)), 1 if duration_s > 0 else 0)


def scaled(point: Point, factor: float) -> Point:
    """The point with both coordinates multiplied by a factor."""
    return point[0] * factor, point[1] * factor


def polar(radius_deg: float, bearing_deg: float, origin: Point = CENTRE) -> Point:
    """The point at a distance from the origin, on a bearing that runs clockwise from the top."""
    bearing = math.radians(bearing_deg)
    return round(origin[0] + radius_deg * math.sin(bearing), 6), round(origin[1] + radius_deg * math.cos(bearing), 6)


def placed(outline: Iterable[Point], at: Point = CENTRE, turn_deg: float = 0.0) -> Outline:
    """The outline turned clockwise about the origin, then moved."""
    sin, cos = math.sin(math.radians(turn_deg)), math.cos(math.radians(turn_deg))
    return tuple((at[0] + x * cos + y * sin, at[1] - x * sin + y * cos) for x, y in outline)


def regular(corners: int, radius_deg: float, at: Point = CENTRE, turn_deg: float = 0.0) -> Outline:
    """The outline of a regular polygon, with a corner at the top unless turned."""
    return tuple(polar(radius_deg, turn_deg + 360 * corner / corners, at) for corner in range(corners))


def circle(diameter_deg: float, at: Point = CENTRE) -> Outline:
    """The outline of a circle."""
    return regular(48 if diameter_deg > 1 else 12, diameter_deg / 2, at)


def bar(length_deg: float, width_deg: float, at: Point = CENTRE, turn_deg: float = 0.0) -> Outline:
    """The outline of a rectangle, whose length is horizontal unless turned clockwise."""
    x, y = length_deg / 2, width_deg / 2
    return placed([(-x, -y), (x, -y), (x, y), (-x, y)], at, turn_deg)


def cross(size_deg: float, at: Point = CENTRE, turn_deg: float = 0.0) -> Outline:
    """The outline of a +, or of a × when turned by 45°."""
    arm, half = size_deg / 2, size_deg / 10
    quarter = [(-half, half), (-half, arm), (half, arm)]
    return tuple(point for turn in range(0, 360, 90) for point in placed(quarter, at, turn + turn_deg))


def arc(inner_deg: float, outer_deg: float, from_deg: float, to_deg: float) -> Outline:
    """The outline of a ring's segment between two radii and two bearings."""
    bearings = [from_deg + (to_deg - from_deg) * step / 24 for step in range(25)]
    return (*(polar(outer_deg, each) for each in bearings), *(polar(inner_deg, each) for each in reversed(bearings)))


def area_deg2(outline: Outline) -> float:
    """The area inside an outline, in square degrees."""
    return abs(sum(a[0] * b[1] - b[0] * a[1] for a, b in zip(outline, outline[1:] + outline[:1], strict=True))) / 2
