"""The top of a running visit: what is going on, what to do next, and the buttons that blank the screen."""

from functools import partial

from PyQt6.QtWidgets import QFrame, QProgressBar, QPushButton

from bci_online.app.console.visit.controls import Send
from bci_online.app.console.visit.steps import next_command, phase_in_words, progress_in_words, start_caption
from bci_online.app.console.widgets.basic import STRETCH, Signal, button, column, label, panel, paragraph, row
from bci_online.app.console.widgets.theme import set_role
from bci_online.messages.operator import Status
from bci_online.session.tasks.interludes import RATINGS

HEADLINES = {
    "starting": "Checking the equipment",
    "waiting": "Waiting for you",
    "running": "▶ Running",
    "paused": "❚❚ Paused",
    "trouble": "▲ Held up",
    "finished": "Finishing",
}
STARTING = "This takes up to a minute. Nothing flashes but a small patch in a corner of the participant's screen."
SILENT = "Flashing stops by itself when this happens. Wait a little, or end the visit by force and then resume it."
ASLEEP = "Nothing is written until the participant wakes it or you press Wake."
LONGEST_PROMPT = 420
SHOWN_TOPICS = ("Unheard", "Electrodes", "Eye tracker")  # findings that someone at the console can act on
HEARD = {"yes": "I heard both", "no": "I did not", "again": "Play them again"}


def headline_of(status: Status) -> str:
    """The visit's state in a few words. A pause or trouble matters more than sleep."""
    if status.state != "running":
        return HEADLINES[status.state]
    return f"{'☾ Asleep' if status.asleep else HEADLINES['running']}: {phase_in_words(status)}"[:48]


def prompt_of(status: Status) -> str:
    """The line under the headline: what the session does or waits for, or else what comes next."""
    if status.state == "starting":
        return STARTING
    if status.recommended and status.state == "waiting" and not status.task:
        return "The screening is done. Go on with what it recommends, after a rest if need be."
    if status.state == "running" and status.alarm not in ("", status.alert):  # its banner is gone, and its cause is not
        return f"▲ {status.alarm}"[:LONGEST_PROMPT]
    if status.state == "running" and (
        warning := next((each for each in status.findings if each.topic in SHOWN_TOPICS), None)
    ):
        return f"▲ {warning.text}"[:LONGEST_PROMPT]
    if status.asleep and status.state == "running":
        return status.prompt[:LONGEST_PROMPT] or ASLEEP
    return status.prompt[:LONGEST_PROMPT] or (f"Next: {', '.join(status.upcoming[:5])}." if status.upcoming else "")


class VisitHeader(QFrame):
    """The visit's state, prompt and progress, with the large buttons to go on, pause and stop."""

    force_asked = Signal()
    recommended_asked = Signal()

    def __init__(self, send: Send) -> None:
        super().__init__()
        self._send, self._status, self._is_stopping = send, Status(), False
        self.headline, self.prompt = label(role="title"), paragraph(role="lead")
        self.progress, self._bar = label(), QProgressBar()
        self._bar.setTextVisible(False)
        self._bar.setFixedSize(150, 14)
        self._go = button("Start", self._move_on, "go")
        self._go.setMinimumWidth(190)
        self._pause = button("Pause (Esc)", lambda: send("pause", ""), "large")
        self._stop = QPushButton("■ Stop")
        set_role(self._stop, "stop")
        self._stop.pressed.connect(self._blank_and_ask)  # not on release, which comes 100 ms later
        self._force = button("End by force", self.force_asked.emit, "large")
        self._recommended = button("", self.recommended_asked.emit, "go", "Finishes the screening, and begins with it.")
        self._judging = _question(
            "The participant says that the answer was",
            button("Right", lambda: send("right", "")),
            button("Wrong", lambda: send("wrong", "")),
        )
        self._hearing = _question(
            "Did you hear the alarm and the voice?",
            *(button(caption, partial(send, "heard", word)) for word, caption in HEARD.items()),
        )
        self._rating = _question("Rating", *(button(str(n), partial(send, "rate", str(n))) for n in RATINGS))
        self._stopping = _question(
            "The participant's screen is blank. Is the visit over?",
            button("Yes, finish the visit", lambda: send("stop", ""), "large"),
            button("No, stay paused", self._stay),
        )
        words = column(row(self.headline, label("  "), self._bar, self.progress, STRETCH), self.prompt)
        layout = column(
            row((words, 1), self._force, self._recommended, self._go, self._pause, self._stop),
            self._hearing,
            self._judging,
            self._rating,
            self._stopping,
        )
        layout.setContentsMargins(8, 4, 8, 4)
        self.setLayout(layout)
        self.take(self._status)

    def take(self, status: Status) -> None:
        """Shows the session's latest status."""
        self._status, phase = status, phase_in_words(status)
        self.headline.setText(headline_of(status))
        self.prompt.setText(prompt_of(status))
        progress = progress_in_words(status)
        self.progress.setText(progress if status.state == "running" or not progress else f"{phase[:40]}: {progress}")
        self._bar.setVisible(bool(status.total))
        self._bar.setMaximum(status.total or 1)
        self._bar.setValue(min(status.done, status.total or 0))
        move = next_command(status)
        self._go.setText(move[0] if move else "Resume" if status.state == "running" else "Start")
        self._go.setEnabled(move is not None)
        self._pause.setEnabled(status.state not in ("paused", "finished"))
        self._force.hide()
        is_offered = bool(status.recommended) and status.state == "waiting" and not status.task
        self._recommended.setText(start_caption(status.recommended))
        self._recommended.setVisible(is_offered)
        set_role(self._go, "large" if is_offered else "go")
        is_unconfirmed = any(check.topic == "Sound" and check.result != "ok" for check in status.checks)
        self._hearing.setVisible(
            is_unconfirmed and status.state == "waiting" and status.awaits == "start" and not status.done
        )
        self._judging.setVisible(status.awaits == "judgement")
        self._rating.setVisible(status.awaits == "rating")
        self._stopping.setVisible(self._is_stopping and status.state != "finished")
        set_role(self, "notice" if status.state == "trouble" else "asleep" if status.asleep else "")

    def show_silence(self) -> None:
        """Says that the session does not answer, and offers to end it by force."""
        self.headline.setText("▲ The visit does not answer")
        self.prompt.setText(SILENT)
        self._go.setEnabled(False)
        self._force.show()
        set_role(self, "notice")

    def _move_on(self) -> None:
        if move := next_command(self._status):
            self._send(move[1], "")
            self._stay()

    def _blank_and_ask(self) -> None:
        """Blanking cannot wait for a question, and a finished visit cannot be taken up again."""
        self._send("pause", "")
        self._is_stopping = True
        self._stopping.show()

    def _stay(self) -> None:
        self._is_stopping = False
        self._stopping.hide()


def _question(text: str, *answers: QPushButton) -> QFrame:
    made = QFrame()
    set_role(made, "notice")
    made.setLayout(column(panel(row(label(text, "lead"), *answers, STRETCH), 5)))
    return made
