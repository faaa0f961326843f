"""Which task runs which phase."""

from bci_online.session.context import Session
from bci_online.session.history import PhaseRun
from bci_online.session.tasks.base import Task
from bci_online.session.tasks.cued import Calibration, Cued, Practice, StoredModelCheck
from bci_online.session.tasks.interludes import EogCalibration, Rating, Training
from bci_online.session.tasks.menu import FreeMenu
from bci_online.session.tasks.questions import Questions
from bci_online.session.tasks.screening import Screening
from bci_online.session.tasks.spelling import Copy, FreeSpelling
from bci_online.session.trainer import Trainer

_TASKS: dict[str, type[Task]] = {
    "practice": Practice,
    "calibration": Calibration,
    "training": Training,
    "check": StoredModelCheck,
    "copy": Copy,
    "free": FreeSpelling,
    "cued": Cued,
    "questions": Questions,
    "eog": EogCalibration,
    "rating": Rating,
    "screening": Screening,
}


def task_for(session: Session, trainer: Trainer, run: PhaseRun) -> Task:
    """The task that runs this phase."""
    is_menu = run.phase.task == "free" and not session.protocol.paradigm.spells
    return (FreeMenu if is_menu else _TASKS[run.phase.task])(session, trainer, run)
