"""Judges the cap as a whole from its latest seconds, and says what `signals` has had to correct.

A blink, a swallow or a turn in bed is over within seconds, so every judgement needs most of a stretch to agree.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from bci_online.decoders.contract import Floats
from bci_online.health.electrodes import FLAT_UV, named
from bci_online.messages.events import Finding
from bci_online.signals.level_watch import Second

FLAT_S, LOOSE_S, JUDGED_S, SWAMPED_S = 5, 8, 30, 6  # how long each must last
# A channel's size between 3 and 12 Hz, as a multiple of its size in calibration:
USELESS_SIZE_RATIO, NOISY_SIZE_RATIO, FAINT_SIZE_RATIO = 3.0, 2.0, 1 / 3.5
UNLIKE_EEG_SIZE_RATIOS = (3.5, 2.5)  # either way, in that band and from 15 to 34 Hz. Sleep or muscle changes only one
# A channel's correlation with its closest other. In 8 s, noise reaches 0.17, and dry electrodes on a head 0.27.
LOOSE_CORRELATION, ON_THE_HEAD_CORRELATION = 0.2, 0.4
LEAST_CORRELATED_CHANNELS = 3
SMALLEST_EEG_UV, LARGEST_EEG_UV = 1.5, 100.0  # between 3 and 12 Hz
RAW_COUNTS_SIZE = 35.0  # whole numbers of this size between 3 and 12 Hz are no microvolts
CHECK_CAP = "Check that the cap is on the head, and push its plug firmly into the amplifier."


def judge_cap(seconds: Sequence[Second], was_on_the_head: bool = False, is_silent: bool = False) -> list[Finding]:
    """What is wrong with the signal now, the worst first.

    was_on_the_head: its channels have shared a signal before. is_silent: the last trials selected nothing.
    """
    fault = _flat(seconds) or _loose(seconds, was_on_the_head) or (is_silent and _loose_reference(seconds))
    fault = fault or _off_size(seconds)
    return [*filter(None, [fault]), *_corrections(seconds)]


def is_on_the_head(seconds: Sequence[Second]) -> bool:
    """Whether the channels clearly share a signal, as electrodes on one head do."""
    return _correlation(seconds, LOOSE_S, 0.5) > ON_THE_HEAD_CORRELATION


def is_unlike_eeg(seconds: Sequence[Second], was_on_the_head: bool) -> bool:
    """Whether the last second came from a loose cap, or is far too small or large in both bands to be the EEG."""
    if was_on_the_head and _correlation(seconds, LOOSE_S, 0.5) < LOOSE_CORRELATION:
        return True
    if (ratios := seconds[-1].size_ratios) is None or seconds[-1].has_common_noise:
        return False
    low, high = _quantiles(np.log(ratios[:2]).T, 0.5)[0]
    return bool(np.all([abs(low), high * np.sign(low)] > np.log(UNLIKE_EEG_SIZE_RATIOS)))


def is_swamped(seconds: Sequence[Second]) -> bool:
    """Whether noise has made the last few seconds useless. A model would take its peaks for responses."""
    ratios = _size_ratios(seconds, SWAMPED_S)
    return ratios is not None and bool((_quantiles(ratios.T, 0.5)[0] > USELESS_SIZE_RATIO).sum() >= SWAMPED_S - 1)


def size_fault(seconds: Sequence[Second]) -> str:
    """Half a sentence on the electrodes whose last second was far from its size in calibration."""
    if (ratios := _size_ratios(seconds, 1)) is not None:
        is_faint, is_large = ratios[0] < FAINT_SIZE_RATIO, ratios[0] > USELESS_SIZE_RATIO
        if is_large.sum() > is_faint.sum():
            return f"the EEG is far larger than in calibration on {named(seconds[-1].channels, is_large)}"
        if is_faint.any():
            return f"the EEG is flat, or far smaller than in calibration, on {named(seconds[-1].channels, is_faint)}"
    return "the EEG's size differs from the calibration's, or the model is for another kind of trial"


def _flat(seconds: Sequence[Second]) -> Finding | None:
    if len(seconds) < FLAT_S:
        return None
    last, sizes_uv = seconds[-1], np.max([each.sizes_uv for each in seconds[-FLAT_S:]], axis=0)
    is_flat = np.hypot(sizes_uv[0], sizes_uv[1]) < FLAT_UV
    # An open input still gives the amplifier's own noise. Unlike EEG at another scale, that differs on each channel.
    ratios = _size_ratios(seconds, FLAT_S)
    is_small = sizes_uv[0] < SMALLEST_EEG_UV if ratios is None else ratios.max(axis=0) < FAINT_SIZE_RATIO
    is_flat &= is_small  # and so not an input that was flat in calibration too
    if _are_most(is_small, last) and _correlation(seconds, LOOSE_S, 0.5) < LOOSE_CORRELATION:
        is_flat |= is_small
    if not _are_most(is_flat, last):
        return None
    cause = f"The EEG is flat on {named(last.channels, is_flat)}."
    return Finding(topic="Cap", severity="alarm", cause=cause, remedy=f"{CHECK_CAP} Check the amplifier's battery.")


def _loose(seconds: Sequence[Second], was_on_the_head: bool) -> Finding | None:
    """Spare inputs share nothing either, so a cap that never shared a signal is judged by its better channels."""
    correlation = _correlation(seconds, *((LOOSE_S, 0.5) if was_on_the_head else (JUDGED_S, 0.75)))
    if not correlation < LOOSE_CORRELATION:
        return None
    remedy = f"{CHECK_CAP} Press each electrode down and add gel, beginning with the ground and the reference."
    return Finding(topic="Cap", severity="alarm", cause="The electrodes have no contact with the head.", remedy=remedy)


def _loose_reference(seconds: Sequence[Second]) -> Finding | None:
    """The channels' average takes the noise off, but with it much of the response."""
    if len(seconds) < JUDGED_S or not all(each.uses_average for each in seconds[-JUDGED_S:]):
        return None
    remedy = "Press down the reference and the ground electrode, add gel, and check both their plugs."
    return Finding(topic="Cap", severity="alarm", cause="The same strong noise is on every electrode.", remedy=remedy)


def _off_size(seconds: Sequence[Second]) -> Finding | None:
    if len(seconds) < JUDGED_S:
        return None
    last, ratios = seconds[-1], _size_ratios(seconds, JUDGED_S)
    noise = (
        "Fasten the cap's cable so that it cannot swing, and move pumps, chargers and the bed's motor away from it. "
        "Add gel to those electrodes, to the ground and to the reference."
    )
    if ratios is None:
        is_large = _quantiles([each.sizes_uv[0] for each in seconds[-JUDGED_S:]], 0.25)[0] > LARGEST_EEG_UV
        cause = f"Strong noise drowns the EEG on {named(last.channels, is_large)}."
        return Finding(topic="Cap", severity="alarm", cause=cause, remedy=noise) if _are_most(is_large, last) else None
    lower, ratio, upper = _quantiles(ratios, 0.25, 0.5, 0.75)
    if _are_most(is_large := lower > USELESS_SIZE_RATIO, last):
        cause = f"Strong noise drowns the EEG on {named(last.channels, is_large)}."
        return Finding(topic="Cap", severity="alarm", cause=cause, remedy=noise)
    if _are_most(is_faint := upper < FAINT_SIZE_RATIO, last):
        cause = f"The EEG is far smaller than in calibration on {named(last.channels, is_faint)}."
        return Finding(
            topic="Cap", severity="alarm", cause=cause, remedy=f"{CHECK_CAP} Dry the gel between electrodes."
        )
    is_noisy = ratio > NOISY_SIZE_RATIO
    if (
        is_poor := is_noisy if _are_most(is_noisy, last) else (lower > USELESS_SIZE_RATIO) | (upper < FAINT_SIZE_RATIO)
    ).any():
        cause = f"The EEG is noisier or fainter than in calibration on {named(last.channels, is_poor)}."
        return Finding(topic="Electrodes", severity="warning", cause=cause, remedy="Check their plugs, and add gel.")
    return None


def _corrections(seconds: Sequence[Second]) -> Iterator[Finding]:
    last, unit = seconds[-1], "Set amplifier.unit in the rig file"
    if last.unit_factor != 1:
        yield Finding(
            topic="Unit",
            severity="warning",
            cause=f"The EEG is implausibly {'small' if last.unit_factor > 1 else 'large'} in its declared unit, so it "
            f"is multiplied by {last.unit_factor:g}. The unit is wrong, or the values are the converter's raw counts.",
            remedy=f"{unit}.",
        )
    elif (
        len(seconds) >= FLAT_S
        and last.is_whole_numbers
        and np.median([each.sizes_uv[0] for each in seconds]) > RAW_COUNTS_SIZE
    ):
        cause = "The EEG comes in whole numbers that are too large for microvolts: probably the converter's raw counts."
        remedy = f"{unit} to the size of one count, such as 0.02235 uV."
        yield Finding(topic="Unit", severity="warning", cause=cause, remedy=remedy)
    if last.gain != 1:
        times = (
            f"{float(f'{math.exp(abs(math.log(last.gain))):.2g}'):g} times {'larger' if last.gain < 1 else 'smaller'}"
        )
        cause = f"The EEG's scale has changed: every channel is about {times} than in calibration. It is scaled back."
        remedy = "The likely cause is another gain, driver version or unit, or raw converter counts."
        yield Finding(topic="Scale", severity="warning", cause=cause, remedy=remedy)
    in_use = " and ".join(name for name, fault in last.references.items() if not fault) or "the amplifier's own"
    for name, fault in last.references.items():
        if fault:
            cause = f"The reference electrode {name} is {fault}, so the reference is now {in_use}."
            remedy = "Check that electrode's plug, and add gel."
            yield Finding(topic=f"Reference {name}", severity="warning", cause=cause, remedy=remedy)
    if last.has_common_noise:
        cause = (
            f"All channels carry the same large noise, so the reference electrode ({in_use}) or the ground is probably "
            f"loose.{' The average of the channels takes over.' * last.uses_average}"
        )
        yield Finding(topic="Reference", severity="warning", cause=cause, remedy="Fix it and add gel.")


def _are_most(holds: np.ndarray, second: Second) -> bool:
    """Of a model's channels, half. Without a model, spare inputs are among them, so nearly all."""
    return bool(holds.mean() >= (0.85 if second.size_ratios is None else 0.5))


def _size_ratios(seconds: Sequence[Second], count: int) -> Floats | None:
    """(count, channels) in the low band; where the channels' average is taken off, of what is left. None if unknown."""
    known = [each.size_ratios[2 * each.uses_average] for each in seconds[-count:] if each.size_ratios is not None]
    return np.array(known) if len(known) == count else None


def _correlation(seconds: Sequence[Second], count: int, quantile: float) -> float:
    """How well a channel correlates with its closest other, as a quantile over the channels. NaN if not known."""
    if len(seconds) < count or len(seconds[-1].correlations) < LEAST_CORRELATED_CHANNELS:
        return math.nan
    correlations = np.abs(sum(each.correlations for each in seconds[-count:])) / count
    np.fill_diagonal(correlations, 0)
    closest = np.sort(correlations.max(axis=1))
    place = quantile * (len(closest) - 1)
    return float(closest[math.floor(place)] + closest[math.ceil(place)]) / 2


def _quantiles(values: ArrayLike, *shares: float) -> list[Floats]:
    """Over the first axis. NumPy's own take several times as long on arrays this small, and these run every second."""
    ordered = np.sort(values, axis=0)
    places = [share * (len(ordered) - 1) for share in shares]
    return [ordered[math.floor(at)] * (1 - at % 1) + ordered[math.ceil(at)] * (at % 1) for at in places]
