"""Puts each named decoder together from its estimators."""

from collections.abc import Sequence

from bci_online.decoders.contract import Decoder, Preprocessing
from bci_online.decoders.cvep_cca import TemplateCCA
from bci_online.decoders.cvep_matched import WhitenedTemplates
from bci_online.decoders.cycle_decoder import CycleDecoder
from bci_online.decoders.flash_decoder import FlashDecoder
from bci_online.decoders.lda import IntervalLDA, Span, ToeplitzLDA
from bci_online.decoders.matched import AdaptiveMatchedFilter
from bci_online.decoders.n2pc import DifferenceWaveCCA
from bci_online.decoders.side_decoder import SideDecoder
from bci_online.decoders.woody import WoodyCBLE
from bci_online.errors import SettingsError

LATE_JITTER_S = 0.045


def assemble(name: str, epochs: Preprocessing, intervals_s: Sequence[Span] | None, search_s: Span | None) -> Decoder:
    """The untrained decoder of a recipe, for epochs made in that way."""
    axis = (epochs.rate_hz, epochs.start_s)
    match name:
        case "erp":
            plain = ("matched filter", AdaptiveMatchedFilter(*axis))
            jittered = ("latency-aware matched filter", AdaptiveMatchedFilter(*axis, late_jitter_s=LATE_JITTER_S))
            return FlashDecoder([plain, jittered], use_gaze=True, clip=True)
        case "interval-lda":
            intervals = tuple(_checked(each, epochs) for each in intervals_s) if intervals_s else None
            estimator = IntervalLDA(*axis, search_s=_checked(search_s or (0.1, 0.7), epochs), intervals_s=intervals)
            return FlashDecoder([("shrinkage LDA", estimator)])
        case "toeplitz-lda":
            return FlashDecoder([("block-Toeplitz LDA", ToeplitzLDA())])
        case "woody-cble":
            return FlashDecoder([("Woody-CBLE", WoodyCBLE(*axis))])
        case "n2pc":
            return FlashDecoder([("matched filter", AdaptiveMatchedFilter(*axis))], clip=True)
        case "n2pc-cca":
            return SideDecoder(DifferenceWaveCCA())
        case "cvep":
            return CycleDecoder(WhitenedTemplates(*axis))
        case "cvep-cca":
            return CycleDecoder(TemplateCCA())
    raise SettingsError(f"There is no decoder named {name!r}.")


def _checked(span_s: Span, epochs: Preprocessing) -> Span:
    """Refuse a bad interval now, not after the calibration."""
    start_s, stop_s = span_s
    if not (epochs.start_s <= start_s and stop_s <= epochs.stop_s and (stop_s - start_s) * epochs.rate_hz > 0.999):
        raise SettingsError(
            f"The interval {start_s} to {stop_s} s must lie between {epochs.start_s} and {epochs.stop_s} s "
            f"and last at least {1 / epochs.rate_hz} s."
        )
    return float(start_s), float(stop_s)
