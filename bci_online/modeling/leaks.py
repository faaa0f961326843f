"""Refuses a calibration in which a channel gives the answer away."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bci_online.decoders.contract import Example, Floats
from bci_online.errors import ModelError
from bci_online.signals.eeg_history import FrontEnd

EARLIEST_RESPONSE_S = 0.065  # as seen through a causal filter, which delays a code and the brain's response alike
LEAST_EPOCHS = 8  # of each class
CLEAR_Z = 6.0  # chance does not reach it, though every channel and sample is tried
LONE_FACTOR = 2.5  # a response of the brain spreads to other electrodes
INSTANT_SEPARATION = 2.0  # standard deviations between the classes
FLAWLESS_SEPARATION = 5.0
FLAWLESS_AUC = 0.99
CODE_CORRELATION = 0.8
CODE_LAGS = 5  # samples


def refuse_leak(examples: Sequence[Example], front_end: FrontEnd, auc: float | None = None) -> None:
    """Raises ModelError, with the channel's name, if one tells the answer sooner or better than a brain can.

    `auc` is the cross-validated one of single flashes. A flawless one is refused only if it rests on one channel.
    """
    filled = [each for each in examples if len(each.trial.epochs)]
    if not filled:
        return
    with np.errstate(all="ignore"):
        is_cvep = filled[0].trial.kind == "cvep"
        found = _code_leak(filled, front_end) if is_cvep else _flash_leak(filled, front_end, auc or 0.5)
    if found:
        name = front_end.channels[found[0]]
        place = " (the channels without labels are counted from #1)" * name.startswith("#")
        raise ModelError(
            f"The calibration is refused: the channel {name}{place} {found[1]}. It probably carries or picks up marker "
            "codes or a light sensor. Leave it out with channels.exclude in the protocol or with - in the rig's "
            "amplifier.channels, and keep trigger cables away from the electrodes' leads."
        )


def _flash_leak(examples: Sequence[Example], front_end: FrontEnd, auc: float) -> tuple[int, str] | None:
    epochs = np.nan_to_num(np.concatenate([each.trial.epochs for each in examples]))
    positive = np.concatenate([each.trial.design[:, each.target] > 0 for each in examples])
    if min(positive.sum(), (~positive).sum()) < LEAST_EPOCHS:
        return None
    error = np.sqrt(1 / positive.sum() + 1 / (~positive).sum())
    # Steps from sample to sample show a code's edge even where slow waves hide its level.
    separations = np.maximum(
        _separations(epochs, positive), _separations(np.diff(epochs, prepend=epochs[..., :1]), positive)
    )
    spec = front_end.preprocessing
    times_s = spec.start_s + np.arange(epochs.shape[2]) / spec.rate_hz
    early = separations[:, times_s <= EARLIEST_RESPONSE_S].max(axis=1, initial=0)
    if early.max() > CLEAR_Z * error and (_stands_alone(early) or early.max() > INSTANT_SEPARATION):
        fault = "tells attended from ignored flashes at the instant of the marker, before the brain can respond"
        return int(early.argmax()), fault
    overall = separations.max(axis=1)
    is_flawless = overall.max() > FLAWLESS_SEPARATION or (auc >= FLAWLESS_AUC and _stands_alone(overall))
    if is_flawless and overall.max() > 2 * CLEAR_Z * error:
        return int(overall.argmax()), "alone gives the attended flashes away, which is too good to be EEG"
    return None


def _stands_alone(separations: Floats) -> bool:
    return len(separations) > 1 and separations.max() > LONE_FACTOR * np.sort(separations)[-2]


def _separations(epochs: Floats, positive: NDArray[np.bool_]) -> Floats:
    """(channels, samples): Cohen's d between the two classes."""
    one, other = epochs[positive], epochs[~positive]
    variance = (len(one) * one.var(axis=0) + len(other) * other.var(axis=0)) / len(epochs)
    return np.nan_to_num(np.abs(one.mean(axis=0) - other.mean(axis=0)) / np.sqrt(variance + 1e-12 * variance.max()))


def _code_leak(examples: Sequence[Example], front_end: FrontEnd) -> tuple[int, str] | None:
    """A channel whose single cycles are a copy of the attended option's code."""
    spec, matches = front_end.preprocessing, []
    for each in examples:
        trial = each.trial
        if trial.codes is None or trial.shared_lights:
            return None
        cycle = np.nan_to_num(trial.epochs[0])
        times_s = spec.start_s + (np.arange(cycle.shape[1]) - np.arange(CODE_LAGS)[:, None] + 0.5) / spec.rate_hz
        lagged = trial.codes[each.target][np.floor(times_s * trial.bit_rate).astype(int) % trial.codes.shape[1]]
        matches.append(np.abs(np.nan_to_num(np.corrcoef(cycle, lagged)[: len(cycle), len(cycle) :])).max(axis=1))
    typical = np.median(matches, axis=0)
    if typical.max() < CODE_CORRELATION:
        return None
    return int(typical.argmax()), "is a copy of the attended option's code, which is too good to be EEG"
