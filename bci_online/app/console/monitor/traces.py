"""The last seconds of EEG."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph
from PyQt6.QtWidgets import QWidget

from bci_online.app.console.widgets.basic import STRETCH, column, drop_down, label, row
from bci_online.app.console.widgets.charts import still_chart
from bci_online.app.console.widgets.theme import INK
from bci_online.messages.operator import Monitor

SHOWN_S = 5
ROWS = 16
SPACINGS_UV = (50, 100, 200, 500)


class Traces(QWidget):
    """A plot of the last five seconds of EEG in µV, sixteen channels to a page."""

    def __init__(self) -> None:
        super().__init__()
        self.microvolts = np.zeros((0, 0))  # (channels, samples), NaN where nothing has come yet
        self._channels: tuple[str, ...] = ()
        self._plot = still_chart()
        self._plot.hideAxis("bottom")  # its labels would be drawn again with every chunk, and they never change
        self._plot.getAxis("left").setStyle(hideOverlappingLabels=False, tickLength=0)
        self._plot.setXRange(0, SHOWN_S, padding=0)
        self.curve = pyqtgraph.PlotCurveItem(pen=pyqtgraph.mkPen(INK), connect="finite")
        self._plot.addItem(self.curve)
        self.page, self._spacing = drop_down("Channels shown", 9), drop_down("Scale", 10)
        for spacing_uv in SPACINGS_UV:
            self._spacing.addItem(f"{spacing_uv} µV a row", spacing_uv)
        self._spacing.setCurrentIndex(1)
        self._spacing.activated.connect(self._draw)
        self.page.activated.connect(self._name_rows)
        self.page.hide()
        self.setLayout(column((self._plot, 1), row(label(f"{SHOWN_S} s", "hint"), STRETCH, self.page, self._spacing)))

    def take(self, monitor: Monitor) -> None:
        """Appends the new samples and draws again."""
        shape = len(monitor.channels), round(SHOWN_S * monitor.rate_hz)
        if not (monitor.traces_uv and shape[1]):
            return
        if monitor.channels != self._channels or shape != self.microvolts.shape:
            self.microvolts = np.full(shape, np.nan)
            self._set_channels(monitor.channels)
        self.microvolts = np.hstack([self.microvolts, monitor.traces_uv])[:, -shape[1] :]
        self._draw()

    def wipe(self) -> None:
        """Empties the plot, as frozen traces would pass for live ones."""
        self.microvolts[:] = np.nan
        self.curve.clear()

    def _set_channels(self, channels: Sequence[str]) -> None:
        self._channels = tuple(channels)
        self.page.clear()
        for first in range(0, len(channels), ROWS):
            self.page.addItem(f"{channels[first]} to {channels[first : first + ROWS][-1]}")
        self.page.setVisible(len(channels) > ROWS)
        self._name_rows()

    def _shown(self) -> slice:
        return slice(ROWS * self.page.currentIndex(), ROWS * (self.page.currentIndex() + 1))

    def _name_rows(self) -> None:
        names = self._channels[self._shown()]
        self._plot.getAxis("left").setTicks([[(-at, name[:8]) for at, name in enumerate(names)]])
        self._plot.setYRange(-len(names), 1, padding=0)
        self._draw()

    def _draw(self) -> None:
        rows = self.microvolts[self._shown()]
        if not rows.size:
            return
        # Clipped, so that one loose electrode does not scribble over the others.
        heights = np.clip(rows / self._spacing.currentData(), -1, 1) - np.arange(len(rows))[:, None]
        heights[:, 0] = np.nan  # lifts the pen between rows, which lets one curve draw them all
        self.curve.setData(np.tile(np.linspace(0, SHOWN_S, rows.shape[1]), len(rows)), heights.ravel())
