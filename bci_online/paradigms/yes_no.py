"""Yes or no by the N2pc (Reichert, Tellez Ceja, Sweeney-Reed, Heinze, Hinrichs and Dürschmid 2020)."""

from typing import Annotated

from pydantic import Field

from bci_online.messages.display import Plan, Polygon, Shape, Stimulation, View
from bci_online.messages.markers import Point, Stimulus, TrialEnd
from bci_online.paradigms.base import Exposure, Paradigm, Trial
from bci_online.paradigms.fixation import page, pages_of
from bci_online.paradigms.geometry import CENTRE, Display, area_deg2, cross, regular
from bci_online.paradigms.order import balanced, side_order
from bci_online.paradigms.storyboard import GREEN, RED, WHITE, Storyboard, dot, still, words
from bci_online.settings import Degrees, Duration, Seconds, setting
from bci_online.wording import Wording, wording_of

YES, NO = 0, 1
COLOURS, TURNS_DEG = (GREEN, RED), (0.0, 45.0)
FIXATION_DEG = ((0.0, 0.35), (0.0, -0.35))
PLACEHOLDER = (110, 110, 110)
SETTLE_S = 0.5
PAPER_PAIRS = tuple(
    (size_deg, 4.0 + 1.5 * (level + step)) for level, size_deg in enumerate((0.45, 0.9, 1.36, 1.81)) for step in (0, 1)
)


class YesNo(Paradigm):
    """Yes or no by the N2pc: attend the green + or the red ×, which swap sides (Reichert et al. 2020)."""

    kind = "n2pc"

    name: str = setting("yes-no", "A green + for yes and a red × for no, on opposite sides.")
    pairs_deg: Annotated[tuple[tuple[Degrees, Degrees], ...], Field(min_length=1)] = setting(
        PAPER_PAIRS, "Pairs of symbol size and eccentricity. Each comes equally often, in random order."
    )
    stimuli: int = setting(10, "Displays in a trial; dynamic stopping may end it sooner.", ge=2, le=200, multiple_of=2)
    flash_s: Duration = setting(0.25, "How long one display lasts.")
    soa_s: Duration = setting(0.85, "The least time from one onset to the next.")
    jitter_s: Seconds = setting(0.25, "Up to this much is added to it, uniformly.")
    reading_s: Seconds = setting(3.0, "How long the question or instruction is shown before the displays.")

    def option_labels(self) -> tuple[str, ...]:
        return "YES", "NO"

    def question_s(self) -> float:
        return self.reading_s

    def plan(self, trial: Trial, display: Display) -> Plan:
        board, rng = Storyboard(display), trial.rng()
        pair = self.pairs_deg[balanced(len(self.pairs_deg), trial.index, [trial.seed, 1])]
        size_deg, eccentricity_deg = pair[0] * self.scale, pair[1] * self.scale
        sides = (-eccentricity_deg, 0.0), (eccentricity_deg, 0.0)
        stage = [
            dot(at, PLACEHOLDER, 0.12) for side in sides for at in regular(8, 0.6 * size_deg + 0.3 * self.scale, side)
        ]
        stage += [_symbol(answer, 0.4, FIXATION_DEG[answer]) for answer in (YES, NO)]
        rest = board.scene(stage)
        prompt = self._legible_prompt(trial.view) if self.legible else [*stage, *_prompt(trial.view)]
        board.hold(board.scene(prompt + self.band(trial.view, display)), self.reading_s)
        board.hold(rest, SETTLE_S, trial.start_marker("n2pc", size_deg=size_deg, eccentricity_deg=eccentricity_deg))
        scenes = [
            board.scene([*stage, _symbol(left, size_deg, sides[0]), _symbol(1 - left, size_deg, sides[1])])
            for left in (YES, NO)
        ]
        on_frames = display.frames(self.flash_s)
        for left in side_order(self.stimuli, rng):
            off_frames = max(display.frames(self.soa_s + rng.uniform(0, self.jitter_s)) - on_frames, 1)
            marker = Stimulus(trial=trial.number, options=(left,))
            board.stimulus([scenes[left]] * on_frames + [rest] * off_frames, marker)
        board.hold(rest, 0, TrialEnd(trial=trial.number))
        lights = tuple((side,) for side in sides)
        seen = Stimulation(style="lateral", look="target", lights_deg=lights, targets_deg=FIXATION_DEG)
        return board.plan(rest, trial.number, seen)

    def feedback(self, view: View, option: int | None, display: Display) -> Plan:
        wording = wording_of(view.language)
        names = wording.actions["yes"], wording.actions["no"]
        text, colour = (wording.texts["unclear"], WHITE) if option is None else (names[option], COLOURS[option])
        return still(words(text, CENTRE, 1.6, 20.0, colour), self.feedback_s, display)

    def exposure(self) -> Exposure:
        largest_deg = max(size for size, _ in self.pairs_deg) * self.scale
        return Exposure(1 / (self.soa_s + self.jitter_s / 2), 2 * area_deg2(cross(largest_deg)))

    def pause_s(self) -> float:
        return self.reading_s + SETTLE_S + self.feedback_s

    def half_extent_deg(self) -> Point:
        return max(eccentricity + 0.6 * size + 0.4 for size, eccentricity in self.pairs_deg), 5.0

    def timings_s(self) -> dict[str, float]:
        return {"a display": self.flash_s, "the time between onsets": self.soa_s}

    def instruction(self, wording: Wording) -> str:
        return f"{wording.attention['centre']} {wording.attention['side']}"

    def _legible_prompt(self, view: View) -> list[Shape]:
        """The cue or the question at the fixation point. Of a long question, the pages before were shown already."""
        if view.question is not None:
            return page(pages_of(view.question)[-1], self.scale)
        return [] if view.cue is None else page(_cue_text(view, view.cue), self.scale, COLOURS[view.cue])


def _symbol(answer: int, size_deg: float, at: Point) -> Polygon:
    return Polygon(vertices_deg=cross(size_deg, at, TURNS_DEG[answer]), fill=COLOURS[answer])


def _prompt(view: View) -> list[Shape]:
    if view.question is not None:
        return words(view.question, (0.0, 3.0), 0.8, 20.0)
    if view.cue is None:
        return []
    return words(_cue_text(view, view.cue), (0.0, 2.5), 0.8, 20.0, COLOURS[view.cue])


def _cue_text(view: View, cue: int) -> str:
    return wording_of(view.language).texts[("attend_yes", "attend_no")[cue]]
