"""A phase of yes/no questions: from a list, or as a conversation in which the carer types them."""

from bci_online.messages.operator import Command
from bci_online.paradigms.order import balanced
from bci_online.protocol.lists import Question
from bci_online.session.entries import Judged, TrialDone
from bci_online.session.tasks.asking import NO, YES, Asked, AskingTask
from bci_online.session.tasks.trials import Offer

REHEARSED_QUESTIONS = 10


class Questions(AskingTask):
    """Puts the listed or typed questions, with known-answer ones mixed into a conversation."""

    def prepare(self) -> None:
        super().prepare()
        self._known = [each for each in self.phase.questions if each.answer]
        self._open = [each for each in self.phase.questions if not each.answer]
        self._is_started = False
        # Without a carer, the list stands in, so that a demo or simulation still ends.
        self._rehearses = not self.session.has_operator and self.session.history.opened.wish is not None

    @property
    def takes_questions(self) -> bool:
        return True

    def progress(self) -> tuple[int, int | None]:
        listed = None if self.phase.conversation else len(self.phase.questions)
        return len(self.run.trials), self.phase.trials or listed or (REHEARSED_QUESTIONS if self._rehearses else None)

    def obey(self, command: Command) -> bool:
        if command.name in ("right", "wrong") and self.run.trials and self.run.trials[-1].choice:
            self._judge(command.name == "right")
            self.awaits = None if self.awaits == "judgement" else self.awaits
            return True
        self._is_started |= command.name in ("start", "resume") and self.awaits == "start"
        return super().obey(command)

    def next_offer(self) -> Offer | None:
        if self.phase.confirm and self._settles_last_answer():
            return self.question_offer(Asked("?"))
        done, total = self.progress()
        if total is not None and done >= total:
            return None
        offer = self._next_question()
        if offer is None:
            self.awaits, self.prompt = "question", "Type a question that yes or no answers."
        elif self.phase.confirm and self.session.has_operator and not self._is_started:
            self.awaits, self.prompt = "start", f"Start when the participant is ready for: {offer.view.question}"
        return offer or self.question_offer(Asked("?"))

    def committed(self, trial: TrialDone) -> None:
        super().committed(trial)
        self._is_started = False

    def _next_question(self) -> Offer | None:
        trials = self.run.trials
        checks = sum(trial.cue is not None for trial in trials)
        is_check_due = self.phase.conversation and (len(trials) - checks) // self.phase.known_every > checks
        wants_reversal = bool(self.asked) and self.asked[0].original is not None
        if self._known and is_check_due and not wants_reversal:
            return self._listed(self._known[balanced(len(self._known), checks, [self.session.history.opened.seed, 5])])
        if self.asked:
            return self.question_offer(self.asked[0])
        if not self.phase.conversation:
            listed = {each.question for each in self.phase.questions}
            done = sum(trial.question in listed for trial in trials)
            return self._listed(self.phase.questions[done % len(self.phase.questions)])
        if self._rehearses:
            pool = self._open or self._known or [Question(question=self.guide.wording.texts["own_question"])]
            return self._listed(pool[(len(trials) - checks) % len(pool)])
        return None

    def _listed(self, question: Question) -> Offer:
        known = None if question.answer is None else YES if question.answer == "yes" else NO
        return self.question_offer(Asked(question.question), known)

    def _settles_last_answer(self) -> bool:
        """As published: the participant says whether the feedback was right, and the model learns from it."""
        last = self.run.trials[-1] if self.run.trials else None
        if last is None or last.choice is None or last.trial in self.session.history.judgements:
            return False
        if self.session.has_operator:
            self.awaits, self.prompt = "judgement", f"The answer was {last.choice.label}. Was that right or wrong?"
            return True
        self._judge(None if last.intended is None else last.is_right)
        return False

    def _judge(self, right: bool | None) -> None:
        last = self.run.trials[-1]
        self.session.log(Judged(trial=last.trial, right=right))
        if right is False:
            self.trainer.learning.lessons.withdraw(last.trial)
        if self.phase.confirm and right is not None:
            meant = [at for at, each in enumerate(last.choices) if not each.is_blank and (each == last.choice) == right]
            self.trainer.confirm(last.trial, meant[0])
            self.trainer.train(adapting=True)
