"""What an operator may ask of a session, and what the session tells operators and other programs."""

import re
import unicodedata
from typing import Annotated, Literal, Self

from pydantic import Field

from bci_online.messages.events import Finding, Message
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
    "answer",
    "remark",
    "heard",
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
    "confirm": "Ask the question that still waits, or else the last answered one, in reverse. You may give the words.",
    "right": "The participant says that the answer was right.",
    "wrong": "The participant says that the answer was wrong.",
    "rate": "Give the participant's rating, from 1 to 10.",
    "rollback": "Go back to the model before the present one.",
    "answer": "Tell the session that you have come. It answers the calls that you name, or all that have sounded.",
    "note": "Write a note into the journal, and answer the calls that have sounded.",
    "remark": "Write a note into the journal, and answer no call.",
    "heard": "Say whether the sound test was heard, or repeat it: heard yes, heard no, heard again",
    "wake": "Wake the speller or menu.",
    "rest": "Put the speller or menu to sleep. The participant can still wake it, and call.",
}

State = Literal["starting", "waiting", "running", "paused", "trouble", "finished"]
NEEDS_OPERATOR: tuple[State, ...] = ("waiting", "paused", "trouble")
Awaited = Literal["start", "question", "judgement", "rating"]
_KEY = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]|\x1bO[A-Z]|.", re.DOTALL)


class Command(Message):
    """An operator's request. `COMMAND_HELP` says what each does."""

    event: Literal["command"] = "command"
    name: CommandName
    value: Annotated[str, Field(max_length=2000)] = ""


def as_edited(typed: str) -> str:
    """A typed line as its writer meant it. A plain terminal passes on the arrow and editing keys as control codes."""
    before, after = "", ""
    for key in _KEY.findall(typed):
        match key[-1] if key[0] == "\x1b" and key[-1] in "CDHF" else key:
            case character if len(key) == 1 and (key.isspace() or unicodedata.category(key)[0] != "C"):
                before += " " if character.isspace() else character
            case "D":
                before, after = before[:-1], before[-1:] + after
            case "C":
                before, after = before + after[:1], after[1:]
            case "H" | "\x1b[1~":
                before, after = "", before + after
            case "F" | "\x1b[4~":
                before, after = before + after, ""
            case "\x1b[3~":
                after = after[1:]
            case "\b" | "\x7f":
                before = before[:-1]
    return before + after


class Check(Message):
    """One finding of the check before a run. `text` gives the remedy unless all is well."""

    topic: str
    result: Literal["ok", "warning", "failed"]
    text: str

    @classmethod
    def of(cls, finding: Finding) -> Self:
        """What would be an alarm in a visit keeps one from starting."""
        result = finding.severity
        return cls(topic=finding.topic, result="failed" if result == "alarm" else result, text=finding.text)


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


class Said(Message):
    """What is being spoken in the participant's name. The journal on disk holds it."""

    event: Literal["said"] = "said"
    text: str


class Alert(Message):
    """A call for the carer, with its id in `call`; or with `is_alarm`, a warning that the participant cannot call."""

    event: Literal["alert"] = "alert"
    text: str
    is_alarm: bool = False
    call: str = ""


class Status(Message):
    """The whole state of a session, so that a client may join at any time.

    `prompt` says what it does or waits for. `asleep` is None in a phase that cannot sleep.
    `likely_seconds_left` is set where the phase may end early. `calls` lists every call that nobody has answered.
    `alert` has their texts, a line each, or else that of an unanswered alarm. `alarm` stays until its cause is over.
    `questions` are those that still wait for an answer. `recommended` is the protocol that a screening found best.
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
    text_in_doubt: bool = False
    confidence: float = 0.95
    excluded: tuple[str, ...] = ()
    checks: tuple[Check, ...] = ()
    verdict: tuple[str, ...] = ()
    has_model: bool = False
    asleep: bool | None = None
    takes_questions: bool = False
    answers: tuple[Answer, ...] = ()
    questions: tuple[str, ...] = ()
    calls: tuple[Alert, ...] = ()
    alert: str = ""
    alarm: str = ""
    findings: tuple[Finding, ...] = ()  # those that stand, of signal, tracker and model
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
