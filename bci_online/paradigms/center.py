"""The Center speller (Treder, Schmidt and Blankertz 2011): coloured shapes, one at a time at the fixation point."""

import math
from collections.abc import Sequence

from bci_online.messages.display import Choice, Colour, Polygon, Shape, View
from bci_online.messages.markers import Point
from bci_online.paradigms.captions import at_a_glance
from bci_online.paradigms.fixation import LEAST_HEIGHT_DEG, READING_RADIUS_DEG, enlarged
from bci_online.paradigms.geometry import CENTRE, Display, Outline, arc, bar, circle, placed, polar, regular, scaled
from bci_online.paradigms.legend import ICON_DEG, Entry, cue_caption, legend_pages, text_lines
from bci_online.paradigms.six_elements import EXTRA, SixElements
from bci_online.paradigms.storyboard import BLACK, WHITE, dot, words
from bci_online.paradigms.text import LINE_PITCH, fit_circle, in_circle, width_deg
from bci_online.settings import Degrees, setting
from bci_online.wording import Wording

LETTER_ROOM_DEG = 4.6
CUE_SHARE = 0.75  # of its size, so that a word fits above a cued shape
FRAME_DEG = 7.8
TAG_RADIUS_DEG = 3.2  # text within it leaves the ends of each shape in view


class Center(SixElements):
    """The Center speller: shapes in turn at the fixation point (Treder, Schmidt and Blankertz 2011).

    A legible one that has no countdown shows nothing anywhere else: a legend stands for the circle of shapes.
    """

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
        if lit == EXTRA and self.legible:
            return self.extra_ring(WHITE) + self._tag(choices[lit], CENTRE, WHITE)
        if lit == EXTRA:
            return self.extra_ring(WHITE) + words(choices[lit].label, CENTRE, 0.9 * self.scale, 4.2 * self.scale)
        return self._figure(lit, choices[lit], CENTRE)

    def light_deg(self, option: int) -> Outline:
        return (CENTRE,)

    def half_extent_deg(self) -> Point:
        reach_deg = max(READING_RADIUS_DEG, self._reach_deg()) if self._is_central else self.eccentricity_deg + 3.5
        return reach_deg, reach_deg

    def margin_deg(self) -> float:
        return 0.1 if self._is_central else super().margin_deg()

    def band(self, view: View, display: Display) -> list[Shape]:
        return [] if self._is_central else super().band(view, display)

    def instruction(self, wording: Wording) -> str:
        return wording.attention["shape"]

    def pause_screens(self, view: View) -> list[list[Shape]]:
        if not self._is_central:
            return super().pause_screens(view)
        if (cue := view.marked) is not None:
            shape = self._parts(cue, CENTRE, CUE_SHARE * self.scale)
            tag = self._tag(view.choices[cue], CENTRE, self.colours[cue])
            return [[*shape, *tag, *enlarged(cue_caption(view.language), self.scale)]]
        entries = tuple(
            Entry(choice.label, icon=self._icon(option), has_own_row=option == EXTRA)
            for option, choice in enumerate(view.choices)
            if choice.label
        )
        return [enlarged([*text_lines(view), *page], self.scale) for page in legend_pages(entries)]

    def selected(self, view: View, option: int | None) -> list[Shape]:
        """In a frame, so that it is not taken for another flash."""
        if not self._is_central:
            return super().selected(view, option)
        frame = Polygon(vertices_deg=bar(FRAME_DEG * self.scale, FRAME_DEG * self.scale), edge=WHITE)
        return [frame, *self.stage(view.choices, option)]

    @property
    def _is_central(self) -> bool:
        return self.legible and not self.show_countdown

    def _reach_deg(self) -> float:
        return max(abs(each) for shape in self._outlines() for part in shape for vertex in part for each in vertex)

    def _parts(self, element: int, at: Point, factor: float) -> list[Polygon]:
        return [
            Polygon(vertices_deg=placed([scaled(vertex, factor) for vertex in part], at), fill=self.colours[element])
            for part in self._outlines()[element]
        ]

    def _icon(self, option: int) -> tuple[Polygon, ...]:
        if option == EXTRA:
            halves = [arc(0.35 * ICON_DEG, 0.5 * ICON_DEG, at, at + 180) for at in (0, 180)]
            return tuple(Polygon(vertices_deg=half, fill=WHITE) for half in halves)
        xs, ys = zip(*(vertex for part in self._outlines()[option] for vertex in part), strict=True)
        factor = ICON_DEG / max(max(xs) - min(xs), max(ys) - min(ys))
        return tuple(self._parts(option, (0.0, -factor * (max(ys) + min(ys)) / 2), factor))

    def _tag(self, choice: Choice, at: Point, edge: Colour) -> list[Shape]:
        """The label on a dark ground of its own: no shape but the circle has room for it."""
        if not (text := at_a_glance(choice)):
            return []
        is_small = fit_circle(text, TAG_RADIUS_DEG, LEAST_HEIGHT_DEG, LEAST_HEIGHT_DEG, 2) is not None
        radius_deg, largest_deg = TAG_RADIUS_DEG if is_small else READING_RADIUS_DEG, 1.6 if len(text) == 1 else 0.85
        radius_deg, largest_deg, least_deg = (self.scale * each for each in (radius_deg, largest_deg, LEAST_HEIGHT_DEG))
        lines = in_circle(text, at, radius_deg, largest_deg, least_deg, WHITE, most_lines=2 if is_small else 3)
        height_deg, reach_deg = lines[0].height_deg, lines[0].position_deg[1] - at[1]
        across_deg = max(width_deg(line.text, height_deg) for line in lines) + 0.3 * self.scale
        ground = bar(across_deg, 2 * reach_deg + LINE_PITCH * height_deg + 0.15 * self.scale, at)
        return [Polygon(vertices_deg=ground, fill=BLACK, edge=edge), *lines]

    def _figure(self, element: int, choice: Choice, at: Point) -> list[Shape]:
        parts = self._parts(element, at, self.scale)
        if self.legible:
            return [*parts, *self._tag(choice, at, self.colours[element])]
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
