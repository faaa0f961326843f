"""The session's XDF file, kept on disk at all times."""

import threading
import time
from contextlib import suppress
from pathlib import Path

from acquisition.sources import Batch
from bci_online.recording.xdf_writer import XdfWriter
from bci_online.signals.input_streams import Role

FLUSH_EVERY_S = 0.25
SYNC_EVERY_S = 0.5
OFFSET_EVERY_S = 5.0


class Recorder:
    """Writes a session's streams to its XDF file, and keeps that file on the disk.

    `problem` is set while the disk takes nothing. Samples then wait in memory.
    """

    def __init__(self, path: Path) -> None:
        self.problem: str | None = None
        self._path = path
        self._writer: XdfWriter | None = None
        self._early: list[Batch] = []
        self._ids: dict[Role, int] = {}
        self._offsets: dict[Role, tuple[float, float]] = {}
        self._flushed = 0.0
        self._is_closed = threading.Event()
        self._syncer = threading.Thread(target=self._keep_syncing, name="fsync", daemon=True)
        self.flush()

    def add(self, batch: Batch) -> None:
        """Record these samples, and their clock offset if it is new or old."""
        writer, role, stamp = self._writer, batch.role, float(batch.chunk.stamps[0])
        if writer is None:
            self._early.append(batch)
            return
        if role not in self._ids:
            self._ids[role] = writer.add_stream(batch.info)
        last_stamp, last_offset_s = self._offsets.get(role, (0.0, None))
        if batch.offset_s != last_offset_s or abs(stamp - last_stamp) >= OFFSET_EVERY_S:
            writer.add_offset(self._ids[role], stamp, batch.offset_s)
            self._offsets[role] = stamp, batch.offset_s
        writer.add_samples(self._ids[role], batch.chunk)

    def flush_if_due(self) -> None:
        """Write what waits, a few times a second."""
        if time.monotonic() - self._flushed >= FLUSH_EVERY_S:
            self.flush()

    def flush(self) -> None:
        """Write what waits, or set `problem`."""
        self._flushed = time.monotonic()
        try:
            (self._writer or self._open()).flush()
            self.problem = None
        except OSError as error:
            self.problem = (
                f"The recording cannot be written: {error.strerror}. If the disk is full, free some space; "
                "the session then goes on by itself, and nothing has been lost."
            )

    def close(self) -> None:
        """Finish the file."""
        self._is_closed.set()
        if self._writer:
            self._syncer.join()
            self._writer.close()

    def _open(self) -> XdfWriter:
        self._writer = XdfWriter(self._path)
        self._syncer.start()
        for batch in self._early:
            self.add(batch)
        self._early.clear()
        return self._writer

    def _keep_syncing(self) -> None:
        """In a thread, because a busy disk can take longer than the decoder may wait for samples."""
        while self._writer and not self._is_closed.wait(SYNC_EVERY_S):
            with suppress(OSError):  # the next flush reports it
                self._writer.sync()
