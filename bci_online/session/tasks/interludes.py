"""Phases without trials: training, the EOG calibration, and a rating."""

import numpy as np

from bci_online.errors import SettingsError
from bci_online.messages.operator import Command
from bci_online.paradigms.eye_tasks import eog_calibration
from bci_online.session.entries import Rated
from bci_online.session.forecast import forecast_visit
from bci_online.session.tasks.base import Task
from bci_online.signals.montage import Montage

RATINGS = range(1, 11)


class Training(Task):
    """Fits the model, and waits for an operator to read the verdict."""

    def prepare(self) -> None:
        self._is_trained = False
        self.prompt = "Training the model."

    def step(self) -> bool:
        if self._is_trained:
            return False
        session = self.session
        if self.instruction:
            self.guide.say(self.instruction)
        self.guide.hold(self.instruction or self.guide.wording.texts["rest"], 0.5)
        self.trainer.train(self.phase.must_beat_chance)
        self._is_trained = True
        if session.has_operator:
            if session.history.model:
                forecast_visit(session, self.trainer)
            self.awaits = "start"
            self.prompt = (
                "Read the verdict. Then start, to go online, or add calibration."
                if session.history.model
                else "There is no usable model. Add calibration, or stop and try another protocol."
            )
        return True

    def obey(self, command: Command) -> bool:
        if command.name == "start" and self.awaits and not self.session.history.model:
            raise SettingsError("There is no usable model to go online with. Add calibration, or stop.")
        return super().obey(command)


class EogCalibration(Task):
    """A cross to follow with the eyes, by which EOG becomes degrees."""

    def step(self) -> bool:
        session, opened = self.session, self.session.history.opened
        if not Montage.of(session.stage.eeg, opened.rig).eog:
            session.notify("The EOG calibration is left out, because no channel is labelled EOG.")
            return False
        if self.instruction:
            self.guide.tell(self.instruction, is_spoken=True)
        rng = np.random.default_rng([opened.seed, 4])
        session.stage.show(eog_calibration(session.stage.display, rng, session.protocol.speller.language))
        return False


class Rating(Task):
    """Waits for the operator to give the participant's rating."""

    def step(self) -> bool:
        session = self.session
        if self.run.name in session.history.ratings:
            return False
        if not session.has_operator:
            session.log(Rated(phase=self.run.name, rating=None))
            return False
        if self.instruction:
            self.guide.tell(self.instruction, is_spoken=True)
        self.awaits = "rating"
        self.prompt = f"Ask for the participant's rating of '{self.run.name}', from 1 (not at all) to 10 (extremely)."
        return True

    def obey(self, command: Command) -> bool:
        if command.name != "rate":
            return False
        if command.value.strip() not in map(str, RATINGS):
            raise SettingsError(f"'{command.value}' is no rating. Give a whole number from 1 to 10.")
        self.session.log(Rated(phase=self.run.name, rating=int(command.value)))
        self.awaits = None
        return True
