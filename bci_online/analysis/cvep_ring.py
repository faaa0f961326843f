"""The analyses of the c-VEP ring (Waytowich 2015). Trials with a code per option count as one group."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
from matplotlib.figure import Figure

from bci_online.analysis.methods.cvep_templates import CvepTemplates, accuracy
from bci_online.analysis.methods.statistics import bits_per_minute, confusion, tested
from bci_online.analysis.output import plots
from bci_online.analysis.output.content import Chart, Row, Section, Table
from bci_online.analysis.output.formatting import percent
from bci_online.analysis.output.progress import in_parallel
from bci_online.analysis.reading.trial_sets import TrialSet
from bci_online.decoders.contract import Floats
from bci_online.modeling.evaluation import USABLE_ACCURACY
from bci_online.paradigms.ring import CENTRE_PLACE, GROUPS

MOST_CYCLES = 10
TABLED_CYCLES = (1, 2, 4, 6, 10)
MOST_DRAWN = 8
CIRCLES = ("on the ring", "near the ring", "further inside")


class RingAnalysis:
    """The analyses of c-VEP trials: accuracy against cycles, confusions, templates and channel contributions.

    After Waytowich and Krusienski 2015.
    """

    def __init__(self, trial_set: TrialSet) -> None:
        self.trial_set = trial_set

    def outcome(self) -> Row:
        """The cross-validated accuracy of whole trials with its tests, as a table's row."""
        decisions = self._templates.decide(self._sums, None)
        chance = float(np.mean([1 / len(trial.offered) for trial in self._templates.trials]))
        right = int((decisions[:, 0] == decisions[:, 1]).sum())
        return {"decoder": "CCA templates", **tested(right, len(decisions), chance, USABLE_ACCURACY)}

    def steps(self) -> list[Callable[[], Section]]:
        """The functions that make this analysis's sections of the report, in order."""
        return [self._cycles, self._confusions, self._shapes, self._contributions]

    @cached_property
    def _templates(self) -> CvepTemplates:
        return CvepTemplates(self.trial_set.main.trials)

    @cached_property
    def _sums(self) -> list[Floats]:
        return self._templates.held_out()

    @cached_property
    def _is_ring(self) -> bool:
        return self.trial_set.main.trials[0].outline.shared_lights

    @cached_property
    def _labels(self) -> list[str]:
        names = self._templates.names
        return names if self._is_ring else [str(at + 1) for at in range(len(names))]

    @cached_property
    def _groups(self) -> dict[str, list[int]]:
        names = self._templates.names
        groups = {
            f"Group {number}: {len(places)} targets {CIRCLES[(number - 1) // 2]}": [
                names.index(str(at)) for at in places
            ]
            for number, places in GROUPS.items()
            if set(map(str, places)) <= set(names)
        }
        return groups or {f"All {len(names)} targets": list(range(len(names)))}

    def _cycles(self) -> Section:
        cycle_s, rows = self.trial_set.main.trials[0].start.cycle_s, list[Row]()
        for name, among in self._groups.items():
            for count in range(1, MOST_CYCLES + 1):
                if len(decisions := self._templates.decide(self._sums, count, among)):
                    speed = partial(bits_per_minute, accuracy(decisions), len(among))
                    row = {"group": name, "cycles": count, "stretches": len(decisions), "accuracy": accuracy(decisions)}
                    row["bits_per_minute"] = speed(count * cycle_s + self.trial_set.setup.pause_s)
                    rows.append(row | {"bits_per_minute_without_pauses": speed(count * cycle_s)})
        text = (
            f"Each held-out trial is cut into stretches of so many cycles of {cycle_s:.2f} s, which are decoded among "
            "the targets of their group. A group appears if each of its places was cued at least twice."
        )
        tabled = [row for row in rows if row["cycles"] in TABLED_CYCLES]
        tables = [Table("cycles", rows), Table("cycles_in_brief", tabled, "By group and cycles")]
        chart = Chart("Accuracy and speed against the number of cycles.", partial(_draw_cycles, rows), 3.0)
        return Section("Accuracy against cycles", [text], tables, [chart])

    def _confusions(self) -> Section:
        largest, labels = max(map(len, self._groups.values())), self._labels
        matrices, cells, rows = {}, list[Row](), list[Row]()
        for name, among in self._groups.items():
            if len(among) == largest:
                decisions = self._templates.decide(self._sums, 1, among)
                counts = confusion(decisions[:, 0], decisions[:, 1], len(labels))[np.ix_(among, among)]
                shown = [labels[at] for at in among]
                matrices[name] = (counts, shown)
                cells += [
                    {"group": name, "attended": shown[a], "decoded": shown[b], "count": int(count)}
                    for (a, b), count in np.ndenumerate(counts)
                ]
                rows += [{"group": name, **row} for row in boundary_rows(counts, shown)] if self._is_ring else []
        text = ["Odd places lie on a boundary between two arcs, and even places at the middle of one."]
        if not any(row["target"] == "boundary" for row in rows):
            text.append("No boundary place was cued here; the protocol published/cvep-ring-offline has them all.")
        tables = [Table("boundaries", rows, "Boundary against non-boundary targets"), Table("confusion", cells)]
        chart = Chart("What single cycles were decoded as, in % of each target.", partial(_draw_confusions, matrices))
        return Section("Confusions", text if self._is_ring else [], tables, [chart])

    def _shapes(self) -> Section:
        epoch_set, (filters, templates) = self.trial_set.main, self._templates.fitted()
        filters, templates = _aligned(filters, templates)
        times_ms = 1e3 * np.arange(templates.shape[1]) / epoch_set.front_end.preprocessing.rate_hz
        members = list(dict.fromkeys(at for among in self._groups.values() for at in among))[:MOST_DRAWN]
        drawn = {f"{'Place' if self._is_ring else 'Code'} {self._labels[at]}": at for at in members}
        waves, maps = ({name: each[at] for name, at in drawn.items()} for each in (templates, filters))
        charts = [Chart("The filtered response to one cycle.", partial(_draw_templates, times_ms, waves), 3.2)]
        if plots.can_map(epoch_set.channels):
            draw = partial(_draw_weights, epoch_set.channels, maps)
            charts.append(Chart("Spatial weights, nose up. They are filters, and not sources.", draw, 1.6))
        weights = [
            {"target": self._labels[k], "channel": epoch_set.channels[c], "weight": value}
            for (k, c), value in np.ndenumerate(filters)
        ]
        values = [
            {"target": self._labels[k], "time_ms": times_ms[t], "value": value}
            for (k, t), value in np.ndenumerate(templates)
        ]
        tables = [Table("spatial_weights", weights), Table("templates", values)]
        return Section(
            "Templates and spatial weights", ["Fitted on all trials, on an arbitrary scale."], tables, charts
        )

    def _contributions(self) -> Section:
        channels, title = self.trial_set.main.channels, "Channel contributions"
        if len(channels) < 2:
            return Section(title, ["There is only one channel."])
        whole = accuracy(self._templates.decide(self._sums, 1))
        without = in_parallel(title, self._accuracy_without, range(len(channels)))
        rows = [{"channel": name, "accuracy_lost": whole - each} for name, each in zip(channels, without, strict=True)]
        text = f"With all channels, {percent(whole)} of single cycles are decoded rightly."
        chart = Chart("The accuracy that is lost without each channel.", partial(_draw_contributions, rows), 2.0)
        return Section(title, [text], [Table("channel_contributions", rows)], [chart])

    def _accuracy_without(self, channel: int) -> float:
        return accuracy(self._templates.decide(self._templates.held_out(channel), 1))


def boundary_rows(counts: Floats, places: Sequence[str]) -> list[Row]:
    """The accuracy of the targets on and off a boundary between arcs, and where their mistakes went.

    `counts` is the confusion matrix (places, places), with a row per attended place.
    """
    on = np.array([int(place) % 2 == 1 and int(place) != CENTRE_PLACE for place in places])
    wrong = counts - np.diag(np.diag(counts))
    return [
        {
            "target": name,
            "cycles": int(total),
            "accuracy": np.diag(counts)[rows].sum() / total,
            "mistaken_for_boundary_share": wrong[rows][:, on].sum() / total,
            "mistaken_for_other_share": wrong[rows][:, ~on].sum() / total,
        }
        for name, rows in (("boundary", on), ("non-boundary", ~on))
        if (total := counts[rows].sum())
    ]


def _aligned(filters: Floats, templates: Floats) -> tuple[Floats, Floats]:
    """CCA leaves sign and scale open. Each filter's largest weight becomes +1."""
    largest = filters[np.arange(len(filters)), np.abs(filters).argmax(axis=1)][:, None]
    return filters / largest, templates / largest


def _draw_cycles(rows: Sequence[Row], figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    for group in dict.fromkeys(row["group"] for row in rows):
        own = [row for row in rows if row["group"] == group]
        left.plot([row["cycles"] for row in own], [row["accuracy"] for row in own], "o-", label=group)
        right.plot([row["cycles"] for row in own], [row["bits_per_minute"] for row in own], "o-")
    plots.accuracy_axis(left, "Accuracy", None)
    right.set(ylabel="bit/min with pauses", ylim=(0, None))
    for axes in (left, right):
        plots.count_axis(axes, "Cycles")
    figure.legend(loc="outside lower center", ncols=3)


def _draw_confusions(matrices: dict[str, tuple[Floats, list[str]]], figure: Figure) -> None:
    for axes, (name, matrix) in zip(figure.subplots(1, len(matrices), squeeze=False)[0], matrices.items(), strict=True):
        plots.confusion_matrix(axes, *matrix, name)


def _draw_templates(times_ms: Floats, waves: dict[str, Floats], figure: Figure) -> None:
    axes = figure.subplots()
    for at, wave in enumerate(waves.values()):
        axes.plot(times_ms, 0.48 * wave / (np.abs(wave).max() or 1) - at, color=plots.COLOURS[0], linewidth=1)
    axes.set_yticks(-np.arange(len(waves)), list(waves))
    axes.set_xlabel("Time in the cycle (ms)")


def _draw_weights(channels: Sequence[str], maps: dict[str, Floats], figure: Figure) -> None:
    heads = figure.subplots(1, len(maps), squeeze=False)[0]
    plots.scalp_maps(figure, heads, channels, list(maps.values()), "Weight")
    for axes, name in zip(heads, maps, strict=True):
        axes.set_title(name)


def _draw_contributions(rows: Sequence[Row], figure: Figure) -> None:
    axes = figure.subplots()
    plots.bars(axes, [row["channel"] for row in rows], [100 * row["accuracy_lost"] for row in rows])
    axes.axhline(0, color=plots.GREY, linewidth=0.5)
    axes.set_ylabel("Percentage points")
