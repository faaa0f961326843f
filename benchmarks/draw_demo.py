"""Makes the README's moving picture: the demo's spelling, drawn by the real window and slowed down."""

import tempfile
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from PIL import Image, ImageDraw, ImageFont

from bci_online.app.runtime.demo import open_brief_demo
from bci_online.app.runtime.virtual_stage import VirtualStage
from bci_online.messages.display import Plan
from bci_online.messages.markers import Stimulus
from bci_online.messages.operator import Text
from bci_online.paradigms.text import FONT_FILE
from bci_online.session.context import Session
from bci_online.session.history import History
from bci_online.session.runner import SessionRunner
from benchmarks.screens import open_window
from stimulus.playback import Frame

PICTURE = Path(__file__).parent.parent / "docs" / "images" / "demo.gif"
SIZE_PX = (520, 320)
FLASH_MS, GAP_MS, STILL_MS = 300, 100, 1500  # 2.5 flashes a second
CAPTION = "Simulated EEG, slowed. Written: "


class Shot(NamedTuple):
    """One picture of the film, and the text that stood written then."""

    plan: Plan
    scene: int
    milliseconds: int
    text: str


class FilmedStage(VirtualStage):
    """A virtual stage that keeps what it shows as `shots`, from the first trial of spelling on."""

    def __init__(self, folder):
        self.shots, self._text = [], ""
        super().__init__(folder, History.of(folder).opened)

    def publish(self, event):
        if isinstance(event, Text):
            self._text = event.text

    def _play(self, plan: Plan, *arguments):
        self._plan = plan
        if plan.stream or self.shots:
            self._shoot(plan.spans[0].scene, STILL_MS)
        super()._play(plan, *arguments)

    def _mark(self, marker):
        if self._plan.stream and isinstance(marker, Stimulus):
            spans = next(flash for flash in self._plan.stream.flashes if marker in flash[0].markers)
            self._shoot(spans[0].scene, FLASH_MS)
            self._shoot(spans[-1].scene, GAP_MS)
        super()._mark(marker)

    def _shoot(self, scene, milliseconds):
        self.shots.append(Shot(self._plan, scene, milliseconds, self._text))


def filmed_demo(folder: Path) -> list[Shot]:
    with FilmedStage(open_brief_demo(folder)) as stage, closing(Session(folder, stage, False)) as session:
        runner = SessionRunner(session)
        runner.begin()
        runner.run()
        return stage.shots


def captioned_centre(screen: Image.Image, text: str) -> Image.Image:
    left, top = ((whole - part) // 2 for whole, part in zip(screen.size, SIZE_PX, strict=True))
    picture = screen.crop((left, top, left + SIZE_PX[0], top + SIZE_PX[1]))
    ImageDraw.Draw(picture).text((8, SIZE_PX[1] - 26), CAPTION + text, "silver", ImageFont.truetype(FONT_FILE, 16))
    return picture.quantize(32, Image.Quantize.FASTOCTREE)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        shots = filmed_demo(Path(scratch, "demo"))
    canvas, pictures, prepared = open_window(), [], None
    for plan, scene, _, text in shots:
        if plan is not prepared:
            canvas.prepare(prepared := plan, lambda: None)
        canvas.draw(Frame(scene))
        pictures.append(captioned_centre(canvas.picture(), text))
    canvas.close()
    durations = [shot.milliseconds for shot in shots]
    pictures[0].save(PICTURE, save_all=True, append_images=pictures[1:], duration=durations, loop=0, optimize=True)
    print(f"{PICTURE.name}: {sum(durations) / 1000:.0f} s, {PICTURE.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
