"""A task runs one phase in steps. It keeps nothing that it could not rebuild from the history, so it can be resumed."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from bci_online.messages.operator import Awaited, Command
from bci_online.session.context import Session
from bci_online.session.guidance import instruction_for
from bci_online.session.guide import Guide
from bci_online.session.history import PhaseRun
from bci_online.session.trainer import Trainer


@dataclass(frozen=True)
class Failure:
    """Why the last few trials were void, and since when on the stage's clock."""

    cause: str
    since: float
    trials: int


class Task(ABC):
    """Runs one phase, a step at a time."""

    needs_model: ClassVar[bool] = False

    def __init__(self, session: Session, trainer: Trainer, run: PhaseRun) -> None:
        self.session, self.trainer, self.run, self.phase = session, trainer, run, run.phase
        self.guide = Guide(session)
        self.prompt = ""
        self.awaits: Awaited | None = None
        self.failure: Failure | None = None
        self.prepare()

    def prepare(self) -> None:  # noqa: B027 (optional)
        """Catch up with the history."""

    @abstractmethod
    def step(self) -> bool:
        """Do one trial or the like. False when the phase is over."""

    def leave(self) -> None:  # noqa: B027 (optional)
        """Another task takes over."""

    def obey(self, command: Command) -> bool:
        """Whether the command meant something here."""
        if command.name in ("start", "resume") and self.awaits == "start":
            self.awaits = None
            return True
        return False

    def progress(self) -> tuple[int, int | None]:
        return 0, None

    def seconds_left(self) -> float | None:
        done, total = self.progress()
        spent_s = sum(trial.duration_s for trial in self.run.trials) if total else 0.0
        return spent_s / done * max(total - done, 0) if total and done else None

    @property
    def instruction(self) -> str:
        """What the participant is to do. A protocol that is not guided leaves that to the experimenter."""
        protocol = self.session.protocol
        return instruction_for(protocol, self.phase.task, protocol.paradigm_in(self.phase)) if self.guide.is_on else ""

    def likely_seconds_left(self) -> float | None:
        """Where the phase may end early, and there is a reason to say when."""
        return None

    @property
    def text(self) -> str:
        return ""

    @property
    def asleep(self) -> bool | None:
        """None in a task that cannot sleep."""
        return None

    @property
    def takes_questions(self) -> bool:
        return False
