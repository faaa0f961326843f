"""A running visit. It shows the messages that it is handed and knows no socket."""

from PyQt6.QtWidgets import QTabWidget, QWidget

from bci_online.app.console.monitor.panel import SignalPanel
from bci_online.app.console.visit.checks import checks_in_words
from bci_online.app.console.visit.controls import Controls, Send
from bci_online.app.console.visit.evidence import EvidenceBars
from bci_online.app.console.visit.header import VisitHeader
from bci_online.app.console.visit.question_box import QuestionBox, answers_in_words, takes_questions
from bci_online.app.console.visit.steps import Step, step_of
from bci_online.app.console.widgets.basic import TextView, column, group, panel, row
from bci_online.messages.events import Evidence, Message, Selection
from bci_online.messages.operator import Monitor, Status, Text


class VisitPage(QWidget):
    """The page of a running visit: header, signals, outcomes and controls. Commands leave through `send`."""

    def __init__(self, send: Send) -> None:
        super().__init__()
        self.status = Status()
        self.step: Step | None = None
        self.header, self.monitor_panel, self.controls = VisitHeader(send), SignalPanel(), Controls(send)
        self.checks = TextView(placeholder="The findings appear here.")
        self.verdict = TextView("lead", "The verdict appears here after calibration.")
        self.evidence, self.question_box = EvidenceBars(), QuestionBox(send)
        self.text = TextView("written", "The text so far", follows=True)
        self.answers = TextView("lead", "The answers appear here.", follows=True)
        self.notices = TextView(placeholder="None so far.", follows=True)
        said = row((self.text, 1), (self.answers, 1))
        self._selections = panel(column((self.evidence, 3), (said, 2), self.question_box), 6)
        self._show_questions(False)
        self.tabs = QTabWidget()
        for tab, title in ((self.checks, "Checks"), (self.verdict, "Verdict"), (self._selections, "Selections")):
            self.tabs.addTab(tab, title)
        self.monitor_panel.head.picked.connect(self.controls.channel.setCurrentText)
        outcomes = column((self.tabs, 4), (group("Messages", column(self.notices)), 1))
        self.setLayout(column(self.header, (row((self.monitor_panel, 1), (outcomes, 1)), 1), self.controls))

    def take(self, message: Message) -> None:
        """Hands a message of the session to the parts that show it."""
        match message:
            case Status():
                self._take_status(message)
            case Monitor():
                self.monitor_panel.take(message)
                self.controls.offer_channels(message.channels)
            case Evidence():
                self.evidence.take_evidence(message)
            case Selection():
                self.evidence.take_selection(message)
            case Text():
                self._write(message.text)

    def _take_status(self, status: Status) -> None:
        before, self.status = self.status, status
        self.header.take(status)
        self.controls.take(status)
        self.monitor_panel.show_excluded(status.excluded)
        self.evidence.take_status(status)
        self.question_box.take(status)
        self.answers.write(answers_in_words(status.answers))
        self.checks.write(checks_in_words(status.checks))
        self.verdict.write("\n\n".join(status.verdict))
        self.notices.write("\n".join(status.notices))
        if status.task:  # after the last phase, its text and answers stay
            self._show_questions(takes_questions(status))
            self.text.setVisible(status.task != "questions")
            self.evidence.setMinimumHeight(70 if status.task == "questions" else 130)
            # The status that is repeated during a trial is older than a text that came since.
            if (status.text, status.phase) != (before.text, before.phase):
                self._write(status.text)
        self._turn_to(step_of(status, self.step), has_new_verdict=status.verdict not in ((), before.verdict))

    def _show_questions(self, is_shown: bool) -> None:
        self.question_box.setVisible(is_shown)
        self.answers.setVisible(is_shown)

    def _write(self, text: str) -> None:
        self.text.write(f"{text}▏" if text else "")  # the bar shows a space at the end

    def _turn_to(self, step: Step, has_new_verdict: bool) -> None:
        """Only when something changes, so that the operator can look at another tab."""
        if step == "Verdict" != self.step or (has_new_verdict and step == "Finish"):
            self.tabs.setCurrentWidget(self.verdict)
        elif step != self.step and step != "Finish":
            self.tabs.setCurrentWidget(self.checks if step == "Check" else self._selections)
        self.step = step
