"""The Center speller (Treder, Schmidt and Blankertz 2011): coloured shapes, one at a time at the fixation point."""

import math
from collections.abc import Sequence

from bci_online.messages.display import Choice, Polygon, Shape
from bci_online.messages.markers import Point
from bci_online.paradigms.geometry import CENTRE, Outline, bar, circle, placed, polar, regular
from bci_online.paradigms.six_elements import EXTRA, SixElements
from bci_online.paradigms.storyboard import BLACK, WHITE, dot, words
from bci_online.settings import Degrees, setting

LETTER_ROOM_DEG = 4.6


class Center(SixElements):
    """The Center speller: shapes in turn at the fixation point (Treder, Schmidt and Blankertz 2011)."""

    name: str = setting("center", "Coloured shapes that appear in turn at the fixation point.")
    eccentricity_deg: Degrees = setting(7.34, "The radius of the circle on which the shapes stand during the pause.")
    triangle_side_deg: Degrees = setting(5.67, "The side of both triangles.")
    bar_deg: tuple[Degrees, Degrees] = setting((5.1, 1.41), "Length and width of both bars.")
    hourglass_deg: tuple[Degrees, Degrees] = setting((2.83, 5.67), "Width and height of the hourglass.")
    circle_deg: Degrees = setting(5.1, "The circle's diameter.")

    def position_deg(self, element: int) -> Point:
        return polar(self.eccentricity_deg * self.scale, 60 * element)

    def element(self, element: int, choice: Choice, lit: bool) -> list[Shape]:
        at = self.position_deg(element)
        frame = [Polygon(vertices_deg=circle(7 * self.scale, at), edge=WHITE)] if lit else []
        return [*frame, *self._figure(element, choice, at)]

    def stage(self, choices: Sequence[Choice], lit: int | None = None) -> list[Shape]:
        if lit is None:
            return [dot()]
        if lit == EXTRA:
            return self.extra_ring(WHITE) + words(choices[lit].label, CENTRE, 0.9 * self.scale, 4.2 * self.scale)
        return self._figure(lit, choices[lit], CENTRE)

    def light_deg(self, option: int) -> Outline:
        return (CENTRE,)

    def half_extent_deg(self) -> Point:
        return self.eccentricity_deg + 3.5, self.eccentricity_deg + 3.5

    def _figure(self, element: int, choice: Choice, at: Point) -> list[Shape]:
        parts = [
            Polygon(
                vertices_deg=placed([(x * self.scale, y * self.scale) for x, y in part], at), fill=self.colours[element]
            )
            for part in self._outlines()[element]
        ]
        letters = self.letters(choice, at, WHITE, LETTER_ROOM_DEG * self.scale)
        # Letters overhang the shapes, so they need a dark rim to be read on both grounds.
        return [*parts, *(letter.model_copy(update={"rim": BLACK}) for letter in letters)]

    def _outlines(self) -> list[list[Outline]]:
        radius_deg = self.triangle_side_deg / math.sqrt(3)
        x, y = self.hourglass_deg[0] / 2, self.hourglass_deg[1] / 2
        return [
            [regular(3, radius_deg)],
            [bar(*self.bar_deg, turn_deg=-45)],
            [bar(*self.bar_deg, turn_deg=45)],
            [regular(3, radius_deg, turn_deg=180)],
            [(CENTRE, (-x, y), (x, y)), (CENTRE, (x, -y), (-x, -y))],
            [circle(self.circle_deg)],
        ]
