"""What a participant's earlier visits came to, read quickly enough to list years of them."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from bci_online.messages.operator import Check
from bci_online.session.entries import Checked
from bci_online.session.history import History
from bci_online.session.journal import read_journal
from bci_online.session.summary import SUMMARY, Summary, summarise

CHECKED_WITHIN_ENTRIES = 10


@dataclass(frozen=True)
class PastVisit:
    """One visit's outcome, and what the check before it said of the channels."""

    folder: Path
    summary: Summary
    channels: Check | None

    @property
    def day(self) -> str:
        """The date, in ISO 8601."""
        return self.folder.name[:10]


def past_visit(folder: Path) -> PastVisit:
    """The visit in this folder. Raises RecordingError if its journal cannot be read."""
    first = islice(read_journal(folder), CHECKED_WITHIN_ENTRIES)
    checks = [check for entry in first if isinstance(entry, Checked) for check in entry.checks]
    return PastVisit(folder, _summary(folder), next((each for each in checks if each.topic == "Channels"), None))


def _summary(folder: Path) -> Summary:
    """A visit that was cut off has no summary on disk, or one that is older than its journal."""
    with suppress(OSError, ValueError):
        if (stored := Summary.model_validate_json((folder / SUMMARY).read_bytes())).finished:
            return stored
    return summarise(History.of(folder))
