"""Phases in which the participant has a voice: copying, free use, and yes/no questions."""

from dataclasses import replace

from bci_online.conversation.entries import Asked
from bci_online.conversation.intent import LIST_SEPARATOR, intended_option, is_written
from bci_online.conversation.pages import Page
from bci_online.conversation.priors import predicted_page
from bci_online.messages.display import View
from bci_online.messages.operator import Command
from bci_online.paradigms.order import balanced
from bci_online.protocol.lists import Question
from bci_online.session.entries import Judged
from bci_online.session.tasks.base import Task

TRIALS_PER_WISHED_STEP = 12  # bounds a phase whose text never gets written
REHEARSED_QUESTIONS = 10
NO_CALL = "No word of this menu calls the carer. Name one in the protocol's menu.call."


class Writing(Task):
    """Shows the conversation's pages: to copy a text, to write freely, or to pick from a menu of words."""

    def prepare(self) -> None:
        self._conversation = conversation = self.session.conversation
        self._reminds_until = len(self.session.history.done) if conversation.asleep else None
        if conversation.asleep is not None and not (conversation.can_call or self.session.protocol.paradigm.spells):
            self.session.notify(NO_CALL, once=True)

    def progress(self) -> tuple[int, int | None]:
        if copying := self._conversation.copying:
            return copying.copied(self._conversation.text), len(copying.goal)
        return len(self.run.trials), self.phase.trials

    def step(self) -> bool:
        session, conversation = self.session, self._conversation
        if not (conversation.questions.waiting and conversation.takes_questions) and self._is_over():
            return False
        page, pause_s = predicted_page(conversation, session.words.predictor), session.protocol.menu.sleep_pause_s
        if page.kind == "sleep" and self._reminds_until == len(session.history.done):
            page = replace(page, news=((self.guide.wording.how_to_wake(), False),))
        if self.show(page) and pause_s and conversation.asleep and not conversation.sleep.confirming:
            self.guide.hold(self.guide.wording.texts["asleep" if self.guide.is_on else "rest"], pause_s)
        return True

    def _is_over(self) -> bool:
        """A person goes on until stopped. So does a virtual participant while an operator is there, but idly."""
        history, conversation, done = self.session.history, self._conversation, len(self.run.trials)
        if copying := conversation.copying:
            limit = self.phase.trials or TRIALS_PER_WISHED_STEP * (len(copying.goal) + 1)
            return is_written(conversation.text, copying.wish) or done >= limit
        if self.phase.trials or (wish := history.opened.wish) is None or self.session.has_operator:
            return self.phase.trials is not None and done >= self.phase.trials
        if history.protocol.paradigm.spells:
            return history.is_wish_fulfilled or done >= TRIALS_PER_WISHED_STEP * (len(wish) + 1)
        is_fulfilled = intended_option(View(choices=conversation.menu, text=conversation.text), wish) is None
        return is_fulfilled or done >= TRIALS_PER_WISHED_STEP * (len(wish.split(LIST_SEPARATOR)) + 1)


class Asking(Task):
    """Puts the listed questions, or those that the carer types, with known-answer ones mixed in."""

    def prepare(self) -> None:
        self._questions = self.session.conversation.questions
        self._known = [each for each in self.phase.questions if each.answer]
        self._open = [each for each in self.phase.questions if not each.answer]
        self._is_started = False
        # Without a carer, the list stands in, so that a demo or simulation still ends.
        self._rehearses = not self.session.has_operator and self.session.history.opened.wish is not None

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

    def step(self) -> bool:
        if self.phase.confirm and self._settles_last_answer():
            return True
        done, total = self.progress()
        if total is not None and done >= total:
            return False
        page, self.prompt = self._next_page(), ""
        if page is None:
            self.awaits, self.prompt = "question", "Type a question that yes or no answers."
        elif self.phase.confirm and self.session.has_operator and not self._is_started:
            self.awaits, self.prompt = "start", f"Start when the participant is ready for: {page.question}"
        else:
            try:
                self.show(replace(page, news=self.session.conversation.news))
            finally:  # the trial counts even if its feedback is interrupted
                self._is_started &= len(self.run.trials) == done
        return True

    def _next_page(self) -> Page | None:
        trials, waiting = self.run.trials, self._questions.waiting
        checks = sum(trial.cue is not None for trial in trials)
        is_check_due = self.phase.conversation and (len(trials) - checks) // self.phase.known_every > checks
        if self._known and is_check_due and not (waiting and self._questions.reversed_by(waiting[0])):
            return self._listed(self._known[balanced(len(self._known), checks, [self.session.history.opened.seed, 5])])
        if waiting:
            return self._questions.page(waiting[0])
        if not self.phase.conversation:
            listed = {each.question for each in self.phase.questions}
            done = sum(trial.question in listed for trial in trials)
            return self._listed(self.phase.questions[done % len(self.phase.questions)])
        if self._rehearses:
            pool = self._open or self._known or [Question(question=self.guide.wording.texts["own_question"])]
            return self._listed(pool[(len(trials) - checks) % len(pool)])
        return None

    def _listed(self, question: Question) -> Page:
        return self._questions.page(Asked(question=question.question), question.answer)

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
            self.trainer.learning.labels.pop(last.trial, None)
        if self.phase.confirm and right is not None:
            meant = [at for at, each in enumerate(last.choices) if not each.is_blank and (each == last.choice) == right]
            self.trainer.confirm(last.trial, meant[0])
            self.trainer.train(adapting=True)
