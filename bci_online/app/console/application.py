"""The Qt application around the console's window."""

import signal
import sys
import traceback
from types import TracebackType

from PyQt6.QtWidgets import QApplication

from bci_online.app.console.widgets.theme import apply_theme
from bci_online.app.console.window import Console


def run_application() -> None:
    application = QApplication(["bci-online"])
    apply_theme(application)
    console = Console()

    def survive(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        """PyQt would abort, and take the stop button with it."""
        traceback.print_exception(kind, error, trace)
        console.tell(f"The console met an error, which does not affect a running visit: {error}")

    sys.excepthook = survive
    # Python's own handlers would raise inside Qt's loop. The console has nothing to save, so it may simply end.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and callable(signal.getsignal(getattr(signal, name))):
            signal.signal(getattr(signal, name), signal.SIG_DFL)
    console.show()
    application.exec()
