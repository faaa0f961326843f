"""Gives the engine its decoder for each trial. Live runs, replay, offline decoding and simulation all learn here."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from bci_online.decoders.contract import TrainedDecoder, TrialEpochs
from bci_online.decoders.flash_decoder import FlashDecoder
from bci_online.errors import ModelError
from bci_online.messages.events import DecisionParameters, Learning, ModelFit
from bci_online.modeling.fit_monitor import FitMonitor
from bci_online.modeling.learning import Learner, why_not_learning
from bci_online.modeling.model import Model, load_model

Mode = Literal["off", "own_decisions", "recorded", "session"]

ROLLED_BACK = "What the model had learned made it worse, so it has gone back to how it began."


def checkpoint_path(folder: Path, since: int) -> Path:
    """Where a session's decoder keeps the model that it has been adapting since that trial."""
    return folder / f"learning-{since}.checkpoint"


def checkpoints(folder: Path) -> list[int]:
    """The `since` of each checkpoint in a session's folder."""
    names = (path.stem.removeprefix("learning-") for path in folder.glob("learning-*.checkpoint"))
    return [int(name) for name in names if name.isdecimal()]


class Adaptation:
    """Changes a model between trials, and only there.

    A session's decision parameters say which model to begin from and which trials to learn from. They are recorded, so
    decoding the recording makes the same models again.

    mode: `session` follows the parameters, and writes a checkpoint into `folder` before each trial. `recorded` follows
        them, and reads the other models that they name from `folder`. `own_decisions` learns from every trial, as the
        model itself decided it.
    compute: runs the work between two trials, which may take long with many channels.
    """

    def __init__(
        self,
        model: Model,
        mode: Mode,
        folder: Path,
        compute: Callable[[Callable[[], None]], None] = lambda work: work(),
    ) -> None:
        self._given, self._mode, self._folder, self._compute = model, mode, folder, compute
        self._model, self._since = model, -1
        self._learner: Learner | None = None
        self._monitor: FitMonitor | None = None
        self._finished: tuple[DecisionParameters, TrialEpochs] | None = None
        self._notices: list[str] = []
        self._said: set[str] = set()
        if mode == "own_decisions":
            self._begin(model)

    @property
    def fit(self) -> ModelFit | None:
        """How well the present model fits the person; None if it does not adapt."""
        if self._learner is None or self._monitor is None:
            return None
        separation = round(self._learner.current.tracker.separation, 2)
        return ModelFit(state=self._monitor.state, separation=separation, learned_trials=self._learner.learned_trials)

    def decoder_for(self, parameters: DecisionParameters) -> TrainedDecoder:
        """The decoder for the trial that begins now, after learning from those before it."""
        learning = parameters.learning if self._mode in ("recorded", "session") else None
        if learning and learning.since != self._since:
            self._since = learning.since
            self._begin(self._named_model(parameters, learning))
        if self._learner and (self._finished or (learning and learning.lessons)):
            self._compute(lambda: self._catch_up(learning))
        return self._learner.current if self._learner else self._model.decoder

    def take(self, parameters: DecisionParameters, trial: TrialEpochs) -> None:
        """A trial has ended, and was not void."""
        if self._mode == "own_decisions" or (parameters.learning and parameters.learning.since == self._since):
            self._finished = parameters, trial

    def take_notices(self) -> list[str]:
        """The news since the last call."""
        notices, self._notices = self._notices, []
        return notices

    def _begin(self, model: Model) -> None:
        self._model, self._learner, self._finished = model, None, None
        if why_not := why_not_learning(model.decoder):
            self._say_once(why_not)
        if isinstance(model.decoder, FlashDecoder):
            self._learner = Learner(model.decoder)
            guard = model.decoder.fitted_scorer.estimator.guard_
            self._monitor = FitMonitor(guard, self._learner.current.tracker.separation)

    def _named_model(self, parameters: DecisionParameters, learning: Learning) -> Model:
        if self._mode == "session" or learning.digest == self._given.digest():
            return self._given
        name = Path(parameters.model or "").name
        try:
            model = load_model(self._folder / name)
            if model.digest() != learning.digest:
                raise ModelError("The file of that name is another model.")
            if model.front_end != self._given.front_end:
                raise ModelError("It has other channels, so decode again with it for these trials.")
        except ModelError as error:
            self._notices.append(f"From trial {parameters.trial} the session used {name}, which is left out. {error}")
            return self._model
        return model

    def _catch_up(self, learning: Learning | None) -> None:
        learner, finished, self._finished = self._learner, self._finished, None
        assert learner
        if finished:
            self._observe(learner, *finished)
        for lesson in learning.lessons if learning else ():
            learner.learn(lesson.trial, lesson.option)
        try:
            learner.update()
        except ValueError:  # also LinAlgError
            self._say_once("The model cannot learn: what it stored for that is damaged. Train it again.")
        if self._mode == "session":
            self._save(learner, checkpoint_path(self._folder, self._since))

    def _observe(self, learner: Learner, parameters: DecisionParameters, trial: TrialEpochs) -> None:
        fits = parameters.prior is not None and len(parameters.prior) == trial.design.shape[1]
        rollbacks, is_awake = learner.rollbacks, parameters.carried is None
        seen = learner.observe(parameters.trial, trial, np.array(parameters.prior) if fits else None, is_awake)
        if learner.rollbacks > rollbacks:
            self._notices.append(ROLLED_BACK)
        if self._monitor and (news := self._monitor.take(seen, learner.current.tracker.separation, is_awake)):
            self._notices.append(news)
        if self._mode == "own_decisions" and is_awake:
            learner.learn(parameters.trial)

    def _save(self, learner: Learner, path: Path) -> None:
        try:
            replace(self._model, decoder=learner.current.settled()).save(path)
        except OSError as error:
            self._say_once(f"What the model learns cannot be saved for now: {error.strerror}.")

    def _say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self._notices.append(text)
