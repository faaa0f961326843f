"""An X server of our own, for a Linux computer without a screen."""

import ctypes
import os
import shutil
import signal
import subprocess
import sys

_SET_PARENT_DEATH_SIGNAL = 1


def has_screen() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY"))


def start_xvfb(width_px: int, height_px: int) -> tuple[subprocess.Popen[bytes], str] | None:
    """The server and its value for DISPLAY, or None if there is no Xvfb. It never outlives this process."""
    if not (program := shutil.which("Xvfb")):
        return None
    prctl = ctypes.CDLL(None).prctl
    server = subprocess.Popen(
        [program, "-displayfd", "1", "-screen", "0", f"{width_px}x{height_px}x24", "-nolisten", "tcp", "-noreset"],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGTERM),
    )
    assert server.stdout
    with server.stdout:
        number = server.stdout.readline().decode().strip()
    return (server, f":{number}") if number else None
