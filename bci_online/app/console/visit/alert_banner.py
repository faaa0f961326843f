"""The participant's calls for the carer, and the alarms for when they cannot call."""

from collections.abc import Sequence

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication, QFrame

from bci_online.app.console.widgets.basic import Signal, button, paragraph, row
from bci_online.app.console.widgets.theme import set_role

RING_EVERY_MS = 3000
SHOWN_CALLS, LONGEST_CALL = 3, 200
LARGE_UP_TO = 50  # characters: one line of the large type on a screen 1280 px wide
SILENT = "The participant cannot call: the visit does not answer."
CUT_OFF = "The participant cannot call: the visit was cut off."


def calls_in_words(calls: Sequence[str]) -> str:
    """The latest calls, a line each, with the number of those that have no room."""
    lines = [" ".join(each.split()) for each in calls[-SHOWN_CALLS:]]
    lines = [each if len(each) <= LONGEST_CALL else f"{each[:LONGEST_CALL]}…" for each in lines]
    earlier = len(calls) - len(lines)
    return f"({earlier} earlier)  " * bool(earlier) + "\n".join(lines)


class AlertBanner(QFrame):
    """A red banner that stays, and sounds, until someone answers it. It never blinks."""

    called = Signal()
    rang = Signal()
    answered = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.calls: list[str] = []
        self.words = paragraph(role="call")
        self._known = self._in_status = ""
        self._is_silent = False
        self._bell = QTimer(self)
        self._bell.timeout.connect(self._ring)
        set_role(self, "alarm")
        layout = row((self.words, 1), button("I am here", self._answer, "large"))
        layout.setContentsMargins(16, 8, 12, 8)
        self.setLayout(layout)
        self.hide()

    def call(self, text: str) -> None:
        """Shows and sounds a call or an alarm, beside those that are still unanswered."""
        self._known = text
        self._raise(text)

    def take_silence(self) -> None:
        """Sounds the alarm for a session that does not answer, once until it is heard again."""
        if not self._is_silent:
            self._is_silent = True
            self._raise(SILENT)

    def take_standing(self, alert: str) -> None:
        """Takes the call that a status repeats, so that a console which attaches later sees it too."""
        self._is_silent = False
        if alert and alert != self._known:
            self.call(alert)
        elif self._in_status and not alert:
            self._known = ""
        self._in_status = alert

    def _raise(self, text: str) -> None:
        self.calls = [*(each for each in self.calls if each != text), text]
        words = calls_in_words(self.calls)
        self.words.setText(words)
        set_role(self.words, "call" if len(self.calls) == 1 and len(words) <= LARGE_UP_TO else "long call")
        self.show()
        self.called.emit()
        self._bell.start(RING_EVERY_MS)
        self._ring()

    def _ring(self) -> None:
        QApplication.alert(self.window())
        self.rang.emit()

    def _answer(self) -> None:
        calls, self.calls = self.calls, []
        self._bell.stop()
        self.hide()
        self.answered.emit(" ".join(calls))
