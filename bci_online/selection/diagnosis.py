"""Gives the reason for a run of unusable epochs or of trials without a selection."""

import numpy as np

from bci_online.decoders.channels import spreads
from bci_online.messages.events import Reason, Selection
from bci_online.signals.eeg_history import FrontEnd
from bci_online.signals.trials import Cut

UNUSABLE_RUN = 10
ABSTENTION_RUN = 3
FLAT_RATIO = 0.05  # of a channel's size in calibration
LARGE_RATIO = 5.0
USUAL_UV = 8.0  # for a model that does not know its sizes
NAMED_CHANNELS = 8

_CAUSES: dict[Reason, str] = {
    "idle": "the EEG showed no response to any option. The participant may be resting. If not, check that they can see "
    "the screen, that the cap sits as in calibration, and that scale, polarity and reference are the same",
    "unsure": "the evidence was too weak. Check the electrodes and the participant's attention, or calibrate again",
    "no_data": "too little of the EEG was usable. Check the amplifier, the cap and its reference",
    "gaze": "the gaze left the centre. If it did not, calibrate the eye tracker again",
    "clock_reset": "a clock jumped back. Have every app stamp with LSL's clock",
}


class Diagnosis:
    """Watches the decoder's results, and says once for each run of failures what lies behind it."""

    def __init__(self) -> None:
        self._unusable = 0
        self._reasons: list[Reason] = []

    def of_epoch(self, cut: Cut, is_usable: bool, front_end: FrontEnd) -> list[str]:
        """The notice, if this epoch makes a run of unusable ones."""
        self._unusable = 0 if is_usable else self._unusable + 1
        if self._unusable != UNUSABLE_RUN:
            return []
        return [f"{UNUSABLE_RUN} epochs in a row could not be scored: {_fault(cut, front_end)}."]

    def of_selection(self, selection: Selection) -> list[str]:
        """The notice, if this trial makes a run of abstentions. Aborted trials do not count."""
        if selection.option is not None:
            self._reasons.clear()
        if selection.reason not in _CAUSES or len(self._reasons) >= ABSTENTION_RUN:
            return []
        self._reasons.append(selection.reason)
        if len(self._reasons) < ABSTENTION_RUN:
            return []
        cause = _CAUSES[max(reversed(self._reasons), key=self._reasons.count)]
        return [f"Nothing was selected in {ABSTENTION_RUN} trials in a row: {cause}."]


def _fault(cut: Cut, front_end: FrontEnd) -> str:
    if cut.epoch is None:
        return "their EEG is missing. Samples were lost or are NaN, or the markers fall outside the EEG's time"
    usual = np.array(front_end.sizes_uv)[:, 0] if front_end.sizes_uv else USUAL_UV
    ratios = spreads(cut.epoch[None])[0] / np.maximum(usual, 1e-12)
    faults = (
        (ratios < FLAT_RATIO, "flat, or far smaller than in calibration. Check the cap's plug, and the scale"),
        (
            ratios > LARGE_RATIO,
            "far larger than in calibration. Check the reference and ground, movement, and the scale",
        ),
    )
    affected, fault = max(faults, key=lambda each: each[0].sum())
    names = [name for name, holds in zip(front_end.channels, affected, strict=True) if holds]
    if not names:
        return "the EEG's size differs from the calibration's, or the model is for another kind of trial"
    if len(names) == len(ratios):
        return f"every channel is {fault}"
    return f"the EEG at {' '.join(names[:NAMED_CHANNELS])}{' and others' * (len(names) > NAMED_CHANNELS)} is {fault}"
