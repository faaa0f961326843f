"""The journal on disk: one JSON object a line, synced before anything is shown that depends on it.

Each line has a `number` and ends with the CRC-32 of what stands before that, so a lost or changed line is noticed.
Lines of format 1 have neither. They are migrated as they are read, and a visit that is resumed adds lines of format 2.
"""

import json
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from bci_online.conversation.entries import Damaged, JournalEntry, Performed, TrialDone
from bci_online.conversation.questions import last_original
from bci_online.errors import RecordingError
from bci_online.registry import missing_plugin
from bci_online.session.entries import FORMAT, Checked, Commanded, Entry, Opened

JOURNAL = "journal.jsonl"
MAX_LINE_BYTES = 8 * 2**20
_ENTRY: TypeAdapter[Entry] = TypeAdapter(Entry)
_CHECKSUM_BYTES = 18


class Journal:
    """Appends entries to a session's journal. What the disk refuses waits in memory until `flush` succeeds."""

    def __init__(self, folder: Path, durable: bool = True) -> None:
        self._file = (folder / JOURNAL).open("a+b", buffering=0)
        self._durable, self._is_synced = durable, True
        self.last_number, line = 0, b""
        with (folder / JOURNAL).open("rb") as file:
            for line in iter(partial(file.readline, MAX_LINE_BYTES), b""):
                if _is_intact(line) and (number := re.match(rb'{"number":(\d+)', line)):
                    self.last_number = max(self.last_number, int(number[1]))
        self._unwritten = bytearray()
        if _was_cut_short(line):  # it never took effect, and would look like damage once others follow it
            self._file.truncate(self._file.seek(0, os.SEEK_END) - len(line))
        elif line and not line.endswith(b"\n"):
            self._unwritten += b"\n"

    def add(self, entry: JournalEntry) -> JournalEntry:
        """The entry with its number and time. It is on disk only after `flush`."""
        self.last_number += 1
        time = datetime.now().astimezone().isoformat(timespec="milliseconds")
        stamped = entry.model_copy(update={"number": self.last_number, "time": time})
        self._unwritten += _with_checksum(stamped.model_dump_json().encode()[:-1]) + b"\n"
        return stamped

    def flush(self) -> None:
        """Raises OSError if the disk takes no more; call it again later."""
        while self._unwritten:
            self._is_synced = not self._durable
            del self._unwritten[: self._file.write(self._unwritten)]
        if not self._is_synced:
            os.fsync(self._file.fileno())
            self._is_synced = True

    def close(self) -> None:
        self._file.close()


def read_journal(folder: Path) -> Iterator[JournalEntry]:
    """Every entry, beginning with `Opened`, and `Damaged` in the place of any that are lost or changed.

    A last line that a crash cut short never took effect, so it is no damage.
    """
    path = folder / JOURNAL
    try:
        with path.open("rb") as file:
            lines = iter(partial(file.readline, MAX_LINE_BYTES), b"")
            yield (opened := _opening(first := next(lines, b""), path))
            if (opened.number or opened.format > 1) and not _is_intact(first):
                yield Damaged(line=1)
            yield from _migrated(_entries(lines, int(opened.format > 1)))
    except OSError as error:
        raise RecordingError(f"Cannot read {path}: {error.strerror}. Give the folder of one session.") from error


def day_of(folder: Path) -> int | None:
    """The `day` in a session's first entry, read quickly. It is -1 in format 1, and None if it cannot be read."""
    with suppress(OSError), (folder / JOURNAL).open("rb") as file:
        if day := re.search(rb'"day":(\d+),"crc"', line := file.readline(MAX_LINE_BYTES)):
            return int(day[1])
        return -1 if line.startswith(b'{"time"') else None
    return None


def _entries(lines: Iterable[bytes], last_number: int) -> Iterator[JournalEntry]:
    bad: list[tuple[int, bytes]] = []  # the unreadable lines since the last entry, by their place in the file
    for place, line in enumerate(lines, start=2):
        entry = _parsed(line, last_number)
        if entry is None:
            bad += [(place, line)] if line.strip() and not _was_cut_short(line) else []
            continue
        # Format 1 kept a line that a crash had cut short, and the next start wrote its checks after it.
        was_crash = len(bad) == 1 and isinstance(entry, Checked) and not entry.number and _ends_early(bad[0][1])
        if (bad and not was_crash) or entry.number > last_number + 1:
            yield Damaged(line=bad[0][0] if bad else place)
        yield entry
        bad, last_number = [], entry.number
    if bad:
        yield Damaged(line=bad[0][0])


def _parsed(line: bytes, last_number: int) -> JournalEntry | None:
    try:
        entry = _ENTRY.validate_json(line)
    except ValidationError:
        return None
    is_sound = entry.number > last_number and _is_intact(line) if entry.number else not last_number
    return entry if is_sound else None


def _migrated(entries: Iterable[JournalEntry]) -> Iterator[JournalEntry]:
    """Format 1 left to labels and places what a trial meant. Of its commands, a note counts as the answer to a call."""
    questions, calls = list[TrialDone](), list[str]()
    for entry in entries:
        if isinstance(entry, TrialDone) and not entry.number:
            entry = _migrated_trial(entry, questions)
            questions += [entry] if entry.question is not None else []
            calls += [entry.call] if entry.call else []
        yield entry
        if isinstance(entry, Commanded) and not entry.number and entry.command.name == "note":
            yield from (Performed(effect=calls.pop(), outcome="answered") for _ in range(len(calls)))


def _migrated_trial(trial: TrialDone, questions: list[TrialDone]) -> TrialDone:
    offered = [each.action for each in trial.choices if not each.is_blank]
    if trial.question is not None:
        answers, latest = iter(("yes", "no")), last_original(questions) if trial.reverses else None
        choices = [
            each if each.is_blank else each.model_copy(update={"action": next(answers, "no")}) for each in trial.choices
        ]
        original = latest.trial if latest and trial.original is None else trial.original
        return trial.model_copy(update={"page": "question", "choices": tuple(choices), "original": original})
    if set(offered) <= {"wake", "to_call"} or (offered == ["call"] and len(trial.choices) > 1):
        return trial.model_copy(update={"page": "waking" if len(offered) == 1 else "sleep"})
    return trial


def _with_checksum(start: bytes) -> bytes:
    return start + b',"crc":"%08x"}' % zlib.crc32(start)


def _is_intact(line: bytes) -> bool:
    return (line := line.rstrip(b"\r\n")) == _with_checksum(line[:-_CHECKSUM_BYTES])


def _was_cut_short(line: bytes) -> bool:
    """Whether this is the last line, and its writing was never finished. A power cut may fill the rest with zeros."""
    return not line.endswith(b"\n") and bool(line) and _ends_early(line.rstrip(b"\0"))


def _ends_early(line: bytes) -> bool:
    try:
        _ENTRY.validate_json(line.rstrip(b"\r\n"))
    except ValidationError as error:
        return "EOF while parsing" in error.errors()[0]["msg"]
    return False


def _opening(line: bytes, path: Path) -> Opened:
    try:
        if isinstance(version := json.loads(line).get("format"), int) and version > FORMAT:
            raise RecordingError(f"{path} has format {version}, and this release reads {FORMAT}. Update bci-online.")
        return Opened.model_validate_json(line)
    except (ValueError, AttributeError, RecursionError) as error:
        if missing := missing_plugin(error):
            raise RecordingError(f"{path} cannot be read. {missing}") from error
        raise RecordingError(
            f"{path} is damaged in its first line, or is no session's journal. The recordings beside it can still be "
            "used alone."
        ) from error
