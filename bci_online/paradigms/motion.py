"""The motion spellers (Schaeff, Treder, Venthur and Blankertz 2012): motion onset in place of a flash."""

import math
from collections.abc import Sequence
from typing import ClassVar, Literal

from bci_online.messages.display import Choice, Colour, Polygon, Shape
from bci_online.messages.markers import Point
from bci_online.paradigms.cake import Cake
from bci_online.paradigms.geometry import CENTRE, Outline, bar, circle, placed, polar
from bci_online.paradigms.six_elements import EXTRA, EXTRA_RADIUS_DEG
from bci_online.paradigms.storyboard import BLACK, BLUE, GREEN, MAGENTA, RED, TURQUOISE, WHITE, YELLOW, dot
from bci_online.settings import Degrees, setting


class _MotionHexagon(Cake):
    colours: ClassVar[tuple[Colour, ...]] = (RED, GREEN, BLUE, YELLOW, MAGENTA, TURQUOISE, WHITE)
    style: ClassVar[Literal["flash", "motion"]] = "motion"
    counted: ClassVar[str] = "motion"

    side_deg: Degrees = setting(8.5, "The hexagon's radius.")

    def element(self, element: int, choice: Choice, lit: bool) -> list[Shape]:
        colour = self.colours[element]
        face = Polygon(vertices_deg=self.triangle(element), fill=colour if lit else None, edge=WHITE)
        # Where a piece has a dot to look at, the letters stand around it and not on it.
        outside = polar(0.64 * self.side_deg * self.scale, 60 * element)
        at = self.position_deg(element) if self.look == "target" else outside
        return [face, *self.letters(choice, at, BLACK if lit else colour, 0.48 * self.side_deg * self.scale)]

    def flash(self, option: int, choices: Sequence[Choice], frames: int) -> list[list[Shape]]:
        stage = self.stage(choices)
        return [stage + self.moving(option, frame / max(frames - 1, 1)) for frame in range(frames)]

    def moving(self, option: int, progress: float) -> list[Shape]:
        """The seventh option is a ring that widens."""
        return self.extra_ring(WHITE, EXTRA_RADIUS_DEG - 1 + progress)


class MotionCake(_MotionHexagon):
    """The motion Cake speller: a bar moves through one piece of a hexagon (Schaeff et al. 2012)."""

    name: str = setting("motion-cake", "A bar moves outwards through one piece of a hexagon.")
    bar_width_deg: Degrees = setting(0.13, "The bar's thickness.")
    bar_from_deg: Degrees = setting(2.98, "The eccentricity at which the bar starts.")
    bar_to_deg: Degrees = setting(5.53, "The eccentricity at which it ends.")

    def position_deg(self, element: int) -> Point:
        return polar(self.scale * (self.bar_from_deg + self.bar_to_deg) / 2, 60 * element)

    def element(self, element: int, choice: Choice, lit: bool) -> list[Shape]:
        is_on_label = self.legible and choice.label and choice.action != "group"  # then that is what to look at
        has_dot = self.look == "target" and not is_on_label
        fixation = [dot(self.position_deg(element), diameter_deg=0.15)] if has_dot else []
        return super().element(element, choice, lit) + fixation

    def moving(self, option: int, progress: float) -> list[Shape]:
        if option == EXTRA:
            return super().moving(option, progress)
        at_deg = self.scale * (self.bar_from_deg + progress * (self.bar_to_deg - self.bar_from_deg))
        length_deg = self.scale * self.bar_from_deg * 2 / math.sqrt(3)  # spans the piece where it starts
        outline = bar(length_deg, self.bar_width_deg * self.scale, polar(at_deg, 60 * option), 60 * option)
        return [Polygon(vertices_deg=outline, fill=self.colours[option])]


class MotionCenter(_MotionHexagon):
    """The motion Center speller: a central grid moves towards one piece of a hexagon (Schaeff et al. 2012)."""

    name: str = setting("motion-center", "A grid of arrowheads at the fixation point moves towards one piece.")
    pattern_deg: Degrees = setting(3.06, "The size of the grid.")
    stripes: int = setting(12, "Stripes in the grid, coloured and dark in turn.", ge=2, le=24)
    travel_deg: Degrees = setting(0.43, "How far the grid moves in one stimulus.")

    def stage(self, choices: Sequence[Choice], lit: int | None = None) -> list[Shape]:
        window = Polygon(vertices_deg=circle(1.5 * self.pattern_deg * self.scale), fill=BLACK)
        return [*super().stage(choices, lit), window, dot()]

    def light_deg(self, option: int) -> Outline:
        return (CENTRE,)

    def moving(self, option: int, progress: float) -> list[Shape]:
        if option == EXTRA:
            return super().moving(option, progress)
        half, stripe = self.scale * self.pattern_deg / 2, self.scale * self.pattern_deg / self.stripes
        slant = half / 2
        at = polar(self.scale * self.travel_deg * (progress - 0.5), 60 * option)
        tips = [-half + slant / 2 + stripe * index for index in range(0, self.stripes, 2)]
        edge = [(-half, -slant), (0.0, 0.0), (half, -slant)]
        arrowheads = [
            [*((x, y + tip) for x, y in edge), *((x, y + tip + stripe) for x, y in reversed(edge))] for tip in tips
        ]
        shapes = [Polygon(vertices_deg=placed(each, at, 60 * option), fill=self.colours[option]) for each in arrowheads]
        return [*shapes, dot()]
