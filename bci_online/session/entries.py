"""The entries of a session's journal. A session's whole state follows from them."""

from typing import Annotated, Literal

from pydantic import Field

from bci_online.messages.display import Choice, Intent
from bci_online.messages.events import Message, Selection
from bci_online.messages.forecast import Forecast
from bci_online.messages.operator import Check, Command
from bci_online.modeling.evaluation import Verdict
from bci_online.paradigms.geometry import Display
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Phase, Protocol, Task
from bci_online.recording.notes import Provenance
from bci_online.version import VERSION

FORMAT = 1


class _Entry(Message):
    time: str = ""  # of day, in ISO 8601; the journal fills it in


class Opened(_Entry):
    """The first entry: all that a session starts from.

    `wish` is the free text of a virtual participant. `simulated` also marks a rehearsal without anyone.
    `day` counts the participant's earlier visits.
    """

    entry: Literal["opened"] = "opened"
    format: Literal[1] = 1
    software_version: str = VERSION
    participant: str = ""
    protocol: Protocol
    rig: Rig
    seed: int
    simulated: bool
    wish: str | None = None
    day: int = 0

    def provenance(self, display: Display) -> Provenance:
        return Provenance(
            protocol=self.protocol, rig=self.rig, display=display, seed=self.seed, simulated=self.simulated
        )


class Agenda(_Entry):
    """The phases still to come. The first of them begins now, unless `continues`."""

    entry: Literal["agenda"] = "agenda"
    phases: tuple[tuple[str, Phase], ...]
    continues: bool = False


class PhaseEnded(_Entry):
    """A phase is over, and the next on the agenda begins."""

    entry: Literal["phase_ended"] = "phase_ended"
    phase: str


class TrialBegan(_Entry):
    """A trial number is taken. It is never used again."""

    entry: Literal["trial_began"] = "trial_began"
    trial: int


class TrialDone(_Entry):
    """A trial that counts, with its selection. `duration_s` includes the pause and the feedback.

    `intended` is what it is scored against: a virtual participant's `intent`, or else the cue.
    `original` is the number of the trial whose question this one `reverses`.
    """

    entry: Literal["trial_done"] = "trial_done"
    phase: str
    task: Task
    protocol: str
    choices: tuple[Choice, ...]
    cue: int | None = None
    intended: int | None = None
    intent: Intent | None = None
    question: str | None = None
    reverses: bool = False
    original: int | None = None
    selection: Selection
    duration_s: float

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
    def calls(self) -> bool:
        """Whether the participant called the carer, or named a need."""
        return self.choice is not None and self.choice.action in ("call", "need") and not self.is_guess

    @property
    def was_asleep(self) -> bool:
        """Whether the trial offered only ways out of sleep."""
        return {each.action for each in self.choices if not each.is_blank} <= {"wake", "to_call", "call"}


class TrialVoided(_Entry):
    """The trial counts for nothing and is shown again."""

    entry: Literal["trial_voided"] = "trial_voided"
    trial: int
    phase: str
    why: str


class Judged(_Entry):
    """The participant's own word on an answer."""

    entry: Literal["judged"] = "judged"
    trial: int
    right: bool | None


class SleepOrdered(_Entry):
    """The operator woke the speller or menu, or put it to sleep."""

    entry: Literal["sleep"] = "sleep"
    is_asleep: bool


class ModelChosen(_Entry):
    """The model that decides from here on.

    `file` lies in the session's folder; None means that no model is fit for use.

    An `adapted` model was trained again; a `learned` one is what the model before it had become in use.
    """

    entry: Literal["model"] = "model"
    file: str | None
    origin: Literal["trained", "stored", "adapted", "learned", "rollback", "rejected"]
    verdict: Verdict | None = None
    earlier_sessions: tuple[str, ...] = ()  # of this participant, whose recordings it was also trained on


class Forecasted(_Entry):
    """The spelling speed to expect of the model that was just trained."""

    entry: Literal["forecast"] = "forecast"
    forecast: Forecast


class Changed(_Entry):
    """Settings that the operator changed."""

    entry: Literal["changed"] = "changed"
    confidence: float
    exclude: tuple[str, ...]


class Commanded(_Entry):
    """An operator's command, whether or not it could be followed."""

    entry: Literal["command"] = "command"
    command: Command


class Noticed(_Entry):
    """A notice that the operator was given."""

    entry: Literal["notice"] = "notice"
    text: str


class Checked(_Entry):
    """The findings of the check before a run."""

    entry: Literal["checked"] = "checked"
    checks: tuple[Check, ...]


class Rated(_Entry):
    """The participant's rating from 1 to 10, or None if nobody was there to ask."""

    entry: Literal["rated"] = "rated"
    phase: str
    rating: int | None


class Ranked(Message):
    """One candidate of a screening. The interval covers 95 %."""

    protocol: str
    trials: int
    bits_per_minute: float
    interval: tuple[float, float]
    works: bool


class Screened(_Entry):
    """The state of a screening after a round. `running` are the candidates still being tried."""

    entry: Literal["screened"] = "screened"
    ranking: tuple[Ranked, ...]
    running: tuple[str, ...]
    rounds: int = 0
    recommended: str | None = None


class Closed(_Entry):
    """The session has ended in good order."""

    entry: Literal["closed"] = "closed"


Entry = Annotated[
    Opened
    | Agenda
    | PhaseEnded
    | TrialBegan
    | TrialDone
    | TrialVoided
    | Judged
    | SleepOrdered
    | ModelChosen
    | Forecasted
    | Changed
    | Commanded
    | Noticed
    | Checked
    | Rated
    | Screened
    | Closed,
    Field(discriminator="entry"),
]
