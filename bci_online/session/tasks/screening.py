"""Tries paradigms in turn. After each round the least promising are dropped, and the rest share the time left."""

import math

from bci_online.errors import BciError, ModelError
from bci_online.modeling.expected_speed import expected_speed
from bci_online.modeling.training import TrainingSetup
from bci_online.protocol.loading import load_protocol
from bci_online.protocol.schema import Phase, Protocol
from bci_online.session.entries import Ranked, Screened
from bci_online.session.guide import instruction_for
from bci_online.session.personal import in_language
from bci_online.session.tasks.base import Task
from bci_online.session.tasks.cued import cued_page
from bci_online.signals.montage import Montage

ROUND_ENDS = (0.5, 0.75, 1.0)  # as shares of the time for trials
TRIAL_SHARE = 0.88  # of the visit; rests and training take the remainder
KEPT_AFTER_ROUND = (3, 2)
ALPHA = 0.005  # for each candidate; strict, because the best of several is picked
USABLE_BITS_PER_MINUTE = 1.0
CLEAR_BITS_PER_MINUTE = 5.0  # a slower winner may have shone by luck, and must hold up to the last round


def screening_in_words(screening: Screened) -> list[str]:
    """The ranking, and the recommendation once there is one."""
    lines = [
        f"{each.protocol}: {each.bits_per_minute:.1f} bit/min (likely {each.interval[0]:.1f} to {each.interval[1]:.1f})"
        + ("" if each.works else ", not clearly above chance")
        for each in screening.ranking
    ]
    if screening.running:
        return lines
    if screening.recommended:
        return [f"Recommended: {screening.recommended}.", *lines]
    return ["None of the paradigms worked today. Check the electrodes and alertness, and try on another day.", *lines]


class Screening(Task):
    """Tries the candidate protocols with cued trials, and recommends one."""

    def prepare(self) -> None:
        self._protocols = {name: protocol for name in self.phase.candidates if (protocol := self._usable(name))}
        self._budget_s = TRIAL_SHARE * 60 * self.phase.minutes
        self._candidate = ""

    def progress(self) -> tuple[int, int]:
        return round(self._spent_s()), round(self._budget_s)

    @property
    def instruction(self) -> str:
        if not (self.guide.is_on and self._candidate):
            return ""
        return instruction_for(self.session.protocol, "screening", self._protocols[self._candidate].paradigm)

    def step(self) -> bool:
        while (state := self._state()).running:
            if behind := self._behind(state):
                self._candidate, self.prompt, protocol = behind, f"Trying {behind}.", self._protocols[behind]
                paradigm = self.session.paradigm(phase := _calibration_of(protocol), protocol)
                index = sum(trial.protocol == behind for trial in self.run.trials)
                page = cued_page(paradigm, phase, index, self.session.history.opened.seed)
                self.loop.run(page, paradigm, self.instruction, protocol)
                return True
            self._close_round(state)
        return False

    def _usable(self, name: str) -> Protocol | None:
        session = self.session
        own = session.protocol.model_dump(include={"channels": {"exclude"}, "presentation": True})
        protocol = in_language(load_protocol(name).changed({"name": name, **own}), session.protocol.speller.language)
        if protocol.paradigm.kind == "cvep" and not self.phase.allow_ring:
            return None
        try:
            protocol.paradigm_in().fitted(session.stage.display)
            Montage.of(session.stage.eeg, session.history.opened.rig).choose(protocol.channels)
        except BciError as error:
            session.notify(f"{name} is left out. {error}", once=True)
            return None
        return protocol

    def _state(self) -> Screened:
        return self.session.history.screening or Screened(ranking=(), running=tuple(self._protocols))

    def _spent_s(self, name: str | None = None) -> float:
        return sum(trial.duration_s for trial in self.run.trials if name in (None, trial.protocol))

    def _behind(self, state: Screened) -> str | None:
        """The first candidate that has not had its share of this round. The last trial must end inside the round."""
        dropped_s = sum(self._spent_s(name) for name in self._protocols if name not in state.running)
        share_s = (ROUND_ENDS[state.rounds] * self._budget_s - dropped_s) / len(state.running)
        for name in state.running:
            own = [trial.duration_s for trial in self.run.trials if trial.protocol == name]
            if sum(own) + max(own[-2:], default=0.0) / 2 < share_s:
                return name
        return None

    def _close_round(self, state: Screened) -> None:
        fresh = sorted((self._rank(name) for name in state.running), key=lambda each: -each.bits_per_minute)
        ranking = [*fresh, *(each for each in state.ranking if each.protocol not in state.running)]
        contenders = [each for each in fresh if each.interval[1] >= fresh[0].interval[0]]
        is_clear = len(contenders) == 1 and fresh[0].works and fresh[0].interval[0] >= CLEAR_BITS_PER_MINUTE
        if is_clear or state.rounds + 1 == len(ROUND_ENDS):
            ranking.sort(key=lambda each: (not each.works, each.protocol not in state.running, -each.bits_per_minute))
            best = ranking[0].protocol if ranking[0].works else None
            self.session.log(Screened(ranking=tuple(ranking), running=(), recommended=best, rounds=state.rounds + 1))
            return
        running = tuple(each.protocol for each in contenders[: KEPT_AFTER_ROUND[state.rounds]])
        self.session.log(Screened(ranking=tuple(ranking), running=running, rounds=state.rounds + 1))

    def _rank(self, name: str) -> Ranked:
        protocol = self._protocols[name]
        targets = {each.trial: each.cue for each in self.run.trials if each.protocol == name and each.cue is not None}
        try:
            _, validation, examples = self.trainer.fit(protocol, targets)
        except ModelError:
            return Ranked(protocol=name, trials=len(targets), bits_per_minute=0, interval=(0, 0), works=False)
        setup, attended = TrainingSetup.of(protocol), [example.target for example in examples]
        found = expected_speed(validation, attended, setup.stopping.confidence, setup.pause_s, setup.consequence)
        works = found.p_chance < ALPHA and found.bits_per_minute >= USABLE_BITS_PER_MINUTE
        return Ranked(
            protocol=name,
            trials=len(targets),
            bits_per_minute=found.bits_per_minute,
            interval=found.interval,
            works=works,
        )


def _calibration_of(protocol: Protocol) -> Phase:
    """The candidate's own calibration, with shorter trials: more of them tell more about the scatter."""
    phase = next((each for each in protocol.phases.values() if each.task == "calibration"), Phase(task="calibration"))
    paradigm = protocol.paradigm_in(phase)
    lengths = {name: getattr(paradigm, name) for name in ("repetitions", "cycles") if hasattr(paradigm, name)}
    shorter = {name: math.ceil(0.6 * length) for name, length in lengths.items()}
    return phase.model_copy(update={"paradigm": phase.paradigm | shorter})
