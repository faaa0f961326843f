"""What the launcher and its three processes say to each other. None of this is a public format."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, TypeAdapter

from bci_online.messages.display import Extension, Intent, Plan, Stimulation, View
from bci_online.messages.events import (
    DecisionParameters,
    Evidence,
    Finding,
    Message,
    Notice,
    Score,
    Selection,
    Stopping,
)
from bci_online.messages.markers import Point
from bci_online.messages.observation import Responses
from bci_online.messages.operator import Command, Monitor, Timing
from bci_online.paradigms.geometry import Display
from bci_online.protocol.rig import Rig

Worker = Literal["presenter", "bridge", "decoder"]
HEARTBEAT_EVERY_S = 0.1
SILENCE_STOPS_FLASHING_S = 0.7
ERROR_EXIT_CODE = 70  # after an exception; no system gives this code to a process that was killed


class UsedScreen(Message):
    """The screen that the stimuli are on, and whether the operator has to use it too."""

    geometry: str
    is_shared: bool


class Setup(Message):
    """All that a process needs to start.

    Handed over on standard input, where other users cannot read the secret. `source_ids` are by role.
    """

    address: str
    secret: str
    launcher_pid: int
    rig: Rig
    source_ids: dict[str, str]
    simulated: bool = False
    seed: int = 0
    wish: str = ""
    eeg_xml: str = ""  # the EEG so far, which a restarted bridge must find unchanged
    screen: UsedScreen | None = None  # the participant's so far, which a restarted presenter must find again
    starts: int = 0  # how often this process has been started before


class Play(Message):
    """Asks the presenter to play a plan."""

    event: Literal["play"] = "play"
    ticket: int
    plan: Plan


class Extend(Message):
    """The next flashes of the stream that is playing."""

    event: Literal["extend"] = "extend"
    extension: Extension


class Flashed(Message):
    """A stream's flash has begun. `options` are all of that plan so far, so a lost report does no harm."""

    event: Literal["flashed"] = "flashed"
    trial: int | None
    options: tuple[int, ...]


class Halt(Message):
    """Asks the presenter to stop its plan.

    With a reason the trial is void and the screen goes blank. Without one, the selection has arrived.
    """

    event: Literal["halt"] = "halt"
    why: str | None = None


class StepAside(Message):
    """The operator is needed, so a window that covers their only screen hides until the next plan."""

    event: Literal["step_aside"] = "step_aside"


class Beat(Message):
    """Tells the presenter that it may go on flashing.

    The launcher passes on each of the decoder's heartbeats, so silence means that either is gone.
    """

    event: Literal["beat"] = "beat"


class Begin(Message):
    """Start recording."""

    event: Literal["begin"] = "begin"
    path: Path
    provenance: str


class See(Message):
    """Shows a virtual participant the screen before a trial."""

    event: Literal["see"] = "see"
    view: View
    stimulation: Stimulation


class Record(Message):
    """Asks the bridge to write a note into the recording."""

    event: Literal["record"] = "record"
    note: str


class Flush(Message):
    """The bridge writes out what it has. The decoder closes its trial, once it has had this many samples by role."""

    event: Literal["flush"] = "flush"
    ticket: int
    samples: dict[str, int] = Field(default_factory=dict)


class SetParameters(Message):
    """Tells the decoder how to decide the next trial."""

    event: Literal["set_parameters"] = "set_parameters"
    ticket: int
    parameters: DecisionParameters


class Configure(Message):
    """Sets the decoder up. `stopping` is for trials without parameters; `folder` holds the session's models."""

    event: Literal["configure"] = "configure"
    model: Path | None = None
    display: Display = Display()
    stopping: Stopping = Stopping()
    adaptation: Literal["off", "own_decisions", "recorded", "session"] = "session"
    folder: Path | None = None  # if not that of `model`


class Quit(Message):
    """Asks a process to end."""

    event: Literal["quit"] = "quit"


class Done(Message):
    """Says that the order with this ticket has been carried out. `why_not` says what cut a plan short."""

    event: Literal["done"] = "done"
    ticket: int
    why_not: str | None = None


class Meant(Message):
    """A virtual participant's reply to `See`."""

    event: Literal["meant"] = "meant"
    intent: Intent


class Window(Message):
    """The stimulus window as it has opened. `drawing` says in words where the stimuli go and what times them."""

    event: Literal["window"] = "window"
    display: Display
    has_vsync: bool
    drawing: str
    screen: UsedScreen | None = None  # None where nobody sees the window


class EegHeader(Message):
    """The description of the EEG stream that the bridge has found."""

    event: Literal["source"] = "source"
    eeg_xml: str


class Heartbeat(Message):
    """A process's sign of life. `inlets` and `outlets` give LSL uids by role, which shows who is connected to whom."""

    event: Literal["heartbeat"] = "heartbeat"
    problem: str | None = None
    is_fatal: bool = False  # waiting will not mend the problem
    inlets: dict[str, str] = Field(default_factory=dict)
    outlets: dict[str, str] = Field(default_factory=dict)
    configured: Configure | None = None
    eeg_samples: int = 0
    is_warm: bool = False  # the time model has settled
    timing: Timing | None = None
    findings: tuple[Finding, ...] = ()
    gaze_deg: Point | None = None
    resting_gaze_deg: Point | None = None


Order = Play | Extend | Halt | StepAside | Beat | Begin | See | Record | Flush | SetParameters | Configure | Quit
Report = (
    Heartbeat
    | Done
    | Meant
    | Flashed
    | Window
    | EegHeader
    | Monitor
    | Responses
    | Score
    | Evidence
    | Selection
    | Notice
    | Command
)
ORDER: TypeAdapter[Order] = TypeAdapter(Annotated[Order, Field(discriminator="event")])
REPORT: TypeAdapter[Report] = TypeAdapter(Annotated[Report, Field(discriminator="event")])
