"""The Qt application around the console's window."""

import signal
import sys
import traceback
from types import TracebackType

from PyQt6.QtWidgets import QApplication

from bci_online.app.console.widgets.theme import apply_theme
from bci_online.app.console.window import Console
from bci_online.system.processes import ending_signals


def run_application() -> None:
    """Shows the console, and returns when it is closed."""
    application = QApplication(["bci-online"])
    apply_theme(application)
    console = Console()

    def survive(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        """PyQt would abort, and take the stop button with it."""
        traceback.print_exception(kind, error, trace)
        console.tell(f"The console met an error, which does not affect a running visit: {error}")

    sys.excepthook = survive
    # Python's own handlers would raise inside Qt's loop. The console has nothing to save, so it may simply end.
    for number in (signal.SIGINT, *ending_signals()):
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)
    console.show()
    application.exec()
