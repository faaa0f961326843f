"""The alarm that calls the carer when the participant no longer can."""

import math

from bci_online.messages.events import Finding
from bci_online.messages.operator import Alert
from bci_online.session.context import Session
from bci_online.session.entries import Alarmed
from bci_online.session.history import DECIDING_TASKS, ONLINE_TASKS
from bci_online.session.tasks.base import Task
from bci_online.session.trials import TrialLoop

FAULT_S = 10.0  # a restarted process is back by then
PAUSE_S = 300.0  # an operator's pause may have been forgotten
CHECK_AND_CALIBRATE = "Check that the cap sits well, add gel, and see that they are awake. Then press Calibration."


class Alarm:
    """Sounds once the participant has been without a voice for a while, until that ends or someone answers it.

    If the cause lasts for another `PAUSE_S` after an answer, it sounds again. `text` is the alarm that sounds, and
    `standing` the one whose cause has not ended, answered or not.
    """

    def __init__(self, session: Session, loop: TrialLoop) -> None:
        self.text = self.standing = ""
        self.answered = -math.inf  # when someone last gave a command
        self._session, self._loop = session, loop
        self._since = math.inf
        self._raised_for: Finding | None = None

    def watch(self, task: Task | None, error: str | None, trouble: str | None, is_held: bool) -> None:
        """Look at the state of the visit. is_held: it is paused, or has not been started."""
        session, now = self._session, self._session.stage.now()
        finding, after_s = self._cause(task, error, trouble, is_held) or (None, 0.0)
        self._since = min(now, self._since) if finding else math.inf
        is_due_again = not self.text and now - self.answered >= PAUSE_S
        if finding is None:
            self.text, self.standing, self._raised_for = "", "", None
        elif now - self._since >= after_s and (finding != self._raised_for or is_due_again):
            self._raised_for = finding
            self.text = self.standing = f"The participant cannot call. {finding.text}"
            session.stage.publish(Alert(text=self.text, is_alarm=True))
            session.log(Alarmed(finding=finding))
        session.performer.ring(bool(self.text))

    def silence(self) -> None:
        """Someone is there."""
        self.text, self.answered = "", self._session.stage.now()

    def _cause(
        self, task: Task | None, error: str | None, trouble: str | None, is_held: bool
    ) -> tuple[Finding, float] | None:
        """What keeps the participant from calling, and how long it may last. What an operator chose may last longer."""
        history, loop = self._session.history, self._loop
        if error or trouble:
            return _alarm(error or trouble or ""), 0.0 if error else FAULT_S
        if (
            task
            and not is_held
            and (found := next((each for each in self._session.stage.findings() if each.severity == "alarm"), None))
        ):
            loop.failed_trials.clear()  # this explains them
            return found, 0.0
        is_mending = is_held or (task is not None and task.phase.task not in DECIDING_TASKS and not task.awaits)
        if history.has_failed_calibration and not is_mending:
            return _alarm("The calibration failed.", CHECK_AND_CALIBRATE), 0.0
        if not (history.model or is_mending) and history.trials(*ONLINE_TASKS):
            return _alarm("There is no usable model any more.", CHECK_AND_CALIBRATE), 0.0
        if is_held or task is None or task.awaits:
            has_begun = any(run.phase.task in ONLINE_TASKS for run in history.runs)
            has_begun |= history.conversation.offers_voice and history.next_trial > 0
            return (_alarm("The visit waits for the operator."), PAUSE_S) if has_begun else None
        if len(loop.failed_trials) > 1 and self._session.stage.now() - loop.failed_trials[0] >= FAULT_S:
            return _alarm(loop.failure), 0.0
        if history.is_relied_on and (loop.rest_left_s or not history.conversation.has_voice):
            return _alarm("The screen has offered no way to call for five minutes.", "Stay with them."), PAUSE_S
        return None


def _alarm(cause: str, remedy: str = "") -> Finding:
    return Finding(topic="Visit", severity="alarm", cause=cause, remedy=remedy)
