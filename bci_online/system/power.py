"""Keeps the computer and its screens awake. To the system, a participant who touches no key is an absent user."""

import ctypes
import shutil
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from bci_online.system.processes import kill_process, start_process

_CONTINUOUS, _SYSTEM_REQUIRED, _DISPLAY_REQUIRED = 0x80000000, 0x1, 0x2
# Each holds its lock while `cat` runs, and that ends with our end of the pipe, even if we are killed.
_INHIBITORS = {
    "darwin": [["caffeinate", "-d", "-i", "cat"]],
    "linux": [
        ["systemd-inhibit", "--what=idle:sleep", "--who=bci-online", "--why=A visit is running", "cat"],
        ["gnome-session-inhibit", "--inhibit", "idle:suspend", "--reason", "A visit is running", "cat"],
    ],
}
_RESET_SCREEN_SAVER = ["xset", "s", "reset"]
_RESET_EVERY_S = 30.0
_MOUSE_MOVED = 0x1
_QUIET: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


@contextmanager
def staying_awake() -> Iterator[None]:
    """Holds off sleep, screen savers and screen locks, as far as the system lets it. Leave it on the same thread."""
    with ExitStack() as stack:
        if sys.platform == "win32":
            set_state = ctypes.windll.kernel32.SetThreadExecutionState
            set_state(ctypes.c_uint(_CONTINUOUS | _SYSTEM_REQUIRED | _DISPLAY_REQUIRED))
            stack.callback(set_state, ctypes.c_uint(_CONTINUOUS))
        for command in _INHIBITORS.get(sys.platform, ()):
            with suppress(OSError):  # not every desktop has each
                inhibitor = stack.enter_context(start_process(command, stdin=subprocess.PIPE, **_QUIET))
                stack.callback(kill_process, inhibitor)
        if sys.platform == "win32" or (sys.platform == "linux" and shutil.which(_RESET_SCREEN_SAVER[0])):
            is_over = threading.Event()
            threading.Thread(target=_reset_screen_saver, args=(is_over,), name="stay awake", daemon=True).start()
            stack.callback(is_over.set)
        yield


def _reset_screen_saver(is_over: threading.Event) -> None:
    """The X server's and Windows' screen savers each have a timer of their own, which no inhibitor holds."""
    while not is_over.wait(_RESET_EVERY_S):
        with suppress(OSError, subprocess.TimeoutExpired):
            if sys.platform == "win32":
                ctypes.windll.user32.mouse_event(_MOUSE_MOVED, 0, 0, 0, 0)  # by no pixel
            else:
                subprocess.run(_RESET_SCREEN_SAVER, stdin=subprocess.DEVNULL, timeout=_RESET_EVERY_S, **_QUIET)
