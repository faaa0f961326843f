"""Whether there is a desktop to open windows on, and how its pixels are counted."""

import ctypes
import os
import sys
from contextlib import suppress

DEBIAN_QT_PACKAGES = (
    "libegl1 libgl1 libdbus-1-3 libglib2.0-0 libfontconfig1 libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 "
    "libxcb-image0 libxcb-keysyms1 libxcb-randr0 libxcb-render-util0 libxcb-shape0 libxcb-xinerama0 libxcb-xkb1"
)
FEDORA_QT_PACKAGES = "mesa-libEGL mesa-libGL libxkbcommon-x11 xcb-util-cursor xcb-util-keysyms xcb-util-wm"
_PER_MONITOR_DPI_AWARE = 2


def has_screen() -> bool:
    """Whether PsychoPy has a screen to draw on."""
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY"))


def has_desktop() -> bool:
    """Whether Qt has somewhere to open a window."""
    return has_screen() or any(map(os.environ.get, ("WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))


def qt_remedy() -> str:
    """What to do when Qt does not start."""
    if sys.platform != "linux":
        return f'Install Qt again:\n  "{sys.executable}" -m pip install --force-reinstall pyqt6 pyqt6-qt6'
    return (
        "Start it from the desktop, and install Qt's system libraries:\n"
        f"  sudo apt-get install {DEBIAN_QT_PACKAGES}    (Debian, Ubuntu)\n"
        f"  sudo dnf install {FEDORA_QT_PACKAGES}    (Fedora)"
    )


def use_true_pixels() -> None:
    """Stops Windows from stretching this process's windows on a scaled display. Call it before pyglet is imported."""
    if sys.platform == "win32":
        with suppress(OSError):  # Windows 8 and older
            ctypes.windll.shcore.SetProcessDpiAwareness(_PER_MONITOR_DPI_AWARE)


def desktop_length(qt_length: int, device_pixel_ratio: float) -> int:
    """A length of Qt's in the desktop's own unit, as pyglet gives it: points on macOS, and true pixels elsewhere."""
    return qt_length if sys.platform == "darwin" else round(qt_length * device_pixel_ratio)
