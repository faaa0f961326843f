"""Shows and speaks to the participant between trials: instructions, an example, rests and what has happened."""

from collections.abc import Iterator, Sequence
from itertools import takewhile

from bci_online.messages.display import Plan, Span, View
from bci_online.messages.markers import Point, Stimulus
from bci_online.paradigms.base import Paradigm, Trial
from bci_online.paradigms.fixation import READING_RADIUS_DEG, page, pages_of, reading_s
from bci_online.paradigms.storyboard import message, still, with_contrast
from bci_online.protocol.schema import Protocol
from bci_online.session.stage import TrialStage
from bci_online.wording import wording_of

WITHOUT_TRIALS = ("training", "rating", "eog")
LISTENING_STEP_S = 0.3
EXAMPLE_CUE_S = 3.0
EXAMPLE_SLOWING = 3
EXAMPLE_ORDER = (False, False, True, False, True)  # whether each stimulus is the cued one


def instruction_for(protocol: Protocol, task: str, paradigm: Paradigm | None = None) -> str:
    """What a phase with this task is for, and how to attend in it."""
    wording, paradigm = wording_of(protocol.speller.language), paradigm or protocol.paradigm
    purpose = wording.tasks["menu" if task == "free" and not paradigm.spells else task]
    return purpose if task in WITHOUT_TRIALS else f"{purpose} {paradigm.instruction(wording)}"


class Guide:
    """Tells the participant things in their language, and at their size, contrast and pace.

    `shift_deg` is how far the display has followed their gaze.
    """

    def __init__(self, stage: TrialStage, protocol: Protocol) -> None:
        self._stage, self._settings, self._speaks = stage, protocol.presentation, protocol.speller.speech
        self.shift_deg: Point = (0.0, 0.0)
        self.wording = wording_of(protocol.speller.language)
        self.is_on = self._settings.guided
        self.is_at_fixation = self.is_on or protocol.paradigm.legible

    def say(self, text: str) -> None:
        """Speak an instruction or a question. What is said in the participant's name is an effect instead."""
        if self._speaks:
            self._stage.say(text)

    def show(self, plan: Plan) -> None:
        """Play a plan that is no trial, where the gaze was last seen."""
        plan = with_contrast(plan, self._settings.contrast)
        self._stage.show(plan.model_copy(update={"shift_deg": self.shift_deg}))

    def screen(self, text: str, duration_s: float) -> Plan:
        """The plan that shows a short text."""
        display = self._stage.display
        if not self.is_at_fixation:
            return message(text, duration_s, display)
        size = min(self._settings.size, min(display.half_size_deg) / READING_RADIUS_DEG)
        return still(page(text, size), duration_s, display)

    def reading_s(self, text: str) -> float:
        """How long this participant needs to read a text."""
        return reading_s(text, self._settings.pace)

    def tell(self, text: str, is_spoken: bool = False, less_s: float = 0.0) -> None:
        """Show a text page by page, until it could have been read and is spoken. The last page is `less_s` shorter."""
        if is_spoken:
            self.say(text)
        *first, last = pages_of(text)
        for each in first:
            self.show(self.screen(each, self.reading_s(each)))
        self.hold(last, self.reading_s(last) - less_s, until_spoken=is_spoken)

    def hold(self, text: str, duration_s: float, until_spoken: bool = False) -> None:
        """Show a short text for a while, and if asked also until the voice has finished."""
        if duration_s > 0:
            self.show(self.screen(text, duration_s))
        while until_spoken and self._stage.is_speaking:
            self.show(self.screen(text, LISTENING_STEP_S))

    def demonstrate(self, paradigm: Paradigm, view: View) -> None:
        """Play a cued trial slowly and without markers, and do for the participant what they are to do in it."""
        display, texts = self._stage.display, self.wording.texts
        plan = paradigm.plan(Trial(0, view), display)
        stimuli = list(_stimuli(plan))
        by_kind = {each: [spans for lit, spans in stimuli if (view.cue in lit) == each] for each in (True, False)}
        if not all(by_kind.values()):
            return  # a code has no single stimuli to slow down
        self.tell(texts["example"], is_spoken=True)
        self.show(_excerpt(plan, [Span(scene=plan.spans[0].scene, frames=display.frames(EXAMPLE_CUE_S))]))
        if paradigm.kind == "n2pc":  # its markers name the symbol on the left
            steps = [(by_kind[True][0], texts["left"]), (by_kind[False][0], texts["right"])]
        else:
            steps = [
                (by_kind[is_cued][at % len(by_kind[is_cued])], str(sum(EXAMPLE_ORDER[: at + 1])) if is_cued else "")
                for at, is_cued in enumerate(EXAMPLE_ORDER)
            ]
        for spans, thought in steps:
            self.show(_excerpt(plan, [Span(scene=each.scene, frames=EXAMPLE_SLOWING * each.frames) for each in spans]))
            if thought:
                self.tell(f"{thought} ✓")
        self.tell(texts["your_turn"], is_spoken=True)


def _stimuli(plan: Plan) -> Iterator[tuple[tuple[int, ...], list[Span]]]:
    """Each stimulus's options, and its spans up to the next marker."""
    for at, span in enumerate(plan.spans):
        for marker in span.markers:
            if isinstance(marker, Stimulus):
                yield marker.options or (), [span, *takewhile(lambda each: not each.markers, plan.spans[at + 1 :])]


def _excerpt(plan: Plan, spans: Sequence[Span]) -> Plan:
    return Plan(shapes=plan.shapes, scenes=plan.scenes, spans=tuple(spans), rest=plan.rest, background=plan.background)
