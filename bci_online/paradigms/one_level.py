"""The base of spellers in which one selection writes one symbol."""

from abc import abstractmethod
from collections.abc import Collection, Sequence
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import field_validator, model_validator

from bci_online.messages.display import BLANK, Choice, Plan, Shape, Stimulation, View
from bci_online.messages.markers import Point, Stimulus, TrialEnd
from bci_online.paradigms.base import Exposure, Paradigm, Trial, text_band
from bci_online.paradigms.geometry import CENTRE, Display
from bci_online.paradigms.order import flash_order
from bci_online.paradigms.storyboard import Storyboard, still
from bci_online.settings import Degrees, Duration, Seconds, setting
from bci_online.wording import Wording

FEWEST_SYMBOLS, MOST_SYMBOLS = 6, 200
USUAL_ROOM = 48  # for the usual symbols, the words and the menu
SETTLE_S = 0.2  # the end of each pause shows the bare stage, so that the first flash is like any other


class OneLevelSpeller(Paradigm):
    """A speller that offers all its symbols in every trial. A subclass says what the screen looks like.

    A view's choices are the symbols in their order, followed by any words and the menu. A menu, a question and sleep
    have fewer choices, so lay out as many as there are.
    """

    kind = "erp"
    spells: ClassVar[bool] = True
    cued_symbols: ClassVar[int | None] = None  # how many of the symbols a calibration trial shows; None: all
    look: ClassVar[Literal["centre", "target"]] = "target"

    symbols: str = setting("", "What can be written; _ is the space and < deletes. Empty: the usual symbols.")
    size_deg: Degrees = setting(1.5, "The height of a symbol.")
    flash_s: Duration = setting(0.1, "How long one stimulus lasts.")
    soa_s: Duration = setting(0.2, "Time from one onset to the next.")
    repetitions: int = setting(10, "Rounds of flashes in a trial; dynamic stopping may end sooner.", ge=1, le=99)
    countdown_s: Seconds = setting(3.0, "The pause before a symbol, in which the participant finds it.")

    @field_validator("symbols")
    @classmethod
    def _are_distinct_capitals(cls, symbols: str) -> str:
        capitals = ["ẞ" if each == "ß" else each.upper() for each in symbols if not each.isspace()]
        if odd := [each for each in capitals if len(each) > 1 or not each.isprintable() or capitals.count(each) > 1]:
            raise ValueError(f"each symbol must be one printable character that comes once, and {odd[0]!r} is not")
        if capitals and not FEWEST_SYMBOLS <= len(capitals) <= MOST_SYMBOLS:
            raise ValueError(f"give {FEWEST_SYMBOLS} to {MOST_SYMBOLS} symbols, not {len(capitals)}")
        if capitals and "<" not in capitals:
            raise ValueError("one of the symbols must be <, or a wrong letter could never be deleted")
        return "".join(capitals)

    @model_validator(mode="after")
    def _flashes_do_not_touch(self) -> Self:
        if self.flash_s >= self.soa_s:
            raise ValueError("flash_s must be shorter than soa_s")
        return self

    @abstractmethod
    def screen(self, view: View, lit: Collection[int]) -> list[Shape]:
        """The shapes on screen while these options are lit; between flashes none is."""

    def position_deg(self, option: int, options: int) -> Point:
        """Where an option stands, of so many."""
        return CENTRE

    def flash_groups(self, options: int) -> Sequence[Sequence[int]]:
        """The options that each flash of a round lights. By default each flashes alone."""
        return [(option,) for option in range(options)]

    @property
    def symbols_at_once(self) -> str:
        return self.symbols

    def option_labels(self) -> tuple[str, ...]:
        return tuple(str(option + 1) for option in range(self.cued_symbols or len(self.symbols) or FEWEST_SYMBOLS))

    def among_blanks(self, first: Choice | None, second: Choice | None, moved: bool = False) -> tuple[Choice, ...]:
        """Six options, of which these two share neither a row nor a column in a grid three wide."""
        placed = dict(zip((2, 3) if moved else (0, 4), (first, second), strict=True))
        return tuple(placed.get(place) or BLANK for place in range(FEWEST_SYMBOLS))

    def plan(self, trial: Trial, display: Display) -> Plan:
        view, board = trial.view, Storyboard(display)
        band, options = text_band(view, display), range(len(view.choices))
        rest = board.scene(self.screen(view, ()) + band)
        cued = (view.cue,) if view.cue is not None and view.marks_cue else ()
        places = tuple(self.position_deg(option, len(options)) for option in options)
        board.hold(board.scene(self.screen(view, cued) + band), max(self.countdown_s - SETTLE_S, 0))
        board.hold(rest, SETTLE_S, trial.start_marker("erp", positions_deg=places if len(set(places)) > 1 else None))
        groups, on_frames = self.flash_groups(len(options)), display.frames(self.flash_s)
        scenes = [board.scene(self.screen(view, group) + band) for group in groups]
        for group in flash_order([self.repetitions] * len(groups), trial.rng()):
            frames = [scenes[group]] * on_frames + [rest] * max(display.frames(self.soa_s) - on_frames, 1)
            board.stimulus(frames, Stimulus(trial=trial.number, options=tuple(groups[group])))
        board.hold(rest, 0, TrialEnd(trial=trial.number))
        return board.plan(rest, trial.number, self.stimulation(len(options)))

    def stimulation(self, options: int) -> Stimulation:
        """Where so many options flash, for the virtual participant's eyes."""
        places = tuple(self.position_deg(option, options) for option in range(options))
        lights = tuple((place,) for place in places)
        return Stimulation(style="flash", look=self.look, lights_deg=lights, targets_deg=places)

    def instruction(self, wording: Wording) -> str:
        return f"{wording.attention[self.look]} {wording.attention['flash']}"

    def feedback(self, view: View, option: int | None, display: Display) -> Plan:
        shapes = self.screen(view, () if option is None else (option,)) + text_band(view, display)
        return still(shapes, self.feedback_s, display)

    def exposure(self) -> Exposure:
        most_lit = max(map(len, self.flash_groups(len(self.symbols) or USUAL_ROOM)))
        return Exposure(1 / self.soa_s, most_lit * (self.size_deg * self.scale) ** 2)

    def pause_s(self) -> float:
        return self.countdown_s + self.feedback_s

    def half_extent_deg(self) -> Point:
        options = len(self.symbols) or USUAL_ROOM
        x, y = np.abs([self.position_deg(option, options) for option in range(options)]).max(axis=0) / self.scale
        return float(x + self.size_deg), float(y + self.size_deg)

    def timings_s(self) -> dict[str, float]:
        return {"a flash": self.flash_s, "the time between onsets": self.soa_s}
