"""Which electrodes and which times carry the ERP: shrinkage LDA on subsets (Treder 2011, Schaeff 2012)."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from bci_online.analysis.methods.erp_cross_validation import FlashTable
from bci_online.analysis.output import plots
from bci_online.analysis.output.content import Chart, Row, Section, Table
from bci_online.analysis.output.progress import in_parallel
from bci_online.decoders.channels import Mask
from bci_online.decoders.contract import Floats
from bci_online.decoders.covariance import ledoit_wolf_intensity
from bci_online.decoders.intervals import interval_means, pick_intervals

MONTAGES = {
    "Sellers and Donchin": "Fz Cz Pz Oz Fp1 Fp2 F3 F4 C3 C4 P3 P4 P7 P8 T7 T8",
    "Liu et al.": "Fz Cz Pz Oz P3 P4",
    "Central": "Fz Cz C3 C4 P3 P4",
    "Occipital": "O1 O2 PO3 PO4 PO7 PO8",
}
BEST_COUNTS = (4, 6)
INTERVALS = 5
SEARCH_MS = (100, 700)
WINDOW_SAMPLES = 3  # 30 ms
OUTLIER_SPREADS = 5.0
THREADS = 2  # each holds several copies of all features


class SubsetLda:
    """A shrinkage LDA that can score with any subset of its channels.

    It is fitted once on the `features` (epochs, channels, features) that are not `held` out. A subset then costs one
    small solve.
    """

    def __init__(self, features: Floats, positive: Mask, held: Mask) -> None:
        self._per_channel = features.shape[2]
        rows, second = features.reshape(len(features), -1), positive[~held]
        centre = np.median(rows[~held], axis=0)
        spread = 1.4826 * np.median(np.abs(rows[~held] - centre), axis=0)
        rows = ((rows - centre) / np.where(spread > 0, spread, np.inf)).clip(-OUTLIER_SPREADS, OUTLIER_SPREADS)
        training, self._held = rows[~held], rows[held]
        means = np.stack([training[second == each].sum(axis=0) / max((second == each).sum(), 1) for each in (0, 1)])
        residuals = training - means[second.astype(int)]
        shrinkage = max(ledoit_wolf_intensity(residuals), 1e-4) if residuals.any() else 1.0
        self._covariance = (1 - shrinkage) * residuals.T @ residuals / len(residuals) + shrinkage * np.eye(len(centre))
        self._difference = means[1] - means[0]

    def scores(self, channels: Sequence[int]) -> Floats:
        """The held-out epochs' scores from these channels, in units of their noise, so that folds can be pooled."""
        columns, weights, distance = self._solve(channels)
        return self._held[:, columns] @ weights / (distance or 1.0)

    def best(self, count: int) -> list[int]:
        """The best `count` channels, by forward selection on the classes' distance in the training data alone."""
        chosen: list[int] = []
        left = list(range(len(self._difference) // self._per_channel))
        while left and len(chosen) < count:
            chosen.append(max(left, key=lambda channel: self._solve([*chosen, channel])[2]))
            left.remove(chosen[-1])
        return chosen

    def _solve(self, channels: Sequence[int]) -> tuple[np.ndarray, Floats, float]:
        columns = (np.array(channels)[:, None] * self._per_channel + np.arange(self._per_channel)).ravel()
        weights = np.linalg.solve(self._covariance[np.ix_(columns, columns)], self._difference[columns])
        return columns, weights, float(np.sqrt(max(weights @ self._difference[columns], 0)))


@dataclass(frozen=True)
class _Fold:
    by_channel: list[Floats]
    by_montage: list[Floats]
    best: list[int]


def electrode_section(table: FlashTable, channels: Sequence[str], times_ms: Floats) -> Section:
    """The report's section on cross-validated accuracy by electrode, time window and reduced montage."""
    montages = _montages(channels)
    starts = range(int(np.searchsorted(times_ms, 0)), len(times_ms) - WINDOW_SAMPLES + 1, WINDOW_SAMPLES)
    work = partial(_fold, table, times_ms, list(montages.values()))
    folds = in_parallel("Electrodes", work, table.folds(), THREADS)
    by_channel = _merits(table, [fold.by_channel for fold in folds])
    by_window = in_parallel("Time windows", partial(_window_merit, table), starts, THREADS)
    per_channel = [{"channel": name, **row} for name, row in zip(channels, by_channel, strict=True)]
    per_window = [{"time_ms": times_ms[at + 1], **row} for at, row in zip(starts, by_window, strict=True)]
    caption = "Each electrode alone, and all electrodes in a window of 30 ms. The dotted line is chance."
    text = (
        "Shrinkage LDA on five intervals. The intervals and the best electrodes are chosen anew inside each fold; "
        "the table names the electrodes that were chosen most often. A montage uses those of its electrodes that the "
        "cap has."
    )
    tables = [
        Table("montages", _montage_rows(table, channels, montages, folds), "Reduced montages"),
        Table("per_electrode", per_channel),
        Table("per_time_window", per_window),
    ]
    return Section(
        "Electrodes and time", [text], tables, [Chart(caption, partial(_draw, table, per_channel, per_window))]
    )


def _montages(channels: Sequence[str]) -> dict[str, list[int]]:
    found = {"All": list(range(len(channels)))}
    for name, sites in MONTAGES.items():
        if at_hand := [channels.index(site) for site in sites.split() if site in channels]:
            found[f"{name} ({len(at_hand)} of {len(sites.split())})"] = at_hand
    return found


def _fold(table: FlashTable, times_ms: Floats, montages: list[list[int]], held: Mask) -> _Fold:
    everything = range(table.epochs.shape[1])
    allowed = (times_ms >= SEARCH_MS[0]) & (times_ms < SEARCH_MS[1])
    intervals = pick_intervals(np.nan_to_num(table.class_averages(~held)[2]), allowed, INTERVALS)
    lda = SubsetLda(table.mapped(partial(interval_means, intervals=intervals)), table.positive, held)
    best = lda.best(max(BEST_COUNTS))
    return _Fold(
        by_channel=[lda.scores([channel]) for channel in everything],
        by_montage=[lda.scores(subset) for subset in [*montages, *(best[:count] for count in BEST_COUNTS)]],
        best=best,
    )


def _window_merit(table: FlashTable, start: int) -> Row:
    features = table.mapped(partial(interval_means, intervals=[(start, start + WINDOW_SAMPLES)]))
    everything = range(features.shape[1])
    return _merits(table, [[SubsetLda(features, table.positive, held).scores(everything)] for held in table.folds()])[0]


def _merits(table: FlashTable, scores_by_fold: list[list[Floats]]) -> list[Row]:
    rows: list[Row] = []
    for scores in map(np.concatenate, zip(*scores_by_fold, strict=True)):
        row = {"auc": table.auc(scores)}
        if table.options > 1:
            row["one_repetition_accuracy"] = table.by_repetition(scores).accuracy
            row["whole_trial_accuracy"] = table.by_trial(scores).accuracy
        rows.append(row)
    return rows


def _montage_rows(
    table: FlashTable, channels: Sequence[str], montages: dict[str, list[int]], folds: list[_Fold]
) -> list[Row]:
    subsets = dict(montages)
    for count in BEST_COUNTS:
        chosen = Counter(channel for fold in folds for channel in fold.best[:count])
        subsets[f"Best {count}"] = [channel for channel, _ in chosen.most_common(count)]
    merits = _merits(table, [fold.by_montage for fold in folds])
    return [
        {"montage": name, "electrodes": "all" if name == "All" else " ".join(channels[at] for at in subset), **row}
        for (name, subset), row in zip(subsets.items(), merits, strict=True)
    ]


def _draw(table: FlashTable, per_channel: Sequence[Row], per_window: Sequence[Row], figure: Figure) -> None:
    left, right = figure.subplots(1, 2, width_ratios=[3, 2], sharey=True)
    merit = "one_repetition_accuracy" if table.options > 1 else "auc"
    plots.bars(left, [row["channel"] for row in per_channel], [row[merit] for row in per_channel])
    right.plot([row["time_ms"] for row in per_window], [row[merit] for row in per_window], "o-")
    right.set_xlabel("Middle of the window (ms)")
    label, chance = ("Accuracy from one repetition", 1 / table.options) if table.options > 1 else ("AUC", 0.5)
    plots.accuracy_axis(left, label, chance)
    plots.accuracy_axis(right, "", chance)
