"""What the virtual participant attends in each trial, and from when until when."""

import math
from dataclasses import dataclass

import numpy as np

from bci_online.conversation.intent import right_options
from bci_online.messages.display import Intent, View
from bci_online.protocol.rig import VirtualSettings

ABSENT_SHARE = 0.005  # of trials, in which anyone's mind is elsewhere throughout
LONGEST_HOLD_S = 6.0  # attention that fades within a trial does so at a uniform time up to this
READING_SPREAD = 0.3


@dataclass(frozen=True)
class Attention:
    """One trial's attention. It begins `reading_s` after the options appear, and ends `held_s` into the stimuli."""

    intent: Intent
    reading_s: float = 0.0
    held_s: float = math.inf


class Mind:
    """Wants to write `wish` and to follow instructions, and fails as the settings say.

    Each failing draws from `failings`, so that switching one on leaves the rest of the luck as it was.
    """

    def __init__(
        self, settings: VirtualSettings, wish: str, luck: np.random.Generator, failings: np.random.Generator
    ) -> None:
        self._settings, self._wish, self._luck, self._failings = settings, wish, luck, failings
        self._uncued_trials = 0

    def attend(self, view: View) -> Attention:
        """Decide what to attend in the trial that this screen announces."""
        settings = self._settings
        is_present = self._is_willing(view) and self._luck.random() >= ABSENT_SHARE
        if self._happens(settings.lapse_share if view.is_online else settings.calibration_lapse_share):
            return Attention(Intent(option=None, is_lapse=view.is_online))
        option = self._option(view) if is_present else None
        fades = self._happens(settings.fade_share if view.is_online else settings.calibration_lapse_share)
        held_s = self._failings.uniform(0, LONGEST_HOLD_S) if fades else math.inf
        return Attention(Intent(option=option), self._reading_s(view), held_s)

    def _is_willing(self, view: View) -> bool:
        if view.marks_cue and view.cue is not None:
            return self._settings.attends != "never"
        self._uncued_trials += 1
        return self._settings.attends == "always" and self._uncued_trials > self._settings.idle_trials

    def _option(self, view: View) -> int | None:
        """A mistake needs no memory: the next screen shows it, and the way to the wish then leads back."""
        right = right_options(view, self._wish)
        if not right:
            return None
        wrong = [at for at, choice in enumerate(view.choices) if at not in right and not choice.is_blank]
        if wrong and self._happens(self._settings.mistake_share):
            return int(self._failings.choice(wrong))
        letters = [at for at in right if view.choices[at].action != "word"]
        return letters[0] if letters and self._happens(self._settings.overlook_share) else right[0]

    def _reading_s(self, view: View) -> float:
        letters = sum(len(choice.label) for choice in view.choices if choice.action == "word")
        usual_s = self._settings.reading_s + self._settings.reading_s_per_letter * letters
        return usual_s * self._failings.lognormal(0, READING_SPREAD)

    def _happens(self, share: float) -> bool:
        return bool(self._failings.random() < share)
