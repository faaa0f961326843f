"""The CPU time to draw each frame of each paradigm, without the flip, beside plain PsychoPy calls."""

import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from bci_online.messages.display import Plan
from benchmarks.screens import PROTOCOLS, frames_of, open_window, typical_trial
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


def main() -> None:
    canvas = open_window()
    print(
        canvas.drawing, "\n\n| Protocol | Median, ms | 99th percentile, ms | Plain PsychoPy's, ms |\n|---|---|---|---|"
    )
    for name in PROTOCOLS:
        plan = typical_trial(name, canvas.display)
        canvas.prepare(plan, lambda: None)
        frames = frames_of(plan)
        own_ms = cpu_ms(canvas, canvas.draw, frames[:FRAMES])
        peer_ms = cpu_ms(canvas, plain_psychopy(canvas, plan), frames[: FRAMES : FRAMES // PEER_FRAMES])
        cells = (np.median(own_ms), np.percentile(own_ms, 99), np.percentile(peer_ms, 99))
        print(f"| `{name}` |", *(f"{each:.1f} |" for each in cells), flush=True)
    canvas.close()


if __name__ == "__main__":
    main()
