"""A stage made of the real processes."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path

from bci_online.app.crew import Crew
from bci_online.app.voice import Voice
from bci_online.messages.display import Intent, Plan, View
from bci_online.messages.events import Briefing, Message, Selection
from bci_online.messages.markers import Point
from bci_online.messages.operator import Command, Status
from bci_online.messages.streams import StreamInfo
from bci_online.paradigms.geometry import Display
from bci_online.paradigms.six_elements import caption
from bci_online.recording.notes import Note
from bci_online.session.stage import Interrupted, Result, interrupting
from bci_online.transport import talk

ANSWER_S = 5.0  # the longest wait for a message that is due; after it, the trial is shown again
PREPARING_S = 20.0
STATUS_EVERY_S = 0.5
PUMP_S = 0.05


class LiveStage:
    def __init__(self, folder: Path, crew: Crew, language: str) -> None:
        self._folder, self._crew = folder, crew
        self._trial: View | None = None
        self._voice = Voice(language, crew.notices.append)
        self._status, self._status_sent = Status(folder=str(folder), prompt="Starting and checking the equipment."), 0.0

    def close(self) -> None:
        self._voice.close()

    @property
    def display(self) -> Display:
        assert self._crew.window
        return self._crew.window.display

    @property
    def eeg(self) -> StreamInfo:
        assert self._crew.eeg
        return self._crew.eeg

    @property
    def has_tracker(self) -> bool:
        return self._crew.has_tracker

    @property
    def is_speaking(self) -> bool:
        return self._voice.is_speaking

    def now(self) -> float:
        return time.monotonic()

    def show(self, plan: Plan) -> None:
        ticket = self._play(plan)
        self._await(lambda: ticket in self._crew.done, self._duration_s(plan) + PREPARING_S, ticket)

    def run_trial(self, plan: Plan, view: View, briefing: Briefing) -> Selection:
        crew, ticket = self._crew, next(self._crew.tickets)
        assert plan.stimulation
        self.record(briefing)
        crew.send("decoder", talk.Brief(ticket=ticket, briefing=briefing))
        self._await(lambda: ticket in crew.done, ANSWER_S)
        crew.intent = None
        crew.send("bridge", talk.See(view=view, stimulation=plan.stimulation))
        self.publish(
            self._status.model_copy(update={"trial": briefing.trial, "options": tuple(map(caption, view.choices))})
        )
        crew.awaited_trial, crew.selection, self._trial = briefing.trial, None, view
        try:
            played = self._play(plan)
            self._await(lambda: crew.selection or played in crew.done, self._duration_s(plan) + PREPARING_S, played)
            self._await(lambda: crew.selection, ANSWER_S, played)
            assert crew.selection
            return crew.selection
        finally:
            crew.awaited_trial = self._trial = None
            crew.send("presenter", talk.Halt())

    def intent(self) -> Intent | None:
        return self._crew.intent

    def use_model(self, path: Path | None) -> None:
        self._crew.model = path
        self._crew.pump_until(lambda: self._crew.trouble() is None, ANSWER_S)

    def record(self, note: Note) -> None:
        self._crew.send("bridge", talk.Record(note=note.model_dump_json()))

    def recordings(self) -> list[Path]:
        crew, ticket = self._crew, next(self._crew.tickets)
        crew.send("bridge", talk.Flush(ticket=ticket))
        crew.pump_until(lambda: ticket in crew.done, ANSWER_S)
        return [path for path in sorted(self._folder.glob("recording-*.xdf")) if path.stat().st_size]

    def compute(self, work: Callable[[], Result]) -> Result:
        outcome: Future[Result] = Future()

        def run() -> None:
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)

        threading.Thread(target=run, name="long work", daemon=True).start()
        while not outcome.done():
            self._pump(PUMP_S)
        return outcome.result()

    def commands(self, wait_s: float = 0.0) -> list[Command]:
        self._pump(0.0)
        self._crew.pump_until(lambda: self._crew.commands, wait_s)
        commands, self._crew.commands = self._crew.commands, []
        return commands

    def notices(self) -> list[str]:
        notices = self._crew.notices
        return [notices.pop(0) for _ in range(len(notices))]

    def trouble(self) -> str | None:
        return self._crew.trouble()

    def gaze_deg(self) -> Point | None:
        return self._crew.supervisor.pulse("decoder").resting_gaze_deg

    def publish(self, event: Message) -> None:
        if isinstance(event, Status):
            self._status, self._status_sent = event, time.monotonic()
        self._crew.publish(event)

    def say(self, text: str) -> None:
        self._voice.say(text)

    def tone(self) -> None:
        self._voice.tone()

    def _duration_s(self, plan: Plan) -> float:
        return 1.5 * plan.frames / self.display.refresh_hz  # late frames stretch a plan

    def _play(self, plan: Plan) -> int:
        if command := self._interrupting_command():
            raise Interrupted(command)
        ticket = next(self._crew.tickets)
        self._crew.send("presenter", talk.Play(ticket=ticket, plan=plan))
        return ticket

    def _await(self, condition: Callable[[], object], timeout_s: float, played: int | None = None) -> None:
        """A fault outranks a result that arrives with it."""
        crew, deadline, starts = self._crew, time.monotonic() + timeout_s, self._crew.starts
        while True:
            done = crew.done.get(-1 if played is None else played)
            why = self._interrupting_command() or (done and done.why_not) or crew.trouble()
            if not why and condition():
                return
            if why or crew.starts != starts or time.monotonic() > deadline:
                crew.send("presenter", talk.Halt(why="interrupted"))
                raise Interrupted(why or "a message was lost")
            self._pump(PUMP_S)

    def _interrupting_command(self) -> str | None:
        names = interrupting(self._trial)
        return next((command.name for command in self._crew.commands if command.name in names), None)

    def _pump(self, timeout_s: float) -> None:
        self._crew.pump(timeout_s)
        if time.monotonic() - self._status_sent > STATUS_EVERY_S:
            self.publish(self._status)
