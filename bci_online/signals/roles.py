"""Tells which stream is which, live and in files alike, and refuses to guess."""

from collections.abc import Sequence

from bci_online.errors import EquipmentError
from bci_online.messages.streams import StreamInfo
from bci_online.protocol.rig import Rig
from bci_online.signals.input_streams import Role

NOTES_TYPE = "SessionNotes"
OTHER_GAZE_TYPES = ("et", "eyetracking", "eyetracker", "eye tracking")


def find_stream(role: Role, streams: Sequence[StreamInfo], rig: Rig) -> int | None:
    """The index of the one stream that has this role, or None."""
    name, setting = wanted_name(role, rig)
    suited = [at for at, info in enumerate(streams) if _suits(role, info, rig)]
    if name:
        named = [at for at, info in enumerate(streams) if is_called(info, name)]
        suited = [at for at in named if at in suited] or named
    elif role == "gaze" and not suited:
        suited = [at for at, info in enumerate(streams) if info.type.lower() in OTHER_GAZE_TYPES and not info.is_text]
    elif role == "eeg" and not suited:
        suited = [at for at, info in enumerate(streams) if _could_be_eeg(info)]
    if len(suited) > 1:
        listed = "; ".join(f"{streams[at]} with source id '{streams[at].source_id}'" for at in suited)
        how = f"{'with --markers, or ' * (role == 'markers')}in the rig's {setting}"
        raise EquipmentError(f"More than one stream could be the {role}: {listed}. Choose one {how}.")
    return suited[0] if suited else None


def wanted_name(role: Role, rig: Rig) -> tuple[str | None, str]:
    """The name that the rig gives the stream of this role, and the setting that holds it."""
    return {
        "eeg": (rig.amplifier.stream, "amplifier.stream"),
        "gaze": (rig.tracker.stream, "tracker.stream"),
        "light": (rig.photodiode.stream, "photodiode.stream"),
        "markers": (rig.markers.stream, "markers.stream"),
        "notes": (None, "streams"),
    }[role]


def has_marker_type(info: StreamInfo) -> bool:
    """Whether the stream's type is one that programs give to markers or trigger lines."""
    return any(word in info.type.lower() for word in ("marker", "event", "stim", "trig", "ttl", "digital"))


def is_called(info: StreamInfo, name: str | None) -> bool:
    """Whether this is the stream's name or source id, in any case."""
    return bool(name) and str(name).lower() in (info.name.lower(), info.source_id.lower())


def _suits(role: Role, info: StreamInfo, rig: Rig) -> bool:
    kind = info.type.lower()
    return {
        "eeg": kind == "eeg" and not info.is_text,
        "gaze": kind == "gaze" and not info.is_text,
        "markers": has_marker_type(info) and not is_called(info, rig.photodiode.stream),
        "light": False,
        "notes": info.type == NOTES_TYPE,
    }[role]


def _could_be_eeg(info: StreamInfo) -> bool:
    return info.type.lower() in ("data", "exg", "signal", "") and not info.is_text and info.rate_hz >= 100
