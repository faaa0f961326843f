"""Copy spelling, free spelling, and the free use of a paradigm whose options are a menu."""

import re

from bci_online.messages.display import Choice, View
from bci_online.messages.events import Stopping
from bci_online.protocol.schema import Protocol
from bci_online.selection.rule import IDLE_PRIOR_RANGE
from bci_online.session.entries import TrialDone
from bci_online.session.opening import phase_text
from bci_online.session.tasks.trials import Offer, TrialTask
from bci_online.session.writing import LEADS_ON, WRITES, Writing, is_correction, listed
from bci_online.spelling.alphabet import BACKSPACE
from bci_online.spelling.intent import LIST_SEPARATOR, intended_option, is_written, next_step
from bci_online.spelling.letters import WORD
from bci_online.spelling.prediction import Predictor
from bci_online.spelling.speller import unfinished_word

FAILED_CORRECTIONS = 2  # then the letter is skipped, as in Treder 2011
TRIALS_PER_WISHED_STEP = 12  # bounds a phase whose text never gets written
WAKING_CONFIDENCE = 0.99


class _Spelling(TrialTask):
    writing: Writing

    @property
    def text(self) -> str:
        return self.writing.speller.text

    def offer(self, heading: str = "") -> Offer:
        speller, settings = self.writing.speller, self.session.protocol.speller
        if settings.prior or settings.completion:
            choices, prior = Predictor(speller, self.session.language).offer()
        else:
            choices, prior = speller.choices(), None
        heading = heading if speller.is_awake else "Asleep. Select WAKE twice to go on."
        continues = speller.page in ("symbols", "menu") and bool(self.run.trials and self.run.trials[-1].choice)
        return Offer(View(choices=choices, heading=heading, text=speller.text, continues=continues), prior)

    def stopping(self, protocol: Protocol) -> Stopping:
        usual = protocol.decision.stopping()
        if self.writing.speller.is_awake:
            return usual
        return Stopping(stop="dynamic", confidence=max(usual.confidence, WAKING_CONFIDENCE))

    def idle_prior(self, from_last_trial: float) -> float:
        return IDLE_PRIOR_RANGE[1] if self.writing.speller.page == "asleep" else from_last_trial

    def committed(self, trial: TrialDone) -> None:
        session, before, was_awake = self.session, self.text, self.writing.speller.is_awake
        self.take(trial)
        if self.text != before:
            session.publish_text(self.text)
        if was_awake != self.writing.speller.is_awake:
            session.notify("The speller went to sleep." if was_awake else "The speller is awake.")
        if trial.choice:
            self._announce(trial.choice, before)

    def take(self, trial: TrialDone) -> None:
        self.writing.take(trial)

    def _announce(self, choice: Choice, before: str) -> None:
        session = self.session
        if choice.action in ("call", "need"):
            text = (
                "The participant is calling." if choice.action == "call" else f"The participant needs: {choice.label}"
            )
            session.raise_alert(text)
            session.stage.say(choice.label)
        elif choice.label == ".":
            session.say(re.split(r"\.", self.text.rstrip(". "))[-1])
        elif choice.action in WRITES and not is_correction(choice) and not unfinished_word(self.text):
            session.say(choice.label if choice.action == "word" else unfinished_word(before))


class Copy(_Spelling):
    def prepare(self) -> None:
        super().prepare()
        self._goal = self._wish = phase_text(self.session.protocol, self.phase)
        settings = self.session.protocol.speller
        self.writing = Writing(settings, self.phase.corrections)
        self._failures, self._attempt_failed = 0, False
        for trial in self.run.trials:
            self.take(trial)

    def progress(self) -> tuple[int, int]:
        return max(len(self._goal) - len(self._wish) + self._matching(), 0), len(self._goal)

    def next_offer(self) -> Offer | None:
        limit = self.phase.trials or TRIALS_PER_WISHED_STEP * (len(self._goal) + 1)
        if is_written(self.text, self._wish) or len(self.run.trials) >= limit:
            return None
        offer = self.offer(self._goal)
        cue = intended_option(offer.view, self._wish)
        return Offer(offer.view.model_copy(update={"cue": cue, "marks_cue": False}), offer.prior)

    def take(self, trial: TrialDone) -> None:
        super().take(trial)
        self.writing.uncorrected.clear()  # here the cue is the truth
        if trial.choice is None:
            return
        self._attempt_failed |= not trial.is_right
        if trial.choice.action in LEADS_ON:
            return
        is_astray = not is_written(self.text, self._wish) and next_step(self.text, self._wish) == BACKSPACE
        self._failures = self._failures + self._attempt_failed if is_astray else 0
        self._attempt_failed = False
        if is_astray and self._failures > (FAILED_CORRECTIONS if self.phase.corrections else 0):
            self._wish, self._failures = self.text + self._wish[self._matching() + 1 :], 0

    def _matching(self) -> int:
        pairs = list(zip(self.text, self._wish, strict=False))
        return next((at for at, (written, wished) in enumerate(pairs) if written != wished), len(pairs))


class FreeSpelling(_Spelling):
    def prepare(self) -> None:
        super().prepare()
        self.writing = Writing(self.session.protocol.speller).after(self.session.history.trials("free"))

    def progress(self) -> tuple[int, int | None]:
        return len(self.run.trials), self.phase.trials

    def next_offer(self) -> Offer | None:
        wish = self.session.history.opened.wish
        is_over = _is_over(self, wish is not None and is_written(self.text, wish), len(wish or ""))
        return None if is_over else self.offer()

    def committed(self, trial: TrialDone) -> None:
        session, before = self.session, self.text
        super().committed(trial)
        if self.text != before:
            session.save_text(self.text)
            self._learn_standing_words()
        while self.writing.uncorrected:
            standing = self.writing.uncorrected.pop(0)
            if session.protocol.decoder.adapt_every and standing.selection.option is not None:
                self.trainer.confirm(standing.trial, standing.selection.option)

    def _learn_standing_words(self) -> None:
        """A word is learned once the next has been finished too, when it is unlikely to be deleted any more."""
        start = self.session.learned_characters = min(self.session.learned_characters, len(self.text))
        ends = [word.end() for word in WORD.finditer(self.text, start) if word.end() < len(self.text)]
        if len(ends) > 1:
            self.session.learn(self.text[: ends[-2]])


class FreeMenu(TrialTask):
    @property
    def text(self) -> str:
        return listed(self.session.history.trials("free"))

    def progress(self) -> tuple[int, int | None]:
        return len(self.run.trials), self.phase.trials

    def next_offer(self) -> Offer | None:
        wish = self.session.history.opened.wish
        view = View(choices=tuple(Choice(label=label) for label in self.shown()[1].option_labels()), text=self.text)
        is_fulfilled = wish is not None and intended_option(view, wish) is None
        return None if _is_over(self, is_fulfilled, len((wish or "").split(LIST_SEPARATOR))) else Offer(view)

    def committed(self, trial: TrialDone) -> None:
        if trial.choice:
            self.session.save_text(self.text)
            self.session.publish_text(self.text)
            self.session.say(trial.choice.label)


def _is_over(task: TrialTask, is_fulfilled: bool, wished_steps: int) -> bool:
    """A person goes on until stopped. So does a virtual participant while an operator is there, but idly."""
    if task.phase.trials:
        return len(task.run.trials) >= task.phase.trials
    if task.session.history.opened.wish is None or task.session.attended:
        return False
    return is_fulfilled or len(task.run.trials) >= TRIALS_PER_WISHED_STEP * (wished_steps + 1)
