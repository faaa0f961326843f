"""A stage made of the real processes."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path

from bci_online.app.runtime.process_group import ProcessGroup
from bci_online.app.runtime.voice import Voice
from bci_online.messages.display import Intent, Plan, View
from bci_online.messages.events import DecisionParameters, Finding, Message, Selection
from bci_online.messages.markers import Point
from bci_online.messages.observation import Picture
from bci_online.messages.operator import Command, Status
from bci_online.messages.streams import StreamInfo
from bci_online.paradigms.geometry import Display
from bci_online.paradigms.scheduler import FlashScheduler
from bci_online.paradigms.six_elements import caption
from bci_online.recording.notes import Note
from bci_online.session.stage import Interrupted, Result, Tone, interrupting
from bci_online.session.trials import VOIDING
from bci_online.transport import ipc

ANSWER_S = 5.0  # the longest wait for a message that is due; after it, the trial is shown again
PREPARING_S = 20.0
STATUS_EVERY_S = 0.5
PUMP_S = 0.05


class LiveStage:
    """The `Stage` of a live session: it sends plans to the presenter and waits for the decoder."""

    def __init__(self, folder: Path, processes: ProcessGroup, language: str) -> None:
        self._folder, self._processes = folder, processes
        self.meanwhile: Callable[[list[Command]], None] = lambda _: None
        self._trial: View | None = None
        self._shown: dict[str, object] = {}  # what a status says of the open trial
        self._is_feedback_next = False
        self._voice = Voice(language, processes.notices.append)
        self._status, self._status_sent = Status(folder=str(folder), prompt="Starting and checking the equipment."), 0.0

    def close(self) -> None:
        self._voice.close()

    @property
    def display(self) -> Display:
        assert self._processes.window
        return self._processes.window.display

    @property
    def eeg(self) -> StreamInfo:
        assert self._processes.eeg
        return self._processes.eeg

    @property
    def has_tracker(self) -> bool:
        return self._processes.has_tracker

    @property
    def is_speaking(self) -> bool:
        return self._voice.is_speaking

    @property
    def starts(self) -> int:
        return self._processes.starts

    def now(self) -> float:
        return time.monotonic()

    def show(self, plan: Plan) -> None:
        """A trial's feedback has no picture of its own, so that the carer gets one a trial."""
        is_feedback, self._is_feedback_next = self._is_feedback_next, False
        ticket = self._play(plan)
        if not is_feedback:
            self.publish(Picture.of(plan))
        self._await(lambda: ticket in self._processes.done, self._duration_s(plan) + PREPARING_S, ticket)
        if not is_feedback and (rest := Picture.of(plan, span=None)) != Picture.of(plan):
            self.publish(rest)

    def run_trial(self, plan: Plan, view: View, parameters: DecisionParameters) -> Selection:
        processes, ticket = self._processes, next(self._processes.tickets)
        assert plan.stimulation
        self.record(parameters)
        processes.send("decoder", ipc.SetParameters(ticket=ticket, parameters=parameters))
        self._await(lambda: ticket in processes.done, ANSWER_S)
        processes.intent = None
        processes.send("bridge", ipc.See(view=view, stimulation=plan.stimulation))
        self._shown = {"trial": parameters.trial, "options": tuple(map(caption, view.choices))}
        self.publish(self._status)
        processes.awaited_trial, processes.selection, self._trial = parameters.trial, None, view
        processes.scheduler = FlashScheduler.of(plan, parameters)
        try:
            played = self._play(plan)
            self.publish(Picture.of(plan, caption(view.choices[view.cue]) if view.cue is not None else ""))
            self._await(
                lambda: processes.selection or played in processes.done, self._duration_s(plan) + PREPARING_S, played
            )
            self._await(lambda: processes.selection, ANSWER_S, played)
            assert processes.selection
            self._is_feedback_next = processes.selection.reason not in VOIDING
            return processes.selection
        finally:
            processes.awaited_trial = processes.scheduler = self._trial = None
            self._shown = {}
            processes.send("presenter", ipc.Halt())

    def intent(self) -> Intent | None:
        return self._processes.intent

    def use_model(self, path: Path | None) -> None:
        self._processes.model = path
        self._processes.pump_until(lambda: self._processes.trouble() is None, ANSWER_S)

    def record(self, note: Note) -> None:
        self._processes.send("bridge", ipc.Record(note=note.model_dump_json()))

    def recordings(self) -> list[Path]:
        processes, ticket = self._processes, next(self._processes.tickets)
        processes.send("bridge", ipc.Flush(ticket=ticket))
        processes.pump_until(lambda: ticket in processes.done, ANSWER_S)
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
            self._wait()
        return outcome.result()

    def commands(self, wait_s: float = 0.0) -> list[Command]:
        self._pump(0.0)
        self._processes.pump_until(lambda: self._processes.commands, wait_s)
        commands, self._processes.commands = self._processes.commands, []
        return commands

    def notices(self) -> list[str]:
        notices = self._processes.notices
        return [notices.pop(0) for _ in range(len(notices))]

    def findings(self) -> tuple[Finding, ...]:
        return self._processes.supervisor.heartbeat("decoder").findings

    def trouble(self) -> str | None:
        return self._processes.trouble()

    def gaze_deg(self) -> Point | None:
        return self._processes.supervisor.heartbeat("decoder").resting_gaze_deg

    def publish(self, event: Message) -> None:
        if isinstance(event, Status):
            event = event.model_copy(update=self._shown)
            self._status, self._status_sent = event, time.monotonic()
        self._processes.publish(event)

    def say(self, text: str) -> Future[bool]:
        return self._voice.say(text)

    def tone(self, name: Tone = "beep") -> Future[bool]:
        return self._voice.tone(name)

    def _duration_s(self, plan: Plan) -> float:
        return 1.5 * plan.frames / self.display.refresh_hz  # late frames stretch a plan

    def _play(self, plan: Plan) -> int:
        if command := self._interrupting_command():
            raise Interrupted(command)
        ticket = next(self._processes.tickets)
        self._processes.send("presenter", ipc.Play(ticket=ticket, plan=plan))
        return ticket

    def _await(self, condition: Callable[[], object], timeout_s: float, played: int | None = None) -> None:
        """A fault outranks a result that arrives with it."""
        processes, deadline, starts = self._processes, time.monotonic() + timeout_s, self._processes.starts
        while True:
            done = processes.done.get(-1 if played is None else played)
            why = self._interrupting_command() or (done and done.why_not) or processes.trouble()
            if not why and condition():
                return
            if why or processes.starts != starts or time.monotonic() > deadline:
                processes.send("presenter", ipc.Halt(why="interrupted"))
                raise Interrupted(why or "a message was lost")
            self._wait()

    def _wait(self) -> None:
        self._pump(PUMP_S)
        if not self._interrupting_command():
            self.meanwhile(self._processes.commands)

    def _interrupting_command(self) -> str | None:
        names = interrupting(self._trial)
        return next((command.name for command in self._processes.commands if command.name in names), None)

    def _pump(self, timeout_s: float) -> None:
        self._processes.pump(timeout_s)
        if time.monotonic() - self._status_sent > STATUS_EVERY_S:
            self.publish(self._status)
