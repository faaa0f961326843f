"""The participant's call for the carer. It stays, and sounds, until someone answers it. It never blinks."""

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication, QFrame

from bci_online.app.console.widgets.basic import Signal, button, paragraph, row
from bci_online.app.console.widgets.theme import set_role

RING_EVERY_MS = 3000
SHOWN_CALLS = 2


class AlertBanner(QFrame):
    called = Signal()
    rang = Signal()
    answered = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.calls: list[str] = []
        self.words = paragraph(role="call")
        self._known = self._in_status = ""
        self._bell = QTimer(self)
        self._bell.timeout.connect(self._ring)
        set_role(self, "alarm")
        layout = row((self.words, 1), button("I am here", self._answer, "large"))
        layout.setContentsMargins(16, 8, 12, 8)
        self.setLayout(layout)
        self.hide()

    def call(self, text: str) -> None:
        self._known = text
        self.calls = [*(each for each in self.calls if each != text), text]
        self.words.setText("  ·  ".join(each[:60] for each in self.calls[-SHOWN_CALLS:]))
        self.show()
        self.called.emit()
        self._bell.start(RING_EVERY_MS)
        self._ring()

    def take_standing(self, alert: str) -> None:
        """A status repeats a call until the session's next command, so a console that attaches later sees it too."""
        if alert and alert != self._known:
            self.call(alert)
        elif self._in_status and not alert:
            self._known = ""
        self._in_status = alert

    def _ring(self) -> None:
        QApplication.alert(self.window())
        self.rang.emit()

    def _answer(self) -> None:
        calls, self.calls = self.calls, []
        self._bell.stop()
        self.hide()
        self.answered.emit(" ".join(calls))
