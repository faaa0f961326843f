"""The alarm that calls the carer when the participant no longer can."""

import math

from bci_online.messages.operator import Alert
from bci_online.session.stage import Stage

FAULT_S = 10.0  # a restarted process is back by then
PAUSE_S = 300.0  # an operator's pause may have been forgotten


class Alarm:
    """Sounds once the participant has been without a voice for a while, until that ends or someone answers it.

    If the cause lasts for another `PAUSE_S` after an answer, it sounds again. `text` is the alarm that sounds, and
    `standing` the one whose cause has not ended, answered or not.
    """

    def __init__(self, stage: Stage) -> None:
        self.text = self.standing = ""
        self._stage = stage
        self._since: float | None = None
        self._raised_for: str | None = None
        self._answered = math.inf

    def watch(self, cause: str | None, after_s: float = FAULT_S, since: float | None = None) -> None:
        """Take note of what keeps the participant from calling, if anything, and of since when if that is known."""
        now = self._stage.now()
        if cause is None:
            self.text, self.standing, self._since, self._raised_for = "", "", None, None
            return
        self._since = min(each for each in (now, since, self._since) if each is not None)
        if (cause != self._raised_for or now - self._answered >= PAUSE_S) and now - self._since >= after_s:
            self._raised_for, self.text, self._answered = cause, f"The participant cannot call. {cause}", math.inf
            self.standing = self.text
            self._stage.publish(Alert(text=self.text, is_alarm=True))

    def silence(self) -> None:
        """Someone is there."""
        self.text, self._answered = "", self._stage.now()
