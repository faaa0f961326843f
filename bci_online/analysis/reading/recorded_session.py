"""What is analysed: a session's folder, or an XDF file on its own."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Self

from bci_online.conversation.entries import TrialDone
from bci_online.errors import BciError, RecordingError
from bci_online.messages.markers import TrialStart
from bci_online.modeling.training import recorded_targets
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Protocol
from bci_online.recording.recording import Recording
from bci_online.session.history import History
from bci_online.session.journal import JOURNAL


@dataclass
class RecordedSession:
    """A finished session's journal and recordings, or one recording on its own.

    `history` is None for a bare recording. `warnings` say what could not be used.
    """

    path: Path
    history: History | None
    recordings: list[Recording] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def open(cls, path: Path, rig: Rig | None = None) -> Self:
        """Opens a session's folder or a recording. `rig` describes a recording that does not describe itself."""
        if not path.is_dir():
            recording = Recording(path, rig)
            recording.inputs()
            return cls(path, None, [recording], recording.file.warnings)
        session = cls(path, History.of(path))
        for file in sorted(path.glob("recording-*.xdf")):
            session._add(file, rig)
        return session

    @property
    def protocol(self) -> Protocol | None:
        """The protocol that ran; None for another program's recording."""
        if self.history:
            return self.history.protocol
        provenance = self.recordings[0].provenance
        return provenance.protocol if provenance else None

    @property
    def participant(self) -> str:
        """The participant's pseudonym; empty if there is none."""
        return self.history.opened.participant if self.history else ""

    @property
    def simulated(self) -> bool:
        """Whether the journal or any recording says that the EEG is simulated."""
        recorded = any(each.provenance and each.provenance.simulated for each in self.recordings)
        return recorded or bool(self.history and self.history.opened.simulated)

    @cached_property
    def done(self) -> dict[int, TrialDone]:
        """The journal's finished trials, by number."""
        return {trial.trial: trial for trial in self.history.done} if self.history else {}

    def target(self, start: TrialStart) -> int | None:
        """The option that the participant attended, if that is known. Practice and voided trials have none."""
        if not self.history:
            return self._recorded_targets.get(start.trial, start.target)
        trial = self.done.get(start.trial)
        return None if trial is None or trial.task == "practice" else self.meant(trial)

    def meant(self, trial: TrialDone) -> int | None:
        """The option that was meant: the cue, or what follows from the participant's own word on the answer."""
        right, option = self.history and self.history.judgements.get(trial.trial), trial.selection.option
        if trial.intended is not None or right is None or option is None:
            return trial.intended
        return option if right else 1 - option if len(trial.choices) == 2 else None

    @cached_property
    def _recorded_targets(self) -> dict[int, int | None]:
        return recorded_targets(self.recordings[0])

    def _add(self, file: Path, rig: Rig | None) -> None:
        try:
            recording = Recording(file, rig)
            recording.inputs()
        except BciError as error:
            self.warnings.append(f"{file.name} is left out. {error}")
        else:
            self.recordings.append(recording)
            self.warnings += recording.file.warnings


def find_sessions(paths: Sequence[Path]) -> list[Path]:
    """Every session and every bare recording at or below these paths, each once."""
    found: dict[Path, Path] = {}
    for path in paths:
        if not path.exists():
            raise RecordingError(f"{path} does not exist. Give a session's folder, a folder of them, or an XDF file.")
        if not (below := list(_sessions_in(path))):
            raise RecordingError(f"{path} holds no session and no XDF file. Give a folder with a {JOURNAL} in it.")
        found |= {each.resolve(): each for each in below}
    return list(found.values())


def _sessions_in(path: Path) -> Iterator[Path]:
    if not path.is_dir() or (path / JOURNAL).exists():
        yield path
        return
    for child in sorted(path.iterdir()):
        is_folder = child.is_dir() and not child.is_symlink()  # a link may lead in a circle
        if not child.name.startswith(".") and (is_folder or child.suffix.lower() == ".xdf"):
            yield from _sessions_in(child)
