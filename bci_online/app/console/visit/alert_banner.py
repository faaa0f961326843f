"""The participant's calls for the carer, and the alarms for when they cannot call."""

from collections.abc import Sequence

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication, QFrame

from bci_online.app.console.widgets.basic import Signal, button, paragraph, row
from bci_online.app.console.widgets.theme import set_role
from bci_online.messages.operator import Alert, Status

RING_EVERY_MS = 5000
SHOWN_CALLS, LONGEST_CALL, LONGEST_ALARM = 3, 200, 400  # an alarm ends in what to do
LARGE_UP_TO = 50  # characters: one line of the large type on a screen 1280 px wide
SILENT = "The participant cannot call: the visit does not answer."
CUT_OFF = "The participant cannot call: the visit was cut off."


def calls_in_words(calls: Sequence[str]) -> str:
    """The latest calls, a line each, with the number of those that have no room."""
    lines = [" ".join(each.split()) for each in calls[-SHOWN_CALLS:]]
    longest = LONGEST_ALARM if len(lines) == 1 else LONGEST_CALL
    lines = [each if len(each) <= longest else f"{each[:longest]}…" for each in lines]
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
        self._open: dict[str, str] = {}  # the text of each call by its id
        self._seen: set[str] = set()  # a status may still list a call that has just been answered
        self._listed: set[str] = set()  # in the last status
        self._sounding_alarm = self._standing_alarm = ""
        self._is_silent = False
        self._bell = QTimer(self)
        self._bell.timeout.connect(self._ring)
        set_role(self, "alarm")
        layout = row((self.words, 1), button("I am here", self._answer, "large"))
        layout.setContentsMargins(16, 8, 12, 8)
        self.setLayout(layout)
        self.hide()

    @property
    def has_call(self) -> bool:
        """Whether the participant is calling, and not only an alarm is sounding."""
        return bool(self._open)

    def take_alert(self, alert: Alert) -> None:
        """Shows and sounds a call or an alarm, beside those that are still unanswered."""
        if alert.call:
            self._open[alert.call] = alert.text
            self._seen.add(alert.call)
        self._sounding_alarm = alert.text if alert.is_alarm else self._sounding_alarm
        self._raise(alert)

    def take_silence(self) -> None:
        """Sounds the alarm for a session that does not answer, once until it is heard again."""
        if not self._is_silent:
            self._is_silent = True
            self._raise(Alert(text=SILENT, is_alarm=True))

    def take_status(self, status: Status) -> None:
        """Ends what is over or was answered elsewhere, and takes up what sounded before this console attached."""
        self._is_silent = False
        if status.state not in ("starting", "finished"):
            self._end(SILENT, CUT_OFF)
        if status.alarm != self._standing_alarm:
            self._end(self._standing_alarm, is_over=not status.alarm)
        if status.state != "starting":
            listed = {each.call for each in status.calls}
            answered = {self._open.pop(each) for each in self._listed - listed if each in self._open}
            self._end(*answered - set(self._open.values()), is_over=False)
            self._listed = listed
        for call in status.calls:
            if call.call not in self._seen:
                self.take_alert(call)
        if status.alert and status.alert == status.alarm != self._sounding_alarm:
            self.take_alert(Alert(text=status.alarm, is_alarm=True))
        self._sounding_alarm *= bool(status.alarm or not self._standing_alarm)
        self._standing_alarm = status.alarm

    def take_ending(self, is_cut_off: bool) -> None:
        """Replaces the alarms of a visit that has ended by the one that still holds, if any."""
        self._end(SILENT, self._standing_alarm, is_over=False)
        self._sounding_alarm = self._standing_alarm = ""
        self._seen, self._listed = set(), set()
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
        """Only what could be read is answered. Earlier calls then take its place."""
        ids = [each for each, text in self._open.items() if text in self.calls[-SHOWN_CALLS:]]
        self._open = {each: text for each, text in self._open.items() if each not in ids}
        self._show(self.calls[:-SHOWN_CALLS])
        for each in ids or ["alarm"]:
            self.answered.emit(each)
