"""Opens the console, or says why it cannot and runs the visit in the terminal. This file must not import Qt."""

import subprocess
import sys

from bci_online.errors import EquipmentError
from bci_online.system.desktop import has_desktop, qt_remedy

PROBE = "from PyQt6.QtWidgets import QApplication; QApplication(['probe'])"
PROBE_S = 60.0


def start_console() -> None:
    """Runs the console until it is closed, or the visit in the terminal if Qt cannot start."""
    if obstacle := obstacle_to_qt():
        _run_in_terminal(obstacle)
        return
    from bci_online.app.console.application import run_application

    run_application()


def obstacle_to_qt() -> str | None:
    """Why Qt cannot start, or None. Another process tries it, because Qt aborts the one in which it fails."""
    if not has_desktop():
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
    return f"The console cannot open. Qt says: {cause[:300]}\n{qt_remedy()}"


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
