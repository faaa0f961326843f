"""What a package needs to add a paradigm, a decoder or a source. Names load on first use, as some imports are slow."""

from importlib import import_module
from typing import Any

_NAMES = {
    "bci_online.settings": "Degrees Duration Seconds setting",
    "bci_online.errors": "EquipmentError ModelError SettingsError",
    "bci_online.paradigms.base": "Exposure Paradigm Trial text_band",
    "bci_online.paradigms.six_elements": "SixElements",
    "bci_online.paradigms.one_level": "OneLevelSpeller",
    "bci_online.paradigms.geometry": "Display bar circle polar",
    "bci_online.paradigms.storyboard": "Storyboard still",
    "bci_online.messages.display": "Choice Label Plan Polygon Stimulation View",
    "bci_online.messages.markers": "Stimulus TrialEnd",
    "bci_online.decoders.contract": "CrossValidation Decoder DecodingMethod Example Preprocessing TrialEpochs",
    "bci_online.decoders.pipeline": "pipeline_decoder",
    "acquisition.device": "Device",
    "acquisition.sources": "Batch",
    "bci_online.protocol.rig": "Amplifier",
    "bci_online.messages.streams": "Channel Chunk StreamInfo",
}
_MODULES = {name: module for module, names in _NAMES.items() for name in names.split()}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)
