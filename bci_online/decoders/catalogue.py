"""The decoders by name, each with the preprocessing that it expects."""

from collections.abc import Sequence
from dataclasses import dataclass

from bci_online.decoders.contract import Decoder, Preprocessing
from bci_online.errors import SettingsError
from bci_online.messages.markers import Kind

Span = tuple[float, float]


@dataclass(frozen=True)
class Recipe:
    """What a decoder is for, and how its epochs are made."""

    kind: Kind
    preprocessing: Preprocessing
    summary: str


RECIPES: dict[str, Recipe] = {
    "erp": Recipe(
        "erp",
        Preprocessing(low_hz=0.75, high_hz=14.0, rate_hz=32.0, start_s=0.0, stop_s=0.8, order=2),
        "Adaptive matched filter; allows for latency jitter and gaze where cross-validation favours it",
    ),
    "interval-lda": Recipe(
        "erp",
        Preprocessing(low_hz=None, high_hz=45.0, rate_hz=100.0, start_s=-0.2, stop_s=0.8),
        "Shrinkage LDA on intervals picked by signed r² (Treder 2011, Schaeff 2012)",
    ),
    "toeplitz-lda": Recipe(
        "erp",
        Preprocessing(low_hz=0.5, high_hz=16.0, rate_hz=40.0, start_s=0.0, stop_s=0.8),
        "LDA with a block-Toeplitz covariance (Sosulski and Tangermann 2022)",
    ),
    "woody-cble": Recipe(
        "erp",
        Preprocessing(low_hz=0.1, high_hz=32.0, rate_hz=64.0, start_s=-0.2, stop_s=1.0),
        "Classifier-based latency estimation with Woody iterations (Van Den Kerchove 2024)",
    ),
    "n2pc": Recipe(
        "n2pc",
        Preprocessing(low_hz=0.75, high_hz=14.0, rate_hz=32.0, start_s=0.0, stop_s=0.65, order=2),
        "Adaptive matched filter that tells the side of attention from the side of the colours",
    ),
    "n2pc-cca": Recipe(
        "n2pc",
        Preprocessing(low_hz=1.0, high_hz=12.5, rate_hz=50.0, start_s=0.0, stop_s=0.76, zero_phase=True),
        "Canonical difference waves, kept by Bartlett's test (Reichert 2020)",
    ),
    "cvep": Recipe(
        "cvep",
        Preprocessing(low_hz=2.0, high_hz=50.0, rate_hz=120.0, start_s=-0.05, order=2),
        "Templates from edge responses and class means, matched in whitened EEG",
    ),
    "cvep-cca": Recipe(
        "cvep",
        Preprocessing(low_hz=0.5, high_hz=30.0, rate_hz=120.0, design="cheby2", zero_phase=True),
        "A CCA template per target, without the worst channel (Waytowich 2015)",
    ),
}

DEFAULTS: dict[Kind, str] = {"erp": "erp", "n2pc": "n2pc", "cvep": "cvep"}


def build_decoder(name: str, *, intervals_s: Sequence[Span] | None = None, search_s: Span | None = None) -> Decoder:
    """An untrained decoder. `intervals_s` and `search_s` concern `interval-lda` alone; the others ignore them."""
    if name not in RECIPES:
        raise SettingsError(f"There is no decoder named {name!r}. Choose one of: {', '.join(RECIPES)}.")
    # scikit-learn takes a second to import, which listing the recipes should not cost.
    from bci_online.decoders.assembly import assemble

    return assemble(name, RECIPES[name].preprocessing, intervals_s, search_s)
