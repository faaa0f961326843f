"""The c-VEP ring (Waytowich and Krusienski 2015): four flashing arcs around targets that do not flash."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from bci_online.messages.display import Colour, Plan, Polygon, Shape, Stimulation, View
from bci_online.messages.markers import Cycle, Point, TrialEnd
from bci_online.paradigms.base import Exposure, Paradigm, Trial
from bci_online.paradigms.geometry import CENTRE, Display, Outline, arc, cross, polar
from bci_online.paradigms.order import m_sequence
from bci_online.paradigms.storyboard import BLUE, WHITE, Storyboard, still, words
from bci_online.settings import Degrees, Seconds, setting

BACKGROUND: Colour = (128, 128, 128)
SELECTED: Colour = (0, 255, 0)
ARCS = 4
CENTRE_PLACE = 25
HIGHEST_DECODED_HZ = 55.0  # the decoders sample at 120 Hz, and never see hum at 60
LEAST_HUM_SHIFT = 0.15  # of a mains period, from one cycle to the next
MOST_EXTRA_BITS = 3
# Odd places lie on the diagonals, where two arcs meet.
GROUPS = {
    1: tuple(range(1, 9)),
    2: tuple(range(2, 9, 2)),
    3: tuple(range(9, 17)),
    4: tuple(range(10, 17, 2)),
    5: tuple(range(17, 25)),
    6: tuple(range(18, 25, 2)),
}


class Ring(Paradigm):
    """The c-VEP ring: four arcs flash one m-sequence at different shifts (Waytowich and Krusienski 2015)."""

    kind = "cvep"

    name: str = setting("cvep-ring", "Four arcs flash one m-sequence at different shifts.")
    diameter_deg: Degrees = setting(45.2, "The ring's outer diameter.")
    width_deg: Degrees = setting(2.0, "The ring's width.")
    insets_deg: tuple[Degrees, Degrees] = setting((1.0, 4.0), "From the inner edge to places 9–16 and to 17–24.")
    group: int = setting(6, "The targets: 1, 3, 5 are eight on, near and inside the ring; 2, 4, 6 four.", ge=1, le=6)
    places: Annotated[tuple[Annotated[int, Field(ge=1, le=25)], ...], Field(min_length=2)] | None = setting(
        None, "Target places from 1 to 25, in place of the group."
    )
    labels: tuple[str, ...] | None = setting(None, "A word for each target, clockwise from the top: a menu.")
    one_target: bool = setting(False, "Show only the cued target, as in the paper's offline runs and training.")
    shift_bits: int = setting(15, "The code's shift from one arc to the next.", ge=1, le=31)
    bit_rate_hz: float = setting(60.0, "Bits a second. A bit lasts a whole number of frames.", ge=10, le=240)
    extra_bits: int | None = setting(
        None, "Bits added to the 63 of the code. Empty: as few as keep its cycle from locking to the mains.", ge=0, le=8
    )
    cycles: int = setting(6, "Code cycles in a trial; dynamic stopping may end it sooner.", ge=1, le=60)
    cue_s: Seconds = setting(2.0, "The time before the first cycle that counts.")
    lead_in_s: Seconds = setting(1.0, "The arcs already flash for this last part of the cue time.", le=5)
    contrast: float = setting(1.0, "1 is black and white; lower is gentler on the eyes.", gt=0, le=1)

    @model_validator(mode="after")
    def _labels_fit(self) -> Self:
        if len(set(self.target_places)) < len(self.target_places):
            raise ValueError("a place is listed twice")
        if self.labels and len(self.labels) != len(self.target_places):
            raise ValueError(f"give {len(self.target_places)} labels, one for each target, not {len(self.labels)}")
        return self

    @property
    def target_places(self) -> tuple[int, ...]:
        return self.places or GROUPS[self.group]

    def place_deg(self, place: int) -> Point:
        """Places run clockwise from the upper left: 1–8 on the ring, 9–16 near it, 17–24 further in."""
        if place == CENTRE_PLACE:
            return CENTRE
        circle, step = divmod(place - 1, 8)
        inner_deg = self.diameter_deg / 2 - self.width_deg
        radii_deg = [inner_deg + self.width_deg / 2, *(inner_deg - inset for inset in self.insets_deg)]
        return polar(radii_deg[circle] * self.scale, 45 * (step - 1))

    def codes(self) -> tuple[str, ...]:
        """For the top, right, bottom and left arc; each lags the one before."""
        code = self._code()
        lags = [light * self.shift_bits % len(code) for light in range(ARCS)]
        return tuple(code[len(code) - lag :] + code[: len(code) - lag] for lag in lags)

    @property
    def shows_words(self) -> bool:
        return self.labels is not None

    def option_labels(self) -> tuple[str, ...]:
        return self.labels or tuple(str(place) for place in self.target_places)

    def plan(self, trial: Trial, display: Display) -> Plan:
        board, view, codes = Storyboard(display, BACKGROUND), trial.view, self.codes()
        frames_per_bit = display.frames(1 / self.bit_rate_hz)
        cued, plain = self._targets(view, view.cue, BLUE), self._targets(view, None, WHITE)
        arcs = [[self._arc(light, level) for level in (-1, 1)] for light in range(ARCS)]

        def cycle(targets: list[Shape]) -> list[int]:
            states = [[arcs[light][int(bit)] for light, bit in enumerate(bits)] for bits in zip(*codes, strict=True)]
            return [scene for state in states for scene in [board.scene([*state, *targets])] * frames_per_bit]

        lead_in_s = min(self.lead_in_s, self.cue_s)
        board.hold(board.scene(self._calm() + cued), self.cue_s - lead_in_s)
        lead_in = cycle(cued) * math.ceil(display.frames(lead_in_s) / (len(codes[0]) * frames_per_bit))
        for scene in lead_in[len(lead_in) - display.frames(lead_in_s) :]:
            board.hold(scene, 1 / display.refresh_hz)
        bit_rate = display.refresh_hz / frames_per_bit
        opening = [trial.start_marker("cvep", arcs=codes, places=self.target_places, bit_rate=bit_rate)]
        frames = cycle(plain)
        for index in range(self.cycles):
            board.stimulus(frames, *([] if index else opening), Cycle(trial=trial.number, index=index))
        rest = board.scene(self._calm() + plain)
        board.hold(rest, 0, TrialEnd(trial=trial.number))
        lights = tuple(self._outline(light) for light in range(ARCS))
        targets = tuple(self.place_deg(place) for place in self.target_places)
        seen = Stimulation(style="ring", look="target", lights_deg=lights, targets_deg=targets, contrast=self.contrast)
        return board.plan(rest, trial.number, seen)

    def feedback(self, view: View, option: int | None, display: Display) -> Plan:
        unsure = words("?", CENTRE, 2.0, 5.0) if option is None else []
        return still(
            self._calm() + self._targets(view, option, SELECTED) + unsure, self.feedback_s, display, BACKGROUND
        )

    def exposure(self) -> Exposure:
        code = self._code()
        area_deg2 = math.pi * self.width_deg * (self.diameter_deg - self.width_deg) * self.scale**2
        return Exposure((code + code[0]).count("01") * self.bit_rate_hz / len(code), area_deg2)

    def pause_s(self) -> float:
        return self.cue_s + self.feedback_s

    def half_extent_deg(self) -> Point:
        return self.diameter_deg / 2, self.diameter_deg / 2

    def margin_deg(self) -> float:
        return 0.1

    def timings_s(self) -> dict[str, float]:
        return {"a bit of the code": 1 / self.bit_rate_hz}

    def clear_of_hum(self, display: Display, mains_hz: float) -> tuple[Self, list[str]]:
        """Lengthens a code whose cycle is a whole number of mains periods: every cycle would hold the same hum."""
        bit_s = display.frames(1 / self.bit_rate_hz) / display.refresh_hz

        def locks(bits: int) -> bool:
            periods = bits * bit_s * mains_hz
            return mains_hz < HIGHEST_DECODED_HZ and abs(periods - round(periods)) < LEAST_HUM_SHIFT

        bits = len(self._code())
        if not locks(bits):
            return self, []
        locked = f"At {display.refresh_hz:.4g} Hz, a cycle of {bits} bits locks to the {mains_hz:g} Hz mains"
        free = [extra for extra in range(1, MOST_EXTRA_BITS + 1) if not locks(bits + extra)]
        if self.extra_bits is None and free:
            return self.model_copy(update={"extra_bits": free[0]}), [f"{locked}, so the code has {bits + free[0]}."]
        return self, [f"{locked}, and hum may prevent every selection. Set the display to 60 or 120 Hz."]

    def _code(self) -> str:
        code = m_sequence()
        return code + code[-1] * (self.extra_bits or 0)  # holding the last bit adds no flash

    def _outline(self, light: int) -> Outline:
        outer_deg = self.diameter_deg / 2 * self.scale
        return arc(outer_deg - self.width_deg * self.scale, outer_deg, 90 * light - 45, 90 * light + 45)

    def _arc(self, light: int, level: float) -> Polygon:
        grey = round(127.5 * (1 + level * self.contrast))
        return Polygon(vertices_deg=self._outline(light), fill=(grey, grey, grey))

    def _calm(self) -> list[Shape]:
        return [self._arc(light, -0.2) for light in range(ARCS)]

    def _targets(self, view: View, marked: int | None, colour: Colour) -> list[Shape]:
        shapes: list[Shape] = []
        for option, place in enumerate(self.target_places):
            if self.one_target and option != view.cue:
                continue
            x, y = self.place_deg(place)
            size_deg, fill = (1.4, colour) if option == marked else (0.9, WHITE)
            shapes.append(Polygon(vertices_deg=cross(size_deg, (x, y)), fill=fill, edge=(0, 0, 0)))
            if self.labels:
                inwards = 1 - 2.4 / max(math.hypot(x, y), 2.4)
                shapes += words(view.choices[option].label, (x * inwards, y * inwards), 0.9, 3.6, WHITE)
        return shapes
