"""A standard oddball: count the rare green disc among grey squares. It shows whether there is a P300 at all."""

from bci_online.messages.display import Plan, Polygon, Stimulation, View
from bci_online.messages.markers import Point, Stimulus, TrialEnd
from bci_online.paradigms.base import Exposure, Paradigm, Trial, text_band
from bci_online.paradigms.geometry import CENTRE, Display, bar, circle
from bci_online.paradigms.order import flash_order
from bci_online.paradigms.storyboard import GREEN, GREY, Storyboard, dot, message, words
from bci_online.settings import Degrees, Duration, Seconds, setting
from bci_online.wording import Wording, wording_of


class Oddball(Paradigm):
    """A visual oddball: a rare green disc among grey squares.

    The frequent squares fill five unseen slots, so that finding the rare one is a choice among six.
    """

    kind = "erp"

    name: str = setting("oddball", "A rare green disc among grey squares.")
    size_deg: Degrees = setting(4.0, "The size of both shapes.")
    flash_s: Duration = setting(0.1, "How long one stimulus lasts.")
    soa_s: Duration = setting(0.6, "Time from one onset to the next.")
    repetitions: int = setting(5, "Rare stimuli in a trial; each comes with five frequent ones.", ge=1, le=99)
    countdown_s: Seconds = setting(3.0, "How long the instruction is shown.")

    def option_labels(self) -> tuple[str, ...]:
        return ("RARE", *(f"FREQUENT{slot}" for slot in range(1, 6)))

    def plan(self, trial: Trial, display: Display) -> Plan:
        board, size_deg = Storyboard(display), self.size_deg * self.scale
        rare = Polygon(vertices_deg=circle(size_deg), fill=GREEN)
        frequent = Polygon(vertices_deg=bar(size_deg, size_deg), fill=GREY)
        rest, scenes = board.scene([dot()]), [board.scene([rare]), board.scene([frequent])]
        instruction = words(wording_of(trial.view.language).texts["count_disc"], (0.0, -size_deg), 0.9, 20.0)
        board.hold(board.scene([rare, *instruction, *text_band(trial.view, display)]), self.countdown_s)
        board.hold(rest, 1.0, trial.start_marker("erp"))
        on_frames = display.frames(self.flash_s)
        for slot in flash_order([self.repetitions] * 6, trial.rng()):
            frames = [scenes[slot > 0]] * on_frames + [rest] * max(display.frames(self.soa_s) - on_frames, 1)
            board.stimulus(frames, Stimulus(trial=trial.number, options=(slot,)))
        board.hold(rest, 0, TrialEnd(trial=trial.number))
        seen = Stimulation(style="flash", look="centre", lights_deg=((CENTRE,),) * 6, targets_deg=(CENTRE,) * 6)
        return board.plan(rest, trial.number, seen)

    def feedback(self, view: View, option: int | None, display: Display) -> Plan:
        return message(
            wording_of(view.language).texts["found" if option == 0 else "not_found"], self.feedback_s, display
        )

    def instruction(self, wording: Wording) -> str:
        return wording.attention["rare"]

    def exposure(self) -> Exposure:
        return Exposure(1 / self.soa_s, (self.size_deg * self.scale) ** 2)

    def pause_s(self) -> float:
        return self.countdown_s + 1.0 + self.feedback_s

    def half_extent_deg(self) -> Point:
        return self.size_deg, self.size_deg + 1

    def timings_s(self) -> dict[str, float]:
        return {"a flash": self.flash_s, "the time between onsets": self.soa_s}
