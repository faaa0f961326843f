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
from bci_online.system.processes import kill_process, start_process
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
MOST_FAILURES = 3
FORGET_FAILURES_S = 60.0  # a process that worked for this long was no failed start
QUIT_S = 4.0


@dataclass
class Running:
    """One start of a process. `failures` counts the failed starts in a row before it; times are monotonic seconds."""

    process: subprocess.Popen[bytes]
    starts: int
    heard: float
    failures: int = 0
    heartbeat: Heartbeat | None = None
    first_heard: float | None = None


class Supervisor:
    """Starts the processes, relays their messages, and restarts any that ends or hangs.

    `setup` is asked at each start, because a restarted process needs the session as it is by then.
    """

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
        """The process's latest report of its state."""
        return self.running[worker].heartbeat or Heartbeat(problem=f"The {worker} is starting.")

    def silence_s(self, worker: Worker) -> float:
        """The time since the process last reported."""
        return time.monotonic() - self.running[worker].heard

    def send(self, worker: Worker, order: ipc.Order) -> None:
        """Sends an order. One for a process that has not yet reported is dropped."""
        self.hub.send(f"{worker} {self.running[worker].starts}", order)

    def pump(self, timeout_s: float, take: Callable[[Worker | None, ipc.Report], None]) -> None:
        """Hand over what has arrived. The sender is None for an operator; a replaced process is no longer heard."""
        if time.monotonic() - self._pumped > STALLED_S:
            for running in self.running.values():
                running.heard = time.monotonic()
        senders: dict[str, Worker] = {f"{worker} {each.starts}": worker for worker, each in self.running.items()}
        for sender, report in self.hub.receive(timeout_s):
            if (worker := senders.get(sender)) and isinstance(report, Heartbeat):
                running = self.running[worker]
                running.heartbeat, running.heard = report, time.monotonic()
                running.first_heard = running.first_heard or running.heard
            if worker or sender == "operator":
                take(worker, report)
        self._pumped = time.monotonic()
        for worker in self.running:
            self._revive(worker)

    def close(self) -> None:
        """Asks the processes to end, and kills those that do not."""
        for worker, running in self.running.items():
            self.send(worker, ipc.Quit())
            if running.heartbeat is None:
                kill_process(running.process)
        deadline = time.monotonic() + QUIT_S
        try:
            for running in self.running.values():
                with suppress(subprocess.TimeoutExpired):
                    running.process.wait(max(deadline - time.monotonic(), 0.0))
        finally:
            for running in self.running.values():
                kill_process(running.process)
            self.hub.close()

    def _revive(self, worker: Worker) -> None:
        running = self.running[worker]
        has_ended = running.process.poll() is not None
        if not has_ended and self.silence_s(worker) < (HUNG_S if running.heartbeat else STARTUP_S):
            return
        kill_process(running.process)
        self.hub.forget(f"{worker} {running.starts}")
        failures = _failures_in_a_row(running, has_ended)
        if failures >= MOST_FAILURES:
            running.failures = 0
            raise EquipmentError(f"The {worker} keeps failing: {self._last_words(worker)} Run 'bci-online doctor'.")
        self.restarts.append(f"The {worker} {'ended' if has_ended else 'hung'}, and is restarted.")
        self._start(worker, running.starts + 1, failures)

    def _start(self, worker: Worker, starts: int, failures: int = 0) -> None:
        hub = self.hub
        setup = ipc.Setup(
            address=hub.commands_address, secret=hub.secret, launcher_pid=os.getpid(), starts=starts, **self._setup()
        )
        with self._open_log(worker) as log:
            command = [sys.executable, "-P", "-m", MODULES[worker]]
            variables = os.environ | ONE_THREAD | {"PYTHONIOENCODING": "utf-8:replace"}
            process = start_process(command, stdin=subprocess.PIPE, stdout=log, stderr=log, env=variables)
        self.running[worker] = Running(process, starts, time.monotonic(), failures)
        assert process.stdin
        with suppress(OSError), process.stdin:  # it has died already; Windows calls that EINVAL
            process.stdin.write(setup.model_dump_json().encode())

    def _open_log(self, worker: Worker) -> Any:
        try:
            self._logs.mkdir(exist_ok=True)
            return (self._logs / f"{worker}.log").open("ab")
        except OSError:  # a full disk must not prevent a restart
            return Path(os.devnull).open("ab")

    def _last_words(self, worker: Worker) -> str:
        try:
            return (self._logs / f"{worker}.log").read_text("utf-8", "replace").strip().splitlines()[-1][:300]
        except (OSError, IndexError):
            return "it left no message."


def _failures_in_a_row(running: Running, has_ended: bool) -> int:
    """A start has failed if the process never reported, or soon met an error of its own.

    No usual exit code tells that: on Windows, a process that we or a user killed exits with 1.
    """
    if running.first_heard is None:
        return running.failures + 1
    if not has_ended or running.process.returncode != ipc.ERROR_EXIT_CODE:
        return 0
    return 1 if running.heard - running.first_heard > FORGET_FAILURES_S else running.failures + 1
