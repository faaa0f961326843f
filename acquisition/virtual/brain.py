"""The responses of one virtual brain to what its eyes see and what it attends.

The sizes below were set once, so that the typical participant scores about as the papers' participants did under each
published protocol. They are a calibration of the simulator. Never change them to reach a target.
"""

import math
from collections.abc import Sequence

import numpy as np

from acquisition.virtual.head import bilateral, lateral, spread
from bci_online.decoders.contract import Floats
from bci_online.decoders.recovery import RECOVERY
from bci_online.messages.markers import Point
from bci_online.protocol.rig import VirtualSettings

STRENGTHS = {"weak": 0.7, "typical": 1.0, "strong": 1.4}
SEEN_UV = 2.0  # the visual response to any stimulus at the fovea
N200_UV = 4.6
MOTION_N200_UV = 5.2
P300_UV = 8.0
MOTION_P300_SHARE = 0.97
N2PC_UV = 2.0
CVEP_UV = 3.0
FLASH_REACH_DEG = 12.5  # the eccentricity at which a response has halved
MOTION_REACH_DEG = 4.0
ARC_REACH_DEG = 5.0
MISSED_SHARE = 0.06  # of attended stimuli
HEAD_RADIUS_CM = 9.0
P300_JITTER_S = (0.025, 0.05)  # overt and covert
LENGTH_S = 1.0


class Brain:
    """One person's responses on one day. Each method returns (samples, channels) in µV, at `times_s` after the light.

    `rng` makes the person, `today` the day, and `luck` the differences from one response to the next.
    """

    def __init__(
        self, settings: VirtualSettings, rng: np.random.Generator, today: np.random.Generator, luck: np.random.Generator
    ) -> None:
        self.luck = luck
        self.freshness = 1.0  # the share of its size that a response keeps despite fatigue
        size = STRENGTHS[settings.strength] * rng.lognormal(0, 0.08) * today.lognormal(0, settings.day_size_spread)
        own = {name: size * rng.lognormal(0, 0.1) for name in ("p300", "n200", "motion", "n2pc", "cvep")}
        self._size = {name: 0.0 if name in settings.lacks else each for name, each in own.items()}
        delay_s = today.normal(0, settings.day_latency_s)
        self._n200_s, self._p300_s = rng.normal(0.21, 0.012) + delay_s / 2, rng.normal(0.39, 0.025) + delay_s
        x, y = rng.normal(0, 0.04, 2) + today.normal(0, settings.day_cap_shift_cm / HEAD_RADIUS_CM, 2)
        self._occipital, self._parietal = spread((x, -0.8 + y), 0.3), spread((x, -0.25 + y), 0.42)
        self._ventral, self._contralateral = bilateral(0.52 + x, -0.6 + y, 0.25), lateral(0.5 + x, -0.6 + y, 0.25)
        # Each quarter of the visual field reaches its own part of the cortex, the upper one with inverted polarity.
        quarters = ((0.0, -0.9, -0.7), (-0.3, -0.72, 1.0), (0.0, -0.62, 1.0), (0.3, -0.72, 1.0))
        self._arcs = np.array([sign * spread((across + x, back + y), 0.28) for across, back, sign in quarters])

    def to_flash(self, times_s: Floats, eccentricity_deg: float, attention: float, is_motion: bool) -> Floats:
        """`attention` scales the late response: 0 for an ignored flash, and 1 for a whole one."""
        seen = _falloff(eccentricity_deg, MOTION_REACH_DEG if is_motion else FLASH_REACH_DEG)
        early = _bump(times_s, 0.1, 0.018) - 1.2 * _bump(times_s, 0.165, 0.025)
        response = (SEEN_UV * _falloff(eccentricity_deg, MOTION_REACH_DEG) * early)[:, None] * self._occipital
        if not attention or self.luck.random() < MISSED_SHARE:
            return response
        n200_uv = MOTION_N200_UV * self._size["motion"] if is_motion else N200_UV * self._size["n200"]
        p300_uv = P300_UV * self._size["p300"] * (MOTION_P300_SHARE if is_motion else 1.0) * (0.8 + 0.2 * seen)
        n200 = -n200_uv * seen * _bump(times_s, self.luck.normal(self._n200_s, 0.01), 0.035)
        p300 = p300_uv * _bump(times_s, self.luck.normal(self._p300_s, P300_JITTER_S[eccentricity_deg > 3]), 0.075)
        return response + attention * self.freshness * self.luck.lognormal(0, 0.25) * (
            np.outer(n200, self._ventral) + np.outer(p300, self._parietal)
        )

    def to_pair(self, times_s: Floats, attended_side: int, green_side: int, size_deg: float) -> Floats:
        """Sides are -1 for left and +1 for right; 0 if none is attended. The colours alone are slightly lateral too."""
        early = _bump(times_s, 0.1, 0.018) - 1.2 * _bump(times_s, 0.165, 0.025)
        response = SEEN_UV * early[:, None] * (self._ventral + 0.1 * green_side * self._contralateral)
        if not attended_side or self.luck.random() < MISSED_SHARE:
            return response
        wave = _bump(times_s, self.luck.normal(self._n200_s + 0.04, 0.015), 0.035) - 0.5 * _bump(times_s, 0.42, 0.06)
        size_uv = N2PC_UV * self._size["n2pc"] * (size_deg / 1.1) ** 0.15 * self.luck.lognormal(0, 0.25)
        return response + np.outer(size_uv * self.freshness * attended_side * wave, self._contralateral)

    def to_cycle(self, times_s: Floats, codes: Sequence[str], bit_rate: float, gains: Floats) -> Floats:
        """Every change of an arc evokes a wave, a brightening more than a darkening."""
        bits = np.array([[int(bit) for bit in code] for code in codes])
        steps = bits - np.roll(bits, 1, axis=1)
        edges = np.where(steps > 0, 1.0, -0.4 * steps) * gains[:, None]
        after_s = times_s[:, None] - np.arange(bits.shape[1]) / bit_rate
        waves = _bump(after_s, 0.1, 0.014) - 0.6 * _bump(after_s, 0.07, 0.011) - 0.5 * _bump(after_s, 0.14, 0.018)
        return (
            CVEP_UV * self._size["cvep"] * self.freshness * self.luck.lognormal(0, 0.2) * waves @ edges.T @ self._arcs
        )


def recovery(since_attended_s: float) -> float:
    """The size of the response to an attended flash, as a share, this long after the attended flash before it."""
    return next((share for until_s, share in RECOVERY if since_attended_s <= until_s), 1.0)


def arc_gains(arcs_deg: Sequence[Sequence[Point]], gaze_deg: Point, contrast: float) -> Floats:
    """(arcs,): how strongly each arc of the ring drives the cortex at this gaze.

    The fovea is magnified, so the nearest stretch of an arc counts most. Responses saturate with contrast.
    """
    near = [np.mean([_falloff(math.dist(point, gaze_deg), ARC_REACH_DEG) for point in arc]) for arc in arcs_deg]
    return 3 * np.array(near) * math.sqrt(contrast)


def _falloff(eccentricity_deg: float, reach_deg: float) -> float:
    return 1 / (1 + (eccentricity_deg / reach_deg) ** 2)


def _bump(times_s: Floats, peak_s: float, width_s: float) -> Floats:
    return np.exp(-0.5 * ((times_s - peak_s) / width_s) ** 2)
