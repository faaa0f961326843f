"""The forecast of spelling speed: from a recording, and at the end of a visit's calibration."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from bci_online.decoders.contract import CrossValidation, Example
from bci_online.errors import BciError, ModelError
from bci_online.messages.events import DecisionParameters
from bci_online.messages.forecast import Forecast
from bci_online.modeling.forecast import Forecaster, ScoredPerson, require_forecastable, scored_people
from bci_online.modeling.model import Model
from bci_online.modeling.training import Notify, fit_recordings, recorded_targets
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Protocol
from bci_online.recording.recording import Recording
from bci_online.session.context import Session, language_of
from bci_online.session.entries import Forecasted
from bci_online.session.opening import wished_text
from bci_online.session.trainer import Trainer
from bci_online.wording import wording_of

Fit = tuple[Model, CrossValidation, Sequence[Example]]


def forecast_recording(
    path: str | Path,
    protocols: Sequence[Protocol],
    text: str | None = None,
    rig: Rig | None = None,
    seed: int = 0,
    notify: Notify = lambda _: None,
) -> Iterator[Forecast]:
    """How fast the person in a labelled ERP recording would spell the text, or a few sentences, in each protocol."""
    for protocol in protocols:
        require_forecastable(protocol)
    texts = [[wished_text(each, text)] if text is not None else _samples(each) for each in protocols]
    fits: dict[str | None, Fit] = {}
    for protocol, own in zip(protocols, texts, strict=True):
        if (decoder := protocol.decoder.name) not in fits:
            fits[decoder] = fit_recordings([path], decoder=decoder, rig=rig, notify=notify, targets_of=known_targets)
        yield Forecaster(protocol, language_of(protocol), seed).forecast(people_of(fits[decoder], protocol, seed), own)


def forecast_visit(session: Session, trainer: Trainer) -> None:
    """Journal the forecast for the model just trained. Where there can be none, the verdict stands alone."""
    protocol = session.protocol
    try:
        require_forecastable(protocol)
        texts, fit, forecaster = _samples(protocol), trainer.fit(), Forecaster(protocol, session.language)
        forecast = session.stage.compute(lambda: forecaster.forecast(people_of(fit, protocol), texts, 0))
    except BciError:
        return
    session.log(Forecasted(forecast=forecast))


def people_of(fit: Fit, protocol: Protocol, seed: int = 0) -> list[ScoredPerson]:
    """Stand-ins for the person whom a model was fitted on, at the pace of this protocol's flashes."""
    model, validation, examples = fit
    if model.kind != "erp":
        raise ModelError(f"A forecast needs a recording of flashes (ERP), and this one holds {model.kind} trials.")
    epochs, soa_s = model.front_end.preprocessing, 1 / protocol.paradigm_in().exposure().flashes_per_s
    return scored_people(examples, validation, epochs.stop_s - 1 / epochs.rate_hz, soa_s, seed, protocol.decoder.learn)


def known_targets(recording: Recording) -> dict[int, int | None]:
    """The cues, and the selections that a visit learned from: a short calibration alone understates the person."""
    learned = [note.learning for note in recording.notes() if isinstance(note, DecisionParameters) and note.learning]
    lessons = {lesson.trial: lesson.option for each in learned for lesson in each.lessons if lesson.option is not None}
    return recorded_targets(recording) | lessons


def _samples(protocol: Protocol) -> list[str]:
    sentences = wording_of(protocol.speller.language).texts["forecast"].split("|")
    return [wished_text(protocol, sentence) for sentence in sentences]
