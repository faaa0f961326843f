"""The electrodes as seen from above. Shape tells their state, and colour only repeats it."""

import math
from collections.abc import Mapping

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from bci_online.app.console.widgets.basic import Signal
from bci_online.app.console.widgets.theme import DESK, FAINT, INK, LINE, PAPER, RED
from bci_online.health.electrodes import REMEDIES
from bci_online.signals.scalp import position

EXCLUDED, GOOD, UNKNOWN = "excluded", "good", "unknown"
TAG_WIDTH_PX, TAG_HEIGHT_PX = 34, 17
MOST_NAMED = 24  # on a denser cap, good electrodes are dots


def quality_in_words(states: Mapping[str, str]) -> str:
    """The electrodes that are faulty or excluded, by state and with remedies. `states` is by channel name."""
    if set(states.values()) <= {UNKNOWN, EXCLUDED}:
        return "No EEG is arriving."
    lines = [
        f"{state.capitalize()}: {' '.join(names)}. {remedy}".strip()
        for state, remedy in (*REMEDIES.items(), (EXCLUDED, ""))
        if (names := [name for name, own in states.items() if own == state])
    ]
    good = sum(state == GOOD for state in states.values())
    return "\n".join([f"{good} of {len(states)} are good." if lines else f"✓ All {good} are good.", *lines])


class HeadMap(QWidget):
    """A map of the electrodes and their quality. A click emits `picked` with the channel's name."""

    picked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.states: dict[str, str] = {}
        self.setMinimumSize(250, 170)
        self.setAccessibleName("Head map")

    def show_states(self, states: dict[str, str]) -> None:
        """Shows each named channel's state: a signal quality, EXCLUDED or UNKNOWN."""
        if states != self.states:
            self.states = states
            self.update()

    def places(self) -> dict[str, QPointF]:
        """Each electrode's centre in pixels. Those whose names tell no place go in rows below the head."""
        known = {name: place for name in self.states if (place := position(name))}
        others = [name for name in self.states if name not in known]
        head, across = self._head(), self._tags_across()
        places = {
            name: head.center() + QPointF(x * head.width() / 2, -y * head.height() / 2)
            for name, (x, y) in known.items()
        }
        top_px = head.bottom() + TAG_HEIGHT_PX if known else 0.0
        for at, name in enumerate(others):
            down, right = divmod(at, across)
            places[name] = QPointF((right + 0.5) * self.width() / across, top_px + (down + 0.5) * (TAG_HEIGHT_PX + 2))
        return places

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and self.states:
            distance_px, name = min(
                ((place - event.position()).manhattanLength(), name) for name, place in self.places().items()
            )
            if distance_px < TAG_WIDTH_PX:
                self.picked.emit(name)

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if not self.states or any(map(position, self.states)):
                self._draw_head(painter)
            for name, place in sorted(self.places().items(), key=lambda each: self.states[each[0]] != GOOD):
                self._draw_electrode(painter, name, place)

    def _tags_across(self) -> int:
        return self.width() // (TAG_WIDTH_PX + 2)

    def _head(self) -> QRectF:
        rows = math.ceil(sum(position(name) is None for name in self.states) / self._tags_across())
        room_px = self.height() - (rows + 1) * (TAG_HEIGHT_PX + 2) - 4
        width_px = self.width() - TAG_WIDTH_PX - 2
        height_px = max(min(room_px, width_px), 60)
        width_px = min(width_px, round(1.25 * height_px))  # on a low screen, names need the width more than the shape
        return QRectF((self.width() - width_px) / 2, 12, width_px, height_px)

    def _draw_head(self, painter: QPainter) -> None:
        head = self._head()
        painter.setPen(QPen(QColor(FAINT), 1.5))
        painter.setBrush(QColor(PAPER))
        top = QPointF(head.center().x(), head.top())
        painter.drawPolygon([top + QPointF(-11, 2), top + QPointF(0, -11), top + QPointF(11, 2)])
        painter.drawEllipse(head)
        painter.drawText(head.topLeft() + QPointF(-8, 14), "Left")
        painter.drawText(head.topRight() + QPointF(-26, 14), "Right")

    def _draw_electrode(self, painter: QPainter, name: str, place: QPointF) -> None:
        state = self.states[name]
        is_faulty = state in REMEDIES
        dashes = Qt.PenStyle.DotLine if state in (EXCLUDED, UNKNOWN) else Qt.PenStyle.SolidLine
        painter.setPen(QPen(QColor(RED if is_faulty else LINE if state == UNKNOWN else FAINT), 1, dashes))
        painter.setBrush(QColor(RED if is_faulty else DESK))
        if state in (GOOD, UNKNOWN) and len(self.states) > MOST_NAMED and position(name):
            painter.drawEllipse(place, 4, 4)
            return
        tag = QRectF(place.x() - TAG_WIDTH_PX / 2, place.y() - TAG_HEIGHT_PX / 2, TAG_WIDTH_PX, TAG_HEIGHT_PX)
        rounding_px = 0 if is_faulty else TAG_HEIGHT_PX / 2
        painter.drawRoundedRect(tag, rounding_px, rounding_px)
        font = self.font()
        font.setPixelSize(11)
        font.setBold(is_faulty)
        font.setStrikeOut(state == EXCLUDED)
        painter.setFont(font)
        painter.setPen(QColor(PAPER if is_faulty else INK if state == GOOD else FAINT))
        painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, name[-5:])
