"""Keeps the console off the participant's screen, and brings it forward when the stimuli make way for it."""

from contextlib import suppress

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QWidget

from bci_online.messages.operator import NEEDS_OPERATOR, State
from bci_online.protocol.rig import Screen
from bci_online.protocol.screen_choice import MissingScreenError, choose_screen
from bci_online.system.screens import DesktopScreen, qt_screens


def screen_of(widget: QWidget) -> DesktopScreen:
    """The screen that shows this widget."""
    return DesktopScreen.of_qt(widget.screen())


class WindowPlacement:
    """Decides where the console's window is during a visit.

    With one screen, the presenter hides its window whenever the operator is needed, so the console never has to get
    above it. Nor is the console minimised: it keeps the keyboard, and so Esc, if the presenter is refused it.
    """

    def __init__(self, window: QWidget) -> None:
        self._window = window
        self._state: State | None = None

    @property
    def is_shared(self) -> bool:
        """Whether the console and the stimuli have only one screen between them."""
        return len({(each.x, each.y) for each in qt_screens()}) == 1

    def place(self, wanted: Screen) -> None:
        """Leaves the screen that a rig names. A rig that names none has its stimuli avoid the console."""
        if not wanted.is_automatic:
            with suppress(MissingScreenError):  # the check of the display says so
                screens = qt_screens()
                self.keep_off(screens[choose_screen(wanted, screens)])

    def keep_off(self, participants: DesktopScreen | None) -> None:
        """Moves the window to another screen, if it is on this one and there is another."""
        others = [each for each in QGuiApplication.screens() if not DesktopScreen.of_qt(each).coincides(participants)]
        if others and screen_of(self._window).coincides(participants):
            free = others[0].availableGeometry()
            self._window.showNormal()
            self._window.resize(self._window.size().boundedTo(free.size()))
            self._window.move(free.topLeft())
            self._window.showMaximized()

    def follow(self, state: State) -> None:
        """Comes forward on a shared screen when the visit begins to need the operator."""
        before, self._state = self._state, state
        if self.is_shared and state in NEEDS_OPERATOR and before not in NEEDS_OPERATOR:
            self.come_forward()

    def come_forward(self) -> None:
        """Restores the window, raises it and asks for the keyboard."""
        self._window.setWindowState(self._window.windowState() & ~Qt.WindowState.WindowMinimized)
        self._window.raise_()
        self._window.activateWindow()

    def release(self) -> None:
        """Ends the visit's hold on the window."""
        self.follow("waiting")
        self._state = None
