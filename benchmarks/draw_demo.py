"""Makes the README's moving picture: the demo's spelling, drawn by the real window and slowed down."""

import tempfile
from contextlib import closing
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from bci_online.app.runtime.demo import open_brief_demo
from bci_online.app.runtime.virtual_stage import VirtualStage
from bci_online.messages.display import Plan
from bci_online.messages.markers import Stimulus
from bci_online.paradigms.text import FONT_FILE
from bci_online.session.context import Session
from bci_online.session.history import History
from bci_online.session.runner import SessionRunner
from benchmarks.screens import open_window
from stimulus.playback import Frame

PICTURE = Path(__file__).parent.parent / "docs" / "images" / "demo.gif"
CROP_PX, SIZE_PX = (720, 440), (540, 330)
FLASH_MS, GAP_MS, STILL_MS = 300, 100, 1500  # 2.5 flashes a second
CAPTION = "Simulated EEG, half speed"


class FilmedStage(VirtualStage):
    """A virtual stage that keeps `shots`, the plan, scene and milliseconds of each picture, from the first stream on."""

    def __init__(self, folder):
        self.shots = []
        super().__init__(folder, History.of(folder).opened)

    def _play(self, plan: Plan, *arguments):
        self._plan = plan
        if plan.stream or self.shots:
            self.shots.append((plan, plan.spans[0].scene, STILL_MS))
        super()._play(plan, *arguments)

    def _mark(self, marker):
        if self._plan.stream and isinstance(marker, Stimulus):
            lit = next(flash[0] for flash in self._plan.stream.flashes if marker in flash[0].markers)
            self.shots += [(self._plan, lit.scene, FLASH_MS), (self._plan, self._plan.rest, GAP_MS)]
        super()._mark(marker)


def filmed_demo(folder: Path) -> list[tuple[Plan, int, int]]:
    with FilmedStage(open_brief_demo(folder)) as stage, closing(Session(folder, stage, False)) as session:
        runner = SessionRunner(session)
        runner.begin()
        runner.run()
        return stage.shots


def captioned_centre(screen: Image.Image) -> Image.Image:
    left, top = ((whole - part) // 2 for whole, part in zip(screen.size, CROP_PX, strict=True))
    picture = screen.crop((left, top, left + CROP_PX[0], top + CROP_PX[1])).resize(SIZE_PX, Image.Resampling.LANCZOS)
    ImageDraw.Draw(picture).text((8, SIZE_PX[1] - 22), CAPTION, "grey", ImageFont.truetype(FONT_FILE, 13))
    return picture.quantize(32, Image.Quantize.FASTOCTREE)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        shots = filmed_demo(Path(scratch, "demo"))
    canvas, pictures, prepared = open_window(), [], None
    for plan, scene, _ in shots:
        if plan is not prepared:
            canvas.prepare(prepared := plan, lambda: None)
        canvas.draw(Frame(scene))
        pictures.append(captioned_centre(canvas.picture()))
    canvas.close()
    durations = [milliseconds for *_, milliseconds in shots]
    pictures[0].save(PICTURE, save_all=True, append_images=pictures[1:], duration=durations, loop=0, optimize=True)
    print(f"{PICTURE.name}: {sum(durations) / 1000:.0f} s, {PICTURE.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
