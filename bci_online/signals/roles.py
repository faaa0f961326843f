"""Tells which stream is which, live and in files alike, and refuses to guess."""

from collections.abc import Sequence

from bci_online.errors import EquipmentError
from bci_online.messages.streams import StreamInfo
from bci_online.protocol.rig import Rig
from bci_online.signals.input_streams import Role

NOTES_TYPE = "SessionNotes"


def find_stream(role: Role, streams: Sequence[StreamInfo], rig: Rig) -> int | None:
    """The index of the one stream that has this role, or None."""
    name, setting = wanted_name(role, rig)
    suited = [at for at, info in enumerate(streams) if _suits(role, info, rig)]
    if name:
        named = [at for at, info in enumerate(streams) if _is_called(info, name)]
        suited = [at for at in named if at in suited] or named
    elif role == "eeg" and not suited:
        suited = [at for at, info in enumerate(streams) if _could_be_eeg(info)]
    if len(suited) > 1:
        listed = "; ".join(f"{streams[at]} with source id '{streams[at].source_id}'" for at in suited)
        raise EquipmentError(f"More than one stream could be the {role}: {listed}. Choose one in the rig's {setting}.")
    return suited[0] if suited else None


def wanted_name(role: Role, rig: Rig) -> tuple[str | None, str]:
    return {
        "eeg": (rig.amplifier.stream, "amplifier.stream"),
        "gaze": (rig.tracker.stream, "tracker.stream"),
        "light": (rig.photodiode.stream, "photodiode.stream"),
        "markers": (rig.markers.stream, "markers.stream"),
        "notes": (None, "streams"),
    }[role]


def has_marker_type(info: StreamInfo) -> bool:
    return "marker" in info.type.lower() or info.type.lower() in ("events", "stim")


def _is_called(info: StreamInfo, name: str | None) -> bool:
    return bool(name) and str(name).lower() in (info.name.lower(), info.source_id.lower())


def _suits(role: Role, info: StreamInfo, rig: Rig) -> bool:
    kind = info.type.lower()
    return {
        "eeg": kind == "eeg" and not info.is_text,
        "gaze": kind == "gaze" and not info.is_text,
        "markers": has_marker_type(info) and not _is_called(info, rig.photodiode.stream),
        "light": False,
        "notes": info.type == NOTES_TYPE,
    }[role]


def _could_be_eeg(info: StreamInfo) -> bool:
    return info.type.lower() in ("data", "exg", "signal", "") and not info.is_text and info.rate_hz >= 100
