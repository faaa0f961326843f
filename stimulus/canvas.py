"""What the presenter needs of a window, and the stand-in for a computer that has none."""

from collections.abc import Callable

from bci_online.messages.display import Plan
from bci_online.paradigms.geometry import Display
from bci_online.transport.ipc import UsedScreen
from stimulus.playback import Frame


class Canvas:
    """A surface to show frames on. By itself it draws nothing, which is enough for a virtual participant.

    `drawing` says in words where the stimuli go, and `screen` describes that screen, if it is a real one.
    """

    def __init__(self, display: Display, drawing: str) -> None:
        self.display, self.drawing = display, drawing
        self.has_vsync = False
        self.screen: UsedScreen | None = None

    def prepare(self, plan: Plan, keep_alive: Callable[[], None]) -> None:
        """Build all that the plan shows, so that nothing is built while it runs."""

    def draw(self, frame: Frame) -> None:
        """Draws the frame, which the next flip shows."""

    def flip(self, at_flip: Callable[[], None]) -> None:
        """Shows what was drawn, and calls `at_flip` at that moment."""
        at_flip()

    def escape_was_pressed(self) -> bool:
        """Whether Esc was pressed in the window, or its closing asked for, since the last call."""
        return False

    def set_high_priority(self, is_high: bool) -> None:
        """Puts drawing ahead of the computer's other work, where the system allows it, or back among it."""

    def step_aside(self) -> None:
        """Hides the window until the next plan is prepared, if the operator has no other screen."""

    def screens_have_changed(self) -> bool:
        """Whether a screen was plugged, unplugged or moved, after which the window may be on another."""
        return False

    def close(self) -> None:
        """Closes the window."""
