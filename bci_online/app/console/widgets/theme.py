"""The console's colours, type sizes and style sheet."""

from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QApplication, QWidget

INK, FAINT, LINE, PAPER, DESK = "#1b1f24", "#59636e", "#b8c0c8", "#ffffff", "#f1f3f5"
BLUE, PALE_BLUE, RED, AMBER = "#0b5cad", "#dcebfa", "#b3261e", "#ffe9a8"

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
QLabel[role="cue"] {{ font-size: 16px; font-weight: bold; }}
QLabel[role="warning"] {{ font-weight: bold; padding: 3px; background: {AMBER}; border-radius: 4px; }}
QLabel[role="told"] {{ font-weight: bold; }}
QLabel[role="problem"] {{ color: {RED}; font-weight: bold; }}
QLabel[role="step"] {{ padding: 4px 9px; color: {FAINT}; }}
QLabel[role="present step"] {{
    padding: 4px 9px; font-weight: bold; background: {PALE_BLUE}; border: 1px solid {BLUE}; border-radius: 4px; }}
QLabel[role="call"] {{ font-size: 32px; font-weight: bold; color: {PAPER}; }}
QLabel[role="long call"] {{ font-size: 20px; font-weight: bold; color: {PAPER}; }}
QPlainTextEdit[role="written"] {{ font-size: 24px; }}
QFrame[role="notice"] {{ background: {AMBER}; border: 1px solid {FAINT}; border-radius: 4px; }}
QFrame[role="asleep"] {{ background: {PALE_BLUE}; border: 2px solid {BLUE}; border-radius: 4px; }}
QFrame[role="alarm"] {{ background: {RED}; border-radius: 4px; }}
"""


def apply_theme(application: QApplication) -> None:
    """Gives the application one light look on every desktop, so that the layout and the guide's pictures hold."""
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
    """Restyles a widget with the style sheet's rule for this role."""
    if widget.property("role") != role:
        widget.setProperty("role", role)
        if style := widget.style():
            style.polish(widget)
