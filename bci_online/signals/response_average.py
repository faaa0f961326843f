"""Averages the responses to attended and ignored stimuli for the carer's eyes. Nothing here reaches a decision."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from scipy import signal

from bci_online.decoders.contract import Floats, TrialEpochs
from bci_online.messages.observation import RegionResponse, Responses
from bci_online.signals.eeg_history import FrontEnd

LEFT, RIGHT = ("P7", "PO7", "O1"), ("P8", "PO8", "O2")
# Fixed in advance: the channel with the largest difference would show a response in noise too.
REGIONS = {"Top of the head": ("Cz", "CPz", "Pz"), "Back of the head": LEFT + RIGHT}
LATERAL_REGION, WHOLE_HEAD = "Back of the head", "Whole head"
LARGEST_SWING_UV = 150.0  # more is a blink or a loose electrode
MOST_TRIALS = 200


class ResponseAverage:
    """The running average of one phase's cued trials. It starts again with each phase and each front end."""

    def __init__(self) -> None:
        self._setting: tuple[object, ...] = ()
        self._means: deque[dict[str, Floats]] = deque(maxlen=MOST_TRIALS)  # by region: (attended or not, samples)

    def add(self, trial: TrialEpochs, target: int, front_end: FrontEnd, phase: str) -> Responses | None:
        """The average with one more trial, or None if it adds nothing. A code has no single stimuli to compare."""
        if trial.kind == "cvep" or not len(trial.epochs) or not 0 <= target < trial.design.shape[1]:
            return None
        if (setting := (phase, front_end, trial.kind)) != self._setting:
            self._setting = setting
            self._means.clear()
        spec, channels = front_end.preprocessing, front_end.channels
        times_s = spec.start_s + np.arange(trial.epochs.shape[2]) / spec.rate_hz
        epochs, is_lit = _cleaned(trial.epochs), trial.design[:, target] > 0
        regions = _regions(channels, is_lateral=trial.kind == "n2pc")
        means = {
            name: _by_side(epochs, is_lit, channels)
            if trial.kind == "n2pc"
            else _by_flash(epochs, is_lit, channels, own)
            for name, own in regions.items()
        }
        if not (means := {name: mean for name, mean in means.items() if np.isfinite(mean).all()}):
            return None
        self._means.append(means)
        return Responses(
            phase=phase,
            trials=len(self._means),
            times_s=_rounded(times_s),
            regions={name: found for name, own in regions.items() if (found := self._average(name, own))},
            is_lateral=trial.kind == "n2pc",
        )

    def _average(self, region: str, channels: tuple[str, ...]) -> RegionResponse | None:
        means = np.array([each[region] for each in self._means if region in each])
        if not len(means):
            return None
        differences = means[:, 0] - means[:, 1]
        error = differences.std(axis=0, ddof=1) / np.sqrt(len(means)) if len(means) > 1 else np.abs(differences[0])
        attended, ignored = map(_rounded, means.mean(axis=0))
        return RegionResponse(channels=channels, attended_uv=attended, ignored_uv=ignored, error_uv=_rounded(error))


def _regions(channels: tuple[str, ...], is_lateral: bool) -> dict[str, tuple[str, ...]]:
    present = {name: tuple(each for each in own if each in channels) for name, own in REGIONS.items()}
    if is_lateral:
        return {LATERAL_REGION: present[LATERAL_REGION]}
    return {name: own for name, own in present.items() if own} or {WHOLE_HEAD: channels}


def _cleaned(epochs: Floats) -> Floats:
    """Without their drift, which no filter has removed yet, and NaN where a channel is flat or swings too far."""
    level = signal.detrend(np.where(np.isfinite(epochs).all(axis=2, keepdims=True), epochs, 0.0))
    swings = np.ptp(level, axis=2, keepdims=True)
    return np.where((swings > 1e-3) & (swings < LARGEST_SWING_UV), level, np.nan)


def _by_flash(epochs: Floats, is_lit: np.ndarray, channels: Sequence[str], region: Sequence[str]) -> Floats:
    own = epochs[:, np.isin(channels, region)]
    return np.array([_mean(own[is_lit]), _mean(own[~is_lit])])


def _by_side(epochs: Floats, is_left: np.ndarray, channels: Sequence[str]) -> Floats:
    """Each half of the head answers to the opposite side of the screen."""
    left, right = (_by_flash(epochs, is_left, channels, side) for side in (LEFT, RIGHT))
    return (right + left[::-1]) / 2


def _mean(epochs: Floats) -> Floats:
    rows = epochs.reshape(-1, epochs.shape[2])
    rows = rows[np.isfinite(rows).all(axis=1)]
    return rows.mean(axis=0) if len(rows) else np.full(epochs.shape[2], np.nan)


def _rounded(values: Floats) -> tuple[float, ...]:
    return tuple(np.round(values, 3).tolist())
