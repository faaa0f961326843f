"""Sleep, in which a speller or menu offers only WAKE and CALL."""

from dataclasses import dataclass, replace

from bci_online.conversation.entries import TrialDone
from bci_online.conversation.pages import Option, Page, named, options_of, speaking
from bci_online.messages.display import BLANK, Choice

WAKE = Choice(label="WAKE", action="wake")
TO_CALL = Choice(label="CALL", action="to_call")
CALL = Choice(label="CALL", action="call")
CONFIRMING_TRIALS = 2


@dataclass(frozen=True)
class Sleep:
    """Whether the person is asleep, and how far they have come in waking.

    Either way out takes two selections in different places, so that a habit of gaze is not enough. A weak response may
    need several trials for one, so each trial starts from the evidence that the one before it `carried`.
    """

    is_asleep: bool = False
    confirming: Choice | None = None
    carried: tuple[float, ...] = ()
    empty_trials: int = 0  # in a row

    def page(self, language: str) -> Page:
        """The page of someone who is asleep."""
        wake, to_call, call = (named(each, language) for each in (WAKE, TO_CALL, CALL))
        if self.confirming is None:
            return Page("sleep", (Option(wake, "waking"), Option(to_call, "calling")), carried=self.carried)
        choices = (wake, BLANK) if self.confirming.action == "wake" else (BLANK, speaking(call, call.label))
        return Page("waking", options_of(choices), carried=self.carried)

    def after(self, trial: TrialDone, idle_trials_to_sleep: int | None) -> "Sleep":
        """The state after one more trial. With None for the number of trials, idleness alone brings no sleep."""
        choice, empty = trial.choice, self.empty_trials + 1
        if not trial.was_asleep:
            if choice or trial.selection.reason != "idle":
                return Sleep(is_asleep=bool(choice and choice.action == "sleep"))
            return Sleep(is_asleep=True) if empty == idle_trials_to_sleep else Sleep(empty_trials=empty)
        if choice and not choice.is_blank:
            return Sleep() if trial.page == "waking" else Sleep(is_asleep=True, confirming=choice)
        if choice or (self.confirming and empty >= CONFIRMING_TRIALS):
            return Sleep(is_asleep=True)
        return replace(self, is_asleep=True, carried=trial.selection.carried or (), empty_trials=empty)
