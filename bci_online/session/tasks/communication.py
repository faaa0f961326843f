"""What spellers and menus share: the carer's questions come first, then sleep, and then the person's own options."""

from abc import abstractmethod

from bci_online.messages.display import Choice, View
from bci_online.messages.events import Stopping
from bci_online.messages.operator import Command
from bci_online.protocol.schema import Protocol
from bci_online.session.entries import SleepOrdered, TrialDone
from bci_online.session.tasks.asking import AskingTask
from bci_online.session.tasks.trials import Offer

TRIALS_PER_WISHED_STEP = 12  # bounds a phase whose text never gets written
GUESSED = (
    "Fixed stopping selects even when nothing is attended, so a word or call that is probably wrong is neither spoken "
    "nor alerted. Set decision.stop to dynamic."
)


class Communication(AskingTask):
    """A task in which the participant has a voice of their own."""

    def prepare(self) -> None:
        super().prepare()
        self._was_asleep = self.asleep
        if self.asleep:
            self.tell_next(self._how_to_wake())

    @abstractmethod
    def is_over(self) -> bool:
        """Whether the phase has reached its end."""

    @abstractmethod
    def own_offer(self) -> Offer:
        """The next trial of someone who is awake and was not asked anything."""

    @abstractmethod
    def chose(self, trial: TrialDone) -> None:
        """A trial that was no question is in the journal."""

    @property
    def asleep(self) -> bool | None:
        return self.session.history.sleep.is_asleep if self.session.protocol.paradigm.shows_words else None

    def obey(self, command: Command) -> bool:
        if command.name not in ("wake", "rest") or self.asleep is None:
            return super().obey(command)
        self.session.log(SleepOrdered(is_asleep=command.name == "rest"))
        self._tell_of_sleep()
        return True

    def next_offer(self) -> Offer | None:
        if self.asked:
            return self.question_offer(self.asked[0])
        if self.is_over():
            return None
        return self._sleep_offer() if self.asleep else self.own_offer()

    def stopping(self, protocol: Protocol, offer: Offer) -> Stopping:
        """Even a protocol that always selects a letter must not guess an answer or a call."""
        usual = super().stopping(protocol, offer)
        if offer.view.question is None and not self.asleep:
            return usual
        return Stopping(stop="dynamic", confidence=usual.confidence)

    def committed(self, trial: TrialDone) -> None:
        if trial.question is not None:
            super().committed(trial)
            return
        self.chose(trial)
        if trial.choice and trial.calls:
            self._call(trial.choice)
        elif trial.choice and trial.is_guess and trial.choice.action in ("call", "need", "pick"):
            self.session.notify(GUESSED, once=True)
        self._tell_of_sleep()

    def after_feedback(self) -> None:
        super().after_feedback()
        pause_s = self.session.protocol.menu.sleep_pause_s
        if pause_s and self.asleep and not self.session.history.sleep.confirming:
            self.guide.hold(self.guide.wording.texts["asleep" if self.guide.is_on else "rest"], pause_s)

    def is_done_writing(self, is_fulfilled: bool, wished_steps: int) -> bool:
        """A person goes on until stopped. So does a virtual participant while an operator is there, but idly."""
        if self.phase.trials:
            return len(self.run.trials) >= self.phase.trials
        if self.session.history.opened.wish is None or self.session.has_operator:
            return False
        return is_fulfilled or len(self.run.trials) >= TRIALS_PER_WISHED_STEP * (wished_steps + 1)

    def _sleep_offer(self) -> Offer:
        sleep = self.session.history.sleep
        choices = sleep.choices(self.shown()[1])
        return Offer(
            View(choices=choices, heading=self._sleep_heading(sleep.confirming), text=self.text),
            consequences=tuple(map(sleep.consequence, choices)),
            carried=sleep.carried if len(sleep.carried) == len(choices) else (0.0,) * len(choices),
        )

    def _sleep_heading(self, confirming: Choice | None) -> str:
        texts = self.guide.wording.texts
        if self.session.protocol.paradigm.legible:
            return texts["once_more" if confirming else "asleep"]
        return texts["select_again"].format(label=confirming.label) if confirming else self._how_to_wake()

    def _how_to_wake(self) -> str:
        wording = self.guide.wording
        return wording.texts["how_to_wake"].format(wake=wording.actions["wake"], call=wording.actions["call"])

    def _call(self, choice: Choice) -> None:
        if choice.action == "need":
            text = f"The participant needs: {choice.label}"
        else:
            is_own_word = choice.label != self.guide.wording.actions["call"]
            text = f"The participant is calling: {choice.label}" if is_own_word else "The participant is calling."
        self.session.raise_alert(text)
        self.session.stage.say(choice.label)

    def _tell_of_sleep(self) -> None:
        if self.asleep != self._was_asleep:
            what = "speller" if self.session.protocol.paradigm.spells else "menu"
            self.session.notify(f"The {what} went to sleep." if self.asleep else f"The {what} is awake.")
            self.tell_next(self._how_to_wake() if self.asleep else self.guide.wording.texts["awake"], is_spoken=True)
        self._was_asleep = self.asleep
