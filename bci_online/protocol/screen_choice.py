"""Which of the connected screens is the participant's. The console and the presenter both ask here."""

from collections.abc import Sequence

from bci_online.errors import EquipmentError
from bci_online.protocol.rig import AUTOMATIC, BY_INDEX, Screen
from bci_online.system.screens import DesktopScreen

CONSOLE_SCREEN = "BCI_ONLINE_CONSOLE_SCREEN"  # the variable in which a console tells the visit its screen's geometry


class MissingScreenError(EquipmentError):
    """The participant's screen is not connected."""


def choose_screen(wanted: Screen, screens: Sequence[DesktopScreen], console: DesktopScreen | None = None) -> int:
    """The participant's screen, as a position in `screens`, which begin with the primary one.

    Without a console, the operator is taken to be at the primary screen. No screen ever stands in for a missing one.
    """
    if wanted.is_automatic:
        operators = next((each for each in screens if each.coincides(console)), screens[0])
        return next((at for at, each in enumerate(screens) if (each.x, each.y) != (operators.x, operators.y)), 0)
    if wanted.which.lower() in (AUTOMATIC, BY_INDEX):
        called, found = f"number {wanted.index + 1}", list(range(len(screens))[wanted.index :])
    else:
        called, found = wanted.which, [at for at, each in enumerate(screens) if _is_called(each, wanted.which)]
    if not found:
        raise MissingScreenError(
            f"The participant's screen, {called}, is not connected. Connect it and extend the desktop to it. "
            f"Or does the participant see {' or '.join(map(str, screens))}? Then change the rig's screen and its width."
        )
    return found[0]


def lasting_name(screen: DesktopScreen, screens: Sequence[DesktopScreen]) -> str:
    """What a rig should call this screen: its name, which survives rearranging, unless that is empty or shared."""
    names = [each.name.lower() for each in screens]
    return screen.name if screen.name and names.count(screen.name.lower()) == 1 else screen.geometry


def _is_called(screen: DesktopScreen, which: str) -> bool:
    return screen.name.strip().lower() == which.lower() or screen.coincides(DesktopScreen.parse(which))
