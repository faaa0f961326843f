"""Colours, type, and the plain widgets of which the console is made. No widget here interprets markup."""

from collections.abc import Callable, Iterable

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QColor, QPalette, QTextCursor
from PyQt6.QtWidgets import (
    QApplication,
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

from bci_online.messages.operator import Check

INK, FAINT, LINE, PAPER, DESK = "#1b1f24", "#59636e", "#b8c0c8", "#ffffff", "#f1f3f5"
BLUE, PALE_BLUE, RED, AMBER = "#0b5cad", "#dcebfa", "#b3261e", "#ffe9a8"
MARKS = {"ok": "✓", "warning": "▲ Warning.", "failed": "✕ Failed."}
STRETCH = None

Signal: Callable[..., pyqtSignal] = pyqtSignal  # PyQt's type hints demand an argument that is optional

_STYLE = f"""
QGroupBox {{ font-weight: bold; border: 1px solid {LINE}; border-radius: 4px; margin-top: 9px; padding-top: 6px; }}
QGroupBox::title {{ subcontrol-origin: margin; left: 8px; padding: 0 3px; }}
QPushButton {{ padding: 5px 10px; }}
QPushButton[role="go"], QPushButton[role="stop"], QPushButton[role="large"] {{
    font-size: 17px; font-weight: bold; padding: 10px 18px; border-radius: 5px; border: 2px solid {LINE}; }}
QPushButton[role="large"] {{ background: {PAPER}; }}
QPushButton[role="go"] {{ background: {BLUE}; border-color: {BLUE}; color: {PAPER}; }}
QPushButton[role="stop"] {{ background: {RED}; border-color: {RED}; color: {PAPER}; }}
QPushButton[role="go"]:focus, QPushButton[role="stop"]:focus, QPushButton[role="large"]:focus {{
    border-color: {INK}; }}
QPushButton[role="go"]:disabled, QPushButton[role="large"]:disabled {{
    background: {DESK}; border-color: {LINE}; color: {LINE}; }}
QLabel[role="title"] {{ font-size: 20px; font-weight: bold; }}
QLabel[role="lead"], QPlainTextEdit[role="lead"] {{ font-size: 16px; }}
QLabel[role="hint"] {{ color: {FAINT}; }}
QLabel[role="told"] {{ font-weight: bold; }}
QLabel[role="problem"] {{ color: {RED}; font-weight: bold; }}
QLabel[role="step"] {{ padding: 4px 9px; color: {FAINT}; }}
QLabel[role="present step"] {{
    padding: 4px 9px; font-weight: bold; background: {PALE_BLUE}; border: 1px solid {BLUE}; border-radius: 4px; }}
QLabel[role="call"] {{ font-size: 32px; font-weight: bold; color: {PAPER}; }}
QPlainTextEdit[role="written"] {{ font-size: 24px; }}
QFrame[role="notice"] {{ background: {AMBER}; border: 1px solid {FAINT}; border-radius: 4px; }}
QFrame[role="alarm"] {{ background: {RED}; border-radius: 4px; }}
"""


def dress(application: QApplication) -> None:
    """The same light look and sizes on every desktop, so that the layout and the guide's pictures hold."""
    application.setStyle("Fusion")
    palette = QPalette(QColor(DESK), QColor(DESK))
    palette.setColor(QPalette.ColorRole.Highlight, QColor(BLUE))
    palette.setColor(QPalette.ColorRole.PlaceholderText, QColor(FAINT))
    application.setPalette(palette)
    font = application.font()
    font.setPixelSize(13)
    application.setFont(font)
    application.setStyleSheet(_STYLE)


def set_role(widget: QWidget, role: str) -> None:
    if widget.property("role") != role:
        widget.setProperty("role", role)
        if style := widget.style():
            style.polish(widget)


def label(text: str = "", role: str = "") -> QLabel:
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setProperty("role", role)
    return made


def paragraph(text: str = "", role: str = "") -> QLabel:
    """It wraps, and no long word in it can widen the window."""
    made = label(text, role)
    made.setWordWrap(True)
    policy = made.sizePolicy()
    policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
    made.setSizePolicy(policy)
    return made


def button(text: str, act: Callable[[], object], role: str = "", tip: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setProperty("role", role)
    made.setToolTip(tip)
    made.clicked.connect(lambda: act())
    return made


def chooser(name: str, least_characters: int = 12) -> QComboBox:
    """`name` is for screen readers. Long entries do not widen it."""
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


class Sheet(QPlainTextEdit):
    """Text of any length, to be read. With `follows`, its end stays in view."""

    def __init__(self, role: str = "", placeholder: str = "", follows: bool = False) -> None:
        super().__init__()
        self._follows, self._text = follows, ""
        self.setReadOnly(True)
        self.setProperty("role", role)
        self.setPlaceholderText(placeholder)
        self.setMinimumHeight(44)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)

    def write(self, text: str) -> None:
        if text != self._text:  # or the reader's scrolling would be undone twice a second
            self._text = text
            self.setPlainText(text)
            if self._follows:
                self.moveCursor(QTextCursor.MoveOperation.End)


def checks_in_words(checks: Iterable[Check]) -> str:
    """The worst first."""
    ordered = sorted(checks, key=lambda check: -list(MARKS).index(check.result))
    return "\n".join(f"{MARKS[check.result]} {check.topic}: {check.text}" for check in ordered)


Part = QWidget | QLayout | None


def row(*parts: Part | tuple[Part, int]) -> QBoxLayout:
    """A part may come with its share of the spare room."""
    return _filled(QHBoxLayout(), parts)


def column(*parts: Part | tuple[Part, int]) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts)


def group(title: str, layout: QLayout) -> QGroupBox:
    made = QGroupBox(title)
    layout.setContentsMargins(8, 6, 8, 6)
    made.setLayout(layout)
    return made


def panel(layout: QLayout, margin_px: int = 0) -> QWidget:
    made = QWidget()
    layout.setContentsMargins(margin_px, margin_px, margin_px, margin_px)
    made.setLayout(layout)
    return made


def _filled(layout: QBoxLayout, parts: Iterable[Part | tuple[Part, int]]) -> QBoxLayout:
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
