"""The decoders by name, built in or from the entry point group `bci_online.decoders`."""

from collections.abc import Sequence
from typing import get_args

from bci_online.decoders.contract import Decoder, DecodingMethod, Preprocessing, Span
from bci_online.messages.markers import Kind
from bci_online.registry import Registry

BUILT_IN = {
    "erp": "bci_online.decoders.methods:ErpMatchedFilter",
    "interval-lda": "bci_online.decoders.methods:ErpIntervalLDA",
    "toeplitz-lda": "bci_online.decoders.methods:ErpToeplitzLDA",
    "woody-cble": "bci_online.decoders.methods:ErpWoodyCBLE",
    "n2pc": "bci_online.decoders.methods:N2pcMatchedFilter",
    "n2pc-cca": "bci_online.decoders.methods:N2pcCCA",
    "cvep": "bci_online.decoders.methods:CvepWhitenedTemplates",
    "cvep-cca": "bci_online.decoders.methods:CvepCCA",
}
DEFAULTS: dict[Kind, str] = {"erp": "erp", "n2pc": "n2pc", "cvep": "cvep"}


def _check(name: str, method: type[DecodingMethod]) -> None:
    if getattr(method, "kind", None) not in get_args(Kind):
        raise TypeError(f"its kind must be one of {', '.join(get_args(Kind))}")
    if not isinstance(getattr(method, "preprocessing", None), Preprocessing):
        raise TypeError("its preprocessing must be a Preprocessing")
    if name not in BUILT_IN:  # these would import scikit-learn
        built = method().build()
        if not all(hasattr(built, each) for each in ("fit", "score", "evidence")):
            raise TypeError("build must return a Decoder; wrap a scikit-learn classifier in pipeline_decoder")


DECODERS: Registry[DecodingMethod] = Registry("decoder", DecodingMethod, BUILT_IN, _check)
RECIPES = DECODERS  # its name in the first release


def decoder_names(kind: Kind) -> list[str]:
    """The names of the working decoders for this kind of trial. It imports every decoder plug-in."""
    return [name for name, method in DECODERS.items() if method.kind == kind]


def suits(name: str, kind: Kind) -> bool:
    """Whether a decoder of that name decodes this kind of trial. Raises SettingsError if its plug-in is broken."""
    return DECODERS.is_registered(name) and DECODERS[name].kind == kind


def build_decoder(name: str, *, intervals_s: Sequence[Span] | None = None, search_s: Span | None = None) -> Decoder:
    """The untrained decoder of that name. Of the built-in ones, only `interval-lda` uses the other arguments."""
    return DECODERS[name](intervals_s, search_s).build()
