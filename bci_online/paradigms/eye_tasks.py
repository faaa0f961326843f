"""Plans for the eyes alone: the EOG calibration of Reichert et al. 2020, and the eye tracker's centring check."""

import numpy as np

from bci_online.messages.display import Plan, Polygon
from bci_online.messages.markers import GazeCue, Point
from bci_online.paradigms.geometry import CENTRE, Display, circle, cross
from bci_online.paradigms.storyboard import WHITE, Storyboard, words
from bci_online.wording import wording_of

STEP_S = 1.25
SHIFTS, BLINKS, VERTICAL_SHARE = 40, 3, 0.3
CENTRING_S = 2.0


def eog_calibration(display: Display, rng: np.random.Generator, language: str = "en") -> Plan:
    """The plan that relates the EOG's voltage to degrees of gaze (Reichert et al. 2020).

    The cross jumps out and back, 1–7° to either side. A circle asks for a blink.
    """
    jumps = SHIFTS // 2
    across_deg = rng.permutation((np.arange(jumps) % 7 + 1) * np.where(np.arange(jumps) % 2, -1.0, 1.0))
    up_deg = rng.permutation(np.arange(jumps) < VERTICAL_SHARE * jumps) * rng.choice([-2.0, 2.0], jumps)
    blinks_after = set(rng.choice(jumps, BLINKS, replace=False).tolist())
    board = Storyboard(display)
    board.hold(board.scene(words(wording_of(language).tasks["eog"], CENTRE, 0.9, 20.0)), 3.0)
    rest = _show_cross(board, display, CENTRE, STEP_S)
    for jump in range(jumps):
        _show_cross(board, display, (float(across_deg[jump]), float(up_deg[jump])), STEP_S)
        _show_cross(board, display, CENTRE, STEP_S)
        if jump in blinks_after:
            ring = board.scene([Polygon(vertices_deg=circle(1.1), edge=WHITE)])
            board.stimulus([ring] * display.frames(STEP_S), GazeCue(position_deg=CENTRE, blink=True))
    return board.plan(rest)


def centring_check(display: Display, language: str = "en") -> Plan:
    """The plan that shows a central cross, to measure the eye tracker's offset."""
    board = Storyboard(display)
    board.hold(board.scene(words(wording_of(language).texts["look_at_cross"], CENTRE, 0.9, 20.0)), 1.0)
    return board.plan(_show_cross(board, display, CENTRE, CENTRING_S, centring=True))


def _show_cross(board: Storyboard, display: Display, at: Point, duration_s: float, centring: bool = False) -> int:
    scene = board.scene([Polygon(vertices_deg=cross(0.8, at), fill=WHITE)])
    board.stimulus([scene] * display.frames(duration_s), GazeCue(position_deg=at, centring=centring))
    return scene
