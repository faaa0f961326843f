"""Builds plans, so that a paradigm only has to say what is shown for how long."""

import textwrap
from collections.abc import Iterable, Sequence

from bci_online.messages.display import Colour, Label, Plan, Polygon, Shape, Span, Stimulation, Stream
from bci_online.messages.markers import Marker, Point
from bci_online.paradigms.geometry import CENTRE, Display, circle

BLACK: Colour = (0, 0, 0)
WHITE: Colour = (255, 255, 255)
GREY: Colour = (190, 190, 190)
RED: Colour = (255, 0, 0)
GREEN: Colour = (0, 190, 0)
BLUE: Colour = (40, 70, 255)
YELLOW: Colour = (255, 255, 0)
MAGENTA: Colour = (255, 0, 255)
TURQUOISE: Colour = (0, 220, 220)

PATCH_S = 0.05
LETTER_WIDTH = 0.78  # of its height, for wide capitals


class Storyboard:
    """Lays out a plan: name each scene once, then say how long it is held or when it is a stimulus."""

    def __init__(self, display: Display, background: Colour = BLACK) -> None:
        self._display = display
        self._background = background
        self._shapes: dict[Shape, int] = {}
        self._scenes: dict[tuple[int, ...], int] = {}
        self._spans: list[Span] = []

    def scene(self, shapes: Iterable[Shape]) -> int:
        indices = tuple(self._shapes.setdefault(shape, len(self._shapes)) for shape in shapes)
        return self._scenes.setdefault(indices, len(self._scenes))

    def hold(self, scene: int, duration_s: float, *markers: Marker) -> None:
        frames = max(self._display.frames(duration_s), 1 if markers else 0)
        if frames:
            self._spans.append(Span(scene=scene, frames=frames, markers=markers))

    def stimulus(self, scene_by_frame: Sequence[int], *markers: Marker) -> None:
        """Frames whose onset matters: the photodiode patch lights with the first of them."""
        self.add(self.stimulus_spans(scene_by_frame, *markers))

    def add(self, spans: Iterable[Span]) -> None:
        """Append spans that were made earlier."""
        self._spans += spans

    def stimulus_spans(self, scene_by_frame: Sequence[int], *markers: Marker) -> tuple[Span, ...]:
        """What `stimulus` would append."""
        patch_frames = self._display.frames(PATCH_S)
        looks = [(scene, frame < patch_frames) for frame, scene in enumerate(scene_by_frame)]
        starts = [frame for frame in range(len(looks)) if frame == 0 or looks[frame] != looks[frame - 1]]
        return tuple(
            Span(scene=looks[start][0], frames=stop - start, patch=looks[start][1], markers=() if start else markers)
            for start, stop in zip(starts, [*starts[1:], len(looks)], strict=True)
        )

    def plan(
        self, rest: int, trial: int | None = None, stimulation: Stimulation | None = None, stream: Stream | None = None
    ) -> Plan:
        return Plan(
            shapes=tuple(self._shapes),
            scenes=tuple(self._scenes),
            spans=tuple(self._spans),
            rest=rest,
            background=self._background,
            trial=trial,
            stimulation=stimulation,
            stream=stream,
        )


def still(shapes: Iterable[Shape], duration_s: float, display: Display, background: Colour = BLACK) -> Plan:
    """The plan that shows the same shapes for a while."""
    board = Storyboard(display, background)
    scene = board.scene(shapes)
    board.hold(scene, duration_s)
    return board.plan(scene)


def words(text: str, at: Point, height_deg: float, width_deg: float, colour: Colour = WHITE) -> list[Shape]:
    """Centred lines that wrap between words, and shrink where one word is too wide."""
    longest = max((len(word) for word in text.split()), default=1)
    height_deg = min(height_deg, width_deg / (LETTER_WIDTH * longest))
    lines = textwrap.wrap(text, max(longest, int(width_deg / (LETTER_WIDTH * height_deg))))
    top_deg = at[1] + 0.65 * height_deg * (len(lines) - 1)
    return [
        Label(text=line, position_deg=(at[0], top_deg - 1.3 * height_deg * row), height_deg=height_deg, colour=colour)
        for row, line in enumerate(lines)
    ]


def dot(at: Point = CENTRE, colour: Colour = WHITE, diameter_deg: float = 0.25) -> Polygon:
    """A small filled circle, such as a fixation point."""
    return Polygon(vertices_deg=circle(diameter_deg, at), fill=colour)


def message(text: str, duration_s: float, display: Display) -> Plan:
    """The plan that shows a text in the middle of the screen for a while."""
    return still(words(text, CENTRE, 1.0, min(20.0, 1.8 * display.half_size_deg[0])), duration_s, display)


def with_contrast(plan: Plan, contrast: float) -> Plan:
    """The plan with every colour moved towards the background's, so that this share of the difference is left."""
    if contrast == 1:
        return plan

    def toned(shape: Shape) -> Shape:
        colours = {name: getattr(shape, name, None) for name in ("fill", "edge", "colour", "rim")}
        return shape.model_copy(update={name: mixed(colour) for name, colour in colours.items() if colour})

    def mixed(colour: Colour) -> tuple[int, ...]:
        return tuple(round(back + contrast * (own - back)) for own, back in zip(colour, plan.background, strict=True))

    seen = plan.stimulation and plan.stimulation.model_copy(update={"contrast": plan.stimulation.contrast * contrast})
    return plan.model_copy(update={"shapes": tuple(map(toned, plan.shapes)), "stimulation": seen})
