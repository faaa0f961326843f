"""What is kept of a participant from one visit to the next, in a folder that only its owner can read."""

import json
import re
from datetime import date, datetime
from itertools import accumulate
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bci_online.errors import ModelError, RecordingError, SettingsError
from bci_online.files import data_home, private_folder, write_atomically
from bci_online.language import Vocabulary
from bci_online.protocol.documents import suggestion
from bci_online.protocol.schema import Contrast, Language, Pace, Phrase, Size
from bci_online.protocol.text_files import read_text
from bci_online.session.journal import JOURNAL, day_of

_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}")
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)
_PROFILE = "participant.json"
MOST_EARLIER_MODELS = 5


class StoredModel(BaseModel):
    """Where a participant's latest model of a protocol lies.

    `sessions` are the folders that it was trained on; the first holds the file, and the last its calibration.
    `earlier` are the latest models of other calibrations, in case this one's cap was miswired.
    """

    file: str
    sessions: tuple[str, ...]
    earlier: tuple["StoredModel", ...] = ()

    def after(self, before: "StoredModel | None") -> "StoredModel":
        """This model in the place of another, which is kept unless this one has grown out of it."""
        others = (before.model_copy(update={"earlier": ()}), *before.earlier) if before else ()
        kept = [
            each
            for each in others
            if each.sessions[-1:] != self.sessions[-1:] and each.sessions[:1] != self.sessions[:1]
        ]
        return self.model_copy(update={"earlier": tuple(kept[:MOST_EARLIER_MODELS])})


class Profile(BaseModel):
    """A participant's own settings and words. What is None, or 1 as a factor, is left to the protocol.

    `screened_on` is the date on which an operator recorded that the photosensitivity screening was passed.
    Keys that this release does not know are kept.
    """

    model_config = ConfigDict(extra="allow", allow_inf_nan=False)

    format: Literal[1] = 1
    screened_on: str | None = None
    protocol: str | None = None
    rig: str | None = None
    confidence: Annotated[float, Field(ge=0.5, lt=1)] | None = None
    needs: tuple[str, ...] | None = None
    language: Language | None = None
    size: Size = 1.0
    contrast: Contrast = 1.0
    pace: Pace = 1.0
    names: tuple[str, ...] = ()
    phrases: tuple[Phrase, ...] = ()
    models: dict[str, StoredModel] = {}

    @property
    def is_screened(self) -> bool:
        """Whether `screened_on` holds a date and nothing else. Any other text may say that the screening failed."""
        try:
            return bool(date.fromisoformat(self.screened_on or ""))
        except ValueError:
            return False

    def unknown_settings(self) -> list[str]:
        """A notice for each key that is not known, and so has no effect."""
        known = list(Profile.model_fields)
        return [
            f"{_PROFILE} has no setting '{name}', so that has no effect.{suggestion(name, known)}"
            for name in self.model_extra or ()
        ]


class Participant:
    """One person's folder, with their profile, sessions and words."""

    def __init__(self, participant_id: str) -> None:
        typed = participant_id.strip()
        if not _ID.fullmatch(typed) or _WINDOWS_DEVICES.fullmatch(typed):
            raise SettingsError(
                f"'{participant_id[:60]}' cannot be a participant id. Use a pseudonym of up to 40 letters, digits, "
                "hyphens and underscores, such as P01."
            )
        # One person, whatever the letter case and the file system.
        self.id = next((known for known in participant_ids() if known.lower() == typed.lower()), typed)
        self.folder = data_home() / "participants" / self.id

    @property
    def profile(self) -> Profile:
        path = self.folder / _PROFILE
        try:
            return Profile.model_validate_json(read_text(path)) if path.exists() else Profile()
        except SettingsError as error:
            raise RecordingError(str(error)) from error
        except ValidationError as error:
            first = error.errors()[0]
            if first["loc"][:1] in ((), ("format",)):
                remedy = "Mend or restore it, update bci-online, or move it away."
                raise RecordingError(
                    f"{path} is damaged, or a later release wrote it. {first['msg']}. {remedy}"
                ) from error
            name, found = ".".join(map(str, first["loc"])), repr(first["input"])[:60]
            raise RecordingError(
                f"{path}: '{name}' is {found}. {first['msg']}. Mend it, or remove that line."
            ) from error

    def update(self, **changes: object) -> Self:
        private_folder(self.folder.parent)
        try:
            profile = Profile.model_validate(self.profile.model_dump() | changes)
        except ValidationError as error:
            first = error.errors()[0]
            raise SettingsError(f"The participant's {first['loc'][0]} cannot be saved. {first['msg']}.") from error
        write_atomically(private_folder(self.folder) / _PROFILE, profile.model_dump_json(indent=2))
        return self

    def record_screening(self) -> Self:
        return self.update(screened_on=datetime.now().date().isoformat())

    def sessions(self) -> list[Path]:
        """Oldest first."""
        return [folder for _, folder in self._days()]

    def next_day(self) -> int:
        """The `day` of a new visit, which sorts it after all others even if some were deleted."""
        return max(len(days := self._days()), days[-1][0] + 1 if days else 0)

    def new_session_folder(self, protocol_name: str) -> Path:
        self.update()
        return dated_folder(private_folder(self.folder / "sessions"), protocol_name)

    def vocabulary(self, language: str) -> Vocabulary:
        path = self._words_file(language)
        try:
            return Vocabulary.from_data(json.loads(path.read_bytes()) if path.exists() else {})
        except (OSError, ValueError, RecursionError, ModelError) as error:
            raise RecordingError(f"{path} is damaged. Restore it, or move it away to start afresh.") from error

    def keep_vocabulary(self, language: str, vocabulary: Vocabulary) -> None:
        write_atomically(self._words_file(language), json.dumps(vocabulary.to_data()))

    def _days(self) -> list[tuple[int, Path]]:
        """The folders' names follow a clock, which can go back. Only a session without a day is placed by its name."""
        folders = sorted(path.parent for path in self.folder.glob(f"sessions/*/{JOURNAL}"))
        _, *days = accumulate(map(day_of, folders), lambda before, day: before if day is None else day, initial=-1)
        return sorted(zip(days, folders, strict=True))

    def _words_file(self, language: str) -> Path:
        return self.folder / f"words-{language}.json"


def participant_ids() -> list[str]:
    """The ids of all who have a profile, sorted."""
    return sorted(path.parent.name for path in data_home().glob(f"participants/*/{_PROFILE}"))


def dated_folder(parent: Path, protocol_name: str) -> Path:
    """A name that sorts by time and is not yet taken."""
    stem = f"{datetime.now():%Y-%m-%d_%H%M%S}_{re.sub(r'[^A-Za-z0-9-]+', '-', protocol_name)[:60]}"
    folder, count = parent / stem, 1
    while folder.exists():
        count += 1
        folder = parent / f"{stem}_{count}"
    return folder
