"""What every task made of trials does: rest when due, set the decision up, show the trial, commit it, give feedback."""

import math
import random
from abc import abstractmethod
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

from bci_online.errors import ModelError
from bci_online.messages.display import Plan, View
from bci_online.messages.events import DecisionParameters, Selection, Stopping
from bci_online.messages.markers import DisplayShift
from bci_online.messages.operator import Command
from bci_online.messages.shuffle import shuffled
from bci_online.paradigms.base import Paradigm, Trial
from bci_online.paradigms.storyboard import dot, still, with_contrast
from bci_online.protocol.schema import Protocol
from bci_online.selection.consequence import Consequence, consequence_of, idle_prior_after, thresholds
from bci_online.session.entries import TrialBegan, TrialDone, TrialVoided
from bci_online.session.guidance import in_words
from bci_online.session.stage import Interrupted, interrupting
from bci_online.session.tasks.base import Failure, Task

VOIDING = {
    "gaze": "the gaze left the centre",
    "aborted": "the display was interrupted",
    "clock_reset": "a clock was reset",
    "no_data": "too little usable EEG",
    "wrong_model": "the model does not fit",
}
MOST_STRAYS_IN_A_ROW = 8
REST_STEP_S = 5.0
FIRST_PROGRESS, TRIALS_BETWEEN_PROGRESS = 4, 8  # even, so that no symbol is cut in two
FOLLOWED_SHARE = 0.7
LARGEST_SHIFT_STEP_DEG = 2.0


@dataclass(frozen=True)
class Offer:
    """What a task wants shown and decided next. `prior`, `consequences` and `carried` have one entry per option.

    consequences: where they do not follow from the choices alone. also_right: options as good as the cue.
    original: the number of the trial whose question this one reverses.
    """

    view: View
    prior: tuple[float, ...] | None = None
    consequences: tuple[Consequence, ...] | None = None
    carried: tuple[float, ...] | None = None
    also_right: tuple[int, ...] = ()
    original: int | None = None


class TrialTask(Task):
    """A task made of trials. A task that does not decide shows its trials in full, and gives the cue as feedback."""

    needs_model: ClassVar[bool] = True

    def prepare(self) -> None:
        self.news: deque[tuple[str, bool]] = deque()  # for the participant, each with whether it is spoken
        self._instructions_given: set[str] = set()
        self._is_rest_announced = False
        self._strays_in_a_row = 0
        self._rest_until = self._enforced_rest_until = -math.inf
        self._controls_fixation = self.session.protocol.gaze.fixation_control

    @abstractmethod
    def next_offer(self) -> Offer | None:
        """None when the phase is over."""

    def introduce(self, paradigm: Paradigm, view: View) -> None:
        """Give the instruction, before the first trial that it is for."""
        self.guide.tell(self.instruction, is_spoken=True)
        if self.phase.task == "practice":
            self.guide.demonstrate(paradigm, view)

    def tell_next(self, text: str, is_spoken: bool = False) -> None:
        """Have a guided participant told something before the next trial."""
        if self.guide.is_on:
            self.news.append((text, is_spoken))

    def presenting(self, view: View) -> None:
        """The trial is about to be shown."""

    def committed(self, trial: TrialDone) -> None:
        """The trial is in the journal and will not be shown again."""

    def after_feedback(self) -> None:
        if self.needs_model:
            self.trainer.adapt_if_due()

    def shown(self) -> tuple[Protocol, Paradigm]:
        return self.session.protocol, self.session.paradigm(self.phase)

    def obey(self, command: Command) -> bool:
        if command.name == "skip" and self.session.stage.now() < self._rest_until:
            self._rest_until = -math.inf
            return True
        return super().obey(command)

    def step(self) -> bool:
        began = self.session.stage.now()
        if (offer := self.next_offer()) is None:
            return False
        if self.awaits or self._is_resting():
            return True
        protocol, paradigm = self.shown()
        offer = replace(offer, view=self._in_context(offer.view))
        if self._guides(paradigm, offer.view):
            return True
        plan = self._plan(paradigm, offer)
        if self._needs_enforced_rest(plan, offer.view):
            return True
        self.presenting(offer.view)
        selection = self._present(plan, offer, protocol)
        if selection is not None:
            feedback, feedback_s = self._feedback(paradigm, offer.view, selection)
            self._commit(offer, selection, protocol, self.session.stage.now() - began + feedback_s)
            self.guide.show(feedback())
            self.after_feedback()
        return True

    def _guides(self, paradigm: Paradigm, view: View) -> bool:
        """Whether there was something to tell first. What is interrupted is told again."""
        if (instruction := self.instruction) and instruction not in self._instructions_given:
            self.introduce(paradigm, view)
            self._instructions_given.add(instruction)
        elif self.news:
            self.guide.tell(*self.news[0])
            self.news.popleft()
        else:
            return False
        return True

    def _feedback(self, paradigm: Paradigm, view: View, selection: Selection) -> tuple[Callable[[], Plan], float]:
        """What plans the feedback, which the selection must not wait for, and its length.

        A legible speller has a question mark to write, so it says when it is unsure.
        """
        display, shown = self.session.stage.display, selection.option if self.needs_model else view.cue
        if shown is not None or not paradigm.legible:
            return partial(paradigm.feedback, view, shown, display), paradigm.feedback_s
        if self.asleep and view.question is None:
            return partial(still, [dot()], paradigm.feedback_s, display), paradigm.feedback_s
        text = self.guide.wording.texts["not_understood"]
        duration_s = max(paradigm.feedback_s, self.guide.reading_s(text))
        return partial(self.guide.screen, text, duration_s), duration_s

    def _in_context(self, view: View) -> View:
        done, view = self.session.history.done, in_words(view, self.session.protocol)
        follows_word = bool(done and done[-1].choice and done[-1].choice.is_word)
        return view.model_copy(update={"is_online": self.needs_model, "day": self._day(), "follows_word": follows_word})

    def _day(self) -> int:
        """A simulation runs both days of a study in one session."""
        history = self.session.history
        has_had_first = any(run.phase.visit == "first" for run in history.runs)
        return history.opened.day + (history.protocol.separate_visits and self.phase.visit == "later" and has_had_first)

    def _is_resting(self) -> bool:
        stage = self.session.stage
        left_s = max(self._rest_until, self._enforced_rest_until) - stage.now()
        self.prompt = f"Resting for {left_s:.0f} s more." if left_s > 0.05 else ""
        if self.prompt:
            texts = self.guide.wording.texts
            rest = texts["rest_for"].format(seconds=round(left_s)) if self.guide.is_on else texts["rest"]
            if self.guide.is_on and not self._is_rest_announced:
                self.session.say(texts["rest"])
            self.guide.hold(rest if left_s > REST_STEP_S + 0.05 else texts["get_ready"], min(left_s, REST_STEP_S))
        self._is_rest_announced = bool(self.prompt)
        return bool(self.prompt)

    def _needs_enforced_rest(self, plan: Plan, view: View) -> bool:
        """Rests fall between symbols, so a first level leaves room for its second."""
        session, safety, now = self.session, self.session.protocol.safety, self.session.stage.now()
        if now - session.last_trial_ended >= safety.rest_s:
            session.block_began = now
            return False
        levels = 2 if view.choices[0].action == "group" else 1
        if now - session.block_began + levels * plan.frames / session.stage.display.refresh_hz <= safety.max_block_s:
            return False
        self._enforced_rest_until = session.last_trial_ended + safety.rest_s + 0.1
        return True

    def _plan(self, paradigm: Paradigm, offer: Offer) -> Plan:
        session, history = self.session, self.session.history
        trial = Trial(history.next_trial, offer.view, history.opened.seed, len(self.run.trials), offer.prior)
        plan = with_contrast(paradigm.plan(trial, session.stage.display), session.protocol.presentation.contrast)
        if plan.stream and plan.stream.is_secret:
            # A person's key must not follow from the seed, which is short enough to be guessed.
            rng = random.Random(f"{trial.seed} {trial.number}") if history.opened.simulated else random.SystemRandom()
            plan = shuffled(plan, tuple(rng.sample(range(len(plan.stream.flashes)), len(plan.stream.flashes))))
        if not session.protocol.gaze.follow:
            return plan
        self._follow_gaze(paradigm)
        first = plan.spans[0]
        first = first.model_copy(update={"markers": (DisplayShift(position_deg=session.shift_deg), *first.markers)})
        return plan.model_copy(update={"spans": (first, *plan.spans[1:]), "shift_deg": session.shift_deg})

    def _follow_gaze(self, paradigm: Paradigm) -> None:
        """In small steps, and never so far that a stimulus leaves the screen."""
        session = self.session
        if (gaze_deg := session.stage.gaze_deg()) is None:
            return
        factor = min(FOLLOWED_SHARE, LARGEST_SHIFT_STEP_DEG / max(math.hypot(*gaze_deg), 1e-9))
        halves = zip(session.stage.display.half_size_deg, paradigm.half_extent_deg(), strict=True)
        rooms = [max(screen - paradigm.scale * needed, 0.0) for screen, needed in halves]
        x, y = (
            max(-room, min(room, shift + factor * gaze))
            for shift, gaze, room in zip(session.shift_deg, gaze_deg, rooms, strict=True)
        )
        session.shift_deg = (x, y)

    def _present(self, plan: Plan, offer: Offer, protocol: Protocol) -> Selection | None:
        session, number, began = self.session, self.session.history.next_trial, self.session.stage.now()
        parameters = self._parameters(number, offer, protocol, plan)
        session.log(TrialBegan(trial=number))
        try:
            selection = session.stage.run_trial(plan, offer.view, parameters)
        except Interrupted as interruption:
            self._void(Selection(trial=number, option=None, reason="aborted"), str(interruption))
            if str(interruption) not in interrupting(offer.view):
                self._fail(str(interruption), began)
            raise
        finally:
            session.last_trial_ended = session.stage.now()
        if selection.reason not in VOIDING:
            self._strays_in_a_row, self.failure = 0, None
            return selection
        self._void(selection, why := VOIDING[selection.reason])
        if selection.reason == "wrong_model":
            raise ModelError("The model does not fit this phase's targets. Calibrate with all that are offered.")
        if selection.reason == "gaze":
            self._meet_stray()
        elif self._fail(why, began):
            session.notify(f"Trial {number} is repeated: {why}.")
        return None

    def _parameters(self, number: int, offer: Offer, protocol: Protocol, plan: Plan) -> DecisionParameters:
        session, history = self.session, self.session.history
        # A question calls for attention afresh, so the trial before says nothing about it.
        last_idle = history.done[-1].selection.idle if history.done and offer.view.question is None else None
        idle_prior = idle_prior_after(last_idle, session.stage.now() - session.last_trial_ended)
        learning = self.trainer.before_trial()
        return DecisionParameters(
            trial=number,
            stopping=self.stopping(protocol, offer) if self.needs_model else Stopping(),
            prior=offer.prior,
            key=plan.stimulation.key if plan.stimulation else None,
            thresholds=thresholds(
                offer.consequences or map(consequence_of, offer.view.choices), idle_prior, bool(plan.stream)
            ),
            carried=offer.carried,
            fixation_radius_deg=protocol.gaze.fixation_radius_deg if self._controls_fixation else None,
            model=history.model.file if history.model else None,
            learning=learning,
            phase=self.run.name,
        )

    def stopping(self, protocol: Protocol, offer: Offer) -> Stopping:
        return protocol.decision.stopping()

    def _void(self, selection: Selection, why: str) -> None:
        self.session.log(TrialVoided(trial=selection.trial, phase=self.run.name, why=why))
        self.session.announce(selection)

    def _fail(self, why: str, began: float) -> bool:
        """Trials go on, since only they show when the fault is over. Whether this cause is a new one."""
        before, cause = self.failure, f"Trials fail: {why.rstrip('.')}. Check the cap, its cables and the amplifier."
        self.failure = Failure(cause, before.since, before.trials + 1) if before else Failure(cause, began, 1)
        return before is None or before.cause != cause

    def _meet_stray(self) -> None:
        self.session.stage.tone()
        self._strays_in_a_row += 1
        if self._strays_in_a_row == MOST_STRAYS_IN_A_ROW:
            self._controls_fixation = False
            self.session.notify(
                "The gaze cannot be held on the centre, so fixation control is off for the rest of this phase."
            )

    def _commit(self, offer: Offer, selection: Selection, protocol: Protocol, duration_s: float) -> None:
        session, view, intent = self.session, offer.view, self.session.stage.intent()
        cue = selection.option if selection.option in offer.also_right else view.cue
        trial = TrialDone(
            phase=self.run.name,
            task=self.phase.task,
            protocol=protocol.name,
            choices=view.choices,
            cue=cue,
            intended=intent.option if intent and (intent.option is not None or intent.is_lapse) else cue,
            intent=intent,
            question=view.question,
            reverses=offer.original is not None,
            original=offer.original,
            selection=selection,
            duration_s=duration_s,
        )
        session.log(trial)
        session.announce(selection)
        is_writing = self.phase.task == "free" and protocol.paradigm.spells and view.question is None
        self.trainer.learning.lessons.take(trial, view.text if is_writing else None)
        self.committed(trial)
        if self.needs_model and protocol.decoder.adapt_every and (label := _label(trial, offer, protocol)) is not None:
            self.trainer.confirm(trial.trial, label)
        done, total = self.progress() if self.phase.task == "calibration" else (0, None)
        if total and done < total and done % TRIALS_BETWEEN_PROGRESS == FIRST_PROGRESS:
            self.tell_next(self.guide.wording.texts["progress"].format(done=done, total=total))
        is_block_over = self.phase.block_trials and len(self.run.trials) % self.phase.block_trials == 0
        if is_block_over and trial not in self.run.questions:
            self._rest_until = session.stage.now() + self.phase.rest_s


def _label(trial: TrialDone, offer: Offer, protocol: Protocol) -> int | None:
    """The cue to train on, unless the person may have attended something else, or nothing."""
    is_guess = protocol.decision.stop == "fixed" and not offer.also_right
    return trial.cue if is_guess or trial.selection.option == trial.cue else None
