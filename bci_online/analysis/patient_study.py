"""The analyses of the patient study (Van Den Kerchove et al.): attention modes, decoders compared, and gaze."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property, partial
from itertools import combinations
from typing import get_args

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from bci_online.analysis.erp_spellers import ErpAnalysis
from bci_online.analysis.methods.erp_cross_validation import FlashTable, OfflineSelections
from bci_online.analysis.methods.statistics import holm, wilcoxon_p
from bci_online.analysis.output import plots
from bci_online.analysis.output.content import Chart, Row, Section, Table
from bci_online.analysis.reading.trial_sets import ERP_DECODERS, LabelledTrial
from bci_online.decoders.contract import Floats
from bci_online.signals.gaze import ON_ELEMENT_DEG, Attention, attention

MODES: tuple[Attention, ...] = get_args(Attention)


def attention_modes(trial: LabelledTrial) -> list[Attention]:
    """Whether attention was overt, covert, split or unknown at each usable flash of a trial."""
    return [attention(onset.gaze_deg, trial.start.positions_deg, trial.target) for onset in trial.onsets]


class PatientAnalysis(ErpAnalysis):
    """The ERP analyses, with accuracy by mode of attention, four decoders compared, and gaze maps.

    After Van Den Kerchove et al.
    """

    def steps(self) -> list[Callable[[], Section]]:
        """The functions that make this analysis's sections of the report, in order."""
        return [self._modes, self._comparison, self._gaze, *super().steps()]

    @cached_property
    def _decoded(self) -> dict[str, tuple[list[LabelledTrial], OfflineSelections, OfflineSelections]]:
        """Per decoder: its trials, and its picks from whole trials and from single repetitions."""
        found = {}
        for name in ERP_DECODERS:
            epoch_set, is_main = self.trial_set.epoch_sets[name], name == self.trial_set.decoder_name
            table, (description, estimator) = FlashTable.of(epoch_set), self.estimators(name)[0]
            scores = self.scores if is_main else table.held_out_scores(estimator, description)
            found[description] = (epoch_set.trials, table.by_trial(scores), table.by_repetition(scores))
        return found

    def _modes(self) -> Section:
        rows: list[Row] = []
        for name, (trials, whole, single) in self._decoded.items():
            modes = np.array([Counter(attention_modes(trial)).most_common(1)[0][0] for trial in trials])
            rows += [
                {
                    "attention": mode,
                    "decoder": name,
                    "trials": int((modes == mode).sum()),
                    "whole_trial_accuracy": whole.right[modes[whole.trial] == mode].mean(),
                    "one_repetition_accuracy": single.right[modes[single.trial] == mode].mean(),
                }
                for mode in MODES
                if mode in modes
            ]
        rows.sort(key=lambda row: MODES.index(row["attention"]))
        text = (
            "Overt: the gaze was on the attended disc. Split: on another disc. Covert: elsewhere. Unknown: the eyes "
            "were not seen. A trial has the mode of most of its flashes. Six folds, each trained on all modes."
        )
        return Section("Accuracy by mode of attention", [text], [Table("attention", rows, "By mode and decoder")])

    def _comparison(self) -> Section:
        by_trial = {
            name: {trial.start.trial: single.right[single.trial == at].mean() for at, trial in enumerate(trials)}
            for name, (trials, _, single) in self._decoded.items()
        }
        shared = sorted(set.intersection(*map(set, by_trial.values())))
        paired = {name: np.array([each[number] for number in shared]) for name, each in by_trial.items()}
        pairs = list(combinations(paired, 2))
        p_values = [wilcoxon_p(paired[first], paired[second]) for first, second in pairs]
        rows = [
            {
                "decoder": first,
                "against": second,
                "accuracy_difference": (paired[first] - paired[second]).mean(),
                "p_wilcoxon": p,
                "p_holm": corrected,
            }
            for (first, second), p, corrected in zip(pairs, p_values, holm(p_values), strict=True)
        ]
        text = (
            f"Wilcoxon's signed-rank test over {len(shared)} held-out trials, on each trial's accuracy from single "
            "repetitions. Two decoders differ where the corrected p is below 0.05."
        )
        chart = Chart("Each dot is a trial; the bar is the mean.", partial(_draw_decoders, paired), 2.2)
        tables = (FlashTable.of(self.trial_set.epoch_sets[name]) for name in ERP_DECODERS)
        cautions = [line for table, name in zip(tables, self._decoded, strict=True) for line in table.cautions(name)]
        return Section("Decoders compared", [text], [Table("decoders", rows, "Pairs of decoders")], [chart], cautions)

    def _gaze(self) -> Section:
        trials = self.trial_set.main.trials
        modes = [mode for trial in trials for mode in attention_modes(trial)]
        rows = [
            {"attention": mode, "flashes": count, "share": count / len(modes)}
            for mode in MODES
            if (count := modes.count(mode))
        ]
        if set(modes) == {"unknown"}:
            return Section("Gaze", ["No eye tracker saw the eyes, so there is no gaze map."])
        caption = "Each dot is the median gaze after a flash. Within a circle, it counts as on that disc."
        chart = Chart(caption, partial(_draw_gaze, trials), 2.8)
        return Section("Gaze", [], [Table("gaze", rows, "Flashes by mode of attention")], [chart])


def _draw_decoders(paired: dict[str, Floats], figure: Figure) -> None:
    axes = figure.subplots()
    plots.bars(axes, list(paired), [each.mean() for each in paired.values()])
    for at, each in enumerate(paired.values()):
        axes.plot(at + np.linspace(-0.3, 0.3, len(each)), each, ".", color="black", markersize=2.5)
    plots.accuracy_axis(axes, "Accuracy from one repetition", 1 / 6)


def _draw_gaze(trials: list[LabelledTrial], figure: Figure) -> None:
    seen = [each for trial in trials for each in zip(trial.onsets, attention_modes(trial), strict=True)]
    for axes, mode in zip(figure.subplots(1, 3, sharex=True, sharey=True), MODES, strict=False):
        points = np.array([onset.gaze_deg for onset, its in seen if its == mode]).reshape(-1, 2)
        axes.plot(*points.T, ".", alpha=0.3, markersize=3, rasterized=True)
        for place in filter(None, trials[0].start.positions_deg or ()):
            axes.add_patch(Circle(place, ON_ELEMENT_DEG, fill=False, color=plots.GREY))
        axes.set(aspect="equal", title=mode, xlabel="Right of the centre (°)", ylabel="Above the centre (°)")
        axes.label_outer()
