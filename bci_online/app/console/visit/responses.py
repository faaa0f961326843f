"""The attended and ignored responses, as they build up in calibration."""

import numpy as np
import pyqtgraph
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QWidget
from scipy.special import stdtrit

from bci_online.app.console.widgets.basic import column, paragraph
from bci_online.app.console.widgets.charts import still_chart
from bci_online.app.console.widgets.theme import BLUE, FAINT, LINE
from bci_online.messages.observation import Responses

WAITING = "The responses appear here in calibration, after the first trial. The ring has none."
BAND_COVERS = 0.95
MOST_REGIONS = 2


def responses_in_words(responses: Responses) -> str:
    """How to read the curves."""
    attended, ignored = (
        ("the attended side", "the other") if responses.is_lateral else ("attended flashes", "ignored ones")
    )
    count = f"{responses.trials} trial{'s' * (responses.trials != 1)}"
    return (
        f"After {count}. Thick blue: {attended}. Grey: {ignored}. "
        "Blue well outside the band is a good sign. A model may work without it."
    )


class RegionChart:
    """One region's two curves. The band around the ignored one is what noise alone would seldom leave."""

    def __init__(self) -> None:
        self.plot = still_chart("µV")
        self.attended = pyqtgraph.PlotCurveItem(pen=pyqtgraph.mkPen(BLUE, width=3), antialias=True)
        self._ignored = pyqtgraph.PlotCurveItem(pen=pyqtgraph.mkPen(FAINT), antialias=True)
        self._low, self._high = pyqtgraph.PlotCurveItem(), pyqtgraph.PlotCurveItem()
        band = pyqtgraph.FillBetweenItem(self._low, self._high, brush=QColor(LINE).lighter(115))
        self.plot.addItem(band, ignoreBounds=True)  # after two trials it would dwarf the curves
        self.plot.addItem(self._ignored)
        self.plot.addItem(self.attended)
        self.plot.getAxis("bottom").setTicks([[(ms / 1000, f"{ms} ms") for ms in range(0, 1000, 200)]])

    def draw(self, name: str, responses: Responses) -> None:
        """Replaces the curves."""
        region, errors = responses.regions[name], stdtrit(max(responses.trials - 1, 1), (1 + BAND_COVERS) / 2)
        times, ignored, band = (
            np.array(responses.times_s),
            np.array(region.ignored_uv),
            errors * np.array(region.error_uv),
        )
        self.plot.setTitle(name, color=FAINT, size="13px")
        self.attended.setData(times, np.array(region.attended_uv))
        for curve, values in ((self._ignored, ignored), (self._low, ignored - band), (self._high, ignored + band)):
            curve.setData(times, values)


class ResponseView(QWidget):
    """A chart for each region of the head. It is drawn once a trial."""

    def __init__(self) -> None:
        super().__init__()
        self.charts, self._words = [RegionChart() for _ in range(MOST_REGIONS)], paragraph(WAITING, "hint")
        self.setLayout(layout := column(*((chart.plot, 1) for chart in self.charts), self._words))
        layout.setContentsMargins(6, 6, 6, 6)
        self.clear()

    def clear(self) -> None:
        """Empties the view for a new calibration."""
        self._words.setText(WAITING)
        for chart in self.charts:
            chart.plot.hide()

    def take(self, responses: Responses) -> None:
        """Shows the latest average."""
        self._words.setText(responses_in_words(responses))
        for chart, name in zip(self.charts, responses.regions, strict=False):
            chart.draw(name, responses)
            chart.plot.show()
