"""Finds a protocol and resolves it into one self-contained whole."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from bci_online.decoders.catalogue import DECODERS, decoder_names, suits
from bci_online.errors import SettingsError
from bci_online.paradigms.catalogue import paradigms, plugin_protocol_folders
from bci_online.protocol.documents import (
    Document,
    Place,
    is_file,
    locate,
    read_document,
    shipped_folder,
    shipped_names,
    suggestion,
    validated,
)
from bci_online.protocol.lists import read_questions, read_words
from bci_online.protocol.schema import Protocol
from bci_online.settings import merged

SHIPPED = shipped_folder("protocols")


def protocol_names() -> list[str]:
    """The names of the shipped protocols and of those that plug-ins bring."""
    return shipped_names(SHIPPED, *plugin_protocol_folders())


def registration_problems() -> list[str]:
    """A message for each paradigm, protocol or decoder of another package that is broken or hidden."""
    taken, hidden = set(shipped_names(SHIPPED)), []
    for folder in plugin_protocol_folders():
        names = set(shipped_names(folder))
        hidden += [
            f"The protocol '{name}' in {folder} is ignored, as another one has that name. Rename it."
            for name in sorted(names & taken)
        ]
        taken |= names
    return [*paradigms().problems(), *hidden, *DECODERS.problems()]


def load_protocol(name: str | Path) -> Protocol:
    """Read and check a protocol: a file, a shipped name such as `published/center`, or a plug-in's name for one."""
    try:
        path = locate(str(name), Path(), SHIPPED, what="protocol", plugins=plugin_protocol_folders)
    except SettingsError as error:  # it may belong to a broken plug-in
        raise SettingsError(" ".join([str(error), *paradigms().problems()])) from error
    document = read_document(path, SHIPPED, plugins=plugin_protocol_folders)
    values = document.values = {key: value for key, value in document.values.items() if value is not None}
    values.setdefault("name", _own_name(path))
    phases = values["phases"] = {key: phase for key, phase in _section(document, "phases").items() if phase is not None}
    for key in ("needs", "words"):
        _inline_list(document, _section(document, "speller"), ("speller", key), read_words)
    _check_paradigm(document, ("paradigm",), {})
    for key, phase in phases.items():
        if isinstance(phase, dict):
            _inline_list(document, phase, ("phases", key, "questions"), read_questions)
            if isinstance(phase.get("paradigm"), dict):
                _check_paradigm(document, ("phases", key, "paradigm"), phase["paradigm"])
    _check_decoder(document)
    _locate_start(document)
    return validated(Protocol, values, document)


def _own_name(path: Path) -> str:
    for folder in [SHIPPED] if SHIPPED in path.parents else plugin_protocol_folders():
        if folder in path.parents:
            return path.relative_to(folder).with_suffix("").as_posix()
    return path.stem


def _section(document: Document, name: str) -> dict[str, Any]:
    section = document.values.get(name, {})
    if not isinstance(section, dict):
        raise SettingsError(f"{document.where((name,))}: '{name}' needs indented 'name: value' lines below it.")
    return section


def _locate_start(document: Document) -> None:
    """A model's file name counts from the folder of the protocol that gives it."""
    section, place = _section(document, "decoder"), ("decoder", "start_from")
    if isinstance(name := section.get("start_from"), str) and name:
        path = document.origins.get(place, (document.path, 0))[0].parent / name
        if not is_file(path):
            raise SettingsError(f"{document.where(place)}: there is no model {path}. Make one with 'train'.")
        section["start_from"] = str(path.absolute())


def _inline_list(document: Document, section: dict[str, Any], place: Place, read: Callable[[Path], list[Any]]) -> None:
    """A file's entries replace its name, so that the recording holds all that the session used."""
    key = str(place[-1])
    if isinstance(section.get(key), str):
        beside = document.origins.get(place, (document.path, 0))[0].parent / section[key]
        shipped = SHIPPED / section[key]
        section[key] = read(shipped if not is_file(beside) and is_file(shipped) else beside)


def _check_paradigm(document: Document, place: Place, changes: dict[str, Any]) -> None:
    section = _section(document, "paradigm")
    name = section["name"] = str(section.get("name", "")).lower()
    if not paradigms().is_registered(name):
        raise SettingsError(
            f"{document.where(('paradigm', 'name'))}: there is no paradigm '{name}'."
            f"{suggestion(name, list(paradigms()))} Set paradigm.name to one of: {', '.join(paradigms())}. "
            "If it comes from a plug-in, install that package."
        )
    validated(paradigms()[name], merged(section, changes), document, place)


def _check_decoder(document: Document) -> None:
    section, kind = _section(document, "decoder"), paradigms()[document.values["paradigm"]["name"]].kind
    if section.get("name") is None:
        return
    name = section["name"] = str(section["name"]).lower()
    if not suits(name, kind):
        suited = decoder_names(kind)
        raise SettingsError(
            f"{document.where(('decoder', 'name'))}: '{name}' is no decoder for this paradigm."
            f"{suggestion(name, suited)} Use one of: {', '.join(suited)}. "
            "If it comes from a plug-in, install that package."
        )
