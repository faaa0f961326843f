"""The entries of a session's journal, besides those in `conversation/entries.py`. Its whole state follows from them."""

from typing import Annotated, Literal

from pydantic import Field

from bci_online.conversation.entries import (
    Asked,
    Damaged,
    JournalEntry,
    Performed,
    SleepOrdered,
    TrialBegan,
    TrialDone,
    TrialVoided,
)
from bci_online.messages.events import Finding, Message
from bci_online.messages.forecast import Forecast
from bci_online.messages.operator import Check, Command
from bci_online.modeling.evaluation import Verdict
from bci_online.paradigms.geometry import Display
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Phase, Protocol
from bci_online.recording.notes import Provenance
from bci_online.version import VERSION

FORMAT = 2


class Opened(JournalEntry):
    """The first entry: all that a session starts from.

    `wish` is the free text of a virtual participant. `simulated` also marks a rehearsal without anyone.
    `day` counts the participant's earlier visits, and orders them whatever the computer's clock said.
    """

    entry: Literal["opened"] = "opened"
    format: Literal[1, 2] = 2
    software_version: str = VERSION
    participant: str = ""
    protocol: Protocol
    rig: Rig
    seed: int
    simulated: bool
    wish: str | None = None
    notices: tuple[str, ...] = ()  # about the files that the settings came from
    day: int = 0

    def provenance(self, display: Display) -> Provenance:
        return Provenance(
            protocol=self.protocol, rig=self.rig, display=display, seed=self.seed, simulated=self.simulated
        )


class Agenda(JournalEntry):
    """The phases still to come. The first of them begins now, unless `continues`.

    With `afresh`, the model no longer fits, so the next one is trained only on the trials from here on.
    """

    entry: Literal["agenda"] = "agenda"
    phases: tuple[tuple[str, Phase], ...]
    continues: bool = False
    afresh: bool = False


class PhaseEnded(JournalEntry):
    """A phase is over, and the next on the agenda begins."""

    entry: Literal["phase_ended"] = "phase_ended"
    phase: str


class Judged(JournalEntry):
    """The participant's own word on an answer."""

    entry: Literal["judged"] = "judged"
    trial: int
    right: bool | None


class ModelChosen(JournalEntry):
    """The model that decides from here on.

    `file` lies in the session's folder; None means that no model is fit for use.

    An `adapted` model was trained again; a `learned` one is what the model before it had become in use.
    """

    entry: Literal["model"] = "model"
    file: str | None
    origin: Literal["trained", "stored", "adapted", "learned", "rollback", "rejected"]
    verdict: Verdict | None = None
    earlier_sessions: tuple[str, ...] = ()  # of this participant, whose recordings it was also trained on


class Forecasted(JournalEntry):
    """The spelling speed to expect of the model that was just trained."""

    entry: Literal["forecast"] = "forecast"
    forecast: Forecast


class Changed(JournalEntry):
    """Settings that the operator changed."""

    entry: Literal["changed"] = "changed"
    confidence: float
    exclude: tuple[str, ...]


class Commanded(JournalEntry):
    """An operator's command, whether or not it could be followed."""

    entry: Literal["command"] = "command"
    command: Command


class Noticed(JournalEntry):
    """A notice that the operator was given."""

    entry: Literal["notice"] = "notice"
    text: str


class Alarmed(JournalEntry):
    """The alarm began to sound."""

    entry: Literal["alarm"] = "alarm"
    finding: Finding


class Checked(JournalEntry):
    """The findings of the check before a run."""

    entry: Literal["checked"] = "checked"
    checks: tuple[Check, ...]


class Rated(JournalEntry):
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


class Screened(JournalEntry):
    """The state of a screening after a round. `running` are the candidates still being tried."""

    entry: Literal["screened"] = "screened"
    ranking: tuple[Ranked, ...]
    running: tuple[str, ...]
    rounds: int = 0
    recommended: str | None = None


class Closed(JournalEntry):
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
    | Asked
    | Performed
    | Damaged
    | ModelChosen
    | Forecasted
    | Changed
    | Commanded
    | Noticed
    | Alarmed
    | Checked
    | Rated
    | Screened
    | Closed,
    Field(discriminator="entry"),
]
