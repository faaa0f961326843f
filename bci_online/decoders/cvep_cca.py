"""The published c-VEP estimator."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bci_online.decoders.cca import pearson
from bci_online.decoders.channels import Mask, present_samples, usable_epochs
from bci_online.decoders.classifier import as_epochs
from bci_online.decoders.contract import Floats
from bci_online.decoders.covariance import spatial_covariance
from bci_online.decoders.cycle_classifier import CycleClassifier, TemplateCandidate, group_sums, resized, step_sums

MAX_TESTED_CYCLES = 400  # of each half, when looking for the worst channel


def class_moments(cycles: Floats, index: NDArray[np.intp], n_classes: int) -> tuple[Floats, Floats]:
    """Each class's mean cycle (classes, channels, samples), and the covariance of its cycles in a row."""
    sums, counts = group_sums(cycles, index, n_classes)
    means = sums / counts[:, None, None]
    level = means.mean(axis=2, keepdims=True)
    return means - level, np.stack([spatial_covariance(cycles[index == k] - level[k]) for k in range(n_classes)])


def template_filters(means: Floats, covariances: Floats, kept: Mask) -> Floats:
    """The spatial filters (classes, channels): first canonical weights of each class's cycles against their mean.

    The cross-covariance of the two is the mean's own covariance, so CCA is one eigenproblem and both share weights.
    """
    among = covariances[:, kept][:, :, kept]
    ridge = (1e-8 * np.trace(among, axis1=1, axis2=2)[:, None, None] + 1e-30) * np.eye(kept.sum())
    sphere = np.linalg.inv(np.linalg.cholesky(among + ridge))
    sphered = sphere @ means[:, kept]
    filters = np.zeros(means.shape[:2])
    filters[:, kept] = np.einsum("kd,kdc->kc", np.linalg.eigh(sphered @ sphered.swapaxes(1, 2))[1][..., -1], sphere)
    return filters


def worst_channel(cycles: Floats, index: NDArray[np.intp], live: Mask) -> int | None:
    """The channel without which held-out cycles are classified best. None if there is too little to tell."""
    counts = np.bincount(index)
    if live.sum() < 3 or counts.min() < 2:
        return None
    rank = np.empty(len(index), dtype=int)
    rank[np.argsort(index, kind="stable")] = np.concatenate([np.arange(count) for count in counts])
    early = rank < counts[index] // 2
    candidates = np.flatnonzero(live)
    merits = np.zeros(len(candidates))
    for half in (early, ~early):
        means, covariances = class_moments(cycles[half], index[half], len(counts))
        rows = np.flatnonzero(~half)[:: 1 + (~half).sum() // MAX_TESTED_CYCLES]
        tested = cycles[rows] - cycles[rows].mean(axis=2, keepdims=True)
        for i, channel in enumerate(candidates):
            filters = template_filters(means, covariances, live & (np.arange(len(live)) != channel))
            merits[i] += _merit(filters @ tested, np.einsum("kc,kct->kt", filters, means), index[rows])
    return int(candidates[merits.argmax()])


def _merit(filtered: Floats, templates: Floats, index: NDArray[np.intp]) -> float:
    """The number of cycles classified correctly; the target's correlation breaks ties."""
    power = np.einsum("ekt,ekt->ek", filtered, filtered) * np.sum(templates**2, axis=1)
    correlations = np.einsum("ekt,kt->ek", filtered, templates) / np.sqrt(power + 1e-300)
    return float(np.sum(correlations.argmax(axis=1) == index) + correlations[np.arange(len(index)), index].mean() / 4)


class TemplateCCA(CycleClassifier):
    """A CCA filter and a template per target; the highest correlation wins (Waytowich and Krusienski 2015).

    drop_worst_channel: leave each channel out in turn, and do without the one that helps least.
    """

    n_terms = 6

    def __init__(self, drop_worst_channel: bool = True) -> None:
        self.drop_worst_channel = drop_worst_channel

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit on (cycles, channels, samples) and their classes."""
        cycles, index, _ = self._begin_fit(X, y)
        kept = self.guard_.scale > 0
        self.dropped_channel_ = worst_channel(cycles, index, kept) if self.drop_worst_channel else None
        if self.dropped_channel_ is not None:
            kept[self.dropped_channel_] = False
        means, covariances = class_moments(cycles, index, len(self.classes_))
        means, covariances = (np.concatenate([each, each.mean(axis=0)[None]]) for each in (means, covariances))
        self.filters_ = template_filters(means, covariances, kept)
        self.templates_ = np.einsum("kc,kct->kt", self.filters_, means)
        return self

    def statistics(self, X: ArrayLike, offer: TemplateCandidate, opening: Mask, n_steps: int = 1) -> Floats:
        cycles = resized(as_epochs(X), self.templates_.shape[1], np.nan)
        live = self.guard_.live(cycles)
        present = (present_samples(cycles) & usable_epochs(live)[:, None])[:, None].astype(float)
        columns = [*offer.indices, -1]
        x = self.filters_[columns] @ self.guard_.repaired(cycles, live) * present
        y = self.templates_[columns] * present
        terms = (np.broadcast_to(present, x.shape), x, y, x * x, y * y, x * y)
        return np.stack([step_sums(each, n_steps) for each in terms], axis=-1).swapaxes(1, 2)

    def match_and_energy(self, totals: Floats) -> tuple[Floats, Floats]:
        return totals[..., 0] * pearson(totals), totals[..., 0]
