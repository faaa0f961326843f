"""The analyses of the flash and motion spellers (Treder 2011, Schaeff 2012)."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
from matplotlib.figure import Figure

from bci_online.analysis.methods.electrode_subsets import electrode_section
from bci_online.analysis.methods.erp_cross_validation import FOLDS, FlashTable, flashes_per_repetition
from bci_online.analysis.methods.erp_waves import BASELINE_SAMPLES, TIMES_MS, wave_section
from bci_online.analysis.methods.statistics import bits_per_minute, confusion, tested
from bci_online.analysis.output import plots
from bci_online.analysis.output.content import Chart, Row, Section, Table
from bci_online.analysis.reading.trial_sets import LabelledTrial, TrialSet
from bci_online.decoders.catalogue import build_decoder
from bci_online.decoders.classifier import EpochClassifier
from bci_online.decoders.contract import Floats
from bci_online.decoders.flash_decoder import FlashDecoder
from bci_online.decoders.lda import ToeplitzLDA
from bci_online.modeling.evaluation import USABLE_ACCURACY


class ErpAnalysis:
    """The analyses of an ERP speller's trials: waves, accuracy against repetitions, and electrode subsets.

    After Treder, Schmidt and Blankertz 2011 and Schaeff et al. 2012.
    """

    def __init__(self, trial_set: TrialSet) -> None:
        self.trial_set = trial_set

    def outcome(self) -> Row:
        """The cross-validated AUC and, where trials offer a choice, the accuracy with its tests, as a table's row."""
        row = {"decoder": self.estimators(self.trial_set.decoder_name)[0][0], "auc": self.table.auc(self.scores)}
        if self.table.options < 2:
            return row
        right = self.table.by_trial(self.scores).right
        return row | tested(int(right.sum()), len(right), _chance(self.trial_set.main.trials), USABLE_ACCURACY)

    def steps(self) -> list[Callable[[], Section]]:
        """The functions that make this analysis's sections of the report, in order."""
        channels = self.trial_set.epoch_sets["waves"].channels
        return [
            lambda: wave_section(self._waves, channels),
            *([self._repetitions] if self.table.options > 1 else []),
            lambda: electrode_section(self._waves, channels, TIMES_MS),
        ]

    def estimators(self, name: str) -> list[tuple[str, EpochClassifier]]:
        """The unfitted candidate classifiers of the decoder with this name, each with its description."""
        settings = self.trial_set.setup.decoder
        decoder = build_decoder(name, intervals_s=settings.intervals_s, search_s=settings.search_s)
        if not isinstance(decoder, FlashDecoder):  # a plug-in's own kind, which has no classifier of single epochs
            return [(f"block-Toeplitz LDA in place of {name}", ToeplitzLDA())]
        return list(decoder.candidates)

    @cached_property
    def table(self) -> FlashTable:
        """The epochs as the main decoder sees them."""
        return FlashTable.of(self.trial_set.main)

    @cached_property
    def scores(self) -> Floats:
        """The held-out score of each epoch, (epochs,).

        They come from the decoder's first candidate: to pick the best by these very folds would flatter it.
        """
        description, estimator = self.estimators(self.trial_set.decoder_name)[0]
        return self.table.held_out_scores(estimator, description)

    @cached_property
    def _waves(self) -> FlashTable:
        return FlashTable.of(self.trial_set.epoch_sets["waves"]).without_baseline(BASELINE_SAMPLES)

    def _repetitions(self) -> Section:
        table, trials = self.table, self.trial_set.main.trials
        rows, picks = self._by_repetitions(), table.by_repetition(self.scores)
        counts, labels = confusion(picks.target, picks.picked, table.options), range(1, table.options + 1)
        cells = [{"attended": a + 1, "decoded": b + 1, "count": int(n)} for (a, b), n in np.ndenumerate(counts)]
        caption = (
            "Accuracy and speed against repetitions; the dotted line is chance. Right: what single repetitions were "
            "decoded as, in % of each attended element."
        )
        text = f"Whole trials are held out, in {min(FOLDS, len(trials))} folds. A repetition shows every element once."
        if not all(trial.is_full for trial in trials):
            text += (
                " Trials that stopped once the decoder was sure would flatter the curves, and count only if all did."
            )
        if self.trial_set.spells:
            text += " A symbol takes two selections, and a wrong symbol costs a backspace."
        chart = Chart(caption, partial(_draw, rows, counts, [str(label) for label in labels]))
        tables = [Table("repetitions", rows, "By repetitions"), Table("confusion", cells)]
        return Section("Accuracy and speed against repetitions", [text], tables, [chart])

    def _by_repetitions(self) -> list[Row]:
        table, trials = self.table, self.trial_set.main.trials
        full = np.array([trial.is_full for trial in trials])
        lengths = np.array([len(trial.all_onsets) // flashes_per_repetition(trial) for trial in trials])
        lengths *= full if full.any() else 1
        rows: list[Row] = []
        for count in range(1, int(np.median(lengths[lengths > 0]) if lengths.any() else 0) + 1):
            used = (lengths[table.trial] >= count) & (table.repetition < count)
            if used.any():
                picks = table.by_trial(self.scores, used)
                row = {"repetitions": count, "trials": len(picks.trial), "accuracy": picks.accuracy}
                rows.append(row | self._speeds(picks.accuracy, count, [trials[at] for at in picks.trial]))
        return rows

    def _speeds(self, accuracy: float, repetitions: int, trials: Sequence[LabelledTrial]) -> dict[str, float]:
        """From these trials alone: spelling may offer more elements than calibration did."""
        chance, flashing_s = _chance(trials), repetitions * _repetition_s(trials)
        whole_s = flashing_s + self.trial_set.setup.pause_s
        speeds = {
            "chance": chance,
            "bits_per_minute": bits_per_minute(accuracy, 1 / chance, whole_s),
            "bits_per_minute_without_pauses": bits_per_minute(accuracy, 1 / chance, flashing_s),
        }
        if self.trial_set.spells:
            speeds["symbols_per_minute"] = max(2 * accuracy**2 - 1, 0) * 60 / (2 * whole_s)
        return speeds


def _chance(trials: Sequence[LabelledTrial]) -> float:
    return float(np.mean([1 / len(trial.start.options) for trial in trials]))


def _repetition_s(trials: Sequence[LabelledTrial]) -> float:
    steps_s = np.concatenate([np.diff([onset.onset for onset in trial.all_onsets]) for trial in trials])
    return float(steps_s.mean() * np.mean([flashes_per_repetition(trial) for trial in trials]))


def _draw(rows: list[Row], counts: Floats, labels: list[str], figure: Figure) -> None:
    accuracy, speed, matrix = figure.subplots(1, 3)
    repetitions = [row["repetitions"] for row in rows]
    accuracy.plot(repetitions, [row["accuracy"] for row in rows], "o-")
    plots.accuracy_axis(accuracy, "Accuracy", rows[0]["chance"] if rows else None)
    speed.plot(repetitions, [row["bits_per_minute"] for row in rows], "o-", label="with pauses")
    speed.plot(repetitions, [row["bits_per_minute_without_pauses"] for row in rows], "s--", label="without pauses")
    speed.set(ylabel="bit/min", ylim=(0, None))
    speed.legend()
    for axes in (accuracy, speed):
        plots.count_axis(axes, "Repetitions")
    plots.confusion_matrix(matrix, counts, labels if len(labels) <= 12 else [""] * len(labels))
