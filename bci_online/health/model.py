"""Judges whether the model still hears the person, and gives the reason for a run of failures."""

from collections.abc import Sequence

import numpy as np

from bci_online.decoders.contract import Floats
from bci_online.health.cap import size_fault
from bci_online.messages.events import Finding, FitState, Reason, Selection
from bci_online.signals.level_watch import Second

CLEAR_EVIDENCE = np.log(3)  # of a trial against noise
SILENT_TRIALS = 5  # in a row without a clear response
PROVEN_TRIALS = 3  # with a clear response, after which the model is known to fit today
WEAK_SEPARATION_SHARE, RECOVERED_SEPARATION_SHARE = 0.55, 0.75  # of the separation that the model began with
AMPLE_SEPARATION = 1.5  # a model that keeps this works well, whatever it promised
FRUITLESS_TRIALS = 3  # in a row, which are worth a notice
FRUITLESS_S = 240.0  # of flashing without a selection, which are worth a new calibration
UNSCORED_EPOCHS = 10  # in a row
LEAST_SLEEP_FLASHES, MOST_SLEEP_TRIALS = 40, 10  # the former of each way out of sleep
UNHEARD_Z = 5.0  # by which the responses to the two differ. It is looked at after every trial, for hours
UNHEARD = "Unheard"  # the topic of the findings that call for a new calibration
_CALIBRATE = "Check that the cap sits as it did, with every cable in its own socket. Then press Calibration."

_FITS: dict[FitState, tuple[str, str]] = {
    "poor_signal": ("The EEG is too poor for the model.", "Check the electrodes."),
    "no_response": ("No response lately. They may not be attending.", "If they are, add calibration."),
    "misfit": ("The model no longer fits well.", "Offer a rest, check the cap's position, or add calibration."),
}
_FAILURES: dict[Reason, tuple[str, str]] = {
    "idle": (
        "the EEG showed no response to any option",
        "The participant may be resting. If not, check that they can see the screen, that the cap sits as in "
        "calibration, and that scale, polarity and reference are the same.",
    ),
    "unsure": (
        "the evidence was too weak",
        "Check the electrodes and the participant's attention, or calibrate again.",
    ),
    "no_data": ("too little of the EEG was usable", "Check the amplifier, the cap and its reference."),
    "gaze": ("the gaze left the centre", "If it did not, calibrate the eye tracker again."),
    "clock_reset": ("a clock jumped back", "Have every app stamp with LSL's clock."),
}


def fit_after(before: FitState, responses: Sequence[bool], separation: float, promised: float) -> FitState:
    """The state of a model that learns. responses: whether each trial since it began showed a clear one."""
    share = WEAK_SEPARATION_SHARE if before in ("fits", "no_response") else RECOVERED_SEPARATION_SHARE
    if len(responses) >= SILENT_TRIALS and not any(responses[-SILENT_TRIALS:]):
        return "no_response" if sum(responses) >= PROVEN_TRIALS and before != "misfit" else "misfit"
    if not any(responses[-1:]):  # silence lowers the separation too, so only a trial with a response can tell
        return before
    return "misfit" if separation < min(share * promised, AMPLE_SEPARATION) and before != "no_response" else "fits"


def judge_fit(state: FitState) -> list[Finding]:
    """The finding for the state of a model that learns, unless it fits."""
    if state not in _FITS:
        return []
    return [Finding(topic=f"Model: {state}", severity="warning", cause=_FITS[state][0], remedy=_FITS[state][1])]


def judge_failures(failed: Sequence[Selection]) -> list[Finding]:
    """The commonest reason of the trials since the last selection, once they are a run."""
    reasons = [each.reason for each in failed if each.reason in _FAILURES]
    if len(reasons) < FRUITLESS_TRIALS:
        return []
    cause, remedy = _FAILURES[max(reversed(first := reasons[:FRUITLESS_TRIALS]), key=first.count)]
    cause = f"Nothing was selected in {FRUITLESS_TRIALS} trials in a row: {cause}."
    findings = [Finding(topic="Trials", severity="warning", cause=cause, remedy=remedy)]
    tries = [each for each in failed if each.reason in ("idle", "unsure") and each.carried is None]
    if sum(each.seconds for each in tries) >= FRUITLESS_S and 2 * sum(each.reason == "unsure" for each in tries) > len(
        tries
    ):
        cause = "The participant seems to try, and the model has selected nothing for four minutes."
        findings.append(Finding(topic=UNHEARD, severity="warning", cause=cause, remedy=_CALIBRATE))
    return findings


def judge_unscored(epochs_in_a_row: int, is_missing: bool, seconds: Sequence[Second]) -> list[Finding]:
    """The finding for a run of epochs without a score. is_missing: the last had no samples at all."""
    if epochs_in_a_row < UNSCORED_EPOCHS:
        return []
    cause, remedy = (
        ("their EEG is missing", "Samples were lost or are NaN, or the markers fall outside the EEG's time.")
        if is_missing
        else (size_fault(seconds), "Check the cap's plug, its reference and its ground.")
    )
    cause = f"{UNSCORED_EPOCHS} epochs in a row could not be scored: {cause}."
    return [Finding(topic="Epochs", severity="warning", cause=cause, remedy=remedy)]


def judge_polarity(is_inverted: bool, is_suspected: bool) -> list[Finding]:
    """The finding for EEG whose sign was proved, or only seems, to be the opposite of the calibration's."""
    why = "The likely cause is another driver or export, or a signal and a reference lead that changed places."
    if is_inverted:
        cause = "The EEG's polarity is swapped since the calibration, so it is inverted from now on."
        return [
            Finding(
                topic="Polarity", severity="warning", cause=cause, remedy=f"{why} The last selections may be wrong."
            )
        ]
    cause = "The responses are upside down: the EEG's polarity is probably swapped, or --attended and --ignored are."
    return [Finding(topic="Polarity", severity="warning", cause=cause, remedy=why)] * is_suspected


def judge_sleep(trials: Sequence[tuple[Floats, Floats]]) -> list[Finding]:
    """An alarm if someone who seems to sleep attends WAKE or CALL, and the model does not notice.

    Each trial gives the late part of its epochs of WAKE and of CALL, (epochs, channels, times). No model is used: a
    sleeper's responses to the two words are alike, and those of someone who attends either are not.
    """
    flashes = min(sum(len(trial[word]) for trial in trials) for word in (0, 1))
    if flashes < LEAST_SLEEP_FLASHES or difference_z(trials) < UNHEARD_Z:
        return []
    cause = "They seem to be trying to wake the speller or to call, and the model no longer understands them."
    return [Finding(topic=UNHEARD, severity="alarm", cause=cause, remedy=_CALIBRATE)]


def difference_z(trials: Sequence[tuple[Floats, Floats]]) -> float:
    """How clearly the means of two kinds of epochs differ, as a standard score.

    The epochs are whitened over channels and over times. The sum of the products between epochs, signed by their
    kinds, is then compared with its spread under random signs. Epochs of one trial overlap, so those are left out.
    """
    epochs = np.concatenate([each for trial in trials for each in trial])
    numbers, kinds = np.divmod(
        np.repeat(np.arange(2 * len(trials)), [len(each) for trial in trials for each in trial]), 2
    )
    epochs = epochs - np.median(epochs, axis=0)
    for _ in range(2):  # channels, and then times
        epochs /= np.maximum(np.linalg.norm(epochs, axis=(1, 2), keepdims=True), 1e-30)
        powers, patterns = np.linalg.eigh(np.einsum("eat,ebt->ab", epochs, epochs))
        whitening = patterns / np.sqrt(np.maximum(powers, 0) + 0.01 * powers.mean() + 1e-30)
        epochs = np.einsum("ab,eat->etb", whitening, epochs)
    rows = epochs.reshape(len(epochs), -1)
    weights = kinds - kinds.mean()
    products = np.outer(weights, weights) * ((rows := rows - rows.mean(axis=0)) @ rows.T)
    products[numbers[:, None] == numbers] = 0
    return float(products.sum() / np.sqrt(2 * (products**2).sum() + 1e-300))
