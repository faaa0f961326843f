"""Keeps a device open whose driver blocks while it connects."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from acquisition.sources import Batch, Source

RETRY_S = 2.0


class Reopening(Source):
    """A source that opens its device in the background, and again after a failure.

    The device raises ConnectionError when it cannot be opened or has gone. It is then tried again and again.
    """

    def __init__(self, open_device: Callable[[], Source]) -> None:
        self._open, self._worker = open_device, ThreadPoolExecutor(1)
        self._device: Future[Source] = self._worker.submit(open_device)
        self._problem: str | None = None

    def poll(self, timeout_s: float) -> list[Batch]:
        try:
            batches = self._device.result(timeout_s).poll(timeout_s)
        except TimeoutError:
            return []
        except ConnectionError as error:
            self._problem, self._device = str(error), self._worker.submit(self._reopen, self._device)
            return []
        self._problem = None
        return batches

    def problem(self) -> str | None:
        return self._problem

    def close(self) -> None:
        _close(self._device)

    def _reopen(self, failed: Future[Source]) -> Source:
        _close(failed)
        time.sleep(RETRY_S)
        return self._open()


def _close(device: Future[Source]) -> None:
    if device.done() and not device.exception():
        device.result().close()
