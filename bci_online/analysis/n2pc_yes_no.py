"""The analyses of the yes/no paradigm (Reichert 2020)."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
from matplotlib.figure import Figure

from bci_online.analysis.methods.erp_waves import BASELINE_SAMPLES, TIMES_MS, clean_epochs, within
from bci_online.analysis.methods.n2pc_leave_one_out import PERMUTATIONS, N2pcLeaveOneOut
from bci_online.analysis.methods.statistics import tested
from bci_online.analysis.output import plots
from bci_online.analysis.output.content import Chart, Row, Section, Table
from bci_online.analysis.reading.trial_sets import EpochSet, LabelledTrial, TrialSet
from bci_online.decoders.contract import Floats
from bci_online.errors import ModelError
from bci_online.modeling.evaluation import USABLE_ACCURACY

PAIRS = (("PO7", "PO8"), ("P7", "P8"), ("PO3", "PO4"), ("P3", "P4"), ("O1", "O2"))
N2PC_MS = (200, 320)
FEWEST_TRIALS = 4
STRONGEST_SAMPLES = 10  # 100 ms
EYES_HELP = "The EOG alone decodes the answers above chance, so eye movements may have helped."


def _decoder(trials: Sequence[LabelledTrial]) -> tuple[N2pcLeaveOneOut, np.ndarray]:
    if len(trials) < FEWEST_TRIALS:
        raise ModelError(
            f"Leave-one-out needs {FEWEST_TRIALS} trials with a known answer, and there are {len(trials)}."
        )
    return N2pcLeaveOneOut([trial.read() for trial in trials]), np.array([trial.target for trial in trials])


def _accuracy(trials: Sequence[LabelledTrial]) -> float | None:
    return N2pcLeaveOneOut.accuracy(*_decoder(trials)) if len(trials) >= FEWEST_TRIALS else None


def lateral_waves(epochs: Floats, on_left: np.ndarray, left: int, right: int) -> tuple[Floats, Floats]:
    """The mean waves contralateral and ipsilateral to the target, each (samples,).

    `epochs` is (epochs, channels, samples), `on_left` says of each where the target was, and `left` and `right` index a
    pair of channels. Both sides weigh the same, so a lopsided head cancels.
    """
    if on_left.all() or not on_left.any():
        raise ModelError("The target has to appear on both sides.")
    target_left, target_right = epochs[on_left].mean(axis=0), epochs[~on_left].mean(axis=0)
    return (target_left[right] + target_right[left]) / 2, (target_left[left] + target_right[right]) / 2


def deflection_uv(wave_uv: Floats) -> float:
    """The signed size of an EOG wave: the mean of its strongest 100 ms within 750 ms, against its first 100 ms."""
    moved = wave_uv[within((0, 750))] - wave_uv[within((0, 90))].mean()
    return float(moved[np.argsort(np.abs(moved))[-STRONGEST_SAMPLES:]].mean())


def _stimuli(epoch_set: EpochSet, channels: list[int]) -> tuple[Floats, np.ndarray]:
    """These channels' epochs against their baseline, and whether the target was on the left."""
    epochs = np.concatenate([trial.stored[:][:, channels] for trial in epoch_set.trials])
    on_left = np.concatenate([trial.outline.design[:, trial.target] > 0 for trial in epoch_set.trials])
    return epochs - epochs[..., :BASELINE_SAMPLES].mean(axis=2, keepdims=True), on_left


class YesNoAnalysis:
    """The analyses of N2pc trials: the lateral wave, a permutation test, symbol geometry and the EOG control.

    After Reichert et al. 2020.
    """

    def __init__(self, trial_set: TrialSet) -> None:
        self.trial_set = trial_set

    def outcome(self) -> Row:
        """The leave-one-out accuracy with its tests, as a table's row."""
        decoder, targets = self._fitted
        right = int((decoder.picks(targets) == targets).sum())
        return {"decoder": "CCA, leave-one-out", **tested(right, len(targets), 0.5, USABLE_ACCURACY)}

    def steps(self) -> list[Callable[[], Section]]:
        """The functions that make this analysis's sections of the report, in order."""
        return [self._wave, self._chance, self._geometry, self._eyes]

    @cached_property
    def _fitted(self) -> tuple[N2pcLeaveOneOut, np.ndarray]:
        return _decoder(self.trial_set.main.trials)

    @cached_property
    def _by_chance(self) -> Floats:
        return N2pcLeaveOneOut.by_chance(*self._fitted)

    def _wave(self) -> Section:
        epoch_set, title = self.trial_set.epoch_sets["waves"], "The N2pc"
        if (pair := next((pair for pair in PAIRS if set(pair) <= set(epoch_set.channels)), None)) is None:
            return Section(title, ["The cap has no posterior pair such as PO7 and PO8, so there is no wave to show."])
        epochs, on_left = _stimuli(epoch_set, [epoch_set.channels.index(name) for name in pair])
        clean = clean_epochs(epochs)
        contra, ipsi = lateral_waves(epochs[clean], on_left[clean], 0, 1)
        difference, name = contra - ipsi, "/".join(pair)
        at = np.argmin(np.where(within(N2PC_MS), difference, np.inf))
        row = {"channels": name, "epochs": int(clean.sum()), "mean_uv": difference[within(N2PC_MS)].mean()}
        row |= {"peak_uv": difference[at], "peak_ms": TIMES_MS[at]}
        wave = [
            {"time_ms": time, "contralateral_uv": first, "ipsilateral_uv": second}
            for time, first, second in zip(TIMES_MS, contra, ipsi, strict=True)
        ]
        text = "Attention shows as a negative difference on the side of the head opposite the attended symbol."
        tables = [Table("n2pc", [row], "Contralateral minus ipsilateral, 200–320 ms"), Table("lateral_wave", wave)]
        return Section(title, [text], tables, [Chart(f"Waves at {name}.", partial(_draw_wave, contra, ipsi), 2.4)])

    def _chance(self) -> Section:
        accuracy, shuffled = N2pcLeaveOneOut.accuracy(*self._fitted), self._by_chance
        row = {
            "accuracy": accuracy,
            "chance_threshold": float(np.percentile(shuffled, 97.5)),
            "p_permutation": (1 + (shuffled >= accuracy).sum()) / (1 + len(shuffled)),
        }
        text = (
            f"The answers were shuffled {PERMUTATIONS} times and leave-one-out was run again. The threshold is the "
            "upper end of the interval that holds 95 % of those accuracies."
        )
        chart = Chart("What chance gives, and what was found.", partial(_draw_chance, shuffled, row), 2.0)
        return Section("Accuracy against chance", [text], [Table("permutation", [row], "Permutation test")], [chart])

    def _geometry(self) -> Section:
        trials, tables = self.trial_set.main.trials, []
        picks = self._fitted[0].picks(self._fitted[1])
        for key in ("size_deg", "eccentricity_deg"):
            values = np.array([getattr(trial.start, key) or np.nan for trial in trials]).round(2)
            rows = [
                {
                    key: value,
                    "trials": int((values == value).sum()),
                    "accuracy": (picks == self._fitted[1])[values == value].mean(),
                    "accuracy_trained_on_these_alone": _accuracy(
                        [trials[at] for at in np.flatnonzero(values == value)]
                    ),
                }
                for value in np.unique(values[np.isfinite(values)])
            ]
            tables.append(Table(f"by_{key.removesuffix('_deg')}", rows, f"By {key.removesuffix('_deg')}"))
        text = "The paper trains within each subset, as the last column does. With few trials that lowers the accuracy."
        return Section("Symbol size and eccentricity", [text], tables)

    def _eyes(self) -> Section:
        title = "Did the eyes give the answer?"
        if "eog" not in self.trial_set.epoch_sets:
            return Section(title, ["No channel is labelled EOG, so eye movements cannot be ruled out from the EEG."])
        epoch_set, threshold = self.trial_set.epoch_sets["eog-waves"], float(np.percentile(self._by_chance, 97.5))
        across, jumps = _calibration(epoch_set)
        epochs, on_left = _stimuli(epoch_set, [across])
        towards = (epochs[~on_left, 0].mean(axis=0) - epochs[on_left, 0].mean(axis=0)) / 2
        gain = sum(deg * uv for deg, uv in jumps) / sum(deg**2 for deg, _ in jumps) if jumps else None
        accuracy = _accuracy(self.trial_set.epoch_sets["eog"].trials)
        row = {
            "eog_only_accuracy": accuracy,
            "chance_threshold": threshold,
            "deflection_uv": abs(deflection_uv(towards)),
            "microvolts_per_degree": gain and abs(gain),
            "towards_target_deg": deflection_uv(towards) / gain if gain else None,
        }
        moved = f" The eyes moved {abs(deflection_uv(towards) / gain):.2f}° on average." if gain else ""
        cautions = [EYES_HELP + moved] if (accuracy or 0) > threshold else []
        text = [
            *(cautions or ["The EOG alone does not decode the answers above chance."]),
            *([] if jumps else ["Without an EOG calibration, the deflection cannot be given in degrees."]),
        ]
        calibration = [{"jump_deg": deg, "deflection_uv": uv} for deg, uv in jumps]
        tables = [Table("eog", [row], "The EOG control"), Table("eog_calibration", calibration)]
        caption = f"{epoch_set.channels[across]} after a display: half the difference between targets right and left."
        caption += " Right: its deflection when the eyes follow the cross of the calibration." if jumps else ""
        return Section(title, text, tables, [Chart(caption, partial(_draw_eyes, towards, jumps), 2.3)], cautions)


def _calibration(epoch_set: EpochSet) -> tuple[int, list[tuple[float, float]]]:
    """The horizontal channel, and each jump of the cross in degrees to the right with its deflection there."""
    degrees, deflections = [], []
    for epocher in epoch_set.epochers:
        last_deg = 0.0
        for cue, cut in epocher.cues:
            if cue.position_deg[0] != last_deg and cut.epoch is not None:
                degrees.append(cue.position_deg[0] - last_deg)
                deflections.append([deflection_uv(channel) for channel in cut.epoch])
            last_deg = cue.position_deg[0]
    if not degrees:
        return next((at for at, name in enumerate(epoch_set.channels) if "H" in name), 0), []
    across = int(np.abs(np.array(degrees) @ np.array(deflections)).argmax())
    return across, [(deg, each[across]) for deg, each in zip(degrees, deflections, strict=True)]


def _draw_wave(contra: Floats, ipsi: Floats, figure: Figure) -> None:
    both, difference = figure.subplots(1, 2)
    both.plot(TIMES_MS, contra, label="contralateral")
    both.plot(TIMES_MS, ipsi, label="ipsilateral")
    both.legend()
    difference.axvspan(*N2PC_MS, color=plots.GREY, alpha=0.15, linewidth=0)
    difference.plot(TIMES_MS, contra - ipsi, color="black")
    plots.wave_axes(both, "Both sides")
    plots.wave_axes(difference, "Contralateral minus ipsilateral")


def _draw_chance(shuffled: Floats, row: Row, figure: Figure) -> None:
    axes = figure.subplots()
    axes.hist(100 * shuffled, 40, range=(0, 100), color=plots.GREY, alpha=0.5, label="shuffled")
    axes.axvline(100 * row["chance_threshold"], color="black", linestyle=":", label="threshold")
    axes.axvline(100 * row["accuracy"], color=plots.COLOURS[1], linewidth=2, label="true answers")
    axes.set(xlabel="Leave-one-out accuracy (%)", ylabel="Shuffles")
    axes.legend(loc="upper left")


def _draw_eyes(towards_uv: Floats, jumps: list[tuple[float, float]], figure: Figure) -> None:
    row = figure.subplots(1, 2 if jumps else 1, squeeze=False)[0]
    row[0].plot(TIMES_MS, towards_uv)
    plots.wave_axes(row[0], "Eye movement that follows the target")
    if jumps:
        row[1].plot(*zip(*jumps, strict=True), "o")
        row[1].set(xlabel="Jump to the right (°)", ylabel="Deflection (µV)", title="Calibration")
