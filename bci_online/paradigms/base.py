"""A paradigm is its settings, and the plans that it makes of them."""

from abc import abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from bci_online.errors import SettingsError
from bci_online.messages.display import BLANK, Choice, Label, Plan, Shape, View
from bci_online.messages.markers import Kind, Point, TrialStart
from bci_online.paradigms.geometry import Display
from bci_online.paradigms.legend import still_to_copy
from bci_online.paradigms.storyboard import GREY, LETTER_WIDTH
from bci_online.paradigms.text import end_of, width_deg
from bci_online.settings import Seconds, Settings, setting
from bci_online.wording import Wording

SMALLEST_SCALE = 0.4
TIMING_TOLERANCE = 0.2
TEXT_BAND_DEG = 2.4
BAND_SHARE, HEADING_DEG, WRITTEN_DEG = 0.8, 0.7, 0.9  # of the screen's width, and its two lines' heights


@dataclass(frozen=True)
class Trial:
    """What a paradigm makes a plan for.

    `number` is unique in the session, and `index` counts the finished trials of the phase.
    `prior`: (options,), how likely each is beforehand, if that is known.
    """

    number: int
    view: View
    seed: int = 0
    index: int = 0
    prior: tuple[float, ...] | None = None

    def rng(self) -> np.random.Generator:
        return np.random.default_rng([self.seed, self.number])

    def start_marker(self, kind: Kind, **details: Any) -> TrialStart:
        """Options are numbered rather than named: their labels would spell out the text on LSL."""
        options = tuple(str(option + 1) for option in range(len(self.view.choices)))
        return TrialStart(trial=self.number, kind=kind, options=options, target=self.view.cue, **details)


@dataclass(frozen=True)
class Exposure:
    """How often and how widely a paradigm flashes, for the photosensitivity screening."""

    flashes_per_s: float
    area_deg2: float


class Paradigm(Settings):
    """A way to present options: its settings, and the frames and markers that it makes of them.

    kind: the kind of trial, which decides the decoders that suit it: `erp`, `n2pc` or `cvep`.
    spells: whether its selections write text.
    protocol_folder: a plug-in's own protocols. They are found by name, as the shipped ones are.
    """

    kind: ClassVar[Kind]
    spells: ClassVar[bool] = False
    protocol_folder: ClassVar[Path | None] = None

    name: str = setting(..., "Which paradigm.")
    scale: float = setting(1.0, "Factor on every size. It is lowered where the screen is too small.", gt=0, le=3)
    legible: bool = setting(False, "Keep text inside its shape and near fixation, and name space, delete and back.")
    feedback_s: Seconds = setting(1.0, "How long the selection is shown.")

    @abstractmethod
    def option_labels(self) -> tuple[str, ...]:
        """A name for each option of a cued trial."""

    @abstractmethod
    def plan(self, trial: Trial, display: Display) -> Plan:
        """The frames and markers of one trial."""

    @abstractmethod
    def feedback(self, view: View, option: int | None, display: Display) -> Plan:
        """The frames that show the selected option, or that there was none."""

    @abstractmethod
    def exposure(self) -> Exposure:
        """The rate and area of its flashes."""

    @abstractmethod
    def pause_s(self) -> float:
        """The mean time between one trial's last stimulus and the next one's first."""

    @abstractmethod
    def half_extent_deg(self) -> Point:
        """How far the stimuli reach from the centre at scale 1."""

    @abstractmethod
    def timings_s(self) -> dict[str, float]:
        """The durations that must survive rounding to frames."""

    @property
    def shows_words(self) -> bool:
        """Whether it draws its options' labels, so that it can offer YES and NO, or WAKE and CALL."""
        return self.spells

    @property
    def symbols_at_once(self) -> str | None:
        """The symbols of a speller that offers them all in one trial; empty for the usual ones. Otherwise None."""
        return None

    def among_blanks(self, first: Choice | None, second: Choice | None, moved: bool = False) -> tuple[Choice, ...]:
        """Up to two options in opposite places, with blanks in the others. `moved` puts them in other places."""
        count = len(self.option_labels())
        at = (count == 6) + moved * max(count // 3, 1)  # of six, the second is green and suits YES
        placed = {at % count: first, (at + count // 2) % count: second}
        return tuple(placed.get(place) or BLANK for place in range(count))

    def instruction(self, wording: Wording) -> str:
        """How to attend, in a sentence or two."""
        return wording.attention[{"erp": "flash", "n2pc": "side", "cvep": "cross"}[self.kind]]

    def adjusted(self, size: float, pace: float) -> Self:
        """This paradigm at a participant's size and pace. Each slowed duration is whole frames at 60 Hz."""
        if size == pace == 1:
            return self
        durations = {name: value for name, value in self if name.endswith("_s") and isinstance(value, int | float)}
        slowed = {name: round(60 * value / pace) / 60 for name, value in durations.items() if pace != 1}
        return self.model_copy(update={"scale": self.scale * size, **slowed})

    def band(self, view: View, display: Display) -> list[Shape]:
        """The text along the top edge. A legible one shows no heading that it would have to cut."""
        if not self.legible:
            return text_band(view, display)
        room_deg = 2 * BAND_SHARE * display.half_size_deg[0]
        heading = view.heading if view.copies is None else still_to_copy(view, HEADING_DEG, room_deg)
        lines = [
            (heading if width_deg(heading, HEADING_DEG) <= room_deg else "", 0.6, HEADING_DEG),
            (end_of(view.message + "_", WRITTEN_DEG, room_deg) if view.message else "", 1.6, WRITTEN_DEG),
        ]
        top_deg = display.half_size_deg[1]
        return [
            Label(text=text, position_deg=(0.0, top_deg - drop_deg), height_deg=height_deg, colour=GREY)
            for text, drop_deg, height_deg in lines
            if text
        ]

    def question_s(self) -> float:
        """How long a trial's own plan gives for reading its question."""
        return 0.0

    def margin_deg(self) -> float:
        """The room above the stimuli that the text needs."""
        return TEXT_BAND_DEG

    def fitted(self, display: Display) -> tuple[Self, list[str]]:
        """This paradigm as the display can show it, with a notice of each change."""
        notices = [notice for item in self.timings_s().items() if (notice := _retimed(*item, display))]
        (across_deg, height_deg), (needed_x, needed_y) = display.half_size_deg, self.half_extent_deg()
        largest = min(across_deg / needed_x, (height_deg - self.margin_deg()) / needed_y)
        if largest >= self.scale:
            return self, notices
        if largest < SMALLEST_SCALE * min(self.scale, 1):
            raise SettingsError(
                f"The screen spans {2 * across_deg:.0f}° by {2 * height_deg:.0f}°, and {self.name} needs "
                f"{2 * needed_x * self.scale:.0f}° by {2 * (needed_y * self.scale + self.margin_deg()):.0f}°. "
                "Move the screen closer, use a larger one, or lower paradigm.scale."
            )
        notices.append(f"The screen is too small for {self.name} as set, so it is drawn at {largest:.0%} of its size.")
        return self.model_copy(update={"scale": largest}), notices

    def clear_of_hum(self, display: Display, mains_hz: float) -> tuple[Self, list[str]]:
        """This paradigm with a timing that lets mains hum average out, and a notice of any change."""
        return self, []

    def exposure_on(self, display: Display) -> Exposure:
        """The exposure on this display, where the longest of `timings_s`, which sets the pace, is whole frames."""
        exposure, wanted_s = self.exposure(), max(self.timings_s().values(), default=0.0)
        faster = wanted_s * display.refresh_hz / display.frames(wanted_s) if wanted_s else 1.0
        return Exposure(faster * exposure.flashes_per_s, exposure.area_deg2)


def _retimed(name: str, wanted_s: float, display: Display) -> str | None:
    real_s = display.frames(wanted_s) / display.refresh_hz
    change = f"At {display.refresh_hz:.4g} Hz, {name} lasts {1000 * real_s:.1f} ms instead of {1000 * wanted_s:.1f} ms."
    if abs(real_s - wanted_s) > TIMING_TOLERANCE * wanted_s + 1e-4:
        raise SettingsError(f"{change} Set the display to 60 or 120 Hz, or choose a whole number of frames.")
    return change if abs(real_s - wanted_s) > 0.01 * wanted_s else None


def text_band(view: View, display: Display) -> list[Shape]:
    """The instruction and the end of the typed text, along the top edge."""
    half_width_deg, top_deg = display.half_size_deg
    lines = [(view.heading, 0.6, 0.6), (view.message + "_" if view.message else "", 1.6, 0.9)]
    return [
        Label(
            text=text[-int(1.7 * half_width_deg / (LETTER_WIDTH * height_deg)) :],
            position_deg=(0.0, top_deg - drop_deg),
            height_deg=height_deg,
            colour=GREY,
        )
        for text, drop_deg, height_deg in lines
        if text
    ]
