"""Phases in which the participant is told what to attend: practice, calibration, the check, and cued online trials."""

from dataclasses import replace

import numpy as np

from bci_online.conversation.alphabet import (
    GROUPS,
    SYMBOLS,
    group_choices,
    group_of,
    key_of,
    one_level_choices,
    symbol_choices,
)
from bci_online.conversation.intent import phase_text
from bci_online.conversation.pages import Page, options_of
from bci_online.errors import ModelError
from bci_online.messages.display import Choice
from bci_online.modeling.learning import why_not_learning
from bci_online.paradigms.base import Paradigm
from bci_online.paradigms.one_level import OneLevelSpeller
from bci_online.paradigms.order import balanced
from bci_online.protocol.schema import Phase
from bci_online.session.entries import Agenda
from bci_online.session.opening import agenda
from bci_online.session.tasks.base import Task

TRIALS_BETWEEN_LOOKS = 7
FIRST_PROGRESS, TRIALS_BETWEEN_PROGRESS = 4, 8  # even, so that no symbol is cut in two
CALIBRATION_WORDS = ("BUS", "SOFA", "HOTEL", "JAZZ", "RADIO", "FILM", "TAXI", "KIWI")  # known in all our languages
CHECK_SHARE = 0.75


def cued_page(paradigm: Paradigm, phase: Phase, index: int, seed: int) -> Page:
    """Trial `index` of an endless balanced order. A speller alternates its two levels."""
    if not paradigm.spells:
        labels = paradigm.option_labels()
        cue = balanced(len(labels), index, [seed, 2]) if phase.cue is None else phase.cue
        return Page("cued", options_of([Choice(label=label) for label in labels]), right=(cue,))
    if isinstance(paradigm, OneLevelSpeller):
        return _one_level_page(paradigm, index, seed, place=phase.cue)
    symbol, level = divmod(index, 2)
    group, element = (
        balanced(len(GROUPS), symbol, [seed, 3 + each]) if phase.cue is None else phase.cue for each in (0, 1)
    )
    return _two_level_page(group, element, level)


def _two_level_page(group: int, element: int, level: int) -> Page:
    choices = symbol_choices(group) if level else group_choices()
    return Page("cued", options_of(choices), right=(element if level else group,), continues=bool(level))


def _one_level_page(
    paradigm: OneLevelSpeller, index: int, seed: int, place: int | None = None, character: str | None = None
) -> Page:
    """Trial `index` of an endless balanced order, or one that cues this place or character.

    Where only some of the symbols are shown, each trial draws others. One of them is no letter, since a model must
    also have seen the commands, which look like words.
    """
    symbols = shown = paradigm.symbols or SYMBOLS
    wanted = character and (character if character in symbols else key_of(character))
    if place is None:
        place = balanced(paradigm.cued_symbols or len(symbols), index, [seed, 2])
    if paradigm.cued_symbols:
        rng = np.random.default_rng([seed, 3, index])
        drawn = [symbols[at] for at in rng.permutation(len(symbols)) if symbols[at] != wanted]
        command = [each for each in drawn if not each.isalnum()][:1]
        few = (command + [each for each in drawn if each not in command])[: paradigm.cued_symbols - bool(wanted)]
        shown = "".join([*few[:place], wanted or "", *few[place:]])
    return Page("cued", options_of(one_level_choices(shown)), right=(shown.index(wanted) if wanted else place,))


def _text_page(paradigm: Paradigm, text: str, index: int) -> Page:
    position, level = divmod(index, _levels(paradigm))
    if isinstance(paradigm, OneLevelSpeller):
        page = _one_level_page(paradigm, index, len(text), character=text[position])
    else:
        group = group_of(symbol := key_of(text[position]))
        page = _two_level_page(group, GROUPS[group].index(symbol), level)
    return replace(page, heading=text, text=text[:position])


def _levels(paradigm: Paradigm) -> int:
    return 1 if isinstance(paradigm, OneLevelSpeller) else 2


def _word_page(paradigm: Paradigm, index: int) -> Page | None:
    """Trial `index` of copying `CALIBRATION_WORDS` round and round; None if the paradigm cannot spell them."""
    if not (paradigm.spells and set("".join(CALIBRATION_WORDS)) <= set(paradigm.symbols_at_once or SYMBOLS)):
        return None
    trials = [(word, at) for word in CALIBRATION_WORDS for at in range(_levels(paradigm) * len(word))]
    return _text_page(paradigm, *trials[index % len(trials)])


def _is_time_to_look(trials_since_first: int, short_start: bool) -> bool:
    """Each look trains a model, so a short start looks often only while it is still short."""
    gap = (
        (2 if trials_since_first <= 4 else 4 if trials_since_first <= 16 else 8)
        if short_start
        else TRIALS_BETWEEN_LOOKS
    )
    return trials_since_first % gap == 0


class Cued(Task):
    """Trials in which the participant is told which option to attend.

    A calibration may end early, once its outcome is clear. If the stored model fails its check, the visit calibrates.
    """

    def prepare(self) -> None:
        self._text = phase_text(self.session.protocol, self.phase) if self.phase.text else ""
        self._is_calibration, self._is_enough = self.phase.task == "calibration", False
        self._trials_needed = 0.0 if self.phase.short_start and self._is_calibration else None  # by the last look

    def progress(self) -> tuple[int, int]:
        totals = self.phase.trials, _levels(self.session.protocol.paradigm) * len(self._text)
        return len(self.run.trials), min(filter(None, totals))

    def likely_seconds_left(self) -> float | None:
        (done, total), first, most_s = self.progress(), self.phase.check_from, self.seconds_left()
        if first is None or self._trials_needed is None or not most_s:
            return None
        looks = (at for at in range(first, total) if _is_time_to_look(at - first, self.phase.short_start))
        end = next((at for at in looks if at > done and at >= self._trials_needed), total)
        return most_s * (end - done) / (total - done)

    def step(self) -> bool:
        (done, total), first = self.progress(), self.phase.check_from
        if done >= total or self._is_enough:
            if self.phase.task == "check":
                self._judge_stored_model()
            return False
        may_end = self.show(self._page(done, total)) and self._is_calibration and done + 1 < total
        if may_end and first and done + 1 >= first and _is_time_to_look(done + 1 - first, self.phase.short_start):
            self._look(done + 1, total)
        return True

    def _page(self, done: int, total: int) -> Page:
        history, paradigm, phase = self.session.history, self.session.paradigm(self.phase), self.phase
        if self._text:
            page = _text_page(paradigm, self._text, done)
        else:
            word = _word_page(paradigm, done) if phase.short_start and phase.cue is None else None
            page = word or cued_page(paradigm, phase, done, history.opened.seed + len(history.runs))
        if self._is_calibration and done % TRIALS_BETWEEN_PROGRESS == FIRST_PROGRESS:
            return replace(page, news=((self.guide.wording.texts["progress"].format(done=done, total=total), False),))
        return replace(page, news=history.conversation.news)

    def _look(self, done: int, total: int) -> None:
        """Train on the calibration so far, to see whether more is needed."""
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

    def _judge_stored_model(self) -> None:
        session, trials = self.session, self.run.trials
        right = sum(trial.is_right for trial in trials)
        outcome = f"The stored model got {right} of {len(trials)} right"
        if right >= CHECK_SHARE * len(trials):
            session.notify(f"{outcome}, so it is used.")
            return
        session.notify(f"{outcome}.")
        cues = {trial.trial: trial.cue for trial in trials if trial.cue is not None}
        if self.trainer.reuse_earlier(cues, CHECK_SHARE * len(trials)):
            return
        session.notify("This visit calibrates again.")
        self.trainer.reject()
        phases = [each for each in agenda(session.protocol, ["first"]) if each[1].task not in ("practice", "check")]
        session.log(Agenda(phases=tuple(phases), continues=True))
