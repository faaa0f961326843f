"""After a session's process has ended: finished, cut off, or refused at the start."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QWidget

from bci_online.app.console.processes.session_link import VisitRequest
from bci_online.app.console.visit.checks import checks_in_words
from bci_online.app.console.visit.steps import start_caption
from bci_online.app.console.widgets.basic import STRETCH, Signal, TextView, button, column, label, row
from bci_online.app.console.widgets.report_button import ReportButton
from bci_online.errors import RecordingError
from bci_online.messages.operator import Check
from bci_online.session.history import History
from bci_online.session.status import verdict_lines
from bci_online.session.summary import summarise


def outcome_in_words(history: History) -> list[str]:
    """The visit's text, accuracy, speed and verdict, as paragraphs for the operator."""
    summary, lines = summarise(history), []
    if summary.simulated:
        lines.append("Simulated: these figures say nothing about a person.")
    if summary.text:
        lines.append(f"Text: {summary.text}")
    lines += summary.damage[:1]
    if summary.scored:
        basis = " Whatever was left uncorrected counts as right." if summary.estimated else ""
        lines.append(
            f"Online, {summary.right} of {summary.scored} were right ({summary.accuracy:.0%}), at "
            f"{summary.correct_per_minute:.1f} correct a minute.{basis}"
        )
    if verdict := verdict_lines(history):
        lines.append("\n".join(["The verdict on the calibration:", *verdict]))
    return lines


class EndingPage(QWidget):
    """The page after a visit: its outcome or what went wrong, with buttons to report, resume or go on."""

    asked = Signal(VisitRequest)
    recommended_asked = Signal(VisitRequest)
    left = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._folder: Path | None = None
        self._again: VisitRequest | None = None
        self.recommended: VisitRequest | None = None
        self.is_cut_off = False
        self.headline, self.words = label(role="title"), TextView("lead")
        self.report = ReportButton("Open the report", "go")
        self._retry = button("", lambda: self.asked.emit(self._again), "go")
        self._go_on = button("", lambda: self.recommended_asked.emit(self.recommended), "go")
        self._browse = button("Open the visit's folder", self._open_folder, "large")
        buttons = row(
            self._retry,
            self._go_on,
            self.report,
            self._browse,
            STRETCH,
            button("Back to the start", self.left.emit, "large"),
        )
        self.setLayout(column(self.headline, (self.words, 1), buttons))

    def conclude(
        self, folder: Path | None, visit: VisitRequest | None, error_text: str, checks: Sequence[Check]
    ) -> bool:
        """Shows how the session in `folder` ended, and returns whether it had begun.

        `visit` is None where this console only attached.
        """
        history = None
        with suppress(RecordingError):  # a refused start leaves no folder
            history = History.of(folder) if folder else None
        self._folder = self.report.folder = folder
        has_failed_checks = any(check.result == "failed" for check in checks)
        cause = checks_in_words(checks).split("\n") if has_failed_checks else [error_text] * bool(error_text)
        if history and history.is_closed:
            self._show("✓ The visit is finished and saved", outcome_in_words(history), None, "")
        elif history and history.runs:
            participant = history.opened.participant
            saved = "All up to the last trial is saved, and the visit can go on from there."
            again = VisitRequest(participant) if participant else None
            self._show(
                "▲ The visit was cut off", [*cause, saved, *outcome_in_words(history)], again, "Resume the visit"
            )
        else:
            self._show("✕ The visit could not start", cause or ["It ended without a message."], visit, "Check again")
        has_begun = bool(history and history.runs)
        self.is_cut_off = bool(history and history.runs and not history.is_closed)
        self.report.setVisible(bool(history and history.is_closed))
        self._browse.setVisible(has_begun)
        self.recommended = VisitRequest.recommended_by(history) if history and history.is_closed else None
        self._go_on.setText(start_caption((self.recommended and self.recommended.protocol) or ""))
        self._go_on.setVisible(self.recommended is not None)
        return has_begun

    def _show(self, headline: str, lines: Sequence[str], again: VisitRequest | None, caption: str) -> None:
        self.headline.setText(headline)
        self.words.write("\n\n".join(lines))
        self._again = again
        self._retry.setText(caption)
        self._retry.setVisible(again is not None)

    def _open_folder(self) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._folder))):
            self.report.told.emit(f"No file manager opened {self._folder}")
