"""Shows on each screen which one it is."""

from collections.abc import Callable
from contextlib import suppress

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QGuiApplication, QScreen
from PyQt6.QtWidgets import QLabel, QPushButton

from bci_online.app.console.placement import screen_of
from bci_online.protocol.rig import Screen
from bci_online.protocol.screen_choice import MissingScreenError, choose_screen
from bci_online.system.screens import qt_screens

SHOWN_MS = 4000
STYLE = "background: #1d2b3a; color: white; font-size: 32px; padding: 36px; border: 4px solid white"


class ScreenSignsButton(QPushButton):
    """A button that briefly puts a sign on every screen, with its number, its name and who looks at it."""

    def __init__(self, wanted: Callable[[], Screen | None]) -> None:
        super().__init__("Show the screens")
        self.signs: list[QLabel] = []
        self._wanted, self._timer = wanted, QTimer(self)
        self._timer.timeout.connect(self._take_down)
        self.clicked.connect(self._put_up)

    def hideEvent(self, _event: object) -> None:
        self._take_down()  # no sign may stay over the stimuli

    def _put_up(self) -> None:
        self._take_down()
        screens, participants = qt_screens(), None
        with suppress(MissingScreenError):
            participants = choose_screen(self._wanted() or Screen(), screens, screen_of(self))
        for at, (screen, described) in enumerate(zip(QGuiApplication.screens(), screens, strict=True)):
            viewer = "The participant's" if at == participants else "The operator's"
            self.signs.append(_sign(f"Screen {at + 1}\n{described}\n{viewer}", screen))
        self._timer.start(SHOWN_MS)

    def _take_down(self) -> None:
        self._timer.stop()
        while self.signs:
            self.signs.pop().close()


def _sign(text: str, screen: QScreen) -> QLabel:
    sign = QLabel(text)
    sign.setWindowFlags(Qt.WindowType.ToolTip)  # above all, and without taking the keyboard
    sign.setScreen(screen)
    sign.setTextFormat(Qt.TextFormat.PlainText)
    sign.setAlignment(Qt.AlignmentFlag.AlignCenter)
    sign.setStyleSheet(STYLE)
    sign.adjustSize()
    sign.move(screen.geometry().center() - sign.rect().center())
    sign.show()
    return sign
