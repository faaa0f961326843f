"""The patient study of Van Den Kerchove et al.: six white discs that grow, which resists fading in the periphery."""

from typing import Annotated, ClassVar

from pydantic import Field

from bci_online.messages.display import Choice, Polygon, Shape, View
from bci_online.paradigms.geometry import arc, circle, placed
from bci_online.paradigms.hex_o_spell import HexOSpell
from bci_online.paradigms.storyboard import BLACK, GREEN, WHITE
from bci_online.settings import Degrees, setting


class PatientHex(HexOSpell):
    """A cued choice among six white discs that grow, from the patient study of Van Den Kerchove et al."""

    spells: ClassVar[bool] = False
    counted: ClassVar[str] = "growth"

    name: str = setting("patient-hex", "Six white discs that grow.")
    eccentricity_deg: Degrees = setting(12.28, "From the centre of the screen to each disc's centre.")
    diameter_deg: Degrees = setting(4.15, "A disc at rest.")
    flash_diameter_deg: Degrees = setting(5.6, "A disc while it is intensified.")
    labels: Annotated[tuple[str, ...], Field(min_length=6, max_length=6)] | None = setting(
        None, "Six words to show on the discs, clockwise from the top, which make it a menu."
    )

    @property
    def shows_words(self) -> bool:
        return self.labels is not None

    def option_labels(self) -> tuple[str, ...]:
        return self.labels or super().option_labels()

    def element(self, element: int, choice: Choice, lit: bool) -> list[Shape]:
        at, size_deg = self.position_deg(element), self.scale * (self.flash_diameter_deg if lit else self.diameter_deg)
        label = self.letters(choice, at, BLACK, self.scale * self.diameter_deg) if self.labels else []
        return [Polygon(vertices_deg=circle(size_deg, at), fill=WHITE), *label]

    def pause_screens(self, view: View) -> list[list[Shape]]:
        """A legible cue has a green rim, since a slightly larger disc is easily missed from afar."""
        (screen,) = super().pause_screens(view)
        if not self.legible or view.marked is None:
            return [screen]
        at, outer_deg = self.position_deg(view.marked), self.scale * self.flash_diameter_deg / 2
        halves = [placed(arc(0.8 * outer_deg, outer_deg, start, start + 180), at) for start in (0, 180)]
        return [screen + [Polygon(vertices_deg=half, fill=GREEN) for half in halves]]
