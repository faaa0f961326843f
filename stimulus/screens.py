"""Finds the participant's screen among pyglet's, and notices when the screens change."""

import os
import time
from dataclasses import replace

import pyglet

from bci_online.protocol.rig import AUTOMATIC, BY_INDEX, Screen
from bci_online.protocol.screen_choice import CONSOLE_SCREEN, MissingScreenError, choose_screen
from bci_online.system.pyglet_window import current_screens, open_displays, primary_position
from bci_online.system.screens import DesktopScreen, named_screens
from bci_online.transport.ipc import UsedScreen

LOOK_EVERY_S = 1.0


class ConnectedScreens:
    """The screens as they were when this was made. `screens` is in pyglet's order, which PsychoPy's numbers follow."""

    def __init__(self) -> None:
        self._displays = open_displays(pyglet.canvas)
        self.screens = self._list()
        self._looked = time.monotonic()

    @property
    def is_single(self) -> bool:
        """Whether operator and participant have to share one picture, as they also do on mirrored screens."""
        return len(self._displays) == 1 and len({(each.x, each.y) for each in self.screens}) == 1

    def choose(self, wanted: Screen, earlier: UsedScreen | None = None) -> int:
        """PsychoPy's number for the participant's screen. Raises MissingScreenError.

        `earlier` is the screen that this visit has used so far, which outranks the automatic choice.
        """
        if earlier and wanted.is_automatic:
            if self.is_single and not earlier.is_shared:  # the screen that is left may have taken the other's place
                raise MissingScreenError("One of the two screens is no longer connected. Check its cable and power.")
            wanted = wanted.model_copy(update={"which": earlier.geometry})
        primary = primary_position([(each.x, each.y) for each in self.screens])
        order = sorted(range(len(self.screens)), key=lambda at: at != primary)
        needs_names = wanted.which.lower() not in (AUTOMATIC, BY_INDEX) and not DesktopScreen.parse(wanted.which)
        named = named_screens() if needs_names else []
        screens = [_with_name(self.screens[at], named) for at in order]
        return order[choose_screen(wanted, screens, DesktopScreen.parse(os.environ.get(CONSOLE_SCREEN, "")))]

    def have_changed(self) -> bool:
        """Whether a screen was plugged, unplugged or moved. It may be asked in every frame."""
        if time.monotonic() - self._looked < LOOK_EVERY_S:
            return False
        self._looked = time.monotonic()
        return self._list() != self.screens

    def _list(self) -> list[DesktopScreen]:
        found = [screen for display in self._displays for screen in current_screens(display)]
        return [DesktopScreen(each.x, each.y, each.width, each.height) for each in found]


def _with_name(screen: DesktopScreen, named: list[DesktopScreen]) -> DesktopScreen:
    return replace(screen, name=next((each.name for each in named if each.coincides(screen)), ""))
