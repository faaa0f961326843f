"""A session's side of learning in use: it tells the decoder what to learn from, and finds what it has learned."""

from pathlib import Path

from bci_online.files import discard, drafts_in
from bci_online.messages.events import Learning
from bci_online.modeling.adaptation import checkpoint_path, checkpoints
from bci_online.modeling.model import stored_digest
from bci_online.session.context import Session
from bci_online.session.lessons import Lessons


class LearningInUse:
    """The decoder learns on from the journal's model, and writes a checkpoint before each trial.

    Learning begins anew, from a journaled file, whenever the model is changed or a process has been restarted. So each
    recording holds all that is needed to learn the same again.
    """

    def __init__(self, session: Session) -> None:
        self._session = session
        self.lessons = Lessons()
        self._since, self._digest = 0, ""
        self._starts: int | None = None

    @property
    def is_on(self) -> bool:
        """Whether there is a model, and it is to learn."""
        return self._session.protocol.decoder.learn and self._session.history.model is not None

    @property
    def was_restarted(self) -> bool:
        """Whether a process has begun again since `begin`, so that the decoder may have lost what it had learned."""
        return self.is_on and self._starts != self._session.stage.starts

    @property
    def has_changed_filter(self) -> bool:
        """Whether the last trial's model had learned from any trial since `begin`."""
        done = self._session.history.done
        fit = done[-1].selection.fit if done and done[-1].trial >= self._since else None
        return fit is not None and fit.learned_trials > 0

    def begin(self) -> None:
        """Learn from the journal's present model, from the next trial on."""
        session, model = self._session, self._session.history.model
        self.lessons, self._since = Lessons(), session.history.next_trial
        self.discard_checkpoints()
        if self.is_on and model and model.file:
            self._starts, self._digest = session.stage.starts, stored_digest(session.folder / model.file) or ""

    def before_trial(self) -> Learning | None:
        """What the decoder is to learn before the next trial."""
        lessons = self.lessons.hand_over()
        return Learning(since=self._since, digest=self._digest, lessons=lessons) if self.is_on else None

    def checkpoint(self) -> Path | None:
        """The file of the model that the decoder last used, if it has adapted the journal's."""
        folder = self._session.folder
        since = max(checkpoints(folder), default=-1)
        is_current = self.is_on and since >= self._session.history.model_since
        return path if is_current and stored_digest(path := checkpoint_path(folder, since)) else None

    def discard_checkpoints(self) -> None:
        """Once a model has been journaled, none of them is needed."""
        for since in checkpoints(self._session.folder):
            discard(checkpoint_path(self._session.folder, since))
        for draft in drafts_in(self._session.folder, "*.checkpoint"):
            discard(draft)
