"""The Cake speller (Treder, Schmidt and Blankertz 2011): six triangles that reach the fixation point."""

import math

from bci_online.messages.display import Choice, Polygon, Shape
from bci_online.messages.markers import Point
from bci_online.paradigms.geometry import CENTRE, Outline, polar
from bci_online.paradigms.six_elements import SixElements
from bci_online.paradigms.storyboard import BLACK, WHITE
from bci_online.settings import Degrees, setting


class Cake(SixElements):
    """The Cake speller: six triangles that meet at the fixation point (Treder, Schmidt and Blankertz 2011)."""

    name: str = setting("cake", "Six triangles that flash in colour.")
    side_deg: Degrees = setting(10.65, "The side of each triangle, which is the hexagon's radius.")

    def position_deg(self, element: int) -> Point:
        return polar(self.side_deg * self.scale / math.sqrt(3), 60 * element)

    def triangle(self, element: int) -> Outline:
        return CENTRE, *(polar(self.side_deg * self.scale, 60 * element + side) for side in (-30, 30))

    def element(self, element: int, choice: Choice, lit: bool) -> list[Shape]:
        face = Polygon(vertices_deg=self.triangle(element), fill=self.colours[element] if lit else None, edge=WHITE)
        room_deg = 0.5 * self.side_deg * self.scale
        return [face, *self.letters(choice, self.position_deg(element), BLACK if lit else WHITE, room_deg)]

    def half_extent_deg(self) -> Point:
        return self.side_deg, self.side_deg * math.sqrt(3) / 2
