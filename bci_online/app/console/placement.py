"""Keeps the console off the participant's screen, or takes turns with the stimuli where there is only one."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QWidget

from bci_online.messages.operator import State
from bci_online.session.entries import Opened


def operators_screen(participants: int, present: int, count: int) -> int | None:
    """None if there is only one. The presenter takes the first screen when the rig's is not connected."""
    taken = participants if participants < count else 0
    return next((index for index in (present, *range(count)) if index != taken), None)


class WindowPlacement:
    def __init__(self, window: QWidget) -> None:
        self.is_shared = False
        self._window, self._is_aside = window, False

    def place(self, opened: Opened) -> None:
        screens, screen = QGuiApplication.screens(), opened.rig.screen
        present = next((at for at, each in enumerate(screens) if each is self._window.screen()), 0)
        own = operators_screen(screen.index, present, len(screens))
        self.is_shared = own is None and screen.fullscreen and not opened.simulated
        if own is not None and own != present:
            self._window.showNormal()
            self._window.move(screens[own].availableGeometry().topLeft())
            self._window.showMaximized()

    def follow(self, state: State) -> None:
        if not self.is_shared:
            return
        # The timing test needs the screen as much as the trials do.
        needs_screen = state in ("starting", "running")
        if needs_screen and not self._is_aside:
            self._is_aside = True
            self._window.showMinimized()
        elif not needs_screen and (self._is_aside or not self._is_on_top()):
            self.come_forward()

    def come_forward(self) -> None:
        self._is_aside = False
        if self._is_on_top() != self.is_shared:  # nothing else gets above a window that fills the screen
            self._window.setWindowFlag(Qt.WindowType.WindowStaysOnTopHint, self.is_shared)
        self._window.setWindowState(self._window.windowState() & ~Qt.WindowState.WindowMinimized)
        self._window.show()
        self._window.raise_()
        self._window.activateWindow()

    def release(self) -> None:
        was_shared, self.is_shared = self.is_shared, False
        if was_shared:
            self.come_forward()

    def _is_on_top(self) -> bool:
        return bool(self._window.windowFlags() & Qt.WindowType.WindowStaysOnTopHint)
