"""Epochs to evidence. The scikit-learn estimators named here load on first use, since their imports are slow."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bci_online.decoders.cvep_cca import TemplateCCA
    from bci_online.decoders.cvep_matched import WhitenedTemplates
    from bci_online.decoders.lda import IntervalLDA, ToeplitzLDA
    from bci_online.decoders.matched import AdaptiveMatchedFilter
    from bci_online.decoders.n2pc import DifferenceWaveCCA
    from bci_online.decoders.woody import WoodyCBLE

__all__ = [
    "AdaptiveMatchedFilter",
    "DifferenceWaveCCA",
    "IntervalLDA",
    "TemplateCCA",
    "ToeplitzLDA",
    "WhitenedTemplates",
    "WoodyCBLE",
]

_MODULES = {
    "AdaptiveMatchedFilter": "matched",
    "DifferenceWaveCCA": "n2pc",
    "IntervalLDA": "lda",
    "TemplateCCA": "cvep_cca",
    "ToeplitzLDA": "lda",
    "WhitenedTemplates": "cvep_matched",
    "WoodyCBLE": "woody",
}


def __getattr__(name: str) -> type:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
