"""The one trial loop: rest when due, show a page, take the decision, journal it, and give feedback.

A visit, the forecast and the benchmarks all run their trials here.
"""

import math
import random
from collections.abc import Callable
from functools import partial

from bci_online.conversation.entries import ASLEEP, TrialBegan, TrialDone, TrialVoided
from bci_online.conversation.pages import Page
from bci_online.errors import ModelError, SettingsError
from bci_online.messages.display import Plan, View
from bci_online.messages.events import DecisionParameters, Selection, Stopping
from bci_online.messages.markers import DisplayShift
from bci_online.messages.shuffle import shuffled
from bci_online.paradigms.base import Paradigm, Trial
from bci_online.paradigms.fixation import READING_S_PER_CHARACTER
from bci_online.paradigms.storyboard import dot, still, with_contrast
from bci_online.protocol.schema import Protocol
from bci_online.selection.consequence import idle_prior_after, thresholds
from bci_online.session.context import Session
from bci_online.session.guide import Guide
from bci_online.session.history import DECIDING_TASKS, History, PhaseRun
from bci_online.session.pager import TWO_OPTIONS, placed, view_of
from bci_online.session.stage import Interrupted, TrialStage, interrupting
from bci_online.session.trainer import Trainer

VOIDING = {
    "gaze": "the gaze left the centre",
    "aborted": "the display was interrupted",
    "clock_reset": "a clock was reset",
    "no_data": "too little usable EEG",
    "wrong_model": "the model does not fit",
}
MOST_STRAYS_IN_A_ROW = 8
REST_STEP_S = 5.0
LATE_SKIP_S = 3.0  # a skip that comes this soon after a rest was meant for the rest, and not for the phase
FOLLOWED_SHARE = 0.7
LARGEST_SHIFT_STEP_DEG = 2.0


class TrialLoop:
    """Shows pages as trials of the history's present phase. A phase that does not decide gives the cue as feedback.

    A forecast has no `session` and no `trainer`: its trials go into the history alone, and its model stays as it is.
    """

    def __init__(
        self, stage: TrialStage, history: History, session: Session | None = None, trainer: Trainer | None = None
    ) -> None:
        self._stage, self._history, self._session, self._trainer = stage, history, session, trainer
        self._log = session.log if session else history.take
        self.guide = Guide(stage, history.protocol)
        self._block_began = self._last_trial_ended = -math.inf
        self.begin_phase()

    def begin_phase(self) -> None:
        """Forget what held only for the phase before."""
        self.failure = ""  # why the last trial was void
        self.failed_trials: list[float] = []  # when each of those in a row began
        self._instructions_given: set[str] = set()
        self._news_told: object = None
        self._is_rest_announced, self._strays_in_a_row = False, 0
        self._rest_until = self._enforced_rest_until = -math.inf
        self._controls_fixation = self._history.protocol.gaze.fixation_control

    @property
    def rest_left_s(self) -> float:
        """How long the participant still rests, or 0."""
        left_s = max(self._rest_until, self._enforced_rest_until) - self._stage.now()
        return left_s if left_s > 0.05 else 0.0

    def skip_rest(self) -> bool:
        """End the rest. False if there is none that the operator can have meant."""
        if self._enforced_rest_until > self._stage.now():
            raise SettingsError("This rest limits the flashing, so it cannot be skipped. The phase goes on after it.")
        was_resting = self._stage.now() < max(self._rest_until, self._enforced_rest_until) + LATE_SKIP_S
        self._rest_until = -math.inf
        return was_resting

    def run(
        self, page: Page, paradigm: Paradigm, instruction: str = "", protocol: Protocol | None = None
    ) -> TrialDone | None:
        """Show the page as one trial. None if a rest or something to tell came first, or the trial was void.

        protocol: the one that is being tried, if it is not the session's.
        """
        began, protocol, page = self._stage.now(), protocol or self._history.protocol, placed(page, paradigm)
        view = self._view(page, paradigm)
        if self._rests() or self._guides(page, paradigm, view, instruction):
            return None
        plan = self._plan(paradigm, view, page.prior)
        if self._needs_enforced_rest(plan, page):
            return None
        self._give_to_read(page, paradigm)
        if (selection := self._present(page, plan, view, protocol)) is None:
            return None
        feedback, feedback_s = self._feedback(page, paradigm, view, selection)
        trial = self._commit(page, selection, protocol, self._stage.now() - began + feedback_s)
        if page.question is not None and trial.choice is None:
            self.guide.say(self.guide.wording.texts["unclear"])
        self.guide.show(feedback())
        if self._trainer and self._decides:
            self._trainer.adapt_if_due()
        return trial

    @property
    def _run(self) -> PhaseRun:
        return self._history.runs[-1]

    @property
    def _decides(self) -> bool:
        return self._run.phase.task in DECIDING_TASKS

    def _notify(self, text: str) -> None:
        if self._session:
            self._session.notify(text)

    def _view(self, page: Page, paradigm: Paradigm) -> View:
        history = self._history
        last = history.done[-1].choice if history.done else None
        # A simulation runs both days of a study in one session.
        is_later = self._run.phase.visit == "later" and any(run.phase.visit == "first" for run in history.runs)
        context = {
            "is_online": self._decides,
            "day": history.opened.day + (history.protocol.separate_visits and is_later),
            "follows_word": bool(last and last.is_word),
            "actions_done": len(history.wished_actions),
        }
        return view_of(page, paradigm, history.protocol).model_copy(update=context)

    def _rests(self) -> bool:
        guide, texts = self.guide, self.guide.wording.texts
        if left_s := self.rest_left_s:
            rest = texts["rest_for"].format(seconds=round(left_s)) if guide.is_on else texts["rest"]
            if guide.is_on and not self._is_rest_announced:
                guide.say(texts["rest"])
            guide.hold(rest if left_s > REST_STEP_S + 0.05 else texts["get_ready"], min(left_s, REST_STEP_S))
        self._is_rest_announced = bool(left_s)
        return bool(left_s)

    def _guides(self, page: Page, paradigm: Paradigm, view: View, instruction: str) -> bool:
        """Whether there was something to tell first. What is interrupted is told again."""
        news = len(self._history.done), page.news
        if instruction and instruction not in self._instructions_given:
            self.guide.tell(instruction, is_spoken=True)
            if self._run.phase.task == "practice":
                self.guide.demonstrate(paradigm, view)
            if copying := self._history.conversation.copying:
                self.guide.tell(copying.goal)
            self._instructions_given.add(instruction)
        elif self.guide.is_on and page.news and news != self._news_told:
            for text, is_spoken in page.news:
                self.guide.tell(text, is_spoken)
            self._news_told = news
        else:
            return False
        return True

    def _give_to_read(self, page: Page, paradigm: Paradigm) -> None:
        """A question stays on the screen until it has been spoken, and could have been read."""
        for text in page.to_read:
            self.guide.tell(text)
        if page.question is not None and self.guide.is_at_fixation:
            self.guide.tell(page.question, is_spoken=True, less_s=paradigm.question_s())
        elif page.question is not None:
            self.guide.say(page.question)
            # Where the carer starts each trial, they have put the question already.
            reading_s = 0.0 if self._run.phase.confirm else READING_S_PER_CHARACTER * len(page.question)
            self.guide.hold(page.question, reading_s - paradigm.question_s(), until_spoken=True)

    def _feedback(
        self, page: Page, paradigm: Paradigm, view: View, selection: Selection
    ) -> tuple[Callable[[], Plan], float]:
        """What plans the feedback, which the selection must not wait for, and its length.

        A legible speller has a question mark to write, so it says when it is unsure.
        """
        display, shown = self._stage.display, selection.option if self._decides else view.cue
        if shown is not None or not paradigm.legible:
            return partial(paradigm.feedback, view, shown, display), paradigm.feedback_s
        if page.kind in ASLEEP:
            return partial(still, [dot()], paradigm.feedback_s, display), paradigm.feedback_s
        text = self.guide.wording.texts["not_understood"]
        duration_s = max(paradigm.feedback_s, self.guide.reading_s(text))
        return partial(self.guide.screen, text, duration_s), duration_s

    def _needs_enforced_rest(self, plan: Plan, page: Page) -> bool:
        """Rests fall between symbols, so a first level leaves room for its second."""
        safety, now = self._history.protocol.safety, self._stage.now()
        if now - self._last_trial_ended >= safety.rest_s:
            self._block_began = now
            return False
        levels = 2 if page.choices[0].action == "group" else 1
        if now - self._block_began + levels * plan.frames / self._stage.display.refresh_hz <= safety.max_block_s:
            return False
        self._enforced_rest_until = self._last_trial_ended + safety.rest_s + 0.1
        return True

    def _plan(self, paradigm: Paradigm, view: View, prior: tuple[float, ...] | None) -> Plan:
        history = self._history
        trial = Trial(history.next_trial, view, history.opened.seed, len(self._run.trials), prior)
        plan = with_contrast(paradigm.plan(trial, self._stage.display), history.protocol.presentation.contrast)
        if plan.stream and plan.stream.is_secret:
            # A person's key must not follow from the seed, which is short enough to be guessed.
            rng = random.Random(f"{trial.seed} {trial.number}") if history.opened.simulated else random.SystemRandom()
            plan = shuffled(plan, tuple(rng.sample(range(len(plan.stream.flashes)), len(plan.stream.flashes))))
        if not history.protocol.gaze.follow:
            return plan
        self._follow_gaze(paradigm)
        first = plan.spans[0]
        first = first.model_copy(update={"markers": (DisplayShift(position_deg=self.guide.shift_deg), *first.markers)})
        return plan.model_copy(update={"spans": (first, *plan.spans[1:]), "shift_deg": self.guide.shift_deg})

    def _follow_gaze(self, paradigm: Paradigm) -> None:
        """In small steps, and never so far that a stimulus leaves the screen."""
        if (gaze_deg := self._stage.gaze_deg()) is None:
            return
        factor = min(FOLLOWED_SHARE, LARGEST_SHIFT_STEP_DEG / max(math.hypot(*gaze_deg), 1e-9))
        halves = zip(self._stage.display.half_size_deg, paradigm.half_extent_deg(), strict=True)
        rooms = [max(screen - paradigm.scale * needed, 0.0) for screen, needed in halves]
        x, y = (
            max(-room, min(room, shift + factor * gaze))
            for shift, gaze, room in zip(self.guide.shift_deg, gaze_deg, rooms, strict=True)
        )
        self.guide.shift_deg = (x, y)

    def _present(self, page: Page, plan: Plan, view: View, protocol: Protocol) -> Selection | None:
        number, began = self._history.next_trial, self._stage.now()
        parameters = self._parameters(number, page, plan, protocol)
        self._log(TrialBegan(trial=number, asked=page.asked))
        try:
            selection = self._stage.run_trial(plan, view, parameters)
        except Interrupted as interruption:
            self._void(Selection(trial=number, option=None, reason="aborted"), str(interruption))
            if str(interruption) not in interrupting(view):
                self._fail(str(interruption), began)
            raise
        finally:
            self._last_trial_ended = self._stage.now()
        if selection.reason not in VOIDING:
            self._strays_in_a_row, self.failure, self.failed_trials = 0, "", []
            return selection
        self._void(selection, why := VOIDING[selection.reason])
        if selection.reason == "wrong_model":
            raise ModelError("The model does not fit this phase's targets. Calibrate with all that are offered.")
        if selection.reason == "gaze":
            self._meet_stray()
        elif self._fail(why, began):
            self._notify(f"Trial {number} is repeated: {why}.")
        return None

    def _parameters(self, number: int, page: Page, plan: Plan, protocol: Protocol) -> DecisionParameters:
        history, stopping, blank = self._history, protocol.decision.stopping(), (0.0,) * len(page.options)
        if page.kind in TWO_OPTIONS and self._run.phase.task != "questions":
            # Even a protocol that always selects a letter must not guess an answer or a call.
            stopping = Stopping(stop="dynamic", confidence=stopping.confidence)
        # A question calls for attention afresh, so the trial before says nothing about it.
        last_idle = history.done[-1].selection.idle if history.done and page.question is None else None
        idle_prior = idle_prior_after(last_idle, self._stage.now() - self._last_trial_ended)
        learning = self._trainer.before_trial() if self._trainer else None
        return DecisionParameters(
            trial=number,
            stopping=stopping if self._decides else Stopping(),
            prior=page.prior,
            key=plan.stimulation.key if plan.stimulation else None,
            thresholds=thresholds((each.consequence for each in page.options), idle_prior, bool(plan.stream)),
            carried=(page.carried if len(page.carried) == len(blank) else blank) if page.kind in ASLEEP else None,
            fixation_radius_deg=protocol.gaze.fixation_radius_deg if self._controls_fixation else None,
            model=history.model.file if history.model else None,
            learning=learning,
            phase=self._run.name,
        )

    def _void(self, selection: Selection, why: str) -> None:
        if self._session:
            self._session.announce(selection)
        self._log(TrialVoided(trial=selection.trial, phase=self._run.name, why=why))

    def _fail(self, why: str, began: float) -> bool:
        """Trials go on, since only they show when the fault is over. Whether this cause is a new one."""
        before, self.failure = (
            self.failure,
            f"Trials fail: {why.rstrip('.')}. Check the cap, its cables and the amplifier.",
        )
        self.failed_trials.append(began)
        return self.failure != before

    def _meet_stray(self) -> None:
        self._stage.tone()
        self._strays_in_a_row += 1
        if self._strays_in_a_row == MOST_STRAYS_IN_A_ROW:
            self._controls_fixation = False
            self._notify(
                "The gaze cannot be held on the centre, so fixation control is off for the rest of this phase."
            )

    def _commit(self, page: Page, selection: Selection, protocol: Protocol, duration_s: float) -> TrialDone:
        run, intent = self._run, self._stage.intent()
        cue = selection.option if selection.option in page.right else next(iter(page.right), None)
        trial = TrialDone(
            phase=run.name,
            task=run.phase.task,
            protocol=protocol.name,
            page=page.kind,
            choices=page.choices,
            cue=cue,
            intended=intent.option if intent and (intent.option is not None or intent.is_lapse) else cue,
            intent=intent,
            question=page.question,
            asked=page.asked,
            reverses=page.original is not None,
            original=page.original,
            selection=selection,
            duration_s=duration_s,
        )
        self._log(trial)
        if self._trainer:
            self._trainer.learn_from(trial, page)
        is_own = run.trials and run.trials[-1].trial == trial.trial
        if is_own and run.phase.block_trials and len(run.trials) % run.phase.block_trials == 0:
            self._rest_until = self._stage.now() + run.phase.rest_s
        return trial
