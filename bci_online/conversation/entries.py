"""The journal entries that a conversation follows from. `session/entries.py` has the others."""

from typing import Literal, Self

from pydantic import model_validator

from bci_online.messages.display import Choice, Intent
from bci_online.messages.events import Message, Selection
from bci_online.protocol.schema import Task

PageKind = Literal[
    "cued", "groups", "symbols", "menu", "digits", "phrases", "check", "words", "question", "sleep", "waking"
]
ASLEEP: tuple[PageKind, ...] = ("sleep", "waking")


class JournalEntry(Message):
    """One line of a journal. The journal fills in both fields. An entry of format 1 has the number 0."""

    number: int = 0
    time: str = ""  # of day, in ISO 8601


class TrialBegan(JournalEntry):
    """A trial number is taken, and is never used again. `asked` is the number of the `Asked` entry that it puts."""

    entry: Literal["trial_began"] = "trial_began"
    trial: int
    asked: int | None = None


class TrialDone(JournalEntry):
    """A trial that counts, with its options and its selection. `duration_s` includes the pause and the feedback.

    `intended` is what it is scored against: a virtual participant's `intent`, or else the cue.
    `asked` is as in `TrialBegan`. `original` is the number of the trial whose question this one `reverses`.
    """

    entry: Literal["trial_done"] = "trial_done"
    phase: str
    task: Task
    protocol: str
    page: PageKind | None = None
    choices: tuple[Choice, ...]
    cue: int | None = None
    intended: int | None = None
    intent: Intent | None = None
    question: str | None = None
    asked: int | None = None
    reverses: bool = False
    original: int | None = None
    selection: Selection
    duration_s: float

    @model_validator(mode="after")
    def _names_only_its_own_options(self) -> Self:
        if not {self.selection.option, self.cue} <= {None, *range(len(self.choices))}:
            raise ValueError("the selection or the cue is not an option")
        return self

    @property
    def trial(self) -> int:
        return self.selection.trial

    @property
    def choice(self) -> Choice | None:
        return None if self.selection.option is None else self.choices[self.selection.option]

    @property
    def is_right(self) -> bool:
        return self.selection.option is not None and self.selection.option == self.intended

    @property
    def is_guess(self) -> bool:
        """Whether the selection is more likely wrong than right. Only fixed stopping makes such a one."""
        return self.choice is not None and self.selection.confidence < 0.5

    @property
    def call(self) -> str | None:
        """The id of the call, if the participant called the carer or named a need."""
        calls = self.choice and self.choice.action in ("call", "need") and not self.is_guess
        return f"call-{self.trial}" if calls else None

    @property
    def was_asleep(self) -> bool:
        """Whether the trial offered only ways out of sleep."""
        return self.page in ASLEEP


class TrialVoided(JournalEntry):
    """The trial counts for nothing and is shown again."""

    entry: Literal["trial_voided"] = "trial_voided"
    trial: int
    phase: str
    why: str


class SleepOrdered(JournalEntry):
    """The operator woke the speller or menu, or put it to sleep."""

    entry: Literal["sleep"] = "sleep"
    is_asleep: bool


class Asked(JournalEntry):
    """The carer has asked a question, which waits until a trial answers it.

    A reversal names the trial that answered its `original`; or, if that has no answer yet, the entry that it `follows`.
    """

    entry: Literal["asked"] = "asked"
    question: str
    original: int | None = None
    follows: int | None = None


class Performed(JournalEntry):
    """What became of an effect.

    A call is `sounded` and later `answered`, and a notice is `shown`. Speech was `spoken` to its end, has `failed`
    because there was no voice or sound, or was `cut_off` by the end of the program.
    """

    entry: Literal["performed"] = "performed"
    effect: str
    outcome: Literal["sounded", "answered", "shown", "spoken", "failed", "cut_off"]
    text: str = ""


class Damaged(JournalEntry):
    """Entries are lost or changed here. `line` counts from 1, and is 0 where the place is not known."""

    entry: Literal["damaged"] = "damaged"
    line: int = 0

    def in_words(self) -> str:
        """For the operator."""
        return (
            f"The journal is damaged{f' at line {self.line}' * bool(self.line)}. The text may be wrong, and an answer "
            "or a question may be lost. Check the text with the participant, and ask again what matters."
        )
