"""Starts the launcher's processes, restarts any that dies or hangs, and leaves none behind."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bci_online.errors import EquipmentError
from bci_online.transport import ipc
from bci_online.transport.ipc import Heartbeat, Worker
from bci_online.transport.sockets import Hub

MODULES: dict[Worker, str] = {
    "presenter": "stimulus.presenter",
    "bridge": "acquisition.bridge",
    "decoder": "bci_online.app.runtime.decoder_process",
}
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
HUNG_S = 2.0
STARTUP_S = 90.0
STALLED_S = 1.0  # when the launcher itself was held up, silence proves nothing
FALSE_STARTS = 3
QUIT_S = 4.0


@dataclass
class Running:
    process: subprocess.Popen[bytes]
    starts: int
    heard: float
    false_starts: int = 0
    heartbeat: Heartbeat | None = None


class Supervisor:
    """`setup` is asked at each start, because a restarted process needs the session as it is by then."""

    def __init__(self, workers: Iterable[Worker], setup: Callable[[], dict[str, Any]], logs: Path) -> None:
        self.hub = Hub()
        self.running: dict[Worker, Running] = {}
        self.restarts: list[str] = []
        self._setup, self._logs = setup, logs
        self._pumped = time.monotonic()
        try:
            for worker in workers:
                self._start(worker, starts=0)
        except BaseException:
            self.close()
            raise

    def heartbeat(self, worker: Worker) -> Heartbeat:
        return self.running[worker].heartbeat or Heartbeat(problem=f"The {worker} is starting.")

    def silence_s(self, worker: Worker) -> float:
        return time.monotonic() - self.running[worker].heard

    def send(self, worker: Worker, order: ipc.Order) -> None:
        self.hub.send(f"{worker} {self.running[worker].starts}", order)

    def pump(self, timeout_s: float, take: Callable[[Worker | None, ipc.Report], None]) -> None:
        """Hand over what has arrived. The sender is None for an operator; a replaced process is no longer heard."""
        if time.monotonic() - self._pumped > STALLED_S:
            for running in self.running.values():
                running.heard = time.monotonic()
        senders: dict[str, Worker] = {f"{worker} {each.starts}": worker for worker, each in self.running.items()}
        for sender, report in self.hub.receive(timeout_s):
            if (worker := senders.get(sender)) and isinstance(report, Heartbeat):
                self.running[worker].heartbeat, self.running[worker].heard = report, time.monotonic()
            if worker or sender == "operator":
                take(worker, report)
        self._pumped = time.monotonic()
        for worker in self.running:
            self._revive(worker)

    def close(self) -> None:
        for worker, running in self.running.items():
            self.send(worker, ipc.Quit())
            if running.heartbeat is None:
                running.process.kill()
        deadline = time.monotonic() + QUIT_S
        try:
            for running in self.running.values():
                with suppress(subprocess.TimeoutExpired):
                    running.process.wait(max(deadline - time.monotonic(), 0.0))
        finally:
            for running in self.running.values():
                running.process.kill()
                running.process.wait()
            self.hub.close()

    def _revive(self, worker: Worker) -> None:
        running = self.running[worker]
        has_ended = running.process.poll() is not None
        if not has_ended and self.silence_s(worker) < (HUNG_S if running.heartbeat else STARTUP_S):
            return
        running.process.kill()
        running.process.wait()
        self.hub.forget(f"{worker} {running.starts}")
        has_failed = running.heartbeat is None or running.process.returncode == 1
        false_starts = running.false_starts + 1 if has_failed else 0
        if false_starts >= FALSE_STARTS:
            running.false_starts = 0
            raise EquipmentError(f"The {worker} keeps failing: {self._last_words(worker)} Run 'bci-online doctor'.")
        self.restarts.append(f"The {worker} {'ended' if has_ended else 'hung'}, and is restarted.")
        self._start(worker, running.starts + 1, false_starts)

    def _start(self, worker: Worker, starts: int, false_starts: int = 0) -> None:
        hub = self.hub
        setup = ipc.Setup(
            address=hub.commands_address, secret=hub.secret, launcher_pid=os.getpid(), starts=starts, **self._setup()
        )
        # Outside the terminal's process group, Ctrl-C reaches the launcher alone, which then ends all in order.
        apart: dict[str, Any] = {"process_group": 0}
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        with self._open_log(worker) as log:
            command = [sys.executable, "-P", "-m", MODULES[worker]]
            process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=log, stderr=log, env=os.environ | ONE_THREAD, **apart
            )
        self.running[worker] = Running(process, starts, time.monotonic(), false_starts)
        assert process.stdin
        with suppress(BrokenPipeError), process.stdin:
            process.stdin.write(setup.model_dump_json().encode())

    def _open_log(self, worker: Worker) -> Any:
        try:
            self._logs.mkdir(exist_ok=True)
            return (self._logs / f"{worker}.log").open("ab")
        except OSError:  # a full disk must not prevent a restart
            return Path(os.devnull).open("ab")

    def _last_words(self, worker: Worker) -> str:
        try:
            return (self._logs / f"{worker}.log").read_text(errors="replace").strip().splitlines()[-1][:300]
        except (OSError, IndexError):
            return "it left no message."
