"""Yes/no questions: from a list, or as a conversation in which the carer types them."""

from collections import deque
from collections.abc import Sequence
from typing import Literal

from bci_online.errors import SettingsError
from bci_online.messages.display import Choice, View
from bci_online.messages.operator import Answer, Command
from bci_online.paradigms.order import balanced
from bci_online.paradigms.yes_no import NO, YES
from bci_online.protocol.lists import Question
from bci_online.session.entries import Judged, TrialDone
from bci_online.session.tasks.trials import Offer, TrialTask
from bci_online.spelling.intent import REVERSED_QUESTION

WORDS: dict[int, Literal["yes", "no"]] = {YES: "yes", NO: "no"}
REHEARSED_QUESTIONS = 10
LONGEST_QUESTION = 300


def answers(trials: Sequence[TrialDone]) -> list[Answer]:
    found: list[Answer] = []
    original: int | None = None
    for trial in trials:
        option = trial.selection.option
        is_compared = trial.reverses and option is not None and original is not None
        found.append(
            Answer(
                question=trial.question or "",
                answer="unclear" if option is None else WORDS[option],
                confidence=trial.selection.confidence,
                expected=None if trial.cue is None else WORDS[trial.cue],
                agrees=option != original if is_compared else None,
            )
        )
        original = original if trial.reverses or trial.cue is not None else option
    return found


class Questions(TrialTask):
    def prepare(self) -> None:
        super().prepare()
        self._asked: deque[tuple[Question, bool]] = deque()
        self._known = [each for each in self.phase.questions if each.answer]
        self._open = [each for each in self.phase.questions if not each.answer]
        self._is_started = False
        # Without a carer, the list stands in, so that a demo or simulation still ends.
        self._rehearses = not self.session.attended and self.session.history.opened.wish is not None

    def progress(self) -> tuple[int, int | None]:
        listed = None if self.phase.conversation else len(self.phase.questions)
        return len(self.run.trials), self.phase.trials or listed or (REHEARSED_QUESTIONS if self._rehearses else None)

    def obey(self, command: Command) -> bool:
        if command.name in ("ask", "confirm"):
            self._asked.append(self._typed(command))
            self.awaits = None if self.awaits == "question" else self.awaits
        elif command.name in ("right", "wrong") and self.run.trials and self.run.trials[-1].choice:
            self._judge(command.name == "right")
            self.awaits = None if self.awaits == "judgement" else self.awaits
        else:
            self._is_started |= command.name in ("start", "resume") and self.awaits == "start"
            return super().obey(command)
        return True

    def next_offer(self) -> Offer | None:
        if self.phase.confirm and self._settles_last_answer():
            return self._offer(Question(question="?"), reverses=False)
        done, total = self.progress()
        if total is not None and done >= total:
            return None
        question, reverses = self._next_question()
        if question is None:
            self.awaits, self.prompt = "question", "Type a question that yes or no answers."
        elif self.phase.confirm and self.session.attended and not self._is_started:
            self.awaits, self.prompt = "start", f"Start when the participant is ready for: {question.question}"
        return self._offer(question or Question(question="?"), reverses)

    def presenting(self, view: View) -> None:
        self.session.say(view.question or "")

    def committed(self, trial: TrialDone) -> None:
        session, answer = self.session, answers(self.run.trials)[-1]
        if self._asked and self._asked[0][0].question == trial.question and trial.cue is None:
            self._asked.popleft()
        self._is_started = False
        session.stage.publish(answer)
        session.say(answer.answer)
        if self.phase.conversation and answer.expected and answer.answer not in (answer.expected, "unclear"):
            session.notify("A known-answer question was answered wrongly. Do not rely on the answers around it.")
        if answer.agrees is False:
            session.notify("The reversed question contradicts the first answer. Treat both as unclear.")

    def _typed(self, command: Command) -> tuple[Question, bool]:
        text, own = " ".join(command.value.split()), [each for each in self.run.trials if each.cue is None]
        if command.name == "confirm":
            if not (originals := [each for each in own if not each.reverses]):
                raise SettingsError("There is no answer to confirm yet. Ask a question first.")
            text = text or f"{REVERSED_QUESTION}{originals[-1].question}"[:LONGEST_QUESTION]
        if not 0 < len(text) <= LONGEST_QUESTION:
            raise SettingsError(f"Type a question of up to {LONGEST_QUESTION} characters.")
        return Question(question=text), command.name == "confirm"

    def _next_question(self) -> tuple[Question | None, bool]:
        trials = self.run.trials
        checks = sum(trial.cue is not None for trial in trials)
        is_check_due = self.phase.conversation and (len(trials) - checks) // self.phase.known_every > checks
        wants_reversal = bool(self._asked) and self._asked[0][1]
        if self._known and is_check_due and not wants_reversal:
            return self._known[balanced(len(self._known), checks, [self.session.history.opened.seed, 5])], False
        if self._asked:
            return self._asked[0]
        if not self.phase.conversation:
            listed = {each.question for each in self.phase.questions}
            return self.phase.questions[
                sum(trial.question in listed for trial in trials) % len(self.phase.questions)
            ], False
        if self._rehearses:
            pool = self._open or self._known or [Question(question="Are you comfortable?")]
            return pool[(len(trials) - checks) % len(pool)], False
        return None, False

    def _offer(self, question: Question, reverses: bool) -> Offer:
        choices = tuple(Choice(label=label) for label in self.shown()[1].option_labels())
        cue = None if question.answer is None else YES if question.answer == "yes" else NO
        return Offer(View(choices=choices, cue=cue, marks_cue=False, question=question.question), reverses=reverses)

    def _settles_last_answer(self) -> bool:
        """As published: the participant says whether the feedback was right, and the model learns from it."""
        last = self.run.trials[-1] if self.run.trials else None
        if last is None or last.choice is None or last.trial in self.session.history.judgements:
            return False
        if self.session.attended:
            self.awaits, self.prompt = "judgement", f"The answer was {last.choice.label}. Was that right or wrong?"
            return True
        self._judge(None if last.intended is None else last.is_right)
        return False

    def _judge(self, right: bool | None) -> None:
        last = self.run.trials[-1]
        self.session.log(Judged(trial=last.trial, right=right))
        if self.phase.confirm and right is not None and last.selection.option is not None:
            self.trainer.confirm(last.trial, last.selection.option if right else 1 - last.selection.option)
            self.trainer.train(adapting=True)
