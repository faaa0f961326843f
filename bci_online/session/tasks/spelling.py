"""Copy spelling and free spelling."""

from dataclasses import replace

from bci_online.conversation.alphabet import BACKSPACE, one_level_symbols
from bci_online.conversation.intent import is_written, next_step, right_options
from bci_online.conversation.prediction import Predictor
from bci_online.conversation.speller import LEADS_ON
from bci_online.language.letters import WORD
from bci_online.messages.display import Choice, View
from bci_online.paradigms.base import Paradigm
from bci_online.selection.consequence import consequence_of
from bci_online.session.entries import TrialDone
from bci_online.session.opening import phase_text
from bci_online.session.tasks.communication import TRIALS_PER_WISHED_STEP, Communication
from bci_online.session.tasks.trials import Offer
from bci_online.session.writing import Writing

FAILED_CORRECTIONS = 2  # then the letter is skipped, as in Treder 2011


class _Spelling(Communication):
    writing: Writing

    @property
    def text(self) -> str:
        return self.writing.speller.text

    def new_writing(self, corrections: bool = True) -> Writing:
        protocol = self.session.protocol
        return Writing(protocol.speller, corrections, one_level_symbols(protocol.paradigm))

    def own_offer(self) -> Offer:
        speller, settings = self.writing.speller, self.session.protocol.speller
        if settings.prior or settings.completion:
            choices, prior = Predictor(speller, self.session.language).offer()
        else:
            choices, prior = speller.choices(), None
        last = self.session.history.done[-1] if self.run.trials else None
        continues = speller.page != "groups" and bool(last and last.choice and last.choice.action in LEADS_ON)
        consequences = tuple(consequence_of(each, is_spoken=bool(speller.speech(each))) for each in choices)
        return Offer(View(choices=choices, text=speller.text, continues=continues), prior, consequences)

    def chose(self, trial: TrialDone) -> None:
        before, speech = self.text, self.writing.speller.speech(trial.choice) if trial.choice else ""
        self.take(trial)
        if self.text != before:
            self.session.publish_text(self.text)
        if speech:
            self.session.say(speech)
        if trial.choice and not trial.was_asleep:
            self._acknowledge(trial.choice, speech)

    def _acknowledge(self, choice: Choice, speech: str) -> None:
        """Show what the end of the text, which is all that the next screen has room for, would not."""
        if choice.action == "keep_phrase":
            phrase = self.writing.speller.phrases[-1]
            self.session.remember(lambda profile: {"phrases": tuple(dict.fromkeys((*profile.phrases, phrase)))})
            self.tell_next(self.guide.wording.texts["phrase_kept"])
        elif choice.action in ("phrase", "new_message"):
            self.tell_next(choice.label)
        elif choice.action in ("say", "say_again") and speech:
            self.tell_next(speech)

    def take(self, trial: TrialDone) -> None:
        self.writing.take(trial)


class Copy(_Spelling):
    """Spells a given text. Any option that leads towards it is right: a suggested word may be passed over."""

    def prepare(self) -> None:
        super().prepare()
        self._goal = self._wish = phase_text(self.session.protocol, self.phase)
        self.writing = self.new_writing(self.phase.corrections)
        self._failures, self._attempt_failed = 0, False
        for trial in self.run.trials:
            self.take(trial)

    def progress(self) -> tuple[int, int]:
        return max(len(self._goal) - len(self._wish) + self._matching(), 0), len(self._goal)

    def introduce(self, paradigm: Paradigm, view: View) -> None:
        super().introduce(paradigm, view)
        self.guide.tell(self._goal)

    def is_over(self) -> bool:
        limit = self.phase.trials or TRIALS_PER_WISHED_STEP * (len(self._goal) + 1)
        return is_written(self.text, self._wish) or len(self.run.trials) >= limit

    def own_offer(self) -> Offer:
        offer = super().own_offer()
        cue, *others = right_options(offer.view, self._wish) or (None,)
        view = offer.view.model_copy(
            update={"heading": self._goal, "cue": cue, "marks_cue": False, "copies": self._wish}
        )
        return replace(offer, view=view, also_right=tuple(others))

    def take(self, trial: TrialDone) -> None:
        super().take(trial)
        self.writing.uncorrected.clear()  # here the cue is the truth
        if trial.choice is None or trial.was_asleep:
            return
        self._attempt_failed |= trial.selection.option != trial.cue
        if trial.choice.action in LEADS_ON:
            return
        is_astray = (
            not is_written(self.text, self._wish)
            and next_step(self.text, self._wish, self.writing.speller.symbols or ()) == BACKSPACE
        )
        self._failures = self._failures + self._attempt_failed if is_astray else 0
        self._attempt_failed = False
        if is_astray and self._failures > (FAILED_CORRECTIONS if self.phase.corrections else 0):
            self._wish, self._failures = self.text + self._wish[self._matching() + 1 :], 0

    def _matching(self) -> int:
        pairs = list(zip(self.text, self._wish, strict=False))
        return next((at for at, (written, wished) in enumerate(pairs) if written != wished), len(pairs))


class FreeSpelling(_Spelling):
    """Spells the participant's own text, and learns their words."""

    def prepare(self) -> None:
        super().prepare()
        self.writing = self.new_writing().after(self.session.history.trials("free"))

    def progress(self) -> tuple[int, int | None]:
        return len(self.run.trials), self.phase.trials

    def is_over(self) -> bool:
        wish = self.session.history.opened.wish
        return self.is_done_writing(wish is not None and is_written(self.text, wish), len(wish or ""))

    def chose(self, trial: TrialDone) -> None:
        session, before = self.session, self.text
        super().chose(trial)
        if self.text != before:
            session.save_text(self.text)
            self._learn_standing_words()
        while self.writing.uncorrected:
            standing = self.writing.uncorrected.pop(0)
            self.trainer.learning.lessons.stands(standing)
            if session.protocol.decoder.adapt_every and standing.selection.option is not None:
                self.trainer.confirm(standing.trial, standing.selection.option)

    def _learn_standing_words(self) -> None:
        """A word is learned once the next has been finished too, when it is unlikely to be deleted any more."""
        start = self.session.learned_characters = min(self.session.learned_characters, len(self.text))
        ends = [word.end() for word in WORD.finditer(self.text, start) if word.end() < len(self.text)]
        if len(ends) > 1:
            self.session.learn(self.text[: ends[-2]])
