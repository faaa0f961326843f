"""The paradigms by name, built in or from the entry point group `bci_online.paradigms`."""

from pathlib import Path
from typing import get_args

from bci_online.messages.markers import Kind
from bci_online.paradigms.base import Paradigm
from bci_online.registry import Registry

BUILT_IN = {
    "cake": "bci_online.paradigms.cake:Cake",
    "center": "bci_online.paradigms.center:Center",
    "cvep-ring": "bci_online.paradigms.ring:Ring",
    "hex-o-spell": "bci_online.paradigms.hex_o_spell:HexOSpell",
    "motion-cake": "bci_online.paradigms.motion:MotionCake",
    "motion-center": "bci_online.paradigms.motion:MotionCenter",
    "oddball": "bci_online.paradigms.oddball:Oddball",
    "patient-hex": "bci_online.paradigms.patient_hex:PatientHex",
    "rsvp": "bci_online.paradigms.rsvp:Rsvp",
    "yes-no": "bci_online.paradigms.yes_no:YesNo",
}


def _check(name: str, paradigm: type[Paradigm]) -> None:
    if paradigm.model_fields["name"].default != name:
        raise TypeError(f"its setting 'name' must have the default '{name}', the name of its entry point")
    if getattr(paradigm, "kind", None) not in get_args(Kind):
        raise TypeError(f"its kind must be one of {', '.join(get_args(Kind))}")
    if paradigm.protocol_folder is not None and not Path(paradigm.protocol_folder).is_dir():
        raise FileNotFoundError(f"its protocol_folder {paradigm.protocol_folder} is missing")


PARADIGMS: Registry[Paradigm] = Registry("paradigm", Paradigm, BUILT_IN, _check)


def paradigms() -> Registry[Paradigm]:
    """The paradigm classes by name."""
    return PARADIGMS


def plugin_protocol_folders() -> list[Path]:
    """The folders of protocols that working plug-ins bring. It imports every paradigm plug-in."""
    folders = [each.protocol_folder for each in PARADIGMS.plugins().values()]
    return list(dict.fromkeys(Path(folder) for folder in folders if folder is not None))
