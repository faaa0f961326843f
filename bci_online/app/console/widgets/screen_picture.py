"""Draws a still of the participant's screen, as the presenter would."""

from functools import cache

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import (
    QColor,
    QFont,
    QFontDatabase,
    QFontMetricsF,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPen,
    QPolygonF,
)
from PyQt6.QtWidgets import QWidget

from bci_online.messages.display import Label, Polygon
from bci_online.messages.markers import Point
from bci_online.messages.observation import Picture
from bci_online.paradigms.geometry import Display
from bci_online.paradigms.text import FONT_FILE, width_deg

LEAST_REACH_DEG, MARGIN_DEG = 4.0, 0.4
FAR_FACTOR = 2.0
OUTLINE_PX = 100  # letters are laid out at this size and then scaled, so that tiny ones keep their width
EDGE_DEG = 0.06


class ScreenPicture(QWidget):
    """Shows the whole of a display, or without one only the part in which something is drawn."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)  # type: ignore[arg-type, unused-ignore]  # PyQt 6.12 types the parent as Self
        self.picture = Picture()
        self._display: Display | None = None
        self.setAccessibleName("The participant's screen")

    def show_picture(self, picture: Picture, display: Display | None = None) -> None:
        """Replaces the picture."""
        if (picture, display) != (self.picture, self._display):
            self.picture, self._display = picture, display
            self.update()

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        display = self._display or Display()
        half_px = (display.width_px / 2, display.height_px / 2) if self._display else _reach_px(self.picture, display)
        zoom = min(self.width() / half_px[0], self.height() / half_px[1]) / 2
        screen = QRectF(-half_px[0], -half_px[1], 2 * half_px[0], 2 * half_px[1])
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if not self._display or self.isWindow():
                painter.fillRect(self.rect(), QColor(*self.picture.background))
            painter.translate(self.width() / 2, self.height() / 2)
            painter.scale(zoom, zoom)
            painter.fillRect(screen, QColor(*self.picture.background))
            for shape in self.picture.shapes:
                if isinstance(shape, Polygon):
                    _draw_polygon(painter, shape, display)
                else:
                    _draw_label(painter, shape, display)


def _reach_px(picture: Picture, display: Display) -> Point:
    """From the centre, which stays in the middle, to the farthest shape on each axis.

    Lines at the far edge of an otherwise small scene are left out, as they would shrink it past reading.
    """
    corners, lines = [(LEAST_REACH_DEG, LEAST_REACH_DEG)], []
    for shape in picture.shapes:
        if isinstance(shape, Polygon):
            corners += shape.vertices_deg
        else:
            x, y = map(abs, shape.position_deg)
            lines.append((x + width_deg(shape.text, shape.height_deg) / 2, y + shape.height_deg / 2))
    for line in sorted(lines, key=lambda corner: corner[1]):
        if line[1] < FAR_FACTOR * max(abs(y) for _, y in corners):
            corners.append(line)
    x, y = (min(max(abs(corner[axis]) for corner in corners) + MARGIN_DEG, 50.0) for axis in (0, 1))
    return display.to_pixels((x, y))


def _place(point_deg: Point, display: Display) -> QPointF:
    x, y = display.to_pixels(point_deg)
    return QPointF(x, -y)


def _draw_polygon(painter: QPainter, shape: Polygon, display: Display) -> None:
    edge_px = display.to_pixels((EDGE_DEG, 0))[0]
    painter.setPen(QPen(QColor(*shape.edge), edge_px) if shape.edge else QPen(Qt.PenStyle.NoPen))
    painter.setBrush(QColor(*shape.fill) if shape.fill else QColor(Qt.GlobalColor.transparent))
    painter.drawPolygon(QPolygonF([_place(vertex, display) for vertex in shape.vertices_deg]))


def _draw_label(painter: QPainter, shape: Label, display: Display) -> None:
    font, path = _font(), QPainterPath()
    metrics = QFontMetricsF(font)
    path.addText(
        -metrics.horizontalAdvance(shape.text) / 2, (metrics.ascent() - metrics.descent()) / 2, font, shape.text
    )
    zoom = display.to_pixels((shape.height_deg, 0))[0] / OUTLINE_PX
    painter.save()
    painter.translate(_place(shape.position_deg, display))
    painter.scale(zoom, zoom)
    if shape.rim:
        painter.strokePath(path, QPen(QColor(*shape.rim), OUTLINE_PX / 10))
    painter.fillPath(path, QColor(*shape.colour))
    painter.restore()


@cache
def _font() -> QFont:
    font = QFont(QFontDatabase.applicationFontFamilies(QFontDatabase.addApplicationFont(str(FONT_FILE))))
    font.setPixelSize(OUTLINE_PX)
    return font
