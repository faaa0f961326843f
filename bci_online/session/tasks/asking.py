"""What every task that takes yes/no questions does: queue them, put them, and announce the answers."""

from collections import deque
from dataclasses import dataclass

from bci_online.errors import SettingsError
from bci_online.messages.display import Choice, View
from bci_online.messages.operator import Command
from bci_online.paradigms.fixation import READING_S_PER_CHARACTER
from bci_online.session.answers import answer_of, last_original
from bci_online.session.entries import TrialDone
from bci_online.session.tasks.trials import Offer, TrialTask

YES, NO = Choice(label="YES", action="yes"), Choice(label="NO", action="no")
LONGEST_QUESTION = 300


@dataclass(frozen=True)
class Asked:
    """A question that waits for its trial. `original` is the number of the trial that it reverses."""

    question: str
    original: int | None = None


class AskingTask(TrialTask):
    """A task in which the carer can ask questions. They wait in `asked`."""

    def prepare(self) -> None:
        super().prepare()
        self.asked: deque[Asked] = deque()

    @property
    def takes_questions(self) -> bool:
        return self.session.protocol.paradigm.shows_words

    def obey(self, command: Command) -> bool:
        if command.name not in ("ask", "confirm") or not self.takes_questions:
            return super().obey(command)
        self.asked.append(self._typed(command))
        if self.awaits == "question":
            self.awaits = None
        return True

    def leave(self) -> None:
        for asked in self.asked:
            self.session.notify(f"The phase ended before '{asked.question}' was answered. Ask it again.")

    def question_offer(self, asked: Asked, known: Choice | None = None) -> Offer:
        """The trial of a question, with its answer where that is known."""
        paradigm = self.shown()[1]
        choices = paradigm.among_blanks(YES, NO)
        cue = choices.index(known) if known else None
        heading = "" if paradigm.question_s() else asked.question
        view = View(choices=choices, cue=cue, marks_cue=False, heading=heading, question=asked.question)
        return Offer(view, original=asked.original)

    def presenting(self, view: View) -> None:
        """A question stays on the screen until it has been spoken, and could have been read."""
        if view.question is None:
            return
        given_s = self.shown()[1].question_s()
        if self.guide.is_at_fixation:
            self.guide.tell(view.question, is_spoken=True, less_s=given_s)
            return
        self.session.say(view.question)
        # Where the carer starts each trial, they have put the question already.
        reading_s = 0.0 if self.phase.confirm else READING_S_PER_CHARACTER * len(view.question)
        self.guide.hold(view.question, reading_s - given_s, until_spoken=True)

    def committed(self, trial: TrialDone) -> None:
        if trial.question is None:
            return
        session, answer = self.session, answer_of(trial, self.session.history.questions)
        if trial.cue is None and self.asked and self.asked[0] == Asked(trial.question, trial.original):
            self.asked.popleft()
        session.announce(answer)
        session.say((trial.choice.label if trial.choice else self.guide.wording.texts["unclear"]).lower())
        if self.phase.conversation and answer.expected and answer.answer not in (answer.expected, "unclear"):
            session.notify("A known-answer question was answered wrongly. Do not rely on the answers around it.")
        if answer.agrees is False:
            session.notify(f"The reversal contradicts the answer to '{answer.reverses}'. Treat both as unclear.")

    def _typed(self, command: Command) -> Asked:
        text, original = " ".join(command.value.split()), None
        if command.name == "confirm":
            if (original := last_original(self.session.history.questions)) is None:
                raise SettingsError("There is no answer to confirm yet. Ask a question first.")
            text = text or self.guide.wording.texts["reversal"].format(question=original.question)[:LONGEST_QUESTION]
        if not 0 < len(text) <= LONGEST_QUESTION:
            raise SettingsError(f"Type a question of up to {LONGEST_QUESTION} characters.")
        return Asked(text, original.trial if original else None)
