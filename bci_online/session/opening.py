"""Makes a session's folder and its first agenda. All that can be refused is refused before anything is written."""

import secrets
from collections.abc import Sequence
from pathlib import Path

from bci_online.conversation.alphabet import (
    added_symbols,
    one_level_symbols,
    spellable,
    without_space_before_punctuation,
)
from bci_online.conversation.intent import LIST_SEPARATOR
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


def phase_text(protocol: Protocol, phase: Phase) -> str:
    """A phase's text as the protocol's speller writes it."""
    settings, symbols = protocol.speller, one_level_symbols(protocol.paradigm)
    if settings.menu and phase.task in ("copy", "free"):
        text = spellable(phase.text, settings.language, symbols, added_symbols(settings, symbols))
    else:
        text = spellable(phase.text, None, symbols)
    return without_space_before_punctuation(text) if protocol.speller.completion else text


def wished_text(protocol: Protocol, text: str) -> str:
    """A text of any length, as this protocol's free spelling writes it."""
    return phase_text(protocol, Phase(task="free").model_copy(update={"text": text}))


def agenda(protocol: Protocol, visits: Sequence[str]) -> Phases:
    """The protocol's phases that belong to these visits, in order."""
    return [(name, phase) for name, phase in protocol.phases.items() if phase.visit in ("any", *visits)]


def _wish(protocol: Protocol, text: str | None) -> str:
    if protocol.paradigm.spells:
        own = wording_of(protocol.speller.language).texts["own_text"]
        return wished_text(protocol, own if text is None else text)
    labels = protocol.paradigm.option_labels()
    if text is None:
        return LIST_SEPARATOR.join(labels[step * 5 % len(labels)] for step in range(OWN_SELECTIONS))
    known = {label.upper(): label for label in labels}
    wanted = [each.strip().upper() for each in (text.split(",") if "," in text else text.split())]
    if text.strip().upper() in known:
        wanted = [text.strip().upper()]
    if not wanted or any(each not in known for each in wanted):
        raise SettingsError(
            f"{protocol.name} does not spell, so it cannot write '{text[:60]}'. List some of: {', '.join(labels)}."
        )
    return LIST_SEPARATOR.join(known[each] for each in wanted)
