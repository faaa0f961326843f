"""The console's one tie to a session: starts it apart, or attaches to it, and passes messages both ways."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Self

import psutil
from PyQt6.QtCore import QObject, QTimer

from bci_online.app.console.processes.command import COMMAND_LINE, error_message
from bci_online.app.console.widgets.basic import Signal
from bci_online.errors import EquipmentError
from bci_online.messages.events import Evidence, Message, Selection
from bci_online.messages.observation import Picture, Responses
from bci_online.messages.operator import Alert, CommandName, Monitor, Status, Text
from bci_online.protocol.screen_choice import CONSOLE_SCREEN
from bci_online.session.history import History
from bci_online.session.participants import Participant
from bci_online.system.processes import start_process
from bci_online.system.screens import DesktopScreen
from bci_online.transport.remote import Remote, running_sessions

SHOWN: dict[str, type[Message]] = {
    kind.model_fields["event"].default: kind
    for kind in (Status, Monitor, Evidence, Selection, Text, Alert, Picture, Responses)
}
LISTEN_MS, WATCH_MS = 100, 500
MOST_AT_ONCE = 200  # a backlog must not keep the window from its stop button
SILENCE_S = 6.0


@dataclass(frozen=True)
class VisitRequest:
    """The arguments with which to start a visit. Without a protocol, the session that was cut off is resumed."""

    participant: str
    protocol: str | None = None
    rig: str | None = None
    rehearsal: bool = False

    @classmethod
    def recommended_by(cls, history: History) -> Self | None:
        """The visit with the protocol that a screening recommends, on the participant's last rig."""
        opened, protocol = history.opened, history.screening and history.screening.recommended
        if not (opened.participant and protocol):
            return None
        return cls(opened.participant, protocol, rehearsal=opened.simulated and opened.rig.has_person)

    def arguments(self) -> list[str]:
        """The request as arguments of `bci-online`."""
        start = ["run", f"--participant={self.participant}"]
        if self.protocol is None:
            return [*start, "--resume"]
        options = [f"--rig={self.rig}"] * bool(self.rig) + ["--rehearsal"] * self.rehearsal
        return [*start, "--new", *options, "--", self.protocol]


class SessionLink(QObject):
    """The connection to a session's process: it sends commands, and emits what it hears and when it ends."""

    connected = Signal(Path)
    heard = Signal(Message)
    fell_silent = Signal()
    ended = Signal(object, str)  # the folder, if there was one, and the session's last words

    def __init__(self) -> None:
        super().__init__()
        self._remote: Remote | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._errors: IO[bytes] | None = None
        self._sessions_folder: Path | None = None
        self._unsent: list[tuple[CommandName, str]] = []
        self._heard_at: float | None = None
        self._listener, self._watcher = QTimer(self), QTimer(self)
        self._listener.timeout.connect(self._listen)
        self._watcher.timeout.connect(self._watch)

    @property
    def is_active(self) -> bool:
        """Whether a session is starting or attached."""
        return self._watcher.isActive()

    def start(self, visit: VisitRequest, console_screen: DesktopScreen) -> None:
        """Starts a session in a process that outlives the console, and attaches once it answers."""
        self.close()
        self._sessions_folder = Participant(visit.participant).folder / "sessions"
        # A file and not a pipe, which would break when the console ends.
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed with the link)
        self._process = _start_apart(visit.arguments(), self._errors, console_screen)
        self._watcher.start(WATCH_MS)

    def attach(self, folder: Path) -> None:
        """Connects to the session that is running in this folder."""
        self._remote = Remote(folder)
        self._listener.start(LISTEN_MS)
        self._watcher.start(WATCH_MS)
        self.connected.emit(folder)
        while self._unsent:
            self._remote.send(*self._unsent.pop(0))

    def send(self, name: CommandName, value: str = "") -> None:
        """Sends a command, or keeps it until a starting session answers."""
        if self._remote:
            self._remote.send(name, value)
        elif self.is_active:
            self._unsent.append((name, value))

    def end_by_force(self) -> None:
        """Kills a session that no longer answers. Its processes follow it, and it can be resumed."""
        if self._remote and self._remote.connection.is_alive:
            with suppress(psutil.Error):
                psutil.Process(self._remote.connection.pid).kill()

    def close(self) -> None:
        """Disconnects from the session, which runs on."""
        self._listener.stop()
        self._watcher.stop()
        for opened in (self._remote, self._errors):
            if opened:
                opened.close()
        self._remote = self._errors = self._process = self._heard_at = None
        self._unsent.clear()

    def _listen(self) -> None:
        for _ in range(MOST_AT_ONCE):
            if not (self._remote and (event := self._remote.receive())):
                return
            self._heard_at = time.monotonic()
            if kind := SHOWN.get(event["event"]):
                self.heard.emit(kind.model_validate(event))

    def _watch(self) -> None:
        running = running_sessions()
        if self._process:
            is_over = self._process.poll() is not None
        else:
            is_over = not (self._remote and self._remote.connection in running)
        if is_over:
            self._end()
        elif self._remote:
            self._listen()
            if self._heard_at and time.monotonic() - self._heard_at > SILENCE_S:
                self.fell_silent.emit()
        # By folder and not by process id: on Windows, Python in a virtual environment is a second process.
        elif own := [each.folder for each in running if each.folder.parent == self._sessions_folder]:
            with suppress(EquipmentError):  # it has ended this instant, which the next look will find
                self.attach(own[-1])

    def _end(self) -> None:
        self._listen()
        folder, words = self._remote.connection.folder if self._remote else None, ""
        if self._errors and self._process and self._process.returncode == 1:
            self._errors.seek(0)
            words = error_message(self._errors.read())
        self.close()
        self.ended.emit(folder, words)


def _start_apart(arguments: Sequence[str], errors: IO[bytes], screen: DesktopScreen) -> subprocess.Popen[bytes]:
    """Out of reach of whatever ends the console or its terminal."""
    command = [sys.executable, "-P", "-X", "utf8", "-m", COMMAND_LINE, *arguments]
    variables, nowhere = os.environ | {CONSOLE_SCREEN: screen.geometry}, subprocess.DEVNULL
    return start_process(command, detached=True, env=variables, stdin=nowhere, stdout=nowhere, stderr=errors)
