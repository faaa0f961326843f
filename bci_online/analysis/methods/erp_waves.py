"""Target and non-target waves, their scalp maps, signed r² and peaks."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from bci_online.analysis.methods.erp_cross_validation import FlashTable
from bci_online.analysis.output import plots
from bci_online.analysis.output.content import Chart, Row, Section, Table
from bci_online.analysis.reading.trial_sets import WAVES
from bci_online.decoders.channels import Mask
from bci_online.decoders.contract import Floats
from bci_online.errors import ModelError

BASELINE_SAMPLES = round(-WAVES.start_s * WAVES.rate_hz)
TIMES_MS: Floats = (1e3 * np.arange(WAVES.start_s, WAVES.stop_s - 1e-9, 1 / WAVES.rate_hz)).round()
ARTEFACT_UV = 150.0
# Schaeff et al. 2012: each component's sign, window and electrodes.
COMPONENTS = {"N200": (-1, (100, 250), ("PO7", "P7", "P3")), "P300": (1, (300, 500), ("Cz", "FCz", "Pz"))}
MAP_WINDOWS_MS = ((100, 180), (180, 260), (260, 340), (340, 440), (440, 560))


def within(window_ms: tuple[int, int]) -> Mask:
    """The mask of the samples of `TIMES_MS` that lie in a window, ends included."""
    return np.asarray(np.clip(TIMES_MS, *window_ms) == TIMES_MS)


def clean_epochs(epochs: Floats) -> Mask:
    """The mask of the epochs (epochs, channels, samples), in µV, that are free of blinks and movements.

    The limit rises for a channel that is always wild, which must not cost every epoch.
    """
    return _are_clean(np.ptp(epochs, axis=2))


def _are_clean(swings_uv: Floats) -> Mask:
    return np.asarray((swings_uv <= np.maximum(ARTEFACT_UV, 3 * np.median(swings_uv, axis=0))).all(axis=1))


def wave_section(table: FlashTable, channels: Sequence[str]) -> Section:
    """The report's section on brain responses, from baseline-corrected epochs on `TIMES_MS`."""
    clean = _are_clean(table.mapped(partial(np.ptp, axis=2)))
    positive = table.positive[clean]
    if positive.all() or not positive.any():
        raise ModelError("Too few epochs are free of artefacts to average them.")
    target, other, r_squared = table.class_averages(clean)
    means = {"target": target, "non-target": other}
    sites = {name: _sites(name, channels, r_squared) for name in COMPONENTS}
    peaks = [
        peak(name, channels[at], status, means[status][at]) for name in sites for at in sites[name] for status in means
    ]
    strongest = np.argsort(-np.abs(r_squared).max(axis=1)).tolist()
    drawn = list(dict.fromkeys([sites["N200"][0], sites["P300"][0], *strongest]))[:3]
    charts = [Chart("Mean waves of targets and non-targets.", partial(_draw_waves, means, channels, drawn), 2.3)]
    if plots.can_map(channels):
        charts.append(Chart("Scalp maps, nose up.", partial(_draw_maps, means, r_squared, channels), 3.8))
    caption = "Signed r²: red where targets are more positive than non-targets, blue where more negative."
    charts.append(Chart(caption, partial(_draw_r_squared, r_squared, channels), 1.4 + 0.085 * len(channels)))
    text = (
        f"Averages of {positive.sum()} targets (attended) and {(~positive).sum()} non-targets (ignored), below 30 Hz, "
        f"against the 200 ms before the onset. Epochs left out as artefacts: {(~clean).sum()}."
    )
    tables = [Table("peaks", _paired(peaks), "Peaks"), Table("waves", _wave_rows(means, r_squared, channels))]
    return Section("Brain responses", [text], tables, charts)


def peak(component: str, channel: str, status: str, wave_uv: Floats) -> Row:
    """The amplitude in µV and the latency in ms of the N200 or P300 in a mean wave (Schaeff et al. 2012)."""
    sign, window_ms, _ = COMPONENTS[component]
    at = np.argmax(np.where(within(window_ms), sign * wave_uv, -np.inf))
    name = status.replace("-", "")
    return {"component": component, "channel": channel, f"{name}_uv": wave_uv[at], f"{name}_ms": TIMES_MS[at]}


def _paired(peaks: list[Row]) -> list[Row]:
    return [{**target, **nontarget} for target, nontarget in zip(peaks[::2], peaks[1::2], strict=True)]


def _sites(component: str, channels: Sequence[str], r_squared: Floats) -> list[int]:
    """The paper's electrodes; on a cap without them, the one where the component is clearest."""
    sign, window_ms, sites = COMPONENTS[component]
    clearest = int((sign * r_squared[:, within(window_ms)]).max(axis=1).argmax())
    return [channels.index(site) for site in sites if site in channels] or [clearest]


def _wave_rows(means: dict[str, Floats], r_squared: Floats, channels: Sequence[str]) -> list[Row]:
    return [
        {
            "channel": channels[channel],
            "time_ms": TIMES_MS[sample],
            "target_uv": means["target"][channel, sample],
            "nontarget_uv": means["non-target"][channel, sample],
            "signed_r2": value,
        }
        for (channel, sample), value in np.ndenumerate(r_squared)
    ]


def _draw_waves(means: dict[str, Floats], channels: Sequence[str], drawn: list[int], figure: Figure) -> None:
    row = figure.subplots(1, len(drawn), sharey=True, squeeze=False)[0]
    for axes, at in zip(row, drawn, strict=True):
        for (status, waves), colour in zip(means.items(), (plots.COLOURS[1], plots.GREY), strict=True):
            axes.plot(TIMES_MS, waves[at], color=colour, label=status)
        plots.wave_axes(axes, channels[at])
        axes.label_outer()
    figure.legend(*row[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)


def _draw_maps(means: dict[str, Floats], r_squared: Floats, channels: Sequence[str], figure: Figure) -> None:
    """Both waves share a scale, or the non-targets' ripple would look like a response."""
    heads = figure.subplots(3, len(MAP_WINDOWS_MS))
    for rows, waves, unit in ((heads[:2], means.values(), "µV"), (heads[2:], [r_squared], "Signed r²")):
        maps = [wave[:, within(window_ms)].mean(axis=1) for wave in waves for window_ms in MAP_WINDOWS_MS]
        plots.scalp_maps(figure, list(rows.flat), channels, maps, unit)
    for axes, (start_ms, stop_ms) in zip(heads[0], MAP_WINDOWS_MS, strict=True):
        axes.set_title(f"{start_ms}–{stop_ms} ms")
    for axes, name in zip(heads[:, 0], ("Target", "Non-target", "Difference"), strict=True):
        axes.set_ylabel(name)


def _draw_r_squared(r_squared: Floats, channels: Sequence[str], figure: Figure) -> None:
    axes, limit = figure.subplots(), float(np.abs(r_squared).max()) or 1.0
    extent = (TIMES_MS[0] - 5, TIMES_MS[-1] + 5, len(channels) - 0.5, -0.5)
    image = axes.imshow(
        r_squared, "RdBu_r", aspect="auto", vmin=-limit, vmax=limit, extent=extent, interpolation="none"
    )
    axes.set_yticks(range(len(channels)), channels, fontsize=6.5)
    axes.set_xlabel("Time after the onset (ms)")
    figure.colorbar(image, label="Signed r²")
