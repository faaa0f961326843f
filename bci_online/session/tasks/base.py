"""A task runs one phase in steps. It reads its state from the history, so that it can be resumed."""

from abc import ABC, abstractmethod

from bci_online.conversation.entries import TrialDone
from bci_online.conversation.pages import Page
from bci_online.messages.operator import Awaited, Command
from bci_online.session.context import Session
from bci_online.session.guide import instruction_for
from bci_online.session.trainer import Trainer
from bci_online.session.trials import TrialLoop


class Task(ABC):
    """Runs the session's present phase, a step at a time. `awaits` is what it needs from the operator to go on."""

    def __init__(self, session: Session, trainer: Trainer, loop: TrialLoop) -> None:
        self.session, self.trainer, self.loop, self.guide = session, trainer, loop, loop.guide
        self.run = session.history.runs[-1]
        self.phase, self.prompt = self.run.phase, ""
        self.awaits: Awaited | None = None
        loop.begin_phase()
        self.prepare()

    def prepare(self) -> None:  # noqa: B027 (optional)
        """Catch up with the history."""

    @abstractmethod
    def step(self) -> bool:
        """Do one trial or the like. False when the phase is over."""

    def show(self, page: Page) -> TrialDone | None:
        """Hand a page to the trial loop, with this phase's paradigm and instruction."""
        return self.loop.run(page, self.session.paradigm(self.phase), self.instruction)

    def obey(self, command: Command) -> bool:
        """Whether the command meant something here."""
        if command.name in ("start", "resume") and self.awaits == "start":
            self.awaits = None
            return True
        return False

    def progress(self) -> tuple[int, int | None]:
        """How much is done, and of how much if that is known."""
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
