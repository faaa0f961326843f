"""The CPU time to draw each frame of each paradigm, without the flip, beside plain PsychoPy calls."""

import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from bci_online.messages.display import Plan
from benchmarks.screens import PROTOCOLS, frames_of, open_window, typical_trial
from benchmarks.tables import Table
from stimulus.playback import Frame

if TYPE_CHECKING:
    from stimulus.window import PsychopyCanvas

FRAMES, PEER_FRAMES = 600, 200


def cpu_ms(canvas: "PsychopyCanvas", draw: Callable[[Frame], None], frames: Sequence[Frame]) -> np.ndarray:
    times_s = []
    for frame in frames:
        began = time.thread_time()
        draw(frame)
        times_s.append(time.thread_time() - began)
        canvas.flip(lambda: None)
    return 1000 * np.array(times_s)


def plain_psychopy(canvas: "PsychopyCanvas", plan: Plan) -> Callable[[Frame], None]:
    stimuli = [canvas.stimuli(shape) for shape in plan.shapes]

    def draw(frame: Frame) -> None:
        for shape in plan.scenes[frame.scene or 0]:
            for stimulus, position in stimuli[shape]:
                stimulus.pos = position
                stimulus.draw()

    return draw


def drawing() -> list[Table]:
    """Of all paradigms, the cheapest and the dearest."""
    canvas, own_ms, peer_ms = open_window(), [], []
    for name in PROTOCOLS:
        plan = typical_trial(name, canvas.display)
        canvas.prepare(plan, lambda: None)
        frames = frames_of(plan)
        own_ms.append(np.percentile(cpu_ms(canvas, canvas.draw, frames[:FRAMES]), 99))
        peer_ms.append(
            np.percentile(cpu_ms(canvas, plain_psychopy(canvas, plan), frames[: FRAMES : FRAMES // PEER_FRAMES]), 99)
        )
    canvas.close()
    row = ["CPU for a frame, 99th percentile", *(f"{min(each):.1f}–{max(each):.1f} ms" for each in (own_ms, peer_ms))]
    return [Table([f"{len(PROTOCOLS)} paradigms", "Ours", "Plain PsychoPy stimuli"], [row])]
