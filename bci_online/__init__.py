"""A closed-loop visual brain-computer interface.

The public API is `__all__` here and in `bci_online.decoders`. Names load on first use, as some imports are slow.
"""

from importlib import import_module
from typing import Any

_MODULES = {
    "BciError": "errors",
    "Remote": "transport.remote",
    "decode_recording": "modeling.decoding",
    "load_mne": "analysis.export.mne_data",
    "load_model": "modeling.model",
    "load_protocol": "protocol.loading",
    "load_rig": "protocol.rig",
    "run_session": "app.runtime.launcher",
    "simulate": "app.runtime.simulation",
    "train_model": "modeling.training",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
