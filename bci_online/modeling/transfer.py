"""Begins a calibration from an earlier model: the person's own, or one of a lab's other participants."""

from sklearn.base import clone

from bci_online.decoders.contract import Decoder
from bci_online.decoders.flash_decoder import FlashDecoder
from bci_online.modeling.learning import filter_of, why_not_learning
from bci_online.modeling.model import Model
from bci_online.signals.eeg_history import FrontEnd

PRIOR_EPOCHS = 400  # what the earlier model counts for: a little more than a minute of flashes


def why_no_start(start: Model, decoder_name: str, front_end: FrontEnd, simulated: bool) -> str | None:
    """Why a calibration of this kind cannot begin from that model; None if it can."""
    if start.decoder_name != decoder_name:
        return f"it is a model of the decoder '{start.decoder_name}', not '{decoder_name}'"
    if why_not_learning(start.decoder):
        return "it does not hold what learning needs; train it again with the default decoder"
    if start.simulated and not simulated:
        return "it was trained on simulated EEG"
    if (start.front_end.channels, start.front_end.reference) != (front_end.channels, front_end.reference):
        return f"its channels or their reference differ; it has {' '.join(start.front_end.channels)}"
    return None if start.front_end.preprocessing == front_end.preprocessing else "its EEG was filtered in another way"


def begin_from(start: Model, decoder: Decoder) -> None:
    """Have an untrained decoder also try the earlier filter with today's epochs added. Cross-validation decides."""
    assert isinstance(start.decoder, FlashDecoder)
    assert isinstance(decoder, FlashDecoder)
    earlier = filter_of(start.decoder.fitted_scorer)
    begun = clone(earlier).set_params(prior=earlier.statistics_.at_most(PRIOR_EPOCHS))
    decoder.candidates = [("matched filter, begun from an earlier model", begun), *decoder.candidates]
