"""Rapid serial visual presentation of letters, commands and likely words, after the RSVP Keyboard (Orhan et al. 2012).

Everything that must be read stands at the point of fixation.
"""

import math
from collections.abc import Collection, Sequence
from typing import ClassVar, Literal, Self

from pydantic import model_validator

from bci_online.messages.display import Choice, Colour, Label, Plan, Polygon, Shape, Span, Stream, View
from bci_online.messages.markers import Point, Stimulus, TrialEnd
from bci_online.paradigms.base import Exposure, Trial
from bci_online.paradigms.captions import at_a_glance, captioned
from bci_online.paradigms.fixation import LEAST_HEIGHT_DEG, READING_RADIUS_DEG, enlarged, reading_s, text_of
from bci_online.paradigms.geometry import CENTRE, Display, bar
from bci_online.paradigms.legend import Entry, cue_caption, large_list, legend_pages, text_lines
from bci_online.paradigms.one_level import SETTLE_S, OneLevelSpeller
from bci_online.paradigms.order import flash_order
from bci_online.paradigms.scheduler import FlashScheduler
from bci_online.paradigms.storyboard import (
    TURQUOISE,
    WHITE,
    YELLOW,
    Storyboard,
    dot,
    still,
)
from bci_online.paradigms.text import in_circle
from bci_online.settings import Degrees, Duration, Seconds, setting
from bci_online.wording import Wording

# The human limits. No setting crosses them.
LEAST_SOA_S = 0.2
LEAST_REPEAT_S = 0.6
LEAST_WORD_S = 0.2
LEAST_PAUSE_S, LEAST_WORD_PAUSE_S = 1.3, 2.0
CLOCK_SLACK_S = 0.0005  # a display of 60.05 Hz need not lose a whole frame

FEW_OPTIONS = 7  # so few take turns: a stream would show little else than the one that is meant
ITEM_RADIUS_DEG, WORD_HEIGHT_DEG = 3.8, 2.0
LISTED_LINES = 3
FILLER: Colour = (110, 110, 110)


class Rsvp(OneLevelSpeller):
    """One item at a time at the centre. Each next flash is chosen from the posterior so far."""

    look: ClassVar[Literal["centre", "target"]] = "centre"
    cued_symbols: ClassVar[int | None] = 6

    name: str = setting("rsvp", "Letters, commands and likely words that appear in turn at the fixation point.")
    legible: bool = setting(True, "Show questions, rests and sleep at the fixation point too.")
    feedback_s: Seconds = setting(0.3, "How long the selection is shown.")
    size_deg: Degrees = setting(4.0, "The height of a letter.")
    flash_s: Duration = setting(0.15, "How long a letter is shown.")
    word_s: float = setting(
        0.2, "How long a word is shown; the same gap follows all but a short one.", ge=LEAST_WORD_S, le=5
    )
    short_word_letters: int = setting(
        5, "A word to write of up to so many letters keeps the letters' beat, if word_s fits into soa_s.", ge=0, le=5
    )
    soa_s: float = setting(0.2, "Time from a letter's onset to the next onset.", ge=LEAST_SOA_S, le=5)
    repeat_s: float = setting(0.6, "The least time before the same item comes again.", ge=LEAST_REPEAT_S, le=1.5)
    countdown_s: Seconds = setting(1.0, "The pause before the flashes; with the feedback, at least 1.3 s.")
    word_countdown_s: Seconds = setting(1.7, "The same after a word; with the feedback, at least 2 s.")
    longest_s: float = setting(
        50.0, "The longest that a trial flashes; it ends sooner if nothing is attended.", ge=10, le=120
    )
    repetitions: int = setting(20, "Flashes of each item where a few take turns, as in calibration.", ge=1, le=99)

    @model_validator(mode="after")
    def _pauses_are_human(self) -> Self:
        for name, least_s in (("countdown_s", LEAST_PAUSE_S), ("word_countdown_s", LEAST_WORD_PAUSE_S)):
            if getattr(self, name) + self.feedback_s < least_s - 1e-9:
                raise ValueError(f"{name} and feedback_s must add up to at least {least_s:g} s, the time to read")
        return self

    def screen(self, view: View, lit: Collection[int]) -> list[Shape]:
        return [shape for option in lit for shape in self._item(view.choices[option])] or [dot()]

    def plan(self, trial: Trial, display: Display) -> Plan:
        view, board = captioned(trial.view), Storyboard(display)
        rest = board.scene(self.screen(view, ()))
        pause_s = self.feedback_s + max(self.countdown_s, self.word_countdown_s * view.follows_word)
        frames = _at_least(pause_s, display) - display.frames(self.feedback_s) - display.frames(SETTLE_S)
        for shapes in (screens := self._preview(view)):
            is_read = len(screens) > 1 or _offers_phrases(view)
            least_s = reading_s(text_of(shapes), view.pace) if is_read else 0.0
            board.hold(board.scene(shapes), max(frames / display.refresh_hz / len(screens), least_s))
        board.hold(rest, SETTLE_S, trial.start_marker("erp"))
        flashes = tuple(
            self._flash(board, view, Stimulus(trial=trial.number, options=(option,)), display)
            for option in range(len(view.choices))
        )
        stream = Stream(
            flashes=flashes,
            repeat_frames=_at_least(self.repeat_s, display),
            longest_frames=display.frames(self.longest_s),
            seed=trial.seed,
        )
        if is_adaptive := len(flashes) > FEW_OPTIONS:
            order: Sequence[int] = FlashScheduler(stream, trial.number, trial.prior).next_flashes()
        else:
            order = flash_order([self.repetitions] * len(flashes), trial.rng())
        board.add(_spaced(order, stream, rest))
        board.hold(rest, 0, TrialEnd(trial=trial.number))
        return board.plan(rest, trial.number, self.stimulation(len(flashes)), stream if is_adaptive else None)

    def feedback(self, view: View, option: int | None, display: Display) -> Plan:
        """Underlined, so that it is not taken for another flash."""
        item = self.screen(captioned(view), () if option is None else (option,))
        at = (0.0, -0.7 * self.size_deg * self.scale)
        line = Polygon(vertices_deg=bar(4 * self.scale, 0.2 * self.scale, at), fill=WHITE)
        return still([*item, line], self.feedback_s, display)

    def instruction(self, wording: Wording) -> str:
        return wording.attention["item"]

    def margin_deg(self) -> float:
        return 0.1

    def exposure(self) -> Exposure:
        return Exposure(1 / self.soa_s, (self.size_deg * self.scale) ** 2)

    def half_extent_deg(self) -> Point:
        return (max(READING_RADIUS_DEG, self.size_deg),) * 2

    def _flash(self, board: Storyboard, view: View, marker: Stimulus, display: Display) -> tuple[Span, ...]:
        """An item's flash, and the gap after it."""
        choice = view.choices[marker.options[0]]
        lit, rest = board.scene(self.screen(view, marker.options)), board.scene(self.screen(view, ()))
        on_frames = display.frames(self.flash_s)
        gap_frames = max(_at_least(self.soa_s, display) - on_frames, 1)
        shown_frames = max(on_frames, _at_least(self.word_s, display) if _is_read(choice) else 0)
        left_frames = on_frames + gap_frames - shown_frames
        # An answer or a command is harder to take back, so nothing follows it at once that could mask it.
        keeps_beat = choice.action in ("symbol", "word") and len(choice.label) <= self.short_word_letters
        keeps_beat &= left_frames >= 0
        if keeps_beat and not left_frames:  # the gap stays a span of its own, since the next flash is chosen then
            return (*board.stimulus_spans([lit] * on_frames, marker), Span(scene=lit, frames=gap_frames))
        return board.stimulus_spans([lit] * shown_frames + [rest] * (left_frames if keeps_beat else gap_frames), marker)

    def _item(self, choice: Choice) -> list[Shape]:
        name, size_deg = at_a_glance(choice), self.size_deg * self.scale
        if not name:
            return [Polygon(vertices_deg=bar(size_deg / 2, size_deg / 2), fill=FILLER)]
        if not _is_read(choice):
            return [Label(text=name, position_deg=CENTRE, height_deg=size_deg, colour=WHITE)]
        largest_deg = WORD_HEIGHT_DEG / (1 + (" " in name))
        return enlarged(
            in_circle(name, CENTRE, ITEM_RADIUS_DEG, largest_deg, LEAST_HEIGHT_DEG, _colour(choice)), self.scale
        )

    def _preview(self, view: View) -> list[list[Shape]]:
        """The screens of the pause: the cue; or what is to be copied, the end of the text and the words on offer."""
        if view.marked is not None:
            frame = Polygon(vertices_deg=bar(7.8 * self.scale, 1.25 * self.size_deg * self.scale), edge=WHITE)
            return [[frame, *self._item(view.choices[view.marked]), *enlarged(cue_caption(view.language), self.scale)]]
        listed = [choice for choice in view.choices if choice.label]
        if len(listed) > LISTED_LINES and not _offers_phrases(view):
            listed = [choice for choice in listed if choice.action == "word"]
        entries = tuple(Entry(choice.label, _colour(choice), has_own_row=True) for choice in listed)
        pages = [large] if (large := large_list(entries)) else legend_pages(entries)
        return [enlarged([*text_lines(view), *page], self.scale) for page in pages]


def _offers_phrases(view: View) -> bool:
    """Whether some options are too long to be read in a flash."""
    return any(choice.action == "phrase" for choice in view.choices)


def _is_read(choice: Choice) -> bool:
    """Whether the item is a word, and not a single sign."""
    return choice.action == "word" or len(choice.label) > 1


def _colour(choice: Choice) -> Colour:
    """Tells the word SPACE from the space, and lets the eye tell words from commands without reading them."""
    if choice.action == "word":
        return YELLOW
    return TURQUOISE if _is_read(choice) else WHITE


def _at_least(duration_s: float, display: Display) -> int:
    """Whole frames that last no less."""
    return math.ceil((duration_s - CLOCK_SLACK_S) * display.refresh_hz)


def _spaced(order: Sequence[int], stream: Stream, rest: int) -> list[Span]:
    """The flashes in this order, with a wait wherever one would come again too soon."""
    spans: list[Span] = []
    rested_at, frame = dict[int, int](), 0
    for option in order:
        if (wait := rested_at.get(option, 0) - frame) > 0:
            spans.append(Span(scene=rest, frames=wait))
            frame += wait
        rested_at[option] = frame + stream.repeat_frames
        spans += stream.flashes[option]
        frame += sum(span.frames for span in stream.flashes[option])
    return spans
