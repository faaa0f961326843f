"""The journal on disk: one JSON object a line, synced before anything is shown that depends on it."""

import json
import os
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from bci_online.errors import RecordingError
from bci_online.registry import missing_plugin
from bci_online.session.entries import FORMAT, Entry, Opened

JOURNAL = "journal.jsonl"
MAX_LINE_BYTES = 8 * 2**20
_ENTRY: TypeAdapter[Entry] = TypeAdapter(Entry)


class Journal:
    """Appends entries to a session's journal. What a full disk refuses waits in memory until `flush` succeeds."""

    def __init__(self, folder: Path, durable: bool = True) -> None:
        self._file = (folder / JOURNAL).open("a+b", buffering=0)
        self._durable = durable
        self._unwritten = bytearray(b"\n" if self._ends_within_a_line() else b"")

    def add(self, entry: Entry) -> Entry:
        stamped = entry.model_copy(update={"time": datetime.now().astimezone().isoformat(timespec="milliseconds")})
        self._unwritten += stamped.model_dump_json().encode() + b"\n"
        return stamped

    def flush(self) -> None:
        """Raises OSError if the disk takes no more; call it again later."""
        while self._unwritten:
            del self._unwritten[: self._file.write(self._unwritten)]
            if self._durable and not self._unwritten:
                os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()

    def _ends_within_a_line(self) -> bool:
        if not self._file.seek(0, os.SEEK_END):
            return False
        self._file.seek(-1, os.SEEK_END)
        return self._file.read(1) != b"\n"


def read_journal(folder: Path) -> Iterator[Entry]:
    """Every whole entry, beginning with `Opened`. A line that a crash cut short never took effect, and is skipped."""
    path = folder / JOURNAL
    try:
        with path.open("rb") as file:
            yield _opening(file.readline(MAX_LINE_BYTES), path)
            while line := file.readline(MAX_LINE_BYTES):
                try:
                    yield _ENTRY.validate_json(line)
                except ValidationError:
                    continue
    except OSError as error:
        raise RecordingError(f"Cannot read {path}: {error.strerror}. Give the folder of one session.") from error


def _opening(line: bytes, path: Path) -> Opened:
    try:
        version = json.loads(line).get("format")
        if isinstance(version, int) and version > FORMAT:
            raise RecordingError(f"{path} has format {version}, and this release reads {FORMAT}. Update bci-online.")
        return Opened.model_validate_json(line)
    except (ValueError, AttributeError, RecursionError) as error:
        if missing := missing_plugin(error):
            raise RecordingError(f"{path} cannot be read. {missing}") from error
        raise RecordingError(
            f"{path} does not begin like a session's journal. The recordings beside it can still be used alone."
        ) from error
