"""What a session needs from the world. The live processes provide it, and so does the virtual clock."""

from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Literal, Protocol, TypeVar

from bci_online.messages.display import Intent, Plan, View
from bci_online.messages.events import DecisionParameters, Finding, Message, Selection
from bci_online.messages.markers import Point
from bci_online.messages.operator import Command, CommandName
from bci_online.messages.streams import StreamInfo
from bci_online.paradigms.geometry import Display
from bci_online.recording.notes import Note
from bci_online.wording import wording_of

Result = TypeVar("Result")
Tone = Literal["beep", "call", "alarm"]
INTERRUPTING: tuple[CommandName, ...] = ("pause", "repeat", "skip", "stop", "switch", "add_calibration")
BEFORE_SPELLING: tuple[CommandName, ...] = ("ask", "confirm", "wake", "rest")


def interrupting(trial: View | None) -> tuple[CommandName, ...]:
    """The commands that cut short this trial, or a screen that is no trial. An answer in progress is waited for."""
    gives_way = trial is not None and trial.is_online and trial.question is None
    return INTERRUPTING + BEFORE_SPELLING if gives_way else INTERRUPTING


class Interrupted(Exception):
    """A command or a fault cut short what was on screen. The message says which."""


class TrialStage(Protocol):
    """What the trial loop needs: a participant before a screen, a decoder and a voice.

    `show` and `run_trial` block, and raise Interrupted on an interrupting command or a fault.
    """

    @property
    def display(self) -> Display: ...

    @property
    def is_speaking(self) -> bool: ...

    def now(self) -> float: ...

    def show(self, plan: Plan) -> None: ...

    def run_trial(self, plan: Plan, view: View, parameters: DecisionParameters) -> Selection:
        """The decoder's selection, which nobody else has heard of yet."""

    def intent(self) -> Intent | None:
        """What a virtual participant attended in the last trial. It serves only to score it."""

    def gaze_deg(self) -> Point | None:
        """Where the eyes have rested lately, from the display's present centre."""

    def say(self, text: str) -> Future[bool]:
        """Begin to speak. The future says whether the text was heard to its end."""

    def tone(self, name: Tone = "beep") -> Future[bool]:
        """Begin to sound a tone. The future says whether it could be played."""


class Stage(TrialStage, Protocol):
    """A trial stage with the recording and the operator, as a session sees them.

    While it blocks, it keeps handing `meanwhile` the commands that wait. That removes those which it has followed.
    """

    meanwhile: Callable[[list[Command]], None]

    @property
    def eeg(self) -> StreamInfo: ...

    @property
    def has_tracker(self) -> bool: ...

    @property
    def starts(self) -> int:
        """A number that grows whenever a process is started again."""

    def use_model(self, path: Path | None) -> None: ...

    def record(self, note: Note) -> None:
        """Into the recording's private stream."""

    def recordings(self) -> list[Path]:
        """This session's files, with all that has happened so far."""

    def compute(self, work: Callable[[], Result]) -> Result:
        """Do long work without stalling the display, the recording or the operator."""

    def commands(self, wait_s: float = 0.0) -> list[Command]: ...

    def notices(self) -> list[str]: ...

    def findings(self) -> tuple[Finding, ...]:
        """What is wrong with the signal, the tracker or the model just now, alarms first."""

    def trouble(self) -> str | None:
        """What keeps trials from running just now."""

    def publish(self, event: Message) -> None: ...


def play_sound_test(stage: TrialStage, language: str) -> tuple[Future[bool], Future[bool]]:
    """Sound the alarm, and then the voice. The futures say whether each could be played."""
    alarm, voice = stage.tone("alarm"), Future[bool]()
    words = wording_of(language).texts["sound_test"]
    alarm.add_done_callback(lambda _: stage.say(words).add_done_callback(lambda said: voice.set_result(said.result())))
    return alarm, voice


def already(result: Result) -> Future[Result]:
    """A future that has its result."""
    future: Future[Result] = Future()
    future.set_result(result)
    return future
