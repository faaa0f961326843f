"""What all paradigms with six elements share: the pause, the order of flashes, the letters and the feedback."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from bci_online.messages.display import Choice, Colour, Label, Plan, Polygon, Shape, Span, Stimulation, Stream, View
from bci_online.messages.markers import Point, Stimulus, TrialEnd
from bci_online.paradigms.base import Exposure, Paradigm, Trial
from bci_online.paradigms.captions import at_a_glance, captioned, must_be_read
from bci_online.paradigms.fixation import enlarged, reading_s, text_of
from bci_online.paradigms.geometry import CENTRE, Display, Outline, arc, area_deg2, circle, polar, regular
from bci_online.paradigms.order import MIN_OTHERS_BETWEEN, flash_order
from bci_online.paradigms.scheduler import FlashScheduler
from bci_online.paradigms.storyboard import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    MAGENTA,
    RED,
    WHITE,
    YELLOW,
    Storyboard,
    dot,
    still,
    words,
)
from bci_online.paradigms.text import chord_deg, end_of, in_circle
from bci_online.settings import Duration, Seconds, setting
from bci_online.wording import Wording

ELEMENTS = 6
LEAST_REPEAT_S = 0.6
LEAST_ADAPTIVE_SOA_S = 0.15  # any faster, and too few elements have rested to choose from
EXTRA = 6  # the index of the seventh option, which offers words and the menu
EXTRA_RADIUS_DEG = 2.6
DISC_DEG = 0.94 * EXTRA_RADIUS_DEG  # the radius of the ground for text at the centre
SETTLE_S = 0.4  # the end of each pause shows the bare stage, so that the first flash is like any other


class SixElements(Paradigm):
    """The base of two-level spellers whose six elements flash in turn. A subclass places and draws an element."""

    kind = "erp"
    spells: ClassVar[bool] = True
    colours: ClassVar[tuple[Colour, ...]] = (RED, GREEN, BLUE, YELLOW, MAGENTA, GREY, WHITE)
    style: ClassVar[Literal["flash", "motion"]] = "flash"
    counted: ClassVar[str] = "flash"  # the entry of the wording's `attention` that says what to count

    flash_s: Duration = setting(0.1, "How long one stimulus lasts.")
    soa_s: Duration = setting(0.2, "Mean time from one onset to the next.")
    jitter_s: Seconds = setting(0.0, "Onsets are up to this much earlier or later, uniformly.")
    repetitions: int = setting(10, "Flashes of each element in a trial; dynamic stopping may end sooner.", ge=1, le=99)
    extra_repetitions: int = setting(0, "Each element flashes up to this many more times, at random.", ge=0, le=50)
    adaptive: bool = setting(False, "Flash likely elements most. Needs a prior, no jitter and soa_s ≥ 0.15.")
    countdown_s: Seconds = setting(5.0, "The pause before a symbol, in which the participant finds it.")
    level_pause_s: Seconds = setting(1.0, "The pause before a symbol's second level.")
    settle_s: Seconds = setting(0.0, "A further pause without the cue, just before the flashes.")
    show_countdown: bool = setting(True, "Count down the seconds at the point of fixation.")
    look: Literal["centre", "target", "free"] = setting("centre", "Where the participant is asked to look.")

    @model_validator(mode="after")
    def _flashes_do_not_touch(self) -> Self:
        if self.flash_s >= self.soa_s - self.jitter_s + 1e-9:
            raise ValueError("flash_s must not be longer than soa_s minus jitter_s")
        if self.extra_repetitions > self.repetitions:
            raise ValueError("extra_repetitions must not be more than repetitions")
        return self

    @abstractmethod
    def position_deg(self, element: int) -> Point:
        """Where the element stands during the pause."""

    @abstractmethod
    def element(self, element: int, choice: Choice, lit: bool) -> list[Shape]:
        """The element during the pause; `lit` when it is cued or selected."""

    def stage(self, choices: Sequence[Choice], lit: int | None = None) -> list[Shape]:
        """The screen between flashes, or with one element lit."""
        order = sorted(range(ELEMENTS), key=lambda element: element == lit)
        shapes = [shape for element in order for shape in self.element(element, choices[element], element == lit)]
        return shapes + (self.extra_ring(WHITE) if lit == EXTRA else []) + [dot()]

    def flash(self, option: int, choices: Sequence[Choice], frames: int) -> list[list[Shape]]:
        """The screen in each frame of a stimulus, or once if it stands still."""
        return [self.stage(choices, option)]

    def light_deg(self, option: int) -> Outline:
        """Where the option's stimulus falls."""
        return regular(12, EXTRA_RADIUS_DEG * self.scale) if option == EXTRA else (self.position_deg(option),)

    def option_labels(self) -> tuple[str, ...]:
        return tuple(str(element + 1) for element in range(ELEMENTS))

    def plan(self, trial: Trial, display: Display) -> Plan:
        view, board, rng = self._as_shown(trial.view), Storyboard(display), trial.rng()
        options, band = range(len(view.choices)), self.band(view, display)
        rest = board.scene(self.stage(view.choices) + band)
        self._pause(board, view, band)
        lights = tuple(self.light_deg(option) for option in options)
        apart = len(set(lights)) > 1
        positions = tuple(light[0] if len(light) == 1 else None for light in lights) if apart else None
        board.hold(rest, self.settle_s + self._settling_s(view), trial.start_marker("erp", positions_deg=positions))
        on_frames = display.frames(self.flash_s)
        scenes = [[board.scene(each + band) for each in self.flash(i, view.choices, on_frames)] for i in options]

        def flash(option: int, jitter_s: float = 0.0) -> tuple[Span, ...]:
            lit = scenes[option] * (on_frames // len(scenes[option]))
            dark = [rest] * max(display.frames(self.soa_s + jitter_s) - on_frames, 1)
            return board.stimulus_spans(lit + dark, Stimulus(trial=trial.number, options=(option,)))

        adapts = self.adaptive and trial.prior and not self.jitter_s and self.soa_s >= LEAST_ADAPTIVE_SOA_S
        stream = self._stream(tuple(map(flash, options)), trial, display) if adapts else None
        for option in self._order(trial, stream, rng):
            board.add(flash(option, rng.uniform(-self.jitter_s, self.jitter_s)))
        board.hold(rest, 0, TrialEnd(trial=trial.number))
        targets = tuple(light[0] if len(light) == 1 else CENTRE for light in lights)
        seen = Stimulation(style=self.style, look=self.look, lights_deg=lights, targets_deg=targets)
        return board.plan(rest, trial.number, seen, stream)

    def _order(self, trial: Trial, stream: Stream | None, rng: np.random.Generator) -> Sequence[int]:
        if stream:
            return FlashScheduler(stream, trial.number, trial.prior).next_flashes()
        extra = rng.integers(self.extra_repetitions + 1, size=len(trial.view.choices))
        return flash_order((self.repetitions + extra).tolist(), rng)

    def _stream(self, flashes: tuple[tuple[Span, ...], ...], trial: Trial, display: Display) -> Stream:
        """As long at most as the trial in a fixed order, and with as many other flashes between two of one option."""
        frames = sum(span.frames for span in flashes[0])
        repeat_frames = max((MIN_OTHERS_BETWEEN + 1) * frames, math.ceil(LEAST_REPEAT_S * display.refresh_hz - 1e-6))
        return Stream(
            flashes=flashes,
            repeat_frames=repeat_frames,
            longest_frames=self.repetitions * len(flashes) * frames,
            seed=trial.seed,
            is_secret=trial.view.cue is None,  # a cued trial's marker names its target anyway
            ends_when_idle=False,  # six options are soon ruled out, and someone who stops to think would fall asleep
        )

    def feedback(self, view: View, option: int | None, display: Display) -> Plan:
        view = self._as_shown(view)
        return still(self.selected(view, option) + self.band(view, display), self.feedback_s, display)

    def selected(self, view: View, option: int | None) -> list[Shape]:
        """The screen that shows a selection."""
        overview = self._overview(view.choices, option)
        if self.legible and option is not None:
            return overview + self._disc(view.choices[option]) * self.spells
        return overview + self._plaque([("?" if option is None else caption(view.choices[option]), 1.3, WHITE)])

    def pause_screens(self, view: View) -> list[list[Shape]]:
        """The screens that a pause without a countdown shows in turn."""
        centre = self._legible_centre(view) * self.spells if self.legible else self._at_fixation(view)
        return [self._overview(view.choices, view.marked) + centre]

    def instruction(self, wording: Wording) -> str:
        where = "" if self.look == "free" else wording.attention[self.look]
        return f"{where} {wording.attention[self.counted]}".strip()

    def exposure(self) -> Exposure:
        blank = [Choice(label="")] * ELEMENTS
        lit = set(self.flash(0, blank, 1)[0]) - set(self.stage(blank))
        return Exposure(1 / self.soa_s, sum(area_deg2(each.vertices_deg) for each in lit if isinstance(each, Polygon)))

    def pause_s(self) -> float:
        before_s = (self.countdown_s + self.level_pause_s) / 2 if self.spells else self.countdown_s
        return before_s + self.settle_s + self.feedback_s

    def timings_s(self) -> dict[str, float]:
        return {"a flash": self.flash_s, "the time between onsets": self.soa_s}

    def letters(self, choice: Choice, at: Point, colour: Colour, room_deg: float) -> list[Shape]:
        """A group's symbols stand on a small hexagon, each on the side where the second level will put it."""
        if choice.action != "group" and self.legible:
            largest_deg = room_deg * (0.45 if len(choice.label) == 1 else 0.22)
            return [*in_circle(at_a_glance(choice), at, 0.44 * room_deg, largest_deg, 0.11 * room_deg, colour)]
        if choice.action != "group":
            return words(
                choice.label, at, room_deg * (0.45 if len(choice.label) == 1 else 0.18), room_deg * 0.85, colour
            )
        return [
            Label(text=symbol, position_deg=polar(0.29 * room_deg, 60 * i, at), height_deg=room_deg / 5, colour=colour)
            for i, symbol in enumerate(choice.label)
        ]

    def _as_shown(self, view: View) -> View:
        return captioned(view) if self.legible else view

    def _settling_s(self, view: View) -> float:
        return min(SETTLE_S, (self.level_pause_s if view.continues else self.countdown_s) / 5)

    def _pause(self, board: Storyboard, view: View, band: list[Shape]) -> None:
        left_s = (self.level_pause_s if view.continues else self.countdown_s) - (settling_s := self._settling_s(view))
        if view.continues or not self.show_countdown:
            screens = self.pause_screens(view)
            is_read = self.legible and (must_be_read(view) or len(screens) > 1)
            for shapes in screens:
                least_s = reading_s(text_of(shapes), view.pace) if is_read else 0.0
                board.hold(board.scene(shapes + band), max(left_s / len(screens), least_s))
            return
        overview = self._overview(view.choices, view.marked)
        while left_s > 1e-6:
            second = math.ceil(left_s + settling_s - 1e-6)
            shown_s = min(left_s, left_s + settling_s - second + 1)
            board.hold(board.scene(overview + self._plaque([(str(second), 1.2, WHITE)]) + band), shown_s)
            left_s -= shown_s

    def _overview(self, choices: Sequence[Choice], lit: int | None) -> list[Shape]:
        return SixElements.stage(self, choices, lit)

    def _at_fixation(self, view: View) -> list[Shape]:
        """Someone who cannot look around still reads the last words, the cue and what the seventh option offers."""
        cue = view.choices[view.cue] if view.cue is not None and view.marks_cue and self.spells else None
        lines = [
            (view.text[-9:] + "_" if view.text else "", 0.6, GREY),
            (f"→ {caption(cue)}" if cue else "", 0.7, self.colours[view.cue or 0]),
            (view.choices[EXTRA].label if len(view.choices) > EXTRA else "", 0.8, WHITE),
        ]
        return self._plaque([line for line in lines if line[0]], ringed=len(view.choices) > EXTRA)

    def _legible_centre(self, view: View) -> list[Shape]:
        """The cue alone; or the end of the message, above what the seventh option offers."""
        if view.marked is not None:
            return self._disc(view.choices[view.marked])
        extra = view.choices[EXTRA].label if len(view.choices) > EXTRA else ""
        y_deg = 1.45 if extra else 0.0
        end = end_of(view.message + "_", 0.7, chord_deg(DISC_DEG, y_deg, 0.7)) if view.message else ""
        shapes: list[Shape] = [Polygon(vertices_deg=circle(2 * DISC_DEG), fill=BLACK, edge=GREY if extra else None)]
        shapes += [Label(text=end, position_deg=(0.0, y_deg), height_deg=0.7, colour=GREY)] * bool(end)
        shapes += in_circle(extra, CENTRE, 0.95 * DISC_DEG, 0.85, 0.55, WHITE, most_lines=2)
        return enlarged(shapes, self.scale) if end or extra else []

    def _disc(self, choice: Choice) -> list[Shape]:
        text = in_circle(at_a_glance(choice), CENTRE, 0.95 * DISC_DEG, 2.0, 0.6, WHITE)
        return enlarged([Polygon(vertices_deg=circle(2 * DISC_DEG), fill=BLACK), *text], self.scale)

    def _plaque(self, lines: list[tuple[str, float, Colour]], ringed: bool = False) -> list[Shape]:
        if not lines or not self.spells:
            return []
        diameter_deg = 2 * EXTRA_RADIUS_DEG * self.scale * (0.94 if ringed or len(lines[0][0]) > 1 else 0.45)
        shapes: list[Shape] = [Polygon(vertices_deg=circle(diameter_deg), fill=BLACK, edge=GREY if ringed else None)]
        for row, (text, height_deg, colour) in enumerate(lines):
            at = (0.0, ((len(lines) - 1) / 2 - row) * 1.2 * self.scale)
            shapes += words(text.replace(" ", "_"), at, height_deg * self.scale, diameter_deg, colour)
        return shapes

    def extra_ring(self, colour: Colour, radius_deg: float = EXTRA_RADIUS_DEG) -> list[Shape]:
        inner_deg, outer_deg = (radius_deg - 0.3) * self.scale, (radius_deg + 0.3) * self.scale
        return [Polygon(vertices_deg=arc(inner_deg, outer_deg, at, at + 180), fill=colour) for at in (0, 180)]


def caption(choice: Choice) -> str:
    """The text that names a choice in feedback. The way back is an empty element, so it gets an arrow."""
    return "↩" if choice.action == "back" else choice.label
