"""How much evidence a selection needs, by what it does and by how attentive the person was a moment ago."""

import math
from collections.abc import Iterable
from typing import Literal

from bci_online.messages.display import Choice
from bci_online.messages.events import Threshold

Consequence = Literal["none", "reversible", "final", "waking", "calling"]

# Asleep, the evidence is watched for hours on end, so the first step out of sleep needs the most.
LAPSE_RISKS: dict[Consequence, float] = {"none": 0, "reversible": 0.06, "final": 0.01, "waking": 3e-3, "calling": 5e-4}
STREAM_STRICTNESS = 1.5  # a fixed order of flashes stays well below a risk; a stream pursues every lucky score
REVERSIBLE_ACTIONS = ("group", "symbol", "back", "word", "accent", "menu", "more")
REVERSIBLE_EDITS = ("digits", "phrases", "phrase", "new_message")  # DELETE brings back no deleted word

UNKNOWN_IDLE_PRIOR = 0.5
ATTENTIVE_IDLE_PRIOR = 0.1  # even just after a selection, attention lapses
ABSENT_IDLE_PRIOR = 0.95
ATTENTION_FADES_S = 30.0


def consequence_of(choice: Choice) -> Consequence:
    """What hangs on selecting an option. Writing can be deleted; an answer, a need, a menu word or speech cannot."""
    if choice.is_blank:
        return "none"
    return "reversible" if choice.action in REVERSIBLE_ACTIONS + REVERSIBLE_EDITS and not choice.spoken else "final"


def thresholds(
    consequences: Iterable[Consequence], idle_prior: float = UNKNOWN_IDLE_PRIOR, is_stream: bool = False
) -> tuple[Threshold, ...]:
    """Each option's threshold. Only what can be undone gains from the attention that was seen before."""
    return tuple(
        Threshold(
            lapse_risk=LAPSE_RISKS[each] / (STREAM_STRICTNESS if is_stream else 1),
            idle_prior=idle_prior if each == "reversible" else max(idle_prior, UNKNOWN_IDLE_PRIOR),
        )
        for each in consequences
    )


def idle_prior_after(idle: float | None, elapsed_s: float) -> float:
    """The prior probability that nothing is attended, some time after a trial that ended with this probability."""
    if idle is None:
        return UNKNOWN_IDLE_PRIOR
    then = ATTENTIVE_IDLE_PRIOR + (ABSENT_IDLE_PRIOR - ATTENTIVE_IDLE_PRIOR) * idle
    remembered = math.exp(-max(elapsed_s, 0.0) / ATTENTION_FADES_S)
    return round(UNKNOWN_IDLE_PRIOR + remembered * (then - UNKNOWN_IDLE_PRIOR), 3)
