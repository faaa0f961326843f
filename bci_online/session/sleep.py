"""Sleep, in which a speller or menu offers only WAKE and CALL. It follows from the journal alone."""

from bci_online.messages.display import Choice
from bci_online.paradigms.base import Paradigm
from bci_online.selection.consequence import Consequence, consequence_of
from bci_online.session.entries import TrialDone

WAKE = Choice(label="WAKE", action="wake")
TO_CALL = Choice(label="CALL", action="to_call")
CALL = Choice(label="CALL", action="call")
CONFIRMING_TRIALS = 2


class Sleep:
    """Whether the person is asleep, and how far they have come in waking.

    Either way out takes two selections in different places, so that a habit of gaze is not enough. A weak response may
    need several trials for one, so each trial starts from the evidence that the one before it `carried`.
    """

    def __init__(self, is_asleep: bool = False) -> None:
        self.is_asleep = is_asleep
        self.confirming: Choice | None = None
        self.carried: tuple[float, ...] = ()
        self._unanswered = 0

    def choices(self, paradigm: Paradigm) -> tuple[Choice, ...]:
        """The options of the next trial."""
        if self.confirming is None:
            return paradigm.among_blanks(WAKE, TO_CALL)
        first, second = (WAKE, None) if self.confirming.action == "wake" else (None, CALL)
        return paradigm.among_blanks(first, second, moved=True)

    def consequence(self, choice: Choice) -> Consequence:
        """What hangs on selecting one of `choices`."""
        if self.confirming or choice.is_blank:
            return consequence_of(choice)
        return "waking" if choice == WAKE else "calling"

    def after(self, trial: TrialDone, idle_trials_to_sleep: int | None) -> "Sleep":
        """The state after one more trial. With None for the number of trials, idleness alone brings no sleep."""
        choice = trial.choice
        if not self.is_asleep:
            if choice:
                return Sleep(is_asleep=choice.action == "sleep")
            self._unanswered = self._unanswered + 1 if trial.selection.reason == "idle" else 0
            return Sleep(is_asleep=True) if self._unanswered == idle_trials_to_sleep else self
        if choice is None:
            self.carried, self._unanswered = trial.selection.carried or (), self._unanswered + 1
            return Sleep(is_asleep=True) if self.confirming and self._unanswered >= CONFIRMING_TRIALS else self
        following = Sleep(is_asleep=choice.is_blank or not self.confirming)
        following.confirming = choice if following.is_asleep and not choice.is_blank else None
        return following
