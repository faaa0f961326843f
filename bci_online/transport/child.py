"""What the presenter, the bridge and the decoder share: their line to the launcher, and ending when it ends."""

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
from bci_online.transport.ipc import HEARTBEAT_EVERY_S, Heartbeat, Order, Quit, Report, Setup, Worker
from bci_online.transport.sockets import Line

GRACE_S = 3.0  # to close files after the launcher has gone


class Child:
    def __init__(self, worker: Worker) -> None:
        self.setup = Setup.model_validate_json(sys.stdin.buffer.read())
        self.is_dismissed = False
        self._line = Line(self.setup.address, self.setup.secret, f"{worker} {self.setup.starts}")
        self._last_heartbeat = 0.0
        lsl.configure(self.setup.rig.network)
        threading.Thread(target=self._outlive_nobody, name="launcher watch", daemon=True).start()

    def send(self, report: Report) -> None:
        self._line.send(report)

    def orders(self, timeout_s: float = 0.0) -> list[Order]:
        orders = self._line.receive(timeout_s)
        self.is_dismissed |= any(isinstance(order, Quit) for order in orders)
        return orders

    def heartbeat(self, make: Callable[[], Heartbeat]) -> None:
        """Call it from the working loop itself, so that a pulse proves that the loop turns."""
        if (now := time.monotonic()) - self._last_heartbeat >= HEARTBEAT_EVERY_S:
            self._last_heartbeat = now
            self.send(make())

    def run(self, work: Callable[["Child"], None]) -> NoReturn:
        status = 0
        try:
            work(self)
        except BciError as error:
            self._complain(str(error))
        except Exception:
            traceback.print_exc()
            status = 1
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
            while launcher.is_running() and launcher.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.25)
        except psutil.Error:
            pass
        self.is_dismissed = True
        time.sleep(GRACE_S)
        os._exit(1)
