"""What the stimulus window needs of each system, and neither PsychoPy nor pyglet offers.

It reaches into pyglet's private attributes. PsychoPy pins pyglet's version, so they change only with PsychoPy's.
"""

import ctypes
import platform
import sys
from types import ModuleType
from typing import Any

_FIRST_MACOS_WITH_DISPLAY_LINK = 14
_ABOVE_MENU_BAR = 25  # NSStatusWindowLevel
_TOPMOST, _KEEP_SIZE_AND_PLACE = -1, 0x3


def avoid_missing_display_link(psychopy_backend: ModuleType) -> None:
    """Keeps PsychoPy's first flip from waiting for ever on macOS 13 and older. Call it before the window opens.

    PsychoPy makes a handler, fails to attach it to a display link, and then waits for it. Without the handler's class
    it fails a step earlier, and flips by OpenGL's vsync alone.
    """
    if sys.platform == "darwin" and int(platform.mac_ver()[0].partition(".")[0] or 0) < _FIRST_MACOS_WITH_DISPLAY_LINK:
        vars(psychopy_backend)["RefreshEventHandlerMacOS"] = None


def open_displays(canvas: ModuleType) -> list[Any]:
    """pyglet's display, and one more for each further X screen, such as :0.1. `canvas` is `pyglet.canvas`."""
    first = canvas.get_display()
    if sys.platform != "linux":
        return [first]
    count = canvas.xlib.xlib.XScreenCount(first._display)
    return [first, *(canvas.Display(x_screen=number) for number in range(1, count))]


def current_screens(display: Any) -> list[Any]:
    """pyglet's screens as they are now, in its order."""
    if sys.platform == "linux":
        display._screens = None  # there it would answer from a cache
    return list(display.get_screens())


def primary_position(corners: list[tuple[int, int]]) -> int:
    """Which of pyglet's screens, given by their top left corners, is the one that Qt lists first."""
    return corners.index((0, 0)) if sys.platform == "win32" and (0, 0) in corners else 0


def show_window(window: Any, on_top: bool) -> None:
    """Shows a pyglet window, and asks for the keyboard. On top, it covers all others even if it is refused that."""
    if sys.platform == "darwin":
        if window.fullscreen:
            # A captured display stays black when the window is hidden, and lets no other program's window show.
            window.screen.release_display()
            window._nswindow.setLevel_(_ABOVE_MENU_BAR)
    elif sys.platform == "win32":
        if on_top:
            handles = ctypes.c_void_p(window._hwnd), ctypes.c_void_p(_TOPMOST)
            ctypes.windll.user32.SetWindowPos(*handles, 0, 0, 0, 0, _KEEP_SIZE_AND_PLACE)
    elif window.fullscreen:
        _ask_for_whole_screen(window, on_top)
    window.set_visible(True)
    window.activate()


def is_on_its_screen(window: Any) -> bool:
    """Whether the window's centre is on the screen that it was opened for. A window manager may overrule that."""
    if sys.platform != "linux":
        return True
    (x, y), screen = window.get_location(), window.screen
    x, y = x + window.width / 2 - screen.x, y + window.height / 2 - screen.y
    return bool(0 <= x <= screen.width and 0 <= y <= screen.height)


def _ask_for_whole_screen(window: Any, on_top: bool) -> None:
    """A window manager forgets a hidden window's state, and ignores a position that is not marked as the user's."""
    from pyglet.libs.x11 import xlib

    window.set_visible(False)
    display, screen = window._x_display, window.screen
    hints = xlib.XSizeHints(flags=xlib.USPosition, x=screen.x, y=screen.y)
    xlib.XSetWMNormalHints(display, window._window, ctypes.byref(hints))
    xlib.XMoveResizeWindow(display, window._window, screen.x, screen.y, screen.width, screen.height)
    window._set_wm_state("_NET_WM_STATE_FULLSCREEN", *["_NET_WM_STATE_ABOVE"] * on_top)
