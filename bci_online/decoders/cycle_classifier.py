"""What the c-VEP estimators share. An epoch is one code cycle, and an unfinished one ends in NaN."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin

from bci_online.decoders.channels import ChannelGuard, Mask, present_samples, usable_epochs
from bci_online.decoders.classifier import as_epochs, as_labels, require_fitted
from bci_online.decoders.codes import Codes
from bci_online.decoders.contract import Floats
from bci_online.errors import ModelError


@dataclass(frozen=True)
class TemplateCandidate:
    """The options of a trial.

    indices: of each option among the estimator's `classes_`; -1 if it was not trained.
    codes: (options, bits), if each option has a light of its own.
    """

    indices: tuple[int, ...]
    codes: Codes | None = None
    bit_rate: float = 60.0

    @property
    def key(self) -> Hashable:
        """Equal for offers that give the same templates."""
        return self.indices, None if self.codes is None else self.codes.tobytes(), self.bit_rate


def resized(cycles: Floats, n_samples: int, fill: float) -> Floats:
    """Cycles (..., samples) cut or padded to that many samples."""
    if cycles.shape[-1] >= n_samples:
        return cycles[..., :n_samples]
    return np.concatenate([cycles, np.full((*cycles.shape[:-1], n_samples - cycles.shape[-1]), fill)], axis=-1)


def group_sums(cycles: Floats, groups: NDArray[np.intp], n_groups: int) -> tuple[Floats, Floats]:
    """The sum (groups, channels, samples) and number of each group's cycles."""
    members = (groups == np.arange(n_groups)[:, None]).astype(float)
    return np.tensordot(members, cycles, axes=1), members.sum(axis=1)


def step_sums(terms: Floats, n_steps: int) -> Floats:
    """Sum the last axis in `n_steps` consecutive parts."""
    return np.add.reduceat(terms, np.arange(n_steps) * terms.shape[-1] // n_steps, axis=-1)


class CycleClassifier(ClassifierMixin, BaseEstimator):
    """Tells which class's flicker a cycle (channels, samples) answers to, in any unit of voltage."""

    n_terms: int

    def statistics(self, X: ArrayLike, offer: TemplateCandidate, opening: Mask, n_steps: int = 1) -> Floats:
        """(cycles, steps, options + 1, terms), which add up over cycles and steps.

        The last column is for the response that all classes share. opening: (cycles,), the first of their trial.
        """
        raise NotImplementedError

    def match_and_energy(self, totals: Floats) -> tuple[Floats, Floats]:
        """From summed `statistics` (..., terms). The best option has the highest match - energy / 2."""
        raise NotImplementedError

    def decision_function(self, X: ArrayLike) -> Floats:
        """Each class's merit, (cycles, classes); with two classes (cycles,), rising with the second."""
        merits = self._merits(X)
        return merits[:, 1] - merits[:, 0] if merits.shape[1] == 2 else merits

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """The best class for each cycle on its own, (cycles,)."""
        best = self._merits(X).argmax(axis=1)
        return self.classes_[best]

    def _trained_offer(self) -> TemplateCandidate:
        return TemplateCandidate(tuple(range(len(self.classes_))))

    def _merits(self, X: ArrayLike) -> Floats:
        require_fitted(self)
        cycles = as_epochs(X)
        totals = self.statistics(cycles, self._trained_offer(), np.zeros(len(cycles), dtype=bool))
        match, energy = self.match_and_energy(totals[:, 0, :-1])
        return match - energy / 2

    def _begin_fit(self, X: ArrayLike, y: ArrayLike) -> tuple[Floats, NDArray[np.intp], Mask]:
        """The whole and usable cycles, scaled and repaired; their index in `classes_`; which of `X` they are."""
        cycles = as_epochs(X)
        labels = as_labels(y, cycles)
        usable = np.asarray(present_samples(cycles).all(axis=1))
        if usable.sum() < 2:
            raise ModelError("Training needs at least 2 whole code cycles. Record more trials.")
        self.guard_ = ChannelGuard.fit(cycles[usable])
        live = self.guard_.live(cycles)
        usable &= usable_epochs(live)
        self.classes_, index = np.unique(labels[usable], return_inverse=True)
        return self.guard_.repaired(cycles[usable], live[usable]), index, usable
