"""The three live processes as one thing: keeps them set up and connected, and knows whether a trial could run."""

import itertools
import secrets
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bci_online.app.runtime.supervisor import MODULES, Supervisor
from bci_online.files import next_numbered
from bci_online.messages.display import Intent
from bci_online.messages.events import Evidence, Message, Notice, Score, Selection
from bci_online.messages.observation import Responses
from bci_online.messages.operator import NEEDS_OPERATOR, Command, Monitor, Status, Timing
from bci_online.messages.streams import StreamInfo
from bci_online.paradigms.scheduler import FlashScheduler
from bci_online.session.entries import Opened
from bci_online.session.stage import INTERRUPTING
from bci_online.signals.input_streams import Role
from bci_online.transport import ipc
from bci_online.transport.ipc import Worker
from bci_online.transport.lsl import SESSION_SOURCE

RELAYED: tuple[Role, ...] = ("markers", "light", "gaze", "eeg")
MOST_COMMANDS = 1000


class ProcessGroup:
    """The presenter, bridge and decoder of one session, and the latest that each has reported."""

    def __init__(self, folder: Path, opened: Opened, on_event: Callable[[Message], None]) -> None:
        self.window: ipc.Window | None = None
        self.eeg: StreamInfo | None = None
        self.monitor = Monitor()
        self.model: Path | None = None
        self.commands: list[Command] = []
        self.notices: list[str] = []
        self.done: dict[int, ipc.Done] = {}
        self.awaited_trial: int | None = None
        self.selection: Selection | None = None
        self.scheduler: FlashScheduler | None = None  # of the stream that is playing
        self.intent: Intent | None = None
        self.tickets = itertools.count()
        self._folder, self._opened, self._on_event = folder, opened, on_event
        self._key = secrets.token_hex(6)  # keeps two sessions on one computer apart
        self._is_recording, self._recording_start = False, -1
        self.supervisor = Supervisor(MODULES, self._setup, folder / "logs")

    @property
    def timing(self) -> Timing:
        light, frames = (self.supervisor.heartbeat(worker).timing or Timing() for worker in ("decoder", "presenter"))
        return light.model_copy(update={"frames": frames.frames, "dropped_frames": frames.dropped_frames})

    @property
    def has_tracker(self) -> bool:
        return bool(self.supervisor.heartbeat("decoder").inlets.get("gaze"))

    @property
    def starts(self) -> int:
        return sum(running.starts for running in self.supervisor.running.values())

    def send(self, worker: Worker, order: ipc.Order) -> None:
        self.supervisor.send(worker, order)

    def publish(self, event: Message) -> None:
        if isinstance(event, Status) and event.state in NEEDS_OPERATOR:
            self.send("presenter", ipc.StepAside())
        self.supervisor.hub.publish(event)
        self._on_event(event)

    def record(self) -> None:
        """From now on every start of the bridge opens the next numbered file."""
        self._is_recording = True

    def pump(self, timeout_s: float) -> None:
        self.supervisor.pump(timeout_s, self._take)
        if self.scheduler and (extension := self.scheduler.extension()):
            self.send("presenter", ipc.Extend(extension=extension))
        self.notices += self.supervisor.restarts
        self.supervisor.restarts.clear()
        bridge = self.supervisor.running["bridge"]
        if self._is_recording and bridge.heartbeat and self.window and self._recording_start != bridge.starts:
            provenance = self._opened.provenance(self.window.display).model_dump_json()
            self.send("bridge", ipc.Begin(path=next_numbered(self._folder, "recording", ".xdf"), provenance=provenance))
            self._recording_start = bridge.starts

    def pump_until(self, condition: Callable[[], object], timeout_s: float) -> bool:
        deadline = time.monotonic() + timeout_s
        while not condition():
            if (left_s := deadline - time.monotonic()) <= 0:
                return False
            self.pump(min(left_s, ipc.HEARTBEAT_EVERY_S))
        return True

    def trouble(self) -> str | None:
        presenter, bridge, decoder = heartbeats = [self.supervisor.heartbeat(worker) for worker in MODULES]
        if problem := next(
            (
                heartbeat.problem
                for heartbeat in sorted(heartbeats, key=lambda each: not each.is_fatal)
                if heartbeat.problem
            ),
            None,
        ):
            return problem
        for worker in MODULES:
            if self.supervisor.silence_s(worker) > (ipc.SILENCE_STOPS_FLASHING_S if worker == "decoder" else 1.5):
                return f"The {worker} does not answer."
        if self.window and not self.window.has_vsync and not self._opened.simulated:
            return "The display's flips no longer wait for the refresh. Check the screen and its cable."
        wanted = {"markers": presenter.outlets.get("markers"), "eeg": bridge.outlets.get("eeg")}
        is_connected = wanted.items() <= decoder.inlets.items() and bridge.inlets.get("markers") == wanted["markers"]
        if not (is_connected and decoder.is_warm and decoder.configured == self._configuration()):
            return "The processes are connecting."
        return None

    def _configuration(self) -> ipc.Configure | None:
        return ipc.Configure(model=self.model, display=self.window.display) if self.window else None

    def _setup(self) -> dict[str, Any]:
        opened = self._opened
        unused = {"light": not opened.rig.photodiode.stream, "gaze": not opened.rig.tracker.use}
        return {
            "rig": opened.rig,
            "source_ids": {role: f"{SESSION_SOURCE}-{self._key}-{role}" for role in RELAYED if not unused.get(role)},
            "simulated": opened.simulated,
            "seed": opened.seed,
            "wish": opened.wish or "",
            "eeg_xml": self.eeg.to_xml() if self.eeg else "",
            "screen": self.window and self.window.screen,
        }

    def _take(self, sender: Worker | None, report: ipc.Report) -> None:
        match report:
            case Command() if len(self.commands) < MOST_COMMANDS:
                if report.name in INTERRUPTING:
                    self.send("presenter", ipc.Halt(why=report.name))
                self.commands.append(report)
            case _ if sender is None:
                pass
            case Selection():
                self._take_selection(report)
            case Score() | Evidence():
                if self.scheduler:
                    self.scheduler.take(report)
                self.publish(report)
            case ipc.Flashed() if self.scheduler and report.trial == self.awaited_trial:
                self.scheduler.take_shown(report.options)
            case ipc.Heartbeat() if sender == "decoder":
                self.send("presenter", ipc.Beat())
                lacks_gaze = "gaze" in self.supervisor.heartbeat("bridge").outlets and not self.has_tracker
                if (wanted := self._configuration()) and (report.configured != wanted or lacks_gaze):
                    self.send("decoder", wanted)  # which also makes it look for its streams at once
            case ipc.Done():
                self.done = {ticket: done for ticket, done in self.done.items() if ticket > report.ticket - 10}
                self.done[report.ticket] = report
            case ipc.Meant():
                self.intent = report.intent
            case ipc.Window():
                self.window = report
            case ipc.EegHeader():
                self.eeg = self.eeg or StreamInfo.from_xml(report.eeg_xml)
            case Monitor():
                extras = {
                    "timing": self.timing,
                    "has_tracker": self.has_tracker,
                    "gaze_deg": self.supervisor.heartbeat("decoder").gaze_deg,
                    "screen": self.window.screen.geometry if self.window and self.window.screen else "",
                }
                self.monitor = report.model_copy(update=extras)
                self.publish(self.monitor)
            case Responses():
                self.publish(report)
            case Notice():
                self.notices.append(report.text)

    def _take_selection(self, selection: Selection) -> None:
        """Only the first, and only for the trial that is waited for: late and doubled ones fall away here."""
        if selection.trial == self.awaited_trial and self.selection is None:
            self.selection = selection
