"""The plain widgets and layouts of which the console is made. No widget here interprets markup."""

from collections.abc import Callable, Iterable

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QResizeEvent, QTextCursor
from PyQt6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QGroupBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPlainTextEdit,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

STRETCH = None

Signal: Callable[..., pyqtSignal] = pyqtSignal  # PyQt's type hints demand an argument that is optional


def label(text: str = "", role: str = "") -> QLabel:
    """A line of plain text, styled by its role."""
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setProperty("role", role)
    return made


def paragraph(text: str = "", role: str = "") -> QLabel:
    """A label that wraps, and in which no long word can widen the window."""
    made = label(text, role)
    made.setWordWrap(True)
    policy = made.sizePolicy()
    policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
    made.setSizePolicy(policy)
    return made


def button(text: str, act: Callable[[], object], role: str = "", tip: str = "") -> QPushButton:
    """A button that calls `act`, styled by its role."""
    made = QPushButton(text)
    made.setProperty("role", role)
    made.setToolTip(tip)
    made.clicked.connect(lambda: act())
    return made


def drop_down(name: str, least_characters: int = 12) -> QComboBox:
    """A drop-down list that long entries do not widen. `name` is for screen readers."""
    made = QComboBox()
    made.setAccessibleName(name)
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    made.setMinimumContentsLength(least_characters)
    made.setMaxVisibleItems(26)
    return made


def choose(box: QComboBox, value: object, caption: str) -> None:
    """Select the entry with this value, and add it if it is missing."""
    if box.findData(value) < 0:
        box.addItem(caption, value)
    box.setCurrentIndex(box.findData(value))


class TextView(QPlainTextEdit):
    """A read-only box for text of any length. With `follows`, its end stays in view."""

    def __init__(self, role: str = "", placeholder: str = "", follows: bool = False) -> None:
        super().__init__()
        self._follows, self._text = follows, ""
        self.setReadOnly(True)
        self.setProperty("role", role)
        self.setPlaceholderText(placeholder)
        self.setMinimumHeight(44)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)

    def write(self, text: str) -> None:
        """Replaces the text."""
        if text != self._text:  # or the reader's scrolling would be undone twice a second
            self._text = text
            self.setPlainText(text)
            self._follow()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        """Keeps the end in view when the box shrinks, as it does under a banner."""
        super().resizeEvent(event)
        self._follow()

    def _follow(self) -> None:
        if self._follows:
            self.moveCursor(QTextCursor.MoveOperation.End)


LayoutItem = QWidget | QLayout | None


def row(*parts: LayoutItem | tuple[LayoutItem, int]) -> QBoxLayout:
    """A layout of items side by side. An item may come with its share of the spare room."""
    return _filled(QHBoxLayout(), parts)


def column(*parts: LayoutItem | tuple[LayoutItem, int]) -> QBoxLayout:
    """A layout of items from top to bottom. An item may come with its share of the spare room."""
    return _filled(QVBoxLayout(), parts)


def group(title: str, layout: QLayout) -> QGroupBox:
    """A titled frame around a layout."""
    made = QGroupBox(title)
    layout.setContentsMargins(8, 6, 8, 6)
    made.setLayout(layout)
    return made


def panel(layout: QLayout, margin_px: int = 0) -> QWidget:
    """A plain widget around a layout."""
    made = QWidget()
    layout.setContentsMargins(margin_px, margin_px, margin_px, margin_px)
    made.setLayout(layout)
    return made


def _filled(layout: QBoxLayout, parts: Iterable[LayoutItem | tuple[LayoutItem, int]]) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    for each in parts:
        part, share = each if isinstance(each, tuple) else (each, 0)
        if part is None:
            layout.addStretch(share or 1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, share)
        else:
            layout.addWidget(part, share)
    return layout
