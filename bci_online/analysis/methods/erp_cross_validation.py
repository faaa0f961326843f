"""Cross-validation of ERP epochs in folds of whole trials, and the selections that their scores lead to."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone

from bci_online.analysis.methods.statistics import winners
from bci_online.analysis.output.progress import in_parallel
from bci_online.analysis.reading.stored_epochs import VALUE_BYTES, StoredEpochs
from bci_online.analysis.reading.trial_sets import EpochSet, LabelledTrial
from bci_online.decoders.calibration import area_under_curve
from bci_online.decoders.channels import Mask
from bci_online.decoders.classifier import EpochClassifier
from bci_online.decoders.contract import Floats
from bci_online.errors import ModelError

Indices = NDArray[np.intp]

FOLDS = 6
LOOSE_RUNS = 12  # flashes outside any trial are held out in this many stretches
BATCH_BYTES = 2 * 2**20
FITTED_BYTES = 200 * 2**20  # of the epochs that are being fitted at any one time; a fit takes about four times that


@dataclass(frozen=True)
class FlashTable:
    """All labelled ERP epochs of a trial set, each with its trial, repetition, target and lit options.

    `epochs` is (epochs, channels, samples) in µV, and every other array has a row per epoch too. A repetition shows
    each of a trial's different flashes once. Epochs are read less the mean of their first `baseline_samples`.
    """

    epochs: Floats | StoredEpochs
    design: Floats  # (epochs, options)
    trial: Indices
    repetition: Indices
    target: Indices
    baseline_samples: int = 0

    @classmethod
    def of(cls, epoch_set: EpochSet) -> Self:
        """The table of the set's trials or, where it has none, of its labelled oddball flashes."""
        table = cls._of_trials(epoch_set.trials) if epoch_set.trials else cls._of_loose_flashes(epoch_set)
        if table.trial[-1] < 1 or table.positive.all() or not table.positive.any():
            raise ModelError("Cross-validation needs at least two trials with attended and ignored flashes.")
        return table

    @classmethod
    def _of_trials(cls, trials: Sequence[LabelledTrial]) -> Self:
        options, lengths = max(len(each.start.options) for each in trials), [len(each.onsets) for each in trials]
        designs = [np.pad(each.outline.design, ((0, 0), (0, options - len(each.start.options)))) for each in trials]
        return cls(
            StoredEpochs.joined([each.stored for each in trials]),
            np.concatenate(designs),
            np.repeat(np.arange(len(trials)), lengths),
            np.concatenate([_repetitions(each) for each in trials]),
            np.repeat([each.target for each in trials], lengths),
        )

    @classmethod
    def _of_loose_flashes(cls, epoch_set: EpochSet) -> Self:
        flashes = [(each.stored, each.onset.marker) for epocher in epoch_set.epochers for each in epocher.flashes]
        known = [
            (stored, marker.attended) for stored, marker in flashes if stored and marker and marker.attended is not None
        ]
        if not known:
            raise ModelError("No finished trial or flash says what was attended, so there is nothing to score.")
        epochs, attended = zip(*known, strict=True)
        zeros, runs = np.zeros(len(known), np.intp), np.arange(len(known)) * min(LOOSE_RUNS, len(known)) // len(known)
        return cls(StoredEpochs.joined(epochs), np.array(attended, float)[:, None], runs, zeros, zeros)

    @property
    def options(self) -> int:
        """The number of options in the largest trial; 1 for oddball flashes."""
        return self.design.shape[1]

    @cached_property
    def positive(self) -> Mask:
        """Whether each epoch's flash lit the target, (epochs,)."""
        return self.design[np.arange(len(self.design)), self.target] > 0

    def read(self, rows: Indices) -> Floats:
        """The epochs of these rows, in memory."""
        epochs = self.epochs[rows]
        if self.baseline_samples:
            epochs -= epochs[..., : self.baseline_samples].mean(axis=2, keepdims=True)
        return epochs

    def batches(self, rows: Mask | None = None) -> Iterator[Indices]:
        """All rows or those of the mask, in order, in parts whose epochs take little memory."""
        at = np.arange(len(self.trial)) if rows is None else np.flatnonzero(rows)
        size = max(BATCH_BYTES // self._epoch_bytes, 1)
        return (at[start : start + size] for start in range(0, len(at), size))

    def mapped(self, reduce: Callable[[Floats], Floats], rows: Mask | None = None) -> Floats:
        """What `reduce` makes of each epoch, for all rows or those of the mask. It gets them a batch at a time."""
        return np.concatenate([reduce(self.read(batch)) for batch in self.batches(rows)])

    def class_averages(self, rows: Mask) -> tuple[Floats, Floats, Floats]:
        """The mean target, the mean non-target and their signed r² among these rows, each (channels, samples)."""
        sums, squares = np.zeros((2, *self.epochs.shape[1:])), np.zeros(self.epochs.shape[1:])
        classes = np.stack([self.positive, ~self.positive]) & rows
        for batch in self.batches(rows):
            epochs = self.read(batch)
            sums += np.tensordot(classes[:, batch].astype(float), epochs, axes=1)
            squares += np.einsum("ect,ect->ct", epochs, epochs)
        counts, total = classes.sum(axis=1), rows.sum()
        target, other = sums / np.maximum(counts, 1)[:, None, None]
        variance = squares / total - (sums.sum(axis=0) / total) ** 2
        between = counts.prod() / total**2 * (target - other) * np.abs(target - other)
        return target, other, between / np.where(variance > 0, variance, np.inf)

    def folds(self) -> list[Mask]:
        """The held-out rows of each fold. Neighbouring trials stay together, so drift counts against us."""
        trials = self.trial[-1] + 1
        fold = self.trial * min(FOLDS, trials) // trials
        return [fold == each for each in np.unique(fold)]

    def fitted_rows(self, held: Mask) -> Indices:
        """The rows that a fold is fitted on: all others or, if they would not fit in memory, evenly spread trials."""
        others = np.flatnonzero(~held)
        share = FITTED_BYTES / (len(others) * self._epoch_bytes)
        trial = self.trial[others] - self.trial[others[0]]
        return others if share >= 1 else others[np.floor(trial * share) > np.floor((trial - 1) * share)]

    def cautions(self, decoder: str) -> list[str]:
        """A sentence for the report, if the folds of the decoder so described are not fitted on all other trials."""
        share = min(len(self.fitted_rows(held)) / (~held).sum() for held in self.folds())
        caution = (
            f"To fit in memory, the {decoder} is cross-validated with {100 * share:.0f} % of the training trials, "
            "evenly spread. Every trial is still tested."
        )
        return [caution] if share < 1 else []

    def held_out_scores(self, estimator: EpochClassifier, description: str) -> Floats:
        """Each epoch's score from the estimator fitted on the other folds, (epochs,).

        `description` names the progress bar.
        """

        def score(held: Mask) -> Floats:
            rows = self.fitted_rows(held)
            return self.mapped(clone(estimator).fit(self.read(rows), self.positive[rows]).score_epochs, held)

        threads = max(FITTED_BYTES // (len(self.trial) * self._epoch_bytes), 1)
        return np.concatenate(in_parallel(description, score, self.folds(), threads))

    def auc(self, scores: Floats) -> float:
        """The area under the ROC curve of these scores, targets against non-targets."""
        return area_under_curve(scores, self.positive)

    def by_trial(self, scores: Floats, rows: Mask | None = None) -> "OfflineSelections":
        """One selection per trial, from all its epochs or from those in `rows`."""
        return self._picks(scores, self.trial, np.ones(len(scores), bool) if rows is None else rows)

    def by_repetition(self, scores: Floats) -> "OfflineSelections":
        """One selection per repetition, but for those that a stop or a gap left incomplete."""
        group = self.trial * (self.repetition.max() + 1) + self.repetition
        lit = np.add.reduceat(self.design, firsts := np.flatnonzero(np.diff(group, prepend=-1))).sum(axis=1)
        most = np.zeros(self.trial[-1] + 1)
        np.maximum.at(most, self.trial[firsts], lit)
        return self._picks(scores, group, np.isin(group, group[firsts[lit == most[self.trial[firsts]]]]))

    def without_baseline(self, samples: int) -> Self:
        """A copy with the mean of each epoch's first `samples` subtracted."""
        return replace(self, baseline_samples=samples)

    @property
    def _epoch_bytes(self) -> int:
        return math.prod(self.epochs.shape[1:]) * VALUE_BYTES

    def _picks(self, scores: Floats, group: Indices, rows: Mask) -> "OfflineSelections":
        at = np.flatnonzero(rows)
        firsts = np.flatnonzero(np.diff(group[at], prepend=-1))
        lit = self.design[at] * np.isfinite(scores[at, None])
        counts, sums = np.add.reduceat(lit, firsts), np.add.reduceat(lit * np.nan_to_num(scores[at, None]), firsts)
        means = np.where(counts > 0, sums / np.maximum(counts, 1), -np.inf)
        return OfflineSelections(self.trial[at[firsts]], self.target[at[firsts]], winners(means))


@dataclass(frozen=True)
class OfflineSelections:
    """Selections made from held-out scores: in each, the option whose flashes scored highest on average.

    Every array is (selections,). `picked` is -1 for a tie.
    """

    trial: Indices
    target: Indices
    picked: Indices

    @property
    def right(self) -> Mask:
        """Whether each selection picked its target."""
        return np.asarray(self.picked == self.target)

    @property
    def accuracy(self) -> float:
        """The share of right selections, from 0 to 1."""
        return float(self.right.mean())


def flashes_per_repetition(trial: LabelledTrial) -> int:
    """The number of flashes in one repetition: one per option, or per group where a flash lights several."""
    lit = [len(onset.marker.options) for onset in trial.all_onsets if onset.marker]
    different = {onset.marker.options for onset in trial.all_onsets if onset.marker}
    return len(different) if max(lit) > 1 else len(trial.start.options)


def _repetitions(trial: LabelledTrial) -> Indices:
    return np.flatnonzero([onset.usable for onset in trial.all_onsets]) // flashes_per_repetition(trial)
