"""The screens of the desktop, described so that Qt and pyglet agree on which is which.

Run as a program, it prints Qt's screens as JSON.
"""

import json
import math
import re
import subprocess
import sys
from dataclasses import astuple, dataclass
from typing import Any, Self

from bci_online.system.desktop import desktop_length

_GEOMETRY = re.compile(r"([1-9]\d{0,5}) *[x×] *([1-9]\d{0,5}) *([+-]\d{1,6}) *([+-]\d{1,6})", re.IGNORECASE)
_QT_TIMEOUT_S = 30.0


@dataclass(frozen=True)
class DesktopScreen:
    """One screen: its top left corner on the desktop, its size, and the system's name for it if that is known."""

    x: int
    y: int
    width: int
    height: int
    name: str = ""

    @classmethod
    def parse(cls, geometry: str) -> Self | None:
        """The screen that a text such as 1920x1080+1920+0 describes, or None if it is no geometry."""
        if not (match := _GEOMETRY.fullmatch(geometry)):
            return None
        width, height, x, y = map(int, match.groups())
        return cls(x, y, width, height)

    @classmethod
    def of_qt(cls, screen: Any) -> Self:
        """The description of a QScreen. On a scaled display, Qt scales the size but not the corner."""
        area, ratio = screen.geometry(), screen.devicePixelRatio()
        width, height = (desktop_length(length, ratio) for length in (area.width(), area.height()))
        return cls(area.x(), area.y(), width, height, screen.name())

    @property
    def geometry(self) -> str:
        """Size and corner, as in 1920x1080+1920+0."""
        return f"{self.width}x{self.height}{self.x:+}{self.y:+}"

    def coincides(self, other: "DesktopScreen | None") -> bool:
        """Whether both have one corner and one shape. Sizes are not compared, because scaling rounds them."""
        if other is None or (self.x, self.y) != (other.x, other.y):
            return False
        return math.isclose(self.width / self.height, other.width / other.height, rel_tol=0.01)

    def __str__(self) -> str:
        return f"{self.name} ({self.geometry})" if self.name else self.geometry


def qt_screens() -> list[DesktopScreen]:
    """The screens of this process's Qt application, the primary one first."""
    from PyQt6.QtGui import QGuiApplication

    return [DesktopScreen.of_qt(screen) for screen in QGuiApplication.screens()]


def named_screens() -> list[DesktopScreen]:
    """Qt's screens, for a process without Qt: pyglet knows no names. Empty if Qt cannot start."""
    command = [sys.executable, "-P", "-m", "bci_online.system.screens"]
    try:
        printed = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_QT_TIMEOUT_S).stdout
        return [DesktopScreen(*fields) for fields in json.loads(printed.splitlines()[-1])]
    except (OSError, ValueError, IndexError, subprocess.TimeoutExpired):
        return []


if __name__ == "__main__":
    from PyQt6.QtGui import QGuiApplication

    application = QGuiApplication(["screens"])
    print(json.dumps([astuple(screen) for screen in qt_screens()]))
