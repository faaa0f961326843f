"""Slow work in another process, so that the window stays awake."""

import sys

from PyQt6.QtCore import QObject, QProcess

from bci_online.app.console.widgets.basic import Signal

COMMAND_LINE = "bci_online.app.cli"


class BackgroundCommand(QObject):
    """A Python module run in another process. It emits `succeeded` with its output, or `failed` with why."""

    succeeded = Signal(str)  # with what it printed
    failed = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._process = QProcess(self)
        self._process.finished.connect(self._finish)
        self._process.errorOccurred.connect(self._on_error)

    def run(self, module: str, *arguments: str) -> None:
        """Starts `python -m module`, after ending any earlier run."""
        self.cancel()
        self._process.start(sys.executable, ["-P", "-X", "utf8", "-m", module, *arguments])

    def cancel(self) -> None:
        """Ends the process without emitting anything."""
        self._process.blockSignals(True)
        self._process.kill()
        self._process.waitForFinished()
        self._process.blockSignals(False)

    def _finish(self, code: int, status: QProcess.ExitStatus) -> None:
        if code == 0 and status == QProcess.ExitStatus.NormalExit:
            self.succeeded.emit(self._process.readAllStandardOutput().data().decode(errors="replace"))
        else:
            self.failed.emit(
                error_message(self._process.readAllStandardError().data()) or "It ended without a message."
            )

    def _on_error(self, error: QProcess.ProcessError) -> None:
        if error == QProcess.ProcessError.FailedToStart:
            self.failed.emit(self._process.errorString())


def error_message(errors: bytes) -> str:
    """The message with which a command ended, without the traceback or warnings before it."""
    lines = errors.decode(errors="replace").strip().splitlines()
    first = max((at for at, line in enumerate(lines) if line.startswith("Error: ")), default=-1)
    return " ".join(lines[first:]).removeprefix("Error: ")[:1000]
