"""Phases in which the participant is told what to attend: practice, calibration, the check, and cued online trials."""

from typing import ClassVar

from bci_online.conversation.alphabet import GROUPS, group_choices, group_of, key_of, symbol_choices
from bci_online.conversation.cues import one_level_cue
from bci_online.errors import ModelError
from bci_online.messages.display import Choice, View
from bci_online.modeling.learning import why_not_learning
from bci_online.paradigms.base import Paradigm
from bci_online.paradigms.one_level import OneLevelSpeller
from bci_online.paradigms.order import balanced
from bci_online.protocol.schema import Phase
from bci_online.session.entries import Agenda, TrialDone
from bci_online.session.opening import agenda, phase_text
from bci_online.session.tasks.trials import Offer, TrialTask

TRIALS_BETWEEN_LOOKS = 7
CALIBRATION_WORDS = ("BUS", "SOFA", "HOTEL", "JAZZ", "RADIO", "FILM", "TAXI", "KIWI")  # known in all our languages
CHECK_SHARE = 0.75


def cued_view(paradigm: Paradigm, phase: Phase, index: int, seed: int) -> View:
    """Trial `index` of an endless balanced order. A speller alternates its two levels."""
    if not paradigm.spells:
        labels = paradigm.option_labels()
        cue = balanced(len(labels), index, [seed, 2]) if phase.cue is None else phase.cue
        return View(choices=tuple(Choice(label=label) for label in labels), cue=cue)
    if isinstance(paradigm, OneLevelSpeller):
        return one_level_cue(paradigm, index, seed, place=phase.cue)
    symbol, level = divmod(index, 2)
    group, element = (
        balanced(len(GROUPS), symbol, [seed, 3 + each]) if phase.cue is None else phase.cue for each in (0, 1)
    )
    return View(
        choices=symbol_choices(group) if level else group_choices(),
        cue=element if level else group,
        continues=bool(level),
    )


def _text_view(paradigm: Paradigm, text: str, index: int) -> View:
    if isinstance(paradigm, OneLevelSpeller):
        view = one_level_cue(paradigm, index, len(text), character=text[index])
        return view.model_copy(update={"heading": text, "text": text[:index]})
    position, level = divmod(index, 2)
    symbol = key_of(text[position])
    group = group_of(symbol)
    return View(
        choices=symbol_choices(group) if level else group_choices(),
        cue=GROUPS[group].index(symbol) if level else group,
        heading=text,
        text=text[:position],
        continues=bool(level),
    )


def _levels(paradigm: Paradigm) -> int:
    return 1 if isinstance(paradigm, OneLevelSpeller) else 2


def _word_view(paradigm: Paradigm, index: int) -> View | None:
    """Trial `index` of copying `CALIBRATION_WORDS` round and round; None if the paradigm cannot spell them."""
    own_symbols = paradigm.symbols if isinstance(paradigm, OneLevelSpeller) else None
    if not paradigm.spells or (own_symbols and not set("".join(CALIBRATION_WORDS)) <= set(own_symbols)):
        return None
    trials = [(word, at) for word in CALIBRATION_WORDS for at in range(_levels(paradigm) * len(word))]
    return _text_view(paradigm, *trials[index % len(trials)])


def _is_time_to_look(trials_since_first: int, short_start: bool) -> bool:
    """Each look trains a model, so a short start looks often only while it is still short."""
    gap = (
        (2 if trials_since_first <= 4 else 4 if trials_since_first <= 16 else 8)
        if short_start
        else TRIALS_BETWEEN_LOOKS
    )
    return trials_since_first % gap == 0


class Cued(TrialTask):
    """Trials in which the participant is told which option to attend."""

    def prepare(self) -> None:
        super().prepare()
        self._text = phase_text(self.session.protocol, self.phase) if self.phase.text else ""

    def progress(self) -> tuple[int, int]:
        totals = [
            total for total in (self.phase.trials, _levels(self.session.protocol.paradigm) * len(self._text)) if total
        ]
        return len(self.run.trials), min(totals)

    def next_offer(self) -> Offer | None:
        index, total = self.progress()
        if index >= total:
            return None
        if self._text:
            return Offer(_text_view(self.shown()[1], self._text, index))
        if self.phase.short_start and self.phase.cue is None and (view := _word_view(self.shown()[1], index)):
            return Offer(view)
        history = self.session.history
        return Offer(cued_view(self.shown()[1], self.phase, index, history.opened.seed + len(history.runs)))


class Practice(Cued):
    """Cued trials that nothing is trained on."""

    needs_model: ClassVar[bool] = False


class Calibration(Cued):
    """Cued trials to train on. It may end early, once their outcome is clear."""

    needs_model: ClassVar[bool] = False

    def prepare(self) -> None:
        super().prepare()
        self._is_enough = False
        self._trials_needed = 0.0 if self.phase.short_start else None  # probably, by the last look

    def likely_seconds_left(self) -> float | None:
        (done, total), first, most_s = self.progress(), self.phase.check_from, self.seconds_left()
        if first is None or self._trials_needed is None or not most_s:
            return None
        looks = (at for at in range(first, total) if _is_time_to_look(at - first, self.phase.short_start))
        end = next((at for at in looks if at > done and at >= self._trials_needed), total)
        return most_s * (end - done) / (total - done)

    def next_offer(self) -> Offer | None:
        return None if self._is_enough else super().next_offer()

    def committed(self, trial: TrialDone) -> None:
        assert trial.cue is not None
        self.trainer.confirm(trial.trial, trial.cue)

    def after_feedback(self) -> None:
        (done, total), first = self.progress(), self.phase.check_from
        if first is None or not first <= done < total or not _is_time_to_look(done - first, self.phase.short_start):
            return
        try:
            model = self.trainer.fit()[0]
        except ModelError:
            return  # training will say why
        learns_on = (
            self.phase.short_start and self.session.protocol.decoder.learn and not why_not_learning(model.decoder)
        )
        can_start, outlook = learns_on and model.verdict.is_enough_to_start, model.verdict.outlook
        self._is_enough = can_start or outlook != "open"
        # A poor look at a few trials is often bad luck, so it at most doubles the estimate.
        self._trials_needed = min(model.verdict.trials_to_start, 2 * done) if learns_on else None
        if can_start:
            self.session.notify(f"Calibration ends after {done} trials: the model can start, and learns on in use.")
        elif outlook == "good":
            self.session.notify(f"Calibration ends after {done} of {total} trials: the model is good enough.")
        elif outlook == "hopeless":
            self.session.notify(f"Calibration ends after {done} trials: more would not make this model usable.")


class StoredModelCheck(Cued):
    """Tries an earlier day's model. If it fails, the visit becomes a first one."""

    def step(self) -> bool:
        if super().step():
            return True
        session, trials = self.session, self.run.trials
        right = sum(trial.is_right for trial in trials)
        outcome = f"The stored model got {right} of {len(trials)} right"
        if right >= CHECK_SHARE * len(trials):
            session.notify(f"{outcome}, so it is used.")
            return False
        session.notify(f"{outcome}, so this visit calibrates again.")
        self.trainer.reject()
        phases = [each for each in agenda(session.protocol, ["first"]) if each[1].task not in ("practice", "check")]
        session.log(Agenda(phases=tuple(phases), continues=True))
        return False
