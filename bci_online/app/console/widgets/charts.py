"""The console's plain chart."""

import pyqtgraph

from bci_online.app.console.widgets.theme import INK, PAPER


def still_chart(left_label: str = "") -> pyqtgraph.PlotWidget:
    """A chart that neither the mouse nor a menu can disturb."""
    chart = pyqtgraph.PlotWidget(background=PAPER, enableMenu=False)
    chart.setMinimumSize(150, 60)
    chart.setMouseEnabled(False, False)
    chart.hideButtons()
    for side in ("left", "bottom"):
        chart.getAxis(side).setTextPen(INK)
    if left_label:
        chart.getAxis("left").enableAutoSIPrefix(False)
        chart.setLabel("left", left_label, color=INK)
    return chart
