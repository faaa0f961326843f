"""Where the virtual eyes are: on what they mean to look at, apart from drift, strays and blinks."""

from collections import deque

import numpy as np

from bci_online.decoders.contract import Floats
from bci_online.messages.markers import Point
from bci_online.paradigms.geometry import CENTRE, polar
from bci_online.protocol.rig import VirtualSettings

BLINKS_PER_MINUTE = 10.0
BLINK_S = 0.3
STRAY_S = 0.6
STRAY_DEG = 7.0
MEMORY_S = 5.0


class Eyes:
    """The gaze and eyelids of one virtual participant over time.

    Positions are from the screen's centre. Times may be asked for again, but not from long ago.
    """

    def __init__(self, settings: VirtualSettings, start: float, rng: np.random.Generator) -> None:
        self._settings, self._start, self._rng = settings, start, rng
        self._looks: deque[tuple[float, Point]] = deque([(-np.inf, CENTRE)])
        self._blinks: deque[float] = deque(maxlen=256)
        self._strays: deque[tuple[float, Point]] = deque(maxlen=256)
        self._next_blink = start + self._interval_s(BLINKS_PER_MINUTE)
        self._next_stray = start + self._interval_s(settings.strays_per_minute)

    def look(self, time: float, at_deg: Point) -> None:
        self._looks.append((time, at_deg if self._settings.moves_eyes else CENTRE))

    def blink(self, time: float) -> None:
        self._blinks.append(time)

    def positions(self, times: Floats) -> Floats:
        """(samples, 2) in degrees."""
        self._live_until(times[-1])
        while len(self._looks) > 1 and self._looks[1][0] < times[0] - MEMORY_S:
            self._looks.popleft()
        points = np.full((len(times), 2), self._looks[0][1], dtype=float)
        for time, at_deg in self._looks:
            if time <= times[0]:
                points[:] = at_deg
            elif time <= times[-1]:
                points[times >= time] = at_deg
        while self._strays and self._strays[0][0] < times[0] - MEMORY_S:
            self._strays.popleft()
        for time, by_deg in self._strays:
            points[(times >= time) & (times < time + STRAY_S)] += by_deg
        points[:, 0] += (times - self._start) / 60 * self._settings.drift_deg_per_minute
        return points

    def lids(self, times: Floats) -> Floats:
        """(samples,): 0 when open and 1 when shut."""
        self._live_until(times[-1])
        while self._blinks and self._blinks[0] < times[0] - MEMORY_S:
            self._blinks.popleft()
        shut = np.zeros(len(times))
        for time in self._blinks:
            if times[0] - BLINK_S < time < times[-1]:
                shut += np.sin(np.pi * np.clip((times - time) / BLINK_S, 0, 1)) ** 2
        return shut

    def _live_until(self, time: float) -> None:
        while self._next_blink < time:
            self._blinks.append(self._next_blink)
            self._next_blink += BLINK_S + self._interval_s(BLINKS_PER_MINUTE)
        while self._next_stray < time:
            self._strays.append((self._next_stray, polar(STRAY_DEG, self._rng.uniform(0, 360))))
            self._next_stray += STRAY_S + self._interval_s(self._settings.strays_per_minute)

    def _interval_s(self, per_minute: float) -> float:
        return self._rng.exponential(60 / per_minute) if per_minute else np.inf
