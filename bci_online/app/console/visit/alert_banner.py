"""The participant's calls for the carer, and the alarms for when they cannot call."""

from collections.abc import Sequence

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication, QFrame

from bci_online.app.console.widgets.basic import Signal, button, paragraph, row
from bci_online.app.console.widgets.theme import set_role
from bci_online.messages.operator import Alert, Status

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
    """A red banner that sounds, and never blinks. A call stays until it is answered; an alarm also ends by itself."""

    called = Signal()
    alarmed = Signal()
    alarm_ended = Signal(str)
    rang = Signal()
    answered = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.calls: list[str] = []
        self.words = paragraph(role="call")
        self._known = self._in_status = self._standing_alarm = ""
        self._is_silent = False
        self._bell = QTimer(self)
        self._bell.timeout.connect(self._ring)
        set_role(self, "alarm")
        layout = row((self.words, 1), button("I am here", self._answer, "large"))
        layout.setContentsMargins(16, 8, 12, 8)
        self.setLayout(layout)
        self.hide()

    def take_alert(self, alert: Alert) -> None:
        """Shows and sounds a call or an alarm, beside those that are still unanswered."""
        self._known = alert.text
        self._raise(alert)

    def take_silence(self) -> None:
        """Sounds the alarm for a session that does not answer, once until it is heard again."""
        if not self._is_silent:
            self._is_silent = True
            self._raise(Alert(text=SILENT, is_alarm=True))

    def take_status(self, status: Status) -> None:
        """Ends the alarms that are over, and takes up what a status repeats for a console that attaches later."""
        self._is_silent = False
        if status.state not in ("starting", "finished"):
            self._end(SILENT, CUT_OFF)
        if status.alarm != self._standing_alarm:
            self._end(self._standing_alarm, is_over=not status.alarm)
        if status.alert and status.alert != self._known:
            self.take_alert(Alert(text=status.alert, is_alarm=status.alert == status.alarm))
        elif self._in_status and not status.alert:
            self._known = ""
        self._in_status, self._standing_alarm = status.alert, status.alarm

    def take_ending(self, is_cut_off: bool) -> None:
        """Replaces the alarms of a visit that has ended by the one that still holds, if any."""
        self._end(SILENT, self._standing_alarm, is_over=False)
        self._known = self._in_status = self._standing_alarm = ""
        if is_cut_off:
            self._raise(Alert(text=CUT_OFF, is_alarm=True))

    def _raise(self, alert: Alert) -> None:
        self._show([*(each for each in self.calls if each != alert.text), alert.text])
        (self.alarmed if alert.is_alarm else self.called).emit()
        self._bell.start(RING_EVERY_MS)
        self._ring()

    def _end(self, *alarms: str, is_over: bool = True) -> None:
        if ended := [each for each in self.calls if each in alarms]:
            self._show([each for each in self.calls if each not in ended])
            if is_over:
                self.alarm_ended.emit(ended[-1])

    def _show(self, calls: list[str]) -> None:
        self.calls, words = calls, calls_in_words(calls)
        self.words.setText(words)
        set_role(self.words, "call" if len(calls) == 1 and len(words) <= LARGE_UP_TO else "long call")
        self.setVisible(bool(calls))
        if not calls:
            self._bell.stop()

    def _ring(self) -> None:
        QApplication.alert(self.window())
        self.rang.emit()

    def _answer(self) -> None:
        calls = self.calls
        self._show([])
        self.answered.emit(" ".join(calls))
