"""Which trials the model may learn from, and what the person wanted in them."""

from collections import deque

from bci_online.messages.events import Lesson
from bci_online.modeling.learning import HELD_TRIALS
from bci_online.session.entries import TrialDone


class Lessons:
    """Gathers lessons until the next trial's parameters take them to the decoder, which checks each against the EEG."""

    def __init__(self) -> None:
        self._due: dict[int, int | None] = {}
        self._doubtful: deque[tuple[str, TrialDone]] = deque(maxlen=HELD_TRIALS)

    def take(self, trial: TrialDone, text: str | None = None) -> None:
        """A trial is in the journal. text: what stood written before it, where its selection can still be deleted."""
        if trial.was_asleep:
            return
        if trial.cue is not None:
            self._due[trial.trial] = trial.cue
        elif text is not None:
            self._doubtful.append((text, trial))
        elif trial.selection.reason != "idle":
            self._due[trial.trial] = trial.selection.option

    def stands(self, standing: TrialDone) -> None:
        """A selection was left uncorrected. It was also what earlier tries at that place in the text were after."""
        place = next((text for text, trial in self._doubtful if trial.trial == standing.trial), None)
        for text, trial in self._doubtful:
            is_earlier_try = text == place and trial.trial <= standing.trial and trial.selection.reason != "idle"
            if is_earlier_try and standing.choice in trial.choices:
                self._due[trial.trial] = trial.choices.index(standing.choice)

    def withdraw(self, trial: int) -> None:
        """The person has said that this selection was wrong."""
        self._due.pop(trial, None)

    def hand_over(self) -> tuple[Lesson, ...]:
        """All that is due, once."""
        due, self._due = self._due, {}
        return tuple(Lesson(trial=trial, option=option) for trial, option in sorted(due.items()))
