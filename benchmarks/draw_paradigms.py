"""Makes the manual's picture of each paradigm: the pause before a trial, and a stimulus."""

from pathlib import Path

from PIL import Image

from benchmarks.screens import PROTOCOLS, frames_of, open_window, typical_trial

IMAGES = Path(__file__).parent.parent / "docs" / "images"
SIZE_PX = (480, 384)
GAP_PX = 6


def main() -> None:
    canvas = open_window()
    for name in PROTOCOLS:
        plan = typical_trial(name, canvas.display)
        canvas.prepare(plan, lambda: None)
        frames = frames_of(plan)
        onset = next(
            at
            for at, frame in enumerate(frames)
            if any(each.event == "cycle" or getattr(each, "options", None) == (1,) for each in frame.markers)
        )
        pair = Image.new("RGB", (2 * SIZE_PX[0] + GAP_PX, SIZE_PX[1]), "white")
        for side, frame in enumerate((frames[0], frames[onset + 1])):
            canvas.draw(frame)
            pair.paste(canvas.picture().resize(SIZE_PX, Image.Resampling.LANCZOS), (side * (SIZE_PX[0] + GAP_PX), 0))
        pair.quantize(64, Image.Quantize.FASTOCTREE).save(IMAGES / f"{name}.png", optimize=True)
    canvas.close()


if __name__ == "__main__":
    main()
