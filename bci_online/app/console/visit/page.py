"""A running visit. It shows the messages that it is handed and knows no socket."""

from PyQt6.QtWidgets import QTabWidget, QWidget

from bci_online.app.console.monitor.panel import SignalPanel
from bci_online.app.console.visit.checks import checks_in_words
from bci_online.app.console.visit.controls import Controls, Send
from bci_online.app.console.visit.evidence import EvidenceBars
from bci_online.app.console.visit.header import VisitHeader
from bci_online.app.console.visit.model_news import ModelNews
from bci_online.app.console.visit.participant_view import ParticipantView
from bci_online.app.console.visit.question_box import QuestionBox, answers_in_words, takes_questions
from bci_online.app.console.visit.responses import ResponseView
from bci_online.app.console.visit.steps import Step, step_of
from bci_online.app.console.widgets.basic import TextView, column, group, panel, row
from bci_online.messages.events import Evidence, Message, Selection
from bci_online.messages.observation import Picture, Responses
from bci_online.messages.operator import Monitor, Status, Text

VIEW_PX = 270
IN_DOUBT = "\n▲ This text may be wrong."


class VisitPage(QWidget):
    """The page of a running visit: header, signals, outcomes, picture and controls. Commands go to `send`."""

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
        self.participant_view, self.responses, self.model_news = ParticipantView(), ResponseView(), ModelNews()
        said = row((self.text, 1), (self.answers, 1))
        self._selections = panel(column(self.model_news.line, (self.evidence, 3), (said, 2), self.question_box), 6)
        self._show_questions(False)
        self.tabs = QTabWidget()
        tabs = {
            "Checks": self.checks,
            "Responses": self.responses,
            "Verdict": self.verdict,
            "Selections": self._selections,
        }
        for title, tab in tabs.items():
            self.tabs.addTab(tab, title)
        self.monitor_panel.head.picked.connect(self.controls.channel.setCurrentText)
        view = group("Their screen, held still", column(self.participant_view))
        side = panel(column((view, 5), (group("Messages", column(self.notices)), 2)))
        side.setFixedWidth(VIEW_PX)
        self.setLayout(column(self.header, (row((self.monitor_panel, 10), (self.tabs, 9), side), 1), self.controls))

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
                if message.fit:  # an interrupted trial has none
                    self.model_news.take(message.fit)
            case Picture():
                self.participant_view.take_picture(message)
            case Responses() if (message.phase, "calibration") == (self.status.phase, self.status.task):
                self.responses.take(message)
            case Text():
                self._write(message.text, self.status.text_in_doubt)

    def _take_status(self, status: Status) -> None:
        before, self.status = self.status, status
        self.header.take(status)
        self.controls.take(status)
        self.monitor_panel.show_excluded(status.excluded)
        self.evidence.take_status(status)
        self.question_box.take(status)
        self.participant_view.take_status(status)
        if status.task == "calibration" and status.phase != before.phase:
            self.responses.clear()
            self.model_news.take(None)
        self.answers.write(answers_in_words(status.answers, status.questions))
        self.checks.write(checks_in_words(status.checks))
        self.verdict.write("\n\n".join(status.verdict))
        self.notices.write("\n".join(status.notices))
        if status.task:  # after the last phase, its text and answers stay
            self._show_questions(takes_questions(status))
            self.text.setVisible(status.task != "questions")
            self.evidence.setMinimumHeight(70 if status.task == "questions" else 130)
            # The status that is repeated during a trial is older than a text that came since.
            if any(getattr(status, each) != getattr(before, each) for each in ("text", "text_in_doubt", "phase")):
                self._write(status.text, status.text_in_doubt)
        self._turn_to(step_of(status, self.step), before)

    def _show_questions(self, is_shown: bool) -> None:
        self.question_box.setVisible(is_shown)
        self.answers.setVisible(is_shown)

    def _write(self, text: str, in_doubt: bool) -> None:
        self.text.write(f"{text}▏{IN_DOUBT * in_doubt}" if text else "")  # the bar shows a space at the end

    def _turn_to(self, step: Step, before: Status) -> None:
        """Only when something changes, so that the operator can look at another tab."""
        task, has_new_verdict = self.status.task, self.status.verdict not in ((), before.verdict)
        if step == "Verdict" != self.step or (has_new_verdict and step == "Finish"):
            self.tabs.setCurrentWidget(self.verdict)
        elif (step, task) != (self.step, before.task) and step in ("Check", "Calibrate", "Online"):
            while_running = self.responses if task in ("practice", "calibration", "training") else self._selections
            self.tabs.setCurrentWidget(self.checks if step == "Check" else while_running)
        self.step = step
