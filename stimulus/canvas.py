"""What the presenter needs of a window, and the stand-in for a computer that has none."""

from collections.abc import Callable

from bci_online.messages.display import Plan
from bci_online.paradigms.geometry import Display
from stimulus.playback import Frame


class Canvas:
    """By itself it draws nothing: markers and timing are real, and a virtual participant needs no more."""

    def __init__(self, display: Display, drawing: str) -> None:
        self.display, self.drawing = display, drawing
        self.has_vsync = False

    def prepare(self, plan: Plan, keep_alive: Callable[[], None]) -> None:
        """Build all that the plan shows, so that nothing is built while it runs."""

    def draw(self, frame: Frame) -> None:
        pass

    def flip(self, at_flip: Callable[[], None]) -> None:
        at_flip()

    def escape_was_pressed(self) -> bool:
        return False

    def close(self) -> None:
        pass
