"""Opens the console, or says why it cannot and runs the visit in the terminal. This file must not import Qt."""

import os
import subprocess
import sys

from bci_online.errors import EquipmentError

PROBE = "from PyQt6.QtWidgets import QApplication; QApplication(['probe'])"
PROBE_S = 60.0
DEBIAN_PACKAGES = (
    "libegl1 libgl1 libdbus-1-3 libglib2.0-0 libfontconfig1 libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 "
    "libxcb-image0 libxcb-keysyms1 libxcb-randr0 libxcb-render-util0 libxcb-shape0 libxcb-xinerama0 libxcb-xkb1"
)
FEDORA_PACKAGES = "mesa-libEGL mesa-libGL libxkbcommon-x11 xcb-util-cursor xcb-util-keysyms xcb-util-wm"


def start_console() -> None:
    if obstacle := obstacle_to_qt():
        _run_in_terminal(obstacle)
        return
    from bci_online.app.console.application import run_application

    run_application()


def obstacle_to_qt() -> str | None:
    """Asked of another process, because Qt aborts the one in which it cannot start."""
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        return "The console needs a desktop, and there is none here (DISPLAY is not set)."
    try:
        probe = subprocess.run(
            [sys.executable, "-P", "-c", PROBE], stdin=subprocess.DEVNULL, capture_output=True, timeout=PROBE_S
        )
    except subprocess.TimeoutExpired:
        return "The console cannot open, because the desktop does not answer."
    if probe.returncode == 0:
        return None
    lines = probe.stderr.decode(errors="replace").strip().splitlines() or ["no message"]
    cause = lines[-1] if lines[0].startswith("Traceback") else lines[0]
    return f"The console cannot open. Qt says: {cause[:300]}\n{_remedy()}"


def _remedy() -> str:
    if sys.platform != "linux":
        return f'Install Qt again:\n  "{sys.executable}" -m pip install --force-reinstall pyqt6 pyqt6-qt6'
    return (
        "Start it from the desktop, and install Qt's system libraries:\n"
        f"  sudo apt-get install {DEBIAN_PACKAGES}    (Debian, Ubuntu)\n"
        f"  sudo dnf install {FEDORA_PACKAGES}    (Fedora)"
    )


def _run_in_terminal(obstacle: str) -> None:
    print(f"{obstacle}\nThe visit can run in this terminal, with the same controls.", flush=True)
    participant = _asked("The participant's pseudonym, such as P01: ")
    if not participant:
        raise EquipmentError("No visit was started. To start one here, use: bci-online run --participant P01")
    protocol = _asked("The protocol (Enter for the last one used, or center): ")
    from bci_online.app.cli.sessions import run

    run(participant=participant, protocol=protocol or None)


def _asked(question: str) -> str:
    try:
        return input(question).strip()
    except EOFError:
        print()
        return ""
