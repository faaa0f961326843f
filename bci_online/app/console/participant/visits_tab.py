"""A participant's visits over time: a table, and charts of speed and accuracy."""

import html
from collections.abc import Sequence
from pathlib import Path

import pyqtgraph
from PyQt6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from bci_online.app.console.widgets.basic import column, paragraph, row
from bci_online.app.console.widgets.charts import still_chart
from bci_online.app.console.widgets.report_button import ReportButton
from bci_online.app.console.widgets.theme import BLUE, FAINT, INK, RED
from bci_online.errors import RecordingError
from bci_online.health.electrodes import REMEDIES
from bci_online.messages.operator import Check
from bci_online.session.summary import PastVisit, Summary, past_visit

COLUMNS = ("Day", "Protocol", "Correct a minute", "Accuracy", "Channels at the start", "Did it work?")
LOOKS = ((BLUE, "o"), (RED, "s"), (INK, "t1"), (FAINT, "d"), (BLUE, "star"), (RED, "+"))
MOST_DAYS_NAMED = 6
HINT = (
    "Spellers count characters, and other protocols selections. With ~, whatever was left uncorrected counts as right. "
    "Simulated visits are charted only where there are no others."
)


def outcome_in_words(summary: Summary) -> str:
    """Whether the visit's paradigm worked, or which did in a screening."""
    if (screening := summary.screening) and not screening.running:
        others = [each.protocol for each in screening.ranking if each.works and each.protocol != screening.recommended]
        also = f" Also: {', '.join(others)}." * bool(others)
        return f"✓ Best: {screening.recommended}.{also}" if screening.recommended else "✕ No paradigm did."
    if (verdict := summary.verdict) is None:
        return "Not judged."
    return (
        f"✓ Above chance, with {verdict.accuracy:.0%} in calibration."
        if verdict.above_chance
        else "✕ Not above chance."
    )


def channels_in_words(check: Check | None) -> str:
    """The check's findings, without their remedies."""
    if check is None:
        return "Not checked."
    if check.result == "ok":
        return f"✓ {check.text.partition(':')[0]}."
    text = check.text
    for remedy in REMEDIES.values():
        text = text.replace(f" {remedy}", "")
    return f"▲ {text}"


def cells_of(visit: PastVisit) -> tuple[str, ...]:
    """A visit's row in the table."""
    summary, about = visit.summary, "~" * visit.summary.estimated
    notes = ["simulated"] * summary.simulated + ["not finished"] * (not summary.finished)
    return (
        visit.day,
        summary.protocol[:40] + f" ({', '.join(notes)})" * bool(notes),
        f"{about}{summary.correct_per_minute:.1f}" if summary.scored else "",
        f"{about}{summary.accuracy:.0%} of {summary.scored}" if summary.scored else "",
        channels_in_words(visit.channels)[:60],
        outcome_in_words(summary),
    )


class VisitsTab(QWidget):
    """The visits, latest first, and the report of whichever is chosen."""

    def __init__(self) -> None:
        super().__init__()
        self._folders: list[Path] = []
        self.table, self.report = QTableWidget(0, len(COLUMNS)), ReportButton("Open its report")
        self.table.setHorizontalHeaderLabels(COLUMNS)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.currentCellChanged.connect(self._choose)
        across, down = self.table.horizontalHeader(), self.table.verticalHeader()
        assert across is not None and down is not None
        across.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        across.setStretchLastSection(True)
        down.hide()
        self.speed, self.accuracy = still_chart("Correct a minute"), still_chart("Accuracy in %")
        self.accuracy.addLegend(offset=(-8, -8), labelTextColor=INK)
        self.accuracy.setYRange(0, 100, padding=0.06)
        charts, below = row(self.speed, self.accuracy), row((paragraph(HINT, "hint"), 1), self.report)
        self.setLayout(layout := column((charts, 1), (self.table, 1), below))
        layout.setContentsMargins(8, 8, 8, 8)

    def show_visits(self, folders: Sequence[Path]) -> None:
        """Lists the sessions in these folders, which come oldest first."""
        self._folders, visits = list(reversed(folders)), list[PastVisit]()
        self.table.clearContents()
        self.table.setRowCount(len(folders))
        for line, folder in enumerate(self._folders):
            try:
                visits.insert(0, past_visit(folder))
                cells = cells_of(visits[0])
            except RecordingError as error:
                cells = (folder.name[:10], "✕ Cannot be read.", "", "", "", str(error))
            for at, text in enumerate(cells):
                self.table.setItem(line, at, QTableWidgetItem(text))
        self.table.selectRow(0)
        self._choose(0)
        scored = [each for each in visits if each.summary.scored]
        self._chart([each for each in scored if not each.summary.simulated] or scored)

    def _choose(self, line: int) -> None:
        self.report.folder = self._folders[line] if 0 <= line < len(self._folders) else None
        self.report.setEnabled(self.report.folder is not None)

    def _chart(self, visits: Sequence[PastVisit]) -> None:
        days = [(at, each.day) for at, each in enumerate(visits)][:: 1 + len(visits) // MOST_DAYS_NAMED]
        for chart in (self.speed, self.accuracy):
            chart.clear()
            chart.getAxis("bottom").setTicks([days])
            chart.setXRange(-0.5, max(len(visits), 1) - 0.5)
        self.speed.setYRange(0, max((each.summary.correct_per_minute for each in visits), default=0) + 1)
        for number, protocol in enumerate(dict.fromkeys(each.summary.protocol for each in visits)):
            own = {at: each.summary for at, each in enumerate(visits) if each.summary.protocol == protocol}
            colour, symbol = LOOKS[number % len(LOOKS)]
            look = {"pen": pyqtgraph.mkPen(colour), "symbol": symbol, "symbolBrush": colour, "antialias": True}
            self.speed.plot(list(own), [each.correct_per_minute for each in own.values()], **look)
            percents = [100 * each.accuracy for each in own.values()]
            self.accuracy.plot(list(own), percents, name=html.escape(protocol[:40]), **look)
