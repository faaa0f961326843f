"""Phases in which the participant is told what to attend: practice, calibration, the check, and cued online trials."""

from typing import ClassVar

from bci_online.errors import ModelError
from bci_online.messages.display import Choice, View
from bci_online.paradigms.base import Paradigm
from bci_online.paradigms.one_level import OneLevelSpeller
from bci_online.paradigms.order import balanced
from bci_online.protocol.schema import Phase
from bci_online.session.entries import Agenda, TrialDone
from bci_online.session.opening import agenda, phase_text
from bci_online.session.tasks.trials import Offer, TrialTask
from bci_online.spelling.alphabet import GROUPS, group_choices, group_of, key_of, symbol_choices
from bci_online.spelling.cues import one_level_cue

TRIALS_BETWEEN_LOOKS = 7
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


class Cued(TrialTask):
    def prepare(self) -> None:
        super().prepare()
        self._text = phase_text(self.session.protocol, self.phase) if self.phase.text else ""

    def progress(self) -> tuple[int, int]:
        levels = 1 if isinstance(self.session.protocol.paradigm, OneLevelSpeller) else 2
        totals = [total for total in (self.phase.trials, levels * len(self._text)) if total]
        return len(self.run.trials), min(totals)

    def next_offer(self) -> Offer | None:
        index, total = self.progress()
        if index >= total:
            return None
        if self._text:
            return Offer(_text_view(self.shown()[1], self._text, index))
        history = self.session.history
        return Offer(cued_view(self.shown()[1], self.phase, index, history.opened.seed + len(history.runs)))


class Practice(Cued):
    needs_model: ClassVar[bool] = False


class Calibration(Cued):
    needs_model: ClassVar[bool] = False

    def prepare(self) -> None:
        super().prepare()
        self._is_enough = False

    def next_offer(self) -> Offer | None:
        return None if self._is_enough else super().next_offer()

    def committed(self, trial: TrialDone) -> None:
        assert trial.cue is not None
        self.trainer.confirm(trial.trial, trial.cue)

    def after_feedback(self) -> None:
        (done, total), first = self.progress(), self.phase.check_from
        if first is None or not first <= done < total or (done - first) % TRIALS_BETWEEN_LOOKS:
            return
        try:
            outlook = self.trainer.fit()[0].verdict.outlook
        except ModelError:
            return  # training will say why
        self._is_enough = outlook != "open"
        if outlook == "good":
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
