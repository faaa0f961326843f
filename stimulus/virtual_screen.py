"""An X server of our own, for a Linux computer without a screen."""

import shutil
import subprocess

from bci_online.system.processes import end_with_parent


def start_xvfb(width_px: int, height_px: int) -> tuple[subprocess.Popen[bytes], str] | None:
    """Starts Xvfb, which never outlives this process. Returns it and its DISPLAY, or None if there is no Xvfb."""
    if not (program := shutil.which("Xvfb")):
        return None
    server = subprocess.Popen(
        [program, "-displayfd", "1", "-screen", "0", f"{width_px}x{height_px}x24", "-nolisten", "tcp", "-noreset"],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        preexec_fn=end_with_parent(),
    )
    assert server.stdout
    with server.stdout:
        number = server.stdout.readline().decode().strip()
    return (server, f":{number}") if number else None
