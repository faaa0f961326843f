"""The published c-VEP decoder on held-out trials, from any number of cycles and without any channel."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci_online.analysis.methods.statistics import winners
from bci_online.analysis.output.progress import in_parallel
from bci_online.analysis.reading.trial_sets import LabelledTrial
from bci_online.decoders.channels import Mask
from bci_online.decoders.contract import Floats, TrialEpochs
from bci_online.decoders.cvep_cca import class_moments, template_filters
from bci_online.errors import ModelError
from bci_online.paradigms.ring import GROUPS

FOLDS = 4


@dataclass(frozen=True)
class CvepTrial:
    """A trial's whole code cycles (cycles, channels, samples), the index of its class, and those that it offered."""

    cycles: Floats
    label: int
    offered: tuple[int, ...]


class CvepTemplates:
    """Cross-validated CCA templates, one per c-VEP target (Waytowich and Krusienski 2015).

    `names` are the classes with at least two trials: one that is held out must leave a template behind.
    """

    def __init__(self, trials: Sequence[LabelledTrial]) -> None:
        samples = min((trial.stored.samples for trial in trials), default=0)
        whole = [(trial, cycles) for trial in trials if len(cycles := _whole_cycles(trial, samples))]
        counts = Counter(trial.outline.classes[trial.target] for trial, _ in whole)
        offered = dict.fromkeys(name for trial in trials for name in trial.outline.classes)
        self.names = [name for name in offered if counts[name] > 1]
        if len(self.names) < 2:
            raise ModelError("Cross-validation needs two targets that were each cued in two finished trials.")
        self.trials = [
            CvepTrial(cycles, self.names.index(name), self._indices(rivals(name, trial.outline)))
            for trial, cycles in whole
            if (name := trial.outline.classes[trial.target]) in self.names
        ]
        labels = [trial.label for trial in self.trials]
        self._folds = [labels[:at].count(label) % FOLDS for at, label in enumerate(labels)]
        folds = sorted(set(self._folds))
        self._moments = dict(zip(folds, in_parallel("Templates", self._moments_without, folds), strict=True))

    def fitted(self) -> tuple[Floats, Floats]:
        """Spatial weights (classes, channels) and templates (classes, samples) from all trials."""
        return _fit(*self._moments_without(None), None)

    def held_out(self, without: int | None = None) -> list[Floats]:
        """The sums xy, x² and y² between each held-out cycle and each template, per trial (cycles, classes, 3).

        `without` is a channel to leave out.
        """
        fitted = {fold: _fit(*moments, without) for fold, moments in self._moments.items()}
        return [_sums(trial.cycles, *fitted[fold]) for trial, fold in zip(self.trials, self._folds, strict=True)]

    def decide(self, sums: list[Floats], cycles: int | None, among: Sequence[int] | None = None) -> np.ndarray:
        """The decisions as rows of (class, pick), from each separate stretch of so many cycles, or from whole trials.

        `among` replaces the classes that each trial offered, and leaves out the trials of other classes.
        """
        found = [np.zeros((0, 2), int)]
        for trial, each in zip(self.trials, sums, strict=True):
            offered, length = np.array(trial.offered if among is None else among), cycles or len(each)
            if trial.label in offered and (count := len(each) // length):
                xy, xx, yy = (
                    each[: count * length, offered].reshape(count, length, -1, 3).sum(axis=1).transpose(2, 0, 1)
                )
                best = winners(xy / np.sqrt(xx * yy + 1e-300))
                found.append(np.column_stack([np.full(count, trial.label), np.where(best < 0, -1, offered[best])]))
        return np.concatenate(found)

    def _indices(self, names: Sequence[str]) -> tuple[int, ...]:
        return tuple(self.names.index(name) for name in names if name in self.names)

    def _moments_without(self, fold: int | None) -> tuple[Floats, Floats]:
        trials = [trial for trial, its in zip(self.trials, self._folds, strict=True) if its != fold]
        labels = np.repeat([trial.label for trial in trials], [len(trial.cycles) for trial in trials])
        return class_moments(np.concatenate([trial.cycles for trial in trials]), labels, len(self.names))


def rivals(target: str, epochs: TrialEpochs) -> Sequence[str]:
    """The classes that a trial is decoded among.

    A calibration of the ring may cue several groups, which share their arcs and are never on offer together. Such a
    trial is decoded within the largest group that has its place.
    """
    groups = [names for places in GROUPS.values() if target in (names := [str(place) for place in places])]
    offered = [group for group in groups if epochs.shared_lights and set(group) <= set(epochs.classes)]
    return max(offered, key=len) if offered else epochs.classes


def accuracy(decisions: np.ndarray) -> float:
    """The share of right decisions among rows of (class, pick)."""
    return float((decisions[:, 0] == decisions[:, 1]).mean())


def _whole_cycles(trial: LabelledTrial, samples: int) -> Floats:
    cycles = trial.stored[:][..., :samples]
    cycles = cycles[np.isfinite(cycles).all(axis=(1, 2))]
    return cycles - cycles.mean(axis=2, keepdims=True)


def _fit(means: Floats, covariances: Floats, without: int | None) -> tuple[Floats, Floats]:
    kept: Mask = np.arange(means.shape[1]) != without
    filters = template_filters(means, covariances, kept)
    return filters, np.einsum("kc,kct->kt", filters, means)


def _sums(cycles: Floats, filters: Floats, templates: Floats) -> Floats:
    filtered = filters @ cycles
    products, powers = np.einsum("ekt,kt->ek", filtered, templates), np.einsum("ekt,ekt->ek", filtered, filtered)
    return np.stack([products, powers, np.broadcast_to((templates**2).sum(axis=1), powers.shape)], axis=-1)
