"""Where a visit stands, and what the operator does next."""

from pathlib import Path
from typing import Literal, get_args

from PyQt6.QtWidgets import QWidget

from bci_online.app.console.widgets.basic import label, row
from bci_online.app.console.widgets.theme import set_role
from bci_online.messages.operator import CommandName, Status
from bci_online.session.history import ONLINE_TASKS

Step = Literal["Prepare", "Check", "Calibrate", "Verdict", "Online", "Finish"]
STEPS: tuple[Step, ...] = get_args(Step)
TASK_WORDS = {
    "practice": "Practice",
    "calibration": "Calibration",
    "training": "Training",
    "check": "Trying the stored model",
    "copy": "Copy spelling",
    "free": "Free use",
    "cued": "Cued selections",
    "questions": "Questions",
    "eog": "Eye calibration",
    "rating": "Rating",
    "screening": "Trying the paradigms",
}


def step_of(status: Status, before: Step | None) -> Step:
    """The step of the visit that a status belongs to. `before` is None for the first that a console hears."""
    if status.state == "starting" or (status.awaits == "start" and status.task not in ("training", "questions")):
        return "Check"
    if status.state == "finished" or not status.task:
        return "Finish"
    if before and (status.state in ("paused", "trouble") or status.task == "rating"):
        return before
    if status.task == "training" and status.awaits:
        return "Verdict"
    return "Online" if status.task in ONLINE_TASKS else "Calibrate"


def next_command(status: Status) -> tuple[str, CommandName] | None:
    """The caption and the command of the one large button."""
    if status.state == "paused":
        return "Resume", "resume"
    if status.state == "waiting" and not status.task:
        return "Finish the visit", "stop"
    if status.awaits != "start":
        return None
    if status.task == "training" and status.verdict:
        return ("Go online", "start") if status.has_model else ("Add calibration", "add_calibration")
    return "Start", "start"


def start_caption(protocol: str) -> str:
    """The caption of a button that starts a protocol, which may be given by its path."""
    return f"Start {Path(protocol).stem[:24]}"


def phase_in_words(status: Status) -> str:
    """The task's name for the operator, with the phase's own name where that differs."""
    words = TASK_WORDS.get(status.task, status.task)
    return words if status.phase in ("", status.task) else f"{words} ({status.phase})"


def progress_in_words(status: Status) -> str:
    """The trials done and the time left, such as `3 of 12, about 2 min left`."""
    if not status.total:
        return f"{status.done} so far" if status.done else ""
    count = f"{status.done} of {status.total}"
    if not status.seconds_left:
        return count
    most = _duration_in_words(status.seconds_left)
    if status.likely_seconds_left:
        likely = _duration_in_words(status.likely_seconds_left)
        return f"{count}, probably {likely} left" + f" (at most {most})" * (likely != most)
    return f"{count}, {'at most' if status.task == 'calibration' else 'about'} {most} left"


def _duration_in_words(seconds: float) -> str:
    return f"{seconds / 60:.0f} min" if seconds > 90 else f"{seconds:.0f} s"


class StepBar(QWidget):
    """The row of a visit's six steps, along the top of the window."""

    def __init__(self) -> None:
        super().__init__()
        self._labels = {step: label() for step in STEPS}
        self.setLayout(row(*self._labels.values()))
        self.show_step("Prepare")

    def show_step(self, present: Step) -> None:
        """Highlights the present step."""
        self.step = present
        for number, (step, each) in enumerate(self._labels.items(), 1):
            each.setText(f"{number}  {step}")
            set_role(each, "present step" if step == present else "step")
