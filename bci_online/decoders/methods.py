"""The built-in decoding methods. Each imports its estimator in `build`, as scikit-learn takes a second to load."""

from bci_online.decoders.contract import Decoder, DecodingMethod, Preprocessing, Span
from bci_online.errors import SettingsError

LATE_JITTER_S = 0.045


class ErpMatchedFilter(DecodingMethod):
    """The default for flashes."""

    kind = "erp"
    summary = "Adaptive matched filter; allows for latency jitter and gaze where cross-validation favours it"
    preprocessing = Preprocessing(low_hz=0.75, high_hz=14.0, rate_hz=32.0, start_s=0.0, stop_s=0.8, order=2)

    def build(self) -> Decoder:
        from bci_online.decoders.flash_decoder import FlashDecoder
        from bci_online.decoders.matched import AdaptiveMatchedFilter

        plain = AdaptiveMatchedFilter(*self.time_axis)
        jittered = AdaptiveMatchedFilter(*self.time_axis, late_jitter_s=LATE_JITTER_S)
        candidates = [("matched filter", plain), ("latency-aware matched filter", jittered)]
        return FlashDecoder(candidates, use_gaze=True, clip=True, measure_overlap=True)


class ErpIntervalLDA(DecodingMethod):
    """The published method of the gaze-independent spellers."""

    kind = "erp"
    summary = "Shrinkage LDA on intervals picked by signed r² (Treder 2011, Schaeff 2012)"
    preprocessing = Preprocessing(low_hz=None, high_hz=45.0, rate_hz=100.0, start_s=-0.2, stop_s=0.8)

    def build(self) -> Decoder:
        from bci_online.decoders.flash_decoder import FlashDecoder
        from bci_online.decoders.lda import IntervalLDA

        intervals_s = tuple(self._checked(each) for each in self.intervals_s) if self.intervals_s else None
        search_s = self._checked(self.search_s or (0.1, 0.7))
        estimator = IntervalLDA(*self.time_axis, search_s=search_s, intervals_s=intervals_s)
        return FlashDecoder([("shrinkage LDA", estimator)])

    def _checked(self, span_s: Span) -> Span:
        """Refuse a bad interval now, not after the calibration."""
        (start_s, stop_s), epochs = span_s, self.preprocessing
        if not (epochs.start_s <= start_s and stop_s <= epochs.stop_s and (stop_s - start_s) * epochs.rate_hz > 0.999):
            raise SettingsError(
                f"The interval {start_s} to {stop_s} s must lie between {epochs.start_s} and {epochs.stop_s} s "
                f"and last at least {1 / epochs.rate_hz} s."
            )
        return float(start_s), float(stop_s)


class ErpToeplitzLDA(DecodingMethod):
    """A linear baseline for flashes that needs little calibration."""

    kind = "erp"
    summary = "LDA with a block-Toeplitz covariance (Sosulski and Tangermann 2022)"
    preprocessing = Preprocessing(low_hz=0.5, high_hz=16.0, rate_hz=40.0, start_s=0.0, stop_s=0.8)

    def build(self) -> Decoder:
        from bci_online.decoders.flash_decoder import FlashDecoder
        from bci_online.decoders.lda import ToeplitzLDA

        return FlashDecoder([("block-Toeplitz LDA", ToeplitzLDA())])


class ErpWoodyCBLE(DecodingMethod):
    """The published method for responses whose latency varies."""

    kind = "erp"
    summary = "Classifier-based latency estimation with Woody iterations (Van Den Kerchove 2024)"
    preprocessing = Preprocessing(low_hz=0.1, high_hz=32.0, rate_hz=64.0, start_s=-0.2, stop_s=1.0)

    def build(self) -> Decoder:
        from bci_online.decoders.flash_decoder import FlashDecoder
        from bci_online.decoders.woody import WoodyCBLE

        return FlashDecoder([("Woody-CBLE", WoodyCBLE(*self.time_axis))])


class N2pcMatchedFilter(DecodingMethod):
    """The default for yes and no."""

    kind = "n2pc"
    summary = "Adaptive matched filter that tells the side of attention from the side of the colours"
    preprocessing = Preprocessing(low_hz=0.75, high_hz=14.0, rate_hz=32.0, start_s=0.0, stop_s=0.65, order=2)

    def build(self) -> Decoder:
        from bci_online.decoders.flash_decoder import FlashDecoder
        from bci_online.decoders.matched import AdaptiveMatchedFilter

        return FlashDecoder([("matched filter", AdaptiveMatchedFilter(*self.time_axis))], clip=True)


class N2pcCCA(DecodingMethod):
    """The published method for yes and no."""

    kind = "n2pc"
    summary = "Canonical difference waves, kept by Bartlett's test (Reichert 2020)"
    preprocessing = Preprocessing(low_hz=1.0, high_hz=12.5, rate_hz=50.0, start_s=0.0, stop_s=0.76, zero_phase=True)

    def build(self) -> Decoder:
        from bci_online.decoders.n2pc import DifferenceWaveCCA
        from bci_online.decoders.side_decoder import SideDecoder

        return SideDecoder(DifferenceWaveCCA())


class CvepWhitenedTemplates(DecodingMethod):
    """The default for flickering codes."""

    kind = "cvep"
    summary = "Templates from edge responses and class means, matched in whitened EEG"
    preprocessing = Preprocessing(low_hz=2.0, high_hz=50.0, rate_hz=120.0, start_s=-0.05, order=2)

    def build(self) -> Decoder:
        from bci_online.decoders.cvep_matched import WhitenedTemplates
        from bci_online.decoders.cycle_decoder import CycleDecoder

        return CycleDecoder(WhitenedTemplates(*self.time_axis))


class CvepCCA(DecodingMethod):
    """The published method of the c-VEP ring."""

    kind = "cvep"
    summary = "A CCA template per target, without the worst channel (Waytowich 2015)"
    preprocessing = Preprocessing(low_hz=0.5, high_hz=30.0, rate_hz=120.0, design="cheby2", zero_phase=True)

    def build(self) -> Decoder:
        from bci_online.decoders.cvep_cca import TemplateCCA
        from bci_online.decoders.cycle_decoder import CycleDecoder

        return CycleDecoder(TemplateCCA())
