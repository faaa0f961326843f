"""Makes a session's folder and its first agenda. All that can be refused is refused before anything is written."""

import secrets
from collections.abc import Sequence
from pathlib import Path

from bci_online.conversation.intent import LIST_SEPARATOR, phase_text, wish_of
from bci_online.errors import SettingsError
from bci_online.files import private_folder
from bci_online.protocol.loading import load_protocol
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Phase, Protocol
from bci_online.session.entries import Opened
from bci_online.session.history import ONLINE_TASKS
from bci_online.session.journal import Journal
from bci_online.session.personal import in_language
from bci_online.wording import wording_of

OWN_SELECTIONS = 6

Phases = list[tuple[str, Phase]]


def opening(
    protocol: Protocol,
    rig: Rig,
    participant: str = "",
    seed: int | None = None,
    text: str | None = None,
    rehearsal: bool = False,
    day: int = 0,
    language: str | None = None,
    notices: Sequence[str] = (),
) -> Opened:
    """The first entry of a new session. `text` is all that a virtual participant writes after calibration."""
    protocol = in_language(protocol, language)
    check_protocol(protocol)
    if text is not None and not rig.is_virtual:
        raise SettingsError("Only the virtual participant can be given a text to write. Leave it out.")
    wish = _wish(protocol, text) if rig.is_virtual else None
    if text is not None:
        offline = {name: phase for name, phase in protocol.phases.items() if phase.task not in ONLINE_TASKS}
        protocol = protocol.model_copy(update={"phases": {**offline, "free": Phase(task="free")}})
    if rig.is_virtual and (protocol.paradigm.kind == "n2pc"):
        rig = rig.model_copy(update={"virtual": rig.virtual.model_copy(update={"eog": True})})
    seed = secrets.randbelow(2**31) if seed is None else seed
    if seed < 0:
        raise SettingsError(f"The seed is {seed}. Give 0 or more.")
    return Opened(
        participant=participant,
        protocol=protocol,
        rig=rig,
        seed=seed,
        simulated=rehearsal or not rig.has_person,
        wish=wish,
        notices=tuple(notices),
        day=day,
    )


def create_session(folder: Path, opened: Opened) -> Path:
    """Make a session's folder with its journal, and return its absolute path."""
    try:
        if folder.exists() and any(folder.iterdir()):
            raise SettingsError(f"{folder} is not empty, and nothing is overwritten. Name a new folder.")
        journal = Journal(private_folder(folder))
        try:
            journal.add(opened)
            journal.flush()
        finally:
            journal.close()
    except OSError as error:
        raise SettingsError(f"Cannot write a session into {folder}: {error.strerror}. Name another folder.") from error
    return folder.absolute()


def check_protocol(protocol: Protocol) -> None:
    """Refuse a protocol that cannot be run.

    What validation alone cannot see: texts that cannot be spelled, and candidates that do not load.
    """
    for name, phase in protocol.phases.items():
        try:
            if phase.text:
                phase_text(protocol, phase)
            for candidate in phase.candidates:
                load_protocol(candidate)
        except SettingsError as error:
            raise SettingsError(f"In phase '{name}' of {protocol.name}: {error}") from error


def agenda(protocol: Protocol, visits: Sequence[str]) -> Phases:
    """The protocol's phases that belong to these visits, in order."""
    return [(name, phase) for name, phase in protocol.phases.items() if phase.visit in ("any", *visits)]


def _wish(protocol: Protocol, text: str | None) -> str:
    if text is None and not protocol.paradigm.spells:
        labels = protocol.paradigm.option_labels()
        return LIST_SEPARATOR.join(labels[step * 5 % len(labels)] for step in range(OWN_SELECTIONS))
    return wish_of(protocol, wording_of(protocol.speller.language).texts["own_text"] if text is None else text)
