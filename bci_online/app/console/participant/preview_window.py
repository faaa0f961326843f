"""A trial at its true size on the participant's own screen, for them to judge."""

from collections import deque
from dataclasses import replace

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QWidget

from bci_online.app.console.widgets.screen_picture import ScreenPicture
from bci_online.messages.observation import Picture
from bci_online.protocol.rig import Screen
from bci_online.protocol.schema import Protocol
from bci_online.protocol.screen_choice import choose_screen
from bci_online.session.pager import preview_plan
from bci_online.system.screens import DesktopScreen, qt_screens

STILL_S, PLAYED_S = 15.0, 8.0


def may_play(protocol: Protocol) -> bool:
    """A code needs every frame on time. Played without vsync it would flicker at rates that nobody has judged."""
    return protocol.paradigm.kind != "cvep"


class PreviewWindow(ScreenPicture):
    """A window that fills a screen for some seconds. Any key or click closes it."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowFlag(Qt.WindowType.Window)
        self._steps: deque[tuple[Picture, float]] = deque()
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._advance)

    def open(self, protocol: Protocol, wanted: Screen, consoles: DesktopScreen, plays: bool) -> None:
        """Shows a trial's pause, or plays its first seconds."""
        screen = QGuiApplication.screens()[choose_screen(wanted, qt_screens(), consoles)]
        area = screen.geometry()
        self._display = display = replace(wanted.display(), width_px=area.width(), height_px=area.height())
        plan, played_s = preview_plan(protocol, display), 0.0
        self._steps = deque([] if plays else [(Picture.of(plan), STILL_S)])
        for at, span in enumerate(plan.spans if plays else ()):
            if played_s < PLAYED_S:
                self._steps.append((Picture.of(plan, span=at), span.frames / display.refresh_hz))
                played_s += self._steps[-1][1]
        self.setScreen(screen)
        self.setGeometry(area)
        self.showFullScreen()
        self._advance()

    def keyPressEvent(self, _event: object) -> None:
        self.close()

    def mousePressEvent(self, _event: object) -> None:
        self.close()

    def hideEvent(self, _event: object) -> None:
        self._timer.stop()

    def _advance(self) -> None:
        if not self._steps:
            self.close()
            return
        picture, duration_s = self._steps.popleft()
        self.show_picture(picture, self._display)
        self._timer.start(round(1000 * duration_s))
