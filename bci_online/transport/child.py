"""What the presenter, the bridge and the decoder share: their line to the launcher, and ending when it ends."""

import faulthandler
import itertools
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import NoReturn

import psutil
import zmq

from bci_online.errors import BciError
from bci_online.transport import lsl
from bci_online.transport.ipc import ERROR_EXIT_CODE, HEARTBEAT_EVERY_S, Heartbeat, Order, Quit, Report, Setup, Worker
from bci_online.transport.sockets import Line

GRACE_S = 3.0  # to close files after the launcher has gone
FROZEN_S = 120.0  # longer than the launcher would wait, if it is still there
WATCH_EVERY_S = 0.25


class Child:
    """A process's own end of its tie to the launcher: its set-up, its orders and its reports."""

    def __init__(self, worker: Worker) -> None:
        self.setup = Setup.model_validate_json(sys.stdin.buffer.read())
        self.is_dismissed = False
        self._line = Line(self.setup.address, self.setup.secret, f"{worker} {self.setup.starts}")
        self._last_heartbeat = 0.0
        lsl.configure(self.setup.rig.network)
        threading.Thread(target=self._outlive_nobody, name="launcher watch", daemon=True).start()

    def send(self, *reports: Report) -> None:
        """Sends reports to the launcher, without waiting."""
        self._line.send(*reports)

    def orders(self, timeout_s: float = 0.0) -> list[Order]:
        """The orders that have arrived, after waiting up to `timeout_s` for the first."""
        orders = self._line.receive(timeout_s)
        self.is_dismissed |= any(isinstance(order, Quit) for order in orders)
        return orders

    def heartbeat(self, make: Callable[[], Heartbeat]) -> None:
        """Sends a sign of life when one is due. Call it from the working loop, so it proves that the loop turns."""
        if (now := time.monotonic()) - self._last_heartbeat >= HEARTBEAT_EVERY_S:
            self._last_heartbeat = now
            self.send(make())

    def run(self, work: Callable[["Child"], None]) -> NoReturn:
        """Does the work and ends the process. An error that is meant for a person is reported until dismissal."""
        status = 0
        try:
            work(self)
        except BciError as error:
            self._complain(str(error))
        except Exception:
            traceback.print_exc()
            status = ERROR_EXIT_CODE
        self._line.close()
        zmq.Context.instance().term()
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)  # liblsl's threads may be in the middle of a search, and can crash an orderly exit

    def _complain(self, problem: str) -> None:
        while not self.is_dismissed:
            self.send(Heartbeat(problem=problem, is_fatal=True))
            self.orders(HEARTBEAT_EVERY_S)

    def _outlive_nobody(self) -> None:
        try:
            launcher = psutil.Process(self.setup.launcher_pid)
            for turn in itertools.count():
                if not launcher.is_running() or launcher.status() == psutil.STATUS_ZOMBIE:
                    break
                if turn % 40 == 0:  # this timer also ends a process that a driver has frozen, Python's threads and all
                    faulthandler.dump_traceback_later(FROZEN_S, exit=True)
                time.sleep(WATCH_EVERY_S)
        except psutil.Error:
            pass
        self.is_dismissed = True
        time.sleep(GRACE_S)
        os._exit(1)
