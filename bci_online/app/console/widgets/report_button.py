"""Makes a session's report and opens it in the browser."""

from pathlib import Path

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QPushButton

from bci_online.app.console.processes.command import COMMAND_LINE, BackgroundCommand
from bci_online.app.console.widgets.basic import Signal
from bci_online.app.console.widgets.theme import set_role

REPORT = "report.html"


class ReportButton(QPushButton):
    """A button that makes the report of the session in `folder` and opens it. `told` says how that went."""

    told = Signal(str)

    def __init__(self, caption: str, role: str = "") -> None:
        super().__init__(caption)
        self.folder: Path | None = None
        self._caption = caption
        self._being_made: Path | None = None
        self._command = BackgroundCommand()
        self._command.succeeded.connect(self._open)
        self._command.failed.connect(lambda why: self._rest(f"No report was made. {why}"))
        self.clicked.connect(self._make)
        set_role(self, role)

    def _make(self) -> None:
        if self.folder and not self._being_made:
            self._being_made = self.folder / REPORT
            self.setText("Making the report…")
            self._command.run(COMMAND_LINE, "report", str(self.folder), f"--out={self._being_made}", "--replace")

    def _open(self) -> None:
        is_open = QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._being_made)))
        self._rest("The report is open in the browser." if is_open else f"No browser opened {self._being_made}")

    def _rest(self, message: str) -> None:
        self._being_made = None
        self.setText(self._caption)
        self.told.emit(message)
