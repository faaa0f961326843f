"""A session's side of learning in use: it tells the decoder what to learn from, and finds what it has learned."""

from collections import deque
from pathlib import Path

from bci_online.conversation.alphabet import BACKSPACE
from bci_online.conversation.entries import TrialDone
from bci_online.conversation.speller import LEADS_ON
from bci_online.files import discard, drafts_in
from bci_online.messages.events import Learning, Lesson
from bci_online.modeling.learning import HELD_TRIALS, checkpoint_path, checkpoints
from bci_online.modeling.model import stored_digest
from bci_online.session.context import Session

WRITES = ("symbol", "word", "accent", "phrase")
STANDING_SYMBOLS = 2  # a symbol counts as meant once this many have followed it


class LearningInUse:
    """Labels trials for the decoder, which learns on from the journal's model and saves it before each trial.

    Learning begins anew, from a journaled file, whenever the model is changed or a process has been restarted. So each
    recording holds all that is needed to learn the same again. The decoder checks each label against the EEG.
    """

    def __init__(self, session: Session) -> None:
        self._session = session
        self.labels: dict[int, int | None] = {}  # the option wanted in each trial that the decoder has yet to hear of
        self._deletable: deque[tuple[str, TrialDone]] = deque(maxlen=HELD_TRIALS)  # each after the text before it
        self._symbols: list[list[TrialDone]] = [[]]  # the selections of the latest ones; the last is unfinished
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
        self.labels, self._since = {}, session.history.next_trial
        self._deletable.clear()
        self.discard_checkpoints()
        if self.is_on and model and model.file:
            self._starts, self._digest = session.stage.starts, stored_digest(session.folder / model.file) or ""

    def take(self, trial: TrialDone, text: str | None = None) -> list[TrialDone]:
        """Label a trial, now or once its selection stands. Returns the earlier trials whose selections now stand.

        text: what stood written before it, where its selection can still be deleted.
        """
        if trial.was_asleep:
            return []
        if text is not None:
            self._deletable.append((text, trial))
            return [self._label_tries(each) for each in self._standing_after(trial)]
        if trial.cue is not None or trial.selection.reason != "idle":
            self.labels[trial.trial] = trial.selection.option if trial.cue is None else trial.cue
        return []

    def before_trial(self) -> Learning | None:
        """What the decoder is to learn before the next trial."""
        labels, self.labels = self.labels, {}
        lessons = tuple(Lesson(trial=trial, option=option) for trial, option in sorted(labels.items()))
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

    def _standing_after(self, trial: TrialDone) -> list[TrialDone]:
        choice, (*recent, attempt) = trial.choice, self._symbols
        if choice is None or choice.action in LEADS_ON:
            attempt += [trial] if choice else []
            return []
        if choice.label == BACKSPACE:
            del recent[-1:]
        elif choice.action == "delete_word":
            recent.clear()
        elif choice.action in WRITES:
            recent.append([*attempt, trial])
        self._symbols = [*recent[-STANDING_SYMBOLS:], []]
        return recent[0] if len(recent) > STANDING_SYMBOLS else []

    def _label_tries(self, standing: TrialDone) -> TrialDone:
        """A selection was left uncorrected. It was also what earlier tries at that place in the text were after."""
        place = next((text for text, trial in self._deletable if trial.trial == standing.trial), None)
        for text, trial in self._deletable:
            is_earlier_try = text == place and trial.trial <= standing.trial and trial.selection.reason != "idle"
            if is_earlier_try and standing.choice in trial.choices:
                self.labels[trial.trial] = trial.choices.index(standing.choice)
        return standing
