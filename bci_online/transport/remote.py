"""Finds running sessions and talks to them. The console is built on this, and other programs may be."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import psutil
import zmq
from pydantic import BaseModel

from bci_online.errors import EquipmentError
from bci_online.files import data_home, discard, private_folder, retry_while_held, write_atomically
from bci_online.messages.operator import Command, CommandName
from bci_online.transport.sockets import Line, open_socket


class Connection(BaseModel):
    """How to reach one running session. It lies in a folder that only its owner can read."""

    events: str
    commands: str
    secret: str
    folder: Path
    pid: int
    started: float

    @classmethod
    def of_this_process(cls, events: str, commands: str, secret: str, folder: Path) -> Self:
        """The connection to the session that this process runs."""
        started = psutil.Process().create_time()
        return cls(events=events, commands=commands, secret=secret, folder=folder, pid=os.getpid(), started=started)

    @property
    def is_alive(self) -> bool:
        """Whether the session's process still runs, and not another with the same id."""
        try:
            process = psutil.Process(self.pid)
            # On Linux a process's start moves with the computer's clock. Its sockets then show that it is the same.
            is_same = abs(process.create_time() - self.started) < 2 or any(
                each.status == psutil.CONN_LISTEN and self.events.endswith(f":{each.laddr.port}")
                for each in process.net_connections("tcp4")
            )
            return is_same and process.status() != psutil.STATUS_ZOMBIE
        except psutil.Error:
            return False

    def announce(self) -> None:
        """Lets consoles and other programs find the session."""
        write_atomically(self._path, self.model_dump_json(indent=2))

    def withdraw(self) -> None:
        """Takes the announcement back."""
        discard(self._path)

    @property
    def _path(self) -> Path:
        return private_folder(data_home() / "running") / f"{self.pid}-{self.events.rpartition(':')[2]}.json"


def running_sessions() -> list[Connection]:
    """The sessions that are running on this computer, oldest first."""
    found = []
    for path in data_home().glob("running/*.json"):
        try:
            connection = Connection.model_validate_json(retry_while_held(path.read_bytes))
        except (OSError, ValueError):
            continue
        if connection.is_alive:
            found.append(connection)
        else:
            connection.withdraw()
    return sorted(found, key=lambda each: each.started)


class Remote:
    """A client of one running session: the only one, or the one that writes into `folder`."""

    def __init__(self, folder: str | Path | None = None) -> None:
        wanted = Path(folder).resolve() if folder else None
        found = [each for each in running_sessions() if wanted in (None, each.folder.resolve())]
        if not found:
            raise EquipmentError("No such session is running. Start one with 'bci-online run' or 'bci-online demo'.")
        if len(found) > 1:
            raise EquipmentError(f"Several sessions are running. Name one: {', '.join(str(e.folder) for e in found)}.")
        self.connection = found[0]
        self._events = open_socket(zmq.SUB, linger_ms=0)
        self._events.subscribe(b"")
        self._events.connect(self.connection.events)
        self._line = Line(self.connection.commands, self.connection.secret, "operator")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def send(self, name: CommandName, value: str = "") -> None:
        """Sends an operator's command, such as `pause`."""
        self._line.send(Command(name=name, value=value))

    def receive(self, timeout_s: float = 0.0) -> dict[str, Any] | None:
        """The next event, or None if none comes in time."""
        return json.loads(self._events.recv()) if self._events.poll(round(1000 * timeout_s)) else None

    def close(self) -> None:
        """Disconnects. The session runs on."""
        self._events.close()
        self._line.close()


def pause_all_sessions() -> None:
    """Pauses every running session, which blanks its screen."""
    for connection in running_sessions():
        with suppress(EquipmentError), Remote(connection.folder) as remote:  # it may have ended this instant
            remote.send("pause")
