"""Hex-o-Spell (Treder, Schmidt and Blankertz 2011): six discs that flash in colour and grow."""

from bci_online.messages.display import Choice, Polygon, Shape
from bci_online.messages.markers import Point
from bci_online.paradigms.geometry import circle, polar
from bci_online.paradigms.six_elements import SixElements
from bci_online.paradigms.storyboard import BLACK, WHITE
from bci_online.settings import Degrees, setting


class HexOSpell(SixElements):
    """The Hex-o-Spell speller: six discs that flash in colour and grow (Treder, Schmidt and Blankertz 2011)."""

    name: str = setting("hex-o-spell", "Six discs that flash in colour and grow.")
    eccentricity_deg: Degrees = setting(7.34, "From the fixation point to each disc's centre.")
    diameter_deg: Degrees = setting(5.67, "A disc at rest.")
    flash_diameter_deg: Degrees = setting(6.8, "A disc while it flashes.")

    def position_deg(self, element: int) -> Point:
        return polar(self.eccentricity_deg * self.scale, 60 * element)

    def element(self, element: int, choice: Choice, lit: bool) -> list[Shape]:
        at, size_deg = self.position_deg(element), self.scale * (self.flash_diameter_deg if lit else self.diameter_deg)
        disc = Polygon(vertices_deg=circle(size_deg, at), fill=self.colours[element] if lit else None, edge=WHITE)
        return [disc, *self.letters(choice, at, BLACK if lit else WHITE, size_deg)]

    def half_extent_deg(self) -> Point:
        reach_deg = self.eccentricity_deg + self.flash_diameter_deg / 2
        return reach_deg, reach_deg
