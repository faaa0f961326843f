"""Yes/no questions: asking, confirming in reverse, and the answers so far."""

from collections.abc import Sequence

from PyQt6.QtWidgets import QLineEdit, QWidget

from bci_online.app.console.visit.controls import Send
from bci_online.app.console.widgets.basic import button, row
from bci_online.conversation.questions import LONGEST_QUESTION
from bci_online.messages.operator import COMMAND_HELP, Answer, Status


def takes_questions(status: Status) -> bool:
    """Whether the carer can ask now. A session started by an older version says so only by its task."""
    return status.takes_questions or status.task == "questions"


def answers_in_words(answers: Sequence[Answer], waiting: Sequence[str] = ()) -> str:
    """The questions and their answers, a line each, with the confidence and any check on it."""
    return "\n".join(f"• {line}" for line in (*map(_in_words, answers), *(f"{each}  →  …" for each in waiting)))


def _in_words(answer: Answer) -> str:
    line = f"{answer.question}  →  {answer.answer.upper()}"
    if answer.answer == "unclear":
        return line
    line += f" ({100 * min(answer.confidence, 0.99):.0f} % sure)"  # rounding must not promise certainty
    if answer.expected:
        return f"{line}  {'✓ known answer, right' if answer.expected == answer.answer else '✕ known answer, WRONG'}"
    if answer.agrees is not None:
        first = f"the answer to “{answer.reverses}”" if answer.reverses else "the first answer"
        return f"{line}  {'✓ confirms' if answer.agrees else '✕ CONTRADICTS'} {first}"
    return line


class QuestionBox(QWidget):
    """The field and the buttons with which the carer asks a question, or confirms the last in reverse."""

    def __init__(self, send: Send) -> None:
        super().__init__()
        self._send = send
        self.question = QLineEdit()
        self.question.setPlaceholderText("A question that yes or no answers")
        self.question.setMaxLength(LONGEST_QUESTION)
        self.question.returnPressed.connect(self._ask)
        self._asking = button("Ask", self._ask)
        self._confirming = button("Confirm in reverse", self._confirm, tip=COMMAND_HELP["confirm"])
        self.setLayout(row((self.question, 1), self._asking, self._confirming))

    def take(self, status: Status) -> None:
        """Enables asking while the session takes questions, and confirming once there is an answer."""
        is_asking = takes_questions(status)
        self.question.setEnabled(is_asking)
        self._asking.setEnabled(is_asking)
        self._confirming.setEnabled(is_asking and any(answer.expected is None for answer in status.answers))

    def _ask(self) -> None:
        if question := self.question.text().strip():
            self._send("ask", question)
            self.question.clear()

    def _confirm(self) -> None:
        self._send("confirm", self.question.text().strip())
        self.question.clear()
