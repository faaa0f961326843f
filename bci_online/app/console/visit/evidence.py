"""How sure the decoder is of each option in the present trial."""

from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from bci_online.app.console.widgets.theme import BLUE, DESK, FAINT, INK, LINE
from bci_online.messages.events import Evidence, Selection
from bci_online.messages.operator import Status
from bci_online.wording import wording_of

IDLE = "Not attending"
MOST_BARS = 7
NAME_PX, NUMBER_PX = 105, 135
NO_SELECTION = {
    "unsure": "No selection: the evidence was too weak.",
    "idle": "No selection: nothing seemed attended.",
    "aborted": "The trial was interrupted.",
    "gaze": "The gaze strayed, so the trial is repeated.",
    "no_data": "Too little usable EEG, so the trial is repeated.",
}


def option_in_words(caption: str) -> str:
    """An option's caption, with a name in place of a sign that is easily missed."""
    return "BACK" if caption == "↩" else wording_of("en").symbols.get(caption, caption)


class EvidenceBars(QWidget):
    """A bar for each option's probability, and one for not attending.

    The last trial's bars stay until the next has evidence, so that its outcome can be read.
    """

    def __init__(self) -> None:
        super().__init__()
        self.outcome = ""
        self._status = Status()
        self._offered: tuple[int | None, tuple[str, ...]] = None, ()
        self._options: tuple[str, ...] = ()
        self._evidence: Evidence | None = None
        self._selected: int | None = None
        self.setMinimumHeight(130)
        self.setAccessibleName("Evidence for each option")

    def take_status(self, status: Status) -> None:
        """Notes the open trial's options and the confidence setting."""
        if status.trial is not None:
            self._offered = status.trial, status.options
        if status.phase != self._status.phase:
            self._evidence, self.outcome = None, ""
        if (status.phase, status.confidence) != (self._status.phase, self._status.confidence):
            self.update()
        self._status = status

    def take_evidence(self, evidence: Evidence) -> None:
        """Shows the probabilities, if they belong to the open trial."""
        trial, options = self._offered
        if evidence.trial == trial and len(evidence.posterior) == len(options):
            self._evidence, self._options, self._selected, self.outcome = evidence, options, None, ""
            self.update()

    def take_selection(self, selection: Selection) -> None:
        """Marks the selected option, or says why there is none."""
        if self._evidence and selection.trial == self._evidence.trial:
            self._selected = selection.option
            self.outcome = (
                NO_SELECTION.get(str(selection.reason), "No selection.")
                if selection.option is None
                else f"Selected after {selection.seconds:.1f} s."
            )
            self.update()

    def bars(self) -> list[tuple[str, float, bool]]:
        """Each bar's name, probability, and whether it was selected.

        A few options keep their places. Of many, the likeliest come first and the rest share a bar.
        """
        if (evidence := self._evidence) is None:
            return []
        bars = [
            (option_in_words(name), share * (1 - evidence.idle), at == self._selected)
            for at, (name, share) in enumerate(zip(self._options, evidence.posterior, strict=True))
            if name
        ]
        if len(bars) > MOST_BARS:
            bars.sort(key=lambda bar: (not bar[2], -bar[1]))
            rest = bars[MOST_BARS - 1 :]
            bars[MOST_BARS - 1 :] = [(f"{len(rest)} others", sum(share for _, share, _ in rest), False)]
        return [*bars, (IDLE, evidence.idle, False)]

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setPen(QColor(FAINT))
            if not (bars := self.bars()):
                waiting = "The evidence appears here once a model is deciding."
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, waiting)
                return
            height_px = min(self.height() / (len(bars) + 1), 30)
            needed = self._status.confidence
            footer = self.outcome or f"The dashed line is the confidence setting, {100 * needed:g} %."
            painter.drawText(QRectF(0, len(bars) * height_px, self.width(), height_px), _LEFT, footer)
            for at, bar in enumerate(bars):
                self._draw_bar(painter, QRectF(0, at * height_px, self.width(), height_px), *bar)
            x_px = NAME_PX + needed * (self.width() - NAME_PX - NUMBER_PX)
            painter.setPen(QPen(QColor(INK), 1, Qt.PenStyle.DashLine))
            painter.drawLine(QLineF(x_px, 0, x_px, (len(bars) - 1) * height_px))

    def _draw_bar(self, painter: QPainter, line: QRectF, name: str, probability: float, is_selected: bool) -> None:
        track = line.adjusted(NAME_PX, 2, -NUMBER_PX, -2)
        painter.fillRect(track, QColor(DESK))
        filled = QRectF(track.x(), track.y(), probability * track.width(), track.height())
        painter.fillRect(filled, QColor(LINE if name == IDLE else BLUE))
        font = self.font()
        font.setBold(is_selected)
        painter.setFont(font)
        painter.setPen(QColor(INK))
        painter.drawText(line, _LEFT, painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, NAME_PX - 6))
        number = f"{100 * probability:.0f} %{' ✓ selected' * is_selected}"
        painter.drawText(line.adjusted(track.right() + 6, 0, 0, 0), _LEFT, number)


_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
