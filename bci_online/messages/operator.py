"""What an operator may ask of a session, and what the session tells operators and other programs."""

from typing import Annotated, Literal

from pydantic import Field

from bci_online.messages.events import Message
from bci_online.messages.markers import Point

CommandName = Literal[
    "start",
    "pause",
    "resume",
    "repeat",
    "skip",
    "stop",
    "switch",
    "add_calibration",
    "exclude",
    "include",
    "confidence",
    "ask",
    "confirm",
    "right",
    "wrong",
    "rate",
    "rollback",
    "note",
    "wake",
    "rest",
]
COMMAND_HELP: dict[CommandName, str] = {
    "start": "Begin, or go on where the session waits.",
    "pause": "Blank the screen now. The trial is repeated later.",
    "resume": "Go on after a pause.",
    "repeat": "Drop this trial and show it again.",
    "skip": "Leave this phase, or this rest.",
    "stop": "Blank the screen and finish the session.",
    "switch": "Go to calibration, copy or free. Copy takes a text: switch copy GOOD DAY",
    "add_calibration": "Record 12 more trials, or as many as given, and train again.",
    "exclude": "Stop using a channel, and train again: exclude Oz",
    "include": "Use an excluded channel again.",
    "confidence": "Set how sure a selection must be: confidence 0.99",
    "ask": "Put a yes/no question: ask Are you in pain?",
    "confirm": "Ask the last answered question again in reverse, in your own words if you give them.",
    "right": "The participant says that the answer was right.",
    "wrong": "The participant says that the answer was wrong.",
    "rate": "Give the participant's rating, from 1 to 10.",
    "rollback": "Go back to the model before the present one.",
    "note": "Write a note into the journal.",
    "wake": "Wake the speller or menu.",
    "rest": "Put the speller or menu to sleep. The participant can still wake it, and call.",
}

State = Literal["starting", "waiting", "running", "paused", "trouble", "finished"]
NEEDS_OPERATOR: tuple[State, ...] = ("waiting", "paused", "trouble")
Awaited = Literal["start", "question", "judgement", "rating"]


class Command(Message):
    """An operator's request. `COMMAND_HELP` says what each does."""

    event: Literal["command"] = "command"
    name: CommandName
    value: Annotated[str, Field(max_length=2000)] = ""


class Check(Message):
    """One finding of the check before a run. `text` gives the remedy unless all is well."""

    topic: str
    result: Literal["ok", "warning", "failed"]
    text: str


class Answer(Message):
    """The outcome of a yes/no question. `expected` is set where the answer is known.

    A reversed question names its original in `reverses`, and `agrees` compares the two answers.
    """

    event: Literal["answer"] = "answer"
    question: str
    answer: Literal["yes", "no", "unclear"]
    confidence: float
    expected: Literal["yes", "no"] | None = None
    agrees: bool | None = None
    reverses: str | None = None


class Text(Message):
    """All that has been written in this phase, sent after every change."""

    event: Literal["text"] = "text"
    text: str


class Alert(Message):
    """The participant calls the carer or names a need, or with `is_alarm` has lost the means to for now."""

    event: Literal["alert"] = "alert"
    text: str
    is_alarm: bool = False


class Status(Message):
    """The whole state of a session, so that a client may join at any time.

    `prompt` says what it does or waits for. `asleep` is None in a phase that cannot sleep.
    `likely_seconds_left` is set where the phase may end early. `alert` is unanswered, and `alarm` not yet over.
    `recommended` is the protocol that a screening found best.
    """

    event: Literal["status"] = "status"
    state: State = "starting"
    prompt: str = ""
    instruction: str = ""  # what the participant was told for this phase, in their language
    awaits: Awaited | None = None
    participant: str = ""
    protocol: str = ""
    folder: str = ""
    simulated: bool = False
    phase: str = ""
    task: str = ""
    upcoming: tuple[str, ...] = ()
    done: int = 0
    total: int | None = None
    seconds_left: float | None = None
    likely_seconds_left: float | None = None
    trial: int | None = None
    options: tuple[str, ...] = ()
    text: str = ""
    confidence: float = 0.95
    excluded: tuple[str, ...] = ()
    checks: tuple[Check, ...] = ()
    verdict: tuple[str, ...] = ()
    has_model: bool = False
    asleep: bool | None = None
    takes_questions: bool = False
    answers: tuple[Answer, ...] = ()
    alert: str = ""
    alarm: str = ""
    recommended: str = ""
    notices: tuple[str, ...] = ()


class Timing(Message):
    """The display's timing so far: pulses of light, their lag, and dropped frames.

    Lag runs from the flip to the light. Without a photodiode it is the rig's, and nothing is seen or missed.
    """

    light: Literal["channel", "stream", "none"] = "none"
    seen: int = 0
    missed: int = 0
    lag_s: float = 0.0
    jitter_s: float = 0.0
    frames: int = 0
    dropped_frames: int = 0


class Monitor(Message):
    """The signals for an operator's eyes. `traces_uv` holds each channel's new samples, filtered and thinned."""

    event: Literal["monitor"] = "monitor"
    channels: tuple[str, ...] = ()
    quality: tuple[str, ...] = ()
    rate_hz: float = 0.0
    traces_uv: tuple[tuple[float, ...], ...] = ()
    has_tracker: bool = False
    gaze_deg: Point | None = None
    timing: Timing = Timing()
    screen: str = ""  # the size and corner of the participant's screen, such as 1920x1080+1920+0
