"""Forecasts a person's spelling speed: their held-out scores stand in for them in the product's own trial loop."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from pathlib import Path

from bci_online.conversation.intent import intended_option, wish_of
from bci_online.conversation.priors import predicted_page
from bci_online.decoders.contract import CrossValidation, Example
from bci_online.errors import BciError, ModelError, SettingsError
from bci_online.language.prediction import Prediction, Predictor
from bci_online.messages.display import Intent, Plan, View
from bci_online.messages.events import DecisionParameters, Selection
from bci_online.messages.forecast import Forecast
from bci_online.modeling.model import Model
from bci_online.modeling.stand_in import ScoredPerson, ScoredTrial, scored_people
from bci_online.modeling.training import Notify, fit_recordings, known_targets
from bci_online.paradigms.geometry import Display
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Phase, Protocol
from bci_online.session.context import Session
from bci_online.session.entries import Agenda, Forecasted, Opened
from bci_online.session.history import History
from bci_online.session.stage import Tone, already
from bci_online.session.summary import summarise
from bci_online.session.tasks.talking import TRIALS_PER_WISHED_STEP
from bci_online.session.trainer import Trainer
from bci_online.session.trials import TrialLoop
from bci_online.session.words import language_of
from bci_online.wording import wording_of

LEAST_CHARACTERS = 200  # a shorter text is spelled several times, or luck would decide
AMPLE_MINUTES = 30.0  # of spelling, after which it is not repeated any more
MOST_FRUITLESS_TRIALS = 8  # in a row; then the person is taken to give up

Fit = tuple[Model, CrossValidation, Sequence[Example]]


class ScoredStage:
    """The stage of a forecast. On it is a stand-in who always attends, and corrects every mistake."""

    display, is_speaking = Display(), False

    def __init__(self, person: ScoredPerson, wish: str) -> None:
        self.person, self.wish = person, wish
        self._now, self._intent = 0.0, Intent(option=None)

    def now(self) -> float:
        return self._now

    def show(self, plan: Plan) -> None:
        self._now += plan.frames / self.display.refresh_hz

    def run_trial(self, plan: Plan, view: View, parameters: DecisionParameters) -> Selection:
        self._intent = self.attend(view)
        selection = self.play(trial := ScoredTrial(self.person, parameters, self._intent.option), plan)
        self.person.follow(trial.epochs, parameters.prior)
        self._now += trial.now_s
        return selection

    def attend(self, view: View) -> Intent:
        """What the stand-in attends on this screen."""
        return Intent(option=intended_option(view, self.wish))

    def play(self, trial: ScoredTrial, plan: Plan) -> Selection:
        """Flash until the trial is decided."""
        return trial.play(plan, self.display.refresh_hz)

    def intent(self) -> Intent:
        return self._intent

    def gaze_deg(self) -> None:
        return None

    def say(self, text: str) -> Future[bool]:
        return already(True)

    def tone(self, name: Tone = "beep") -> Future[bool]:
        return already(True)


def spell(protocol: Protocol, language: Prediction, stage: ScoredStage, seed: int = 0) -> History:
    """A visit of free spelling, until the stand-in has written its wish or gives up."""
    free = next((phase for phase in protocol.phases.values() if phase.task == "free"), Phase(task="free"))
    history = History(Opened(protocol=protocol, rig=Rig(), seed=seed, simulated=True, wish=stage.wish))
    history.take(Agenda(phases=(("free", free),)))
    loop, predictor, paradigm = TrialLoop(stage, history), Predictor(lambda: language), protocol.paradigm_in(free)
    while not history.is_wish_fulfilled and history.next_trial < TRIALS_PER_WISHED_STEP * (len(stage.wish) + 1):
        if [trial.choice for trial in history.done[-MOST_FRUITLESS_TRIALS:]] == [None] * MOST_FRUITLESS_TRIALS:
            break
        loop.run(predicted_page(history.conversation, predictor), paradigm)
    return history


def forecast(
    protocol: Protocol,
    language: Prediction,
    people: Sequence[ScoredPerson],
    texts: Sequence[str],
    least_characters: int = 0,
    seed: int = 0,
    stage: type[ScoredStage] = ScoredStage,
) -> Forecast:
    """The speed and accuracy over these texts, which the people take in turns, counted as a visit's summary does."""
    require_forecastable(protocol)
    minutes, correct, right, scored, characters, turn = 0.0, 0, 0, 0, 0, 0
    while turn < max(len(texts), len(people)) or (characters < least_characters and minutes < AMPLE_MINUTES):
        repeat, at = divmod(turn, len(texts))
        visit = summarise(spell(protocol, language, stage(people[(repeat + at) % len(people)], texts[at]), seed + turn))
        minutes, correct, right, scored = (
            minutes + visit.minutes,
            correct + visit.correct,
            right + visit.right,
            scored + visit.scored,
        )
        characters, turn = characters + len(texts[at]), turn + 1
    return Forecast(
        protocol=protocol.name,
        correct_per_minute=round(correct / minutes, 2),
        accuracy=round(right / max(scored, 1), 3),
    )


def require_forecastable(protocol: Protocol) -> None:
    """Raise SettingsError unless the protocol spells with flashes."""
    if not (protocol.paradigm.spells and protocol.paradigm.kind == "erp"):
        raise SettingsError(f"{protocol.name} does not spell with flashes, so it has no forecast. Try center or rsvp.")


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
    texts = [[wish_of(each, text)] if text is not None else _samples(each) for each in protocols]
    fits: dict[str | None, Fit] = {}
    for protocol, own in zip(protocols, texts, strict=True):
        if (decoder := protocol.decoder.name) not in fits:
            fits[decoder] = fit_recordings([path], decoder=decoder, rig=rig, notify=notify, targets_of=known_targets)
        people = people_of(fits[decoder], protocol, seed)
        yield forecast(protocol, language_of(protocol), people, own, LEAST_CHARACTERS, seed)


def forecast_visit(session: Session, trainer: Trainer) -> None:
    """Journal the forecast for the model just trained. Where there can be none, the verdict stands alone."""
    protocol = session.protocol
    try:
        require_forecastable(protocol)
        texts, fit, language = _samples(protocol), trainer.fit(), session.words.model
        found = session.stage.compute(lambda: forecast(protocol, language, people_of(fit, protocol), texts))
    except BciError:
        return
    session.log(Forecasted(forecast=found))


def people_of(fit: Fit, protocol: Protocol, seed: int = 0) -> list[ScoredPerson]:
    """Stand-ins for the person whom a model was fitted on, at the pace of this protocol's flashes."""
    model, validation, examples = fit
    if model.kind != "erp":
        raise ModelError(f"A forecast needs a recording of flashes (ERP), and this one holds {model.kind} trials.")
    epochs, soa_s = model.front_end.preprocessing, 1 / protocol.paradigm_in().exposure().flashes_per_s
    return scored_people(examples, validation, epochs.stop_s - 1 / epochs.rate_hz, soa_s, seed, protocol.decoder.learn)


def _samples(protocol: Protocol) -> list[str]:
    sentences = wording_of(protocol.speller.language).texts["forecast"].split("|")
    return [wish_of(protocol, sentence) for sentence in sentences]
