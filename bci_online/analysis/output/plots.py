"""The pictures that several analyses share, and the way from a chart to an image."""

from collections.abc import Sequence
from io import BytesIO

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.rcsetup import cycler
from matplotlib.ticker import MaxNLocator, PercentFormatter
from scipy.interpolate import RBFInterpolator

from bci_online.analysis.output.content import Chart
from bci_online.decoders.contract import Floats
from bci_online.signals.scalp import position

WIDTH_IN = 7.4
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")  # told apart with any colour vision
GREY = "#6b7280"
SIMULATED = "SIMULATED DATA"
REACH = 0.55  # of the head's radius: further from every electrode, a map would be invention


def as_svg(chart: Chart, simulated: bool) -> bytes:
    """Draws a chart as an SVG image, marked if its data are simulated."""
    with rc_context(
        {
            "font.size": 8.5,
            "axes.titlesize": 9,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.prop_cycle": cycler(color=COLOURS),
            "legend.frameon": False,
            "lines.markersize": 4,
            "text.parse_math": False,  # labels come from files
            "svg.hashsalt": "bci-online",
        }
    ):
        figure, image = Figure((WIDTH_IN, chart.height_in), layout="constrained"), BytesIO()
        chart.draw(figure)
        if simulated:
            figure.suptitle(SIMULATED, x=0.995, ha="right", color="#b91c1c", fontsize=8, fontweight="bold")
        figure.savefig(image, format="svg", dpi=160, metadata={"Date": None})
    return image.getvalue()


def accuracy_axis(axes: Axes, label: str, chance: float | None) -> None:
    """Makes the y axis one of 0 to 100 %, with a dotted line at chance."""
    axes.set(ylim=(0, 1.04), ylabel=label)
    axes.yaxis.set_major_formatter(PercentFormatter(1, symbol="\u00a0%"))
    if chance is not None:
        axes.axhline(chance, color=GREY, linestyle=":", linewidth=1)


def count_axis(axes: Axes, label: str) -> None:
    """Makes the x axis one of whole numbers."""
    axes.set_xlabel(label)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def wave_axes(axes: Axes, title: str) -> None:
    """Labels the axes of an ERP wave, in ms and µV, and draws their zero lines."""
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.axvline(0, color=GREY, linewidth=0.5)
    axes.set(title=title, xlabel="Time after the onset (ms)", ylabel="µV")


def bars(axes: Axes, labels: Sequence[str], values: Sequence[float] | Floats) -> None:
    """Draws a bar for each label, in smaller type where there are many."""
    axes.bar(range(len(labels)), values)
    axes.set_xticks(range(len(labels)), labels, rotation=90 * (len(labels) > 10), fontsize=5 if len(labels) > 32 else 8)


def can_map(channels: Sequence[str]) -> bool:
    """Whether a scalp map can be drawn: four of these channels have known places, and not all on one line."""
    places = np.array([place for name in channels if (place := position(name))])
    return len(places) >= 4 and np.linalg.matrix_rank(places - places[0]) == 2


def scalp_maps(
    figure: Figure, heads: Sequence[Axes], channels: Sequence[str], maps: Sequence[Floats], unit: str
) -> None:
    """Draws each map (channels,) on a head of its own, all on one colour scale."""
    placed = [at for at, name in enumerate(channels) if position(name)]
    places = np.array([position(channels[at]) for at in placed])
    limit = max(float(np.abs(each[placed]).max()) for each in maps) or 1.0
    for axes, values in zip(heads, maps, strict=True):
        _head(axes, places, values[placed], limit)
    figure.colorbar(ScalarMappable(Normalize(-limit, limit), "RdBu_r"), ax=list(heads), label=unit, shrink=0.8)


def _head(axes: Axes, places: Floats, values: Floats, limit: float) -> None:
    grid = np.stack(np.meshgrid(*[np.linspace(-1.05, 1.05, 120)] * 2), axis=-1).reshape(-1, 2)
    surface = RBFInterpolator(places, values, kernel="linear", smoothing=1e-6)(grid)
    surface[np.linalg.norm(grid[:, None] - places, axis=2).min(axis=1) > REACH] = np.nan
    image = axes.imshow(surface.reshape(120, 120), "RdBu_r", Normalize(-limit, limit), origin="lower")
    image.set_extent((-1.05, 1.05, -1.05, 1.05))
    image.set_clip_path(axes.add_patch(Circle((0, 0), 1.03, fill=False, linewidth=0.8)))
    axes.plot([-0.13, 0, 0.13], [1.02, 1.17, 1.02], color="black", linewidth=0.8)
    axes.plot(*places.T, ".", color="black", markersize=2)
    axes.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.2), xticks=[], yticks=[], frame_on=False)


def confusion_matrix(axes: Axes, counts: Floats, labels: Sequence[str], title: str = "") -> None:
    """Draws `counts` (attended, decoded) in % of each row."""
    totals = counts.sum(axis=1, keepdims=True)
    shares = counts / np.where(totals > 0, totals, np.nan)  # a target that never was one stays blank
    axes.imshow(shares, "Blues", vmin=0, vmax=1)
    size = 8 if len(labels) <= 8 else 5
    axes.set_xticks(range(len(labels)), labels, fontsize=size)
    axes.set_yticks(range(len(labels)), labels, fontsize=size)
    axes.set(xlabel="Decoded", ylabel="Attended", title=title)
    for (row, column), share in np.ndenumerate(shares) if len(labels) <= 8 else ():
        text, colour = "" if np.isnan(share) else f"{100 * share:.0f}", "white" if share > 0.55 else "black"
        axes.text(column, row, text, ha="center", va="center", color=colour, fontsize=7)
