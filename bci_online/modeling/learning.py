"""Learning in use: a decoder of flashes takes in the trials that it has decoded itself.

Live runs, replay, offline decoding and simulation all learn here. A calibration can also begin from what an earlier
model has learned.
"""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np
from scipy.special import softmax
from sklearn.base import clone

from bci_online.decoders.contract import Decoder, Floats, TrainedDecoder, TrialEpochs
from bci_online.decoders.flash_decoder import FlashDecoder, Scorer
from bci_online.decoders.matched import AdaptiveMatchedFilter
from bci_online.errors import ModelError
from bci_online.health.model import CLEAR_EVIDENCE, fit_after
from bci_online.messages.events import DecisionParameters, FitState, Learning, ModelFit
from bci_online.modeling.model import Model, load_model
from bci_online.modeling.score_tracking import TrackedDecoder
from bci_online.signals.eeg_history import FrontEnd

Mode = Literal["off", "own_decisions", "recorded", "session"]

MEMORY_EPOCHS = 4000  # some 15 minutes of flashes; older ones fade
LEAST_GROWTH = 0.04  # of the memory. Fewer epochs would hardly change the filter, so they wait for more
HELD_TRIALS = 40  # that a lesson can still name
LESSON_TRUST = 0.9  # that the person attended the option which a lesson names, if they attended any
LONGEST_STREAK = 3  # of one option. What a stimulus evokes by its looks must not pass for attention
ROLLBACK_DEFICIT = 8.0  # in log-likelihood, by which the first filter has lately explained the trials better
LARGEST_DEFICIT_STEP, DEFICIT_ALLOWANCE = 3.0, 0.5  # in one trial
PRIOR_EPOCHS = 400  # what the earlier model counts for: a little more than a minute of flashes
ROLLED_BACK = "What the model had learned made it worse, so it has gone back to how it began."


def why_not_learning(decoder: Decoder) -> str | None:
    """Why this decoder's filter cannot learn in use, with the remedy; None if it can."""
    if not isinstance(decoder, FlashDecoder):
        return "This model cannot learn in use: only the decoders 'erp' and 'n2pc' can."
    for scorer in filter(None, (decoder.scorer, decoder.gaze_scorer)):
        estimator = scorer.estimator
        if not isinstance(estimator, AdaptiveMatchedFilter):
            return "This model only follows the size of its scores: only the decoders 'erp' and 'n2pc' learn in use."
        if not (hasattr(estimator, "statistics_") and estimator.statistics_.fits(*estimator.baseline_.shape)):
            return (
                "This model cannot learn, and only follows the size of its scores: it was made by an earlier release, "
                "which did not store what learning needs. Train it again from its recording."
            )
    return None


@dataclass(frozen=True)
class SeenTrial:
    """A finished trial, with what was believed of it before anything was learned from it.

    evidence, prior: (options,). attending: the probability that any option was attended.
    Once it is learned from, `posterior` (options,) says which option that was, and `weight` how much the trial counts.
    """

    epochs: TrialEpochs
    evidence: Floats
    prior: Floats
    attending: float
    posterior: Floats = field(default_factory=lambda: np.empty(0))
    weight: float = 0.0

    @property
    def log_ratio(self) -> float:
        """The log-likelihood ratio of any option being attended against none."""
        return float(np.logaddexp.reduce(self.evidence + np.log(self.prior)))


class Learner:
    """Keeps a decoder up with the person. It `observe`s every finished trial, and `learn`s from those it is told to.

    The first filter goes on scoring beside the learned one, and takes over again if it explains the trials better.
    """

    def __init__(self, decoder: FlashDecoder) -> None:
        self.current = self._first = TrackedDecoder.of(decoder)
        self.learned_trials = 0
        self.rollbacks = 0
        self._can_learn = why_not_learning(decoder) is None
        self._seen: dict[int, SeenTrial] = {}
        self._waiting: list[SeenTrial] = []
        self._latest_options: deque[int] = deque(maxlen=LONGEST_STREAK)
        self._deficit = 0.0

    def observe(self, number: int, trial: TrialEpochs, prior: Floats | None = None, is_awake: bool = True) -> SeenTrial:
        """Track the scores of a whole trial, and hold it for `learn`.

        prior: (options,), in any unit. is_awake: if not, silence says nothing of the separation.
        """
        shares = np.ones(trial.design.shape[1]) if prior is None else prior
        is_first = self.current is self._first
        self.current, seen = _observed(self.current, trial, shares / shares.sum(), is_awake)
        self._first, by_first = (
            (self.current, seen) if is_first else _observed(self._first, trial, seen.prior, is_awake)
        )
        self._seen[number] = seen
        if len(self._seen) > HELD_TRIALS:
            del self._seen[next(iter(self._seen))]
        lead = np.clip(_log_likelihood(by_first) - _log_likelihood(seen), -LARGEST_DEFICIT_STEP, LARGEST_DEFICIT_STEP)
        self._deficit = max(self._deficit + float(lead) - DEFICIT_ALLOWANCE, 0.0)
        if self._deficit > ROLLBACK_DEFICIT:
            self._roll_back()
        return seen

    def learn(self, number: int, option: int | None = None) -> None:
        """Learn from an observed trial, once, unless its EEG says that it was a lapse or that `option` was not meant.

        option: what the person is known to have wanted. Without it, each option counts by its posterior.
        """
        seen = self._seen.pop(number, None)
        if seen is None or not self._can_learn or (option is not None and not 0 <= option < len(seen.prior)):
            return
        prior = seen.prior
        if option is not None:
            prior = (1 - LESSON_TRUST) * prior + LESSON_TRUST * (np.arange(len(prior)) == option)
        weighted = seen.evidence + np.log(prior)
        posterior, best = softmax(weighted), int(weighted.argmax())
        is_followed = option is None or (best == option and seen.evidence[option] > 0)
        is_attended = seen.attending > 0.5 and np.logaddexp.reduce(weighted) > 0
        if is_followed and is_attended and self._latest_options.count(best) < LONGEST_STREAK:
            self._latest_options.append(best)
            self._waiting.append(replace(seen, posterior=posterior, weight=seen.attending * float(posterior[best])))

    def update(self) -> None:
        """Solve the filter anew, if enough has been learned since the last time."""
        decoder, waiting = self.current.decoder, self._waiting
        if not waiting or sum(each.weight * len(each.epochs.design) for each in waiting) < LEAST_GROWTH * _count(
            decoder
        ):
            return
        self._waiting = []
        gaze_scorer = _updated(decoder.gaze_scorer, waiting, by_gaze=True) if decoder.gaze_scorer else None
        scorer = _updated(decoder.fitted_scorer, waiting, by_gaze=False)
        self.current = replace(self.current, decoder=decoder.with_scorers(scorer, gaze_scorer))
        self.learned_trials += len(waiting)

    def _roll_back(self) -> None:
        self.current, self._deficit, self.learned_trials = self._first, 0.0, 0
        self._waiting, self._seen = [], {}
        self.rollbacks += 1


class Adaptation:
    """Gives the engine its decoder for each trial. It changes the model between trials, and only there.

    A session's decision parameters say which model to begin from and which trials to learn from. They are recorded, so
    decoding the recording makes the same models again.

    mode: `session` follows the parameters, and writes a checkpoint into `folder` before each trial. `recorded` follows
        them, and reads the other models that they name from `folder`. `own_decisions` learns from every trial, as the
        model itself decided it.
    compute: runs the work between two trials, which may take long with many channels.
    """

    def __init__(
        self,
        model: Model,
        mode: Mode,
        folder: Path,
        compute: Callable[[Callable[[], None]], None] = lambda work: work(),
    ) -> None:
        self._given, self._mode, self._folder, self._compute = model, mode, folder, compute
        self._model, self._since = model, -1
        self._learner: Learner | None = None
        self._state: FitState = "fits"
        self._responses: list[bool] = []  # whether each trial showed a clear one; silence in sleep does not count
        self._promised = 0.0  # the separation that the model began with
        self._finished: tuple[DecisionParameters, TrialEpochs] | None = None
        self._notices: list[str] = []
        self._said: set[str] = set()
        if mode == "own_decisions":
            self._begin(model)

    @property
    def fit(self) -> ModelFit | None:
        """How well the present model fits the person; None if it does not adapt."""
        if self._learner is None:
            return None
        separation = round(self._learner.current.tracker.separation, 2)
        return ModelFit(state=self._state, separation=separation, learned_trials=self._learner.learned_trials)

    def decoder_for(self, parameters: DecisionParameters) -> TrainedDecoder:
        """The decoder for the trial that begins now, after learning from those before it."""
        learning = parameters.learning if self._mode in ("recorded", "session") else None
        if learning and learning.since != self._since:
            self._since = learning.since
            self._begin(self._named_model(parameters, learning))
        if self._learner and (self._finished or (learning and learning.lessons)):
            self._compute(lambda: self._catch_up(learning))
        return self._learner.current if self._learner else self._model.decoder

    def take(self, parameters: DecisionParameters, trial: TrialEpochs) -> None:
        """A trial has ended, and was not void."""
        if self._mode == "own_decisions" or (parameters.learning and parameters.learning.since == self._since):
            self._finished = parameters, trial

    def take_notices(self) -> list[str]:
        """The news since the last call."""
        notices, self._notices = self._notices, []
        return notices

    def _begin(self, model: Model) -> None:
        self._model, self._learner, self._finished = model, None, None
        if why_not := why_not_learning(model.decoder):
            self._say_once(why_not)
        if isinstance(model.decoder, FlashDecoder):
            self._learner = Learner(model.decoder)
            self._state, self._responses, self._promised = "fits", [], self._learner.current.tracker.separation

    def _named_model(self, parameters: DecisionParameters, learning: Learning) -> Model:
        if self._mode == "session" or learning.digest == self._given.digest():
            return self._given
        name = Path(parameters.model or "").name
        try:
            model = load_model(self._folder / name)
            if model.digest() != learning.digest:
                raise ModelError("The file of that name is another model.")
            if model.front_end != self._given.front_end:
                raise ModelError("It has other channels, so decode again with it for these trials.")
        except ModelError as error:
            self._notices.append(f"From trial {parameters.trial} the session used {name}, which is left out. {error}")
            return self._model
        return model

    def _catch_up(self, learning: Learning | None) -> None:
        learner, finished, self._finished = self._learner, self._finished, None
        assert learner
        if finished:
            self._observe(learner, *finished)
        for lesson in learning.lessons if learning else ():
            learner.learn(lesson.trial, lesson.option)
        try:
            learner.update()
        except ValueError:  # also LinAlgError
            self._say_once("The model cannot learn: what it stored for that is damaged. Train it again.")
        if self._mode == "session":
            self._save(learner, checkpoint_path(self._folder, self._since))

    def _observe(self, learner: Learner, parameters: DecisionParameters, trial: TrialEpochs) -> None:
        fits = parameters.prior is not None and len(parameters.prior) == trial.design.shape[1]
        rollbacks, is_awake = learner.rollbacks, parameters.carried is None
        seen = learner.observe(parameters.trial, trial, np.array(parameters.prior) if fits else None, is_awake)
        if learner.rollbacks > rollbacks:
            self._notices.append(ROLLED_BACK)
        if (is_clear := seen.log_ratio > CLEAR_EVIDENCE) or is_awake:
            self._responses.append(is_clear)
            self._state = fit_after(self._state, self._responses, learner.current.tracker.separation, self._promised)
        if self._mode == "own_decisions" and is_awake:
            learner.learn(parameters.trial)

    def _save(self, learner: Learner, path: Path) -> None:
        try:
            replace(self._model, decoder=learner.current.settled()).save(path)
        except OSError as error:
            self._say_once(f"What the model learns cannot be saved for now: {error.strerror}.")

    def _say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self._notices.append(text)


def checkpoint_path(folder: Path, since: int) -> Path:
    """Where a session's decoder keeps the model that it has been adapting since that trial."""
    return folder / f"learning-{since}.checkpoint"


def checkpoints(folder: Path) -> list[int]:
    """The `since` of each checkpoint in a session's folder."""
    names = (path.stem.removeprefix("learning-") for path in folder.glob("learning-*.checkpoint"))
    return [int(name) for name in names if name.isdecimal()]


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


def _observed(
    decoder: TrackedDecoder, trial: TrialEpochs, prior: Floats, is_awake: bool
) -> tuple[TrackedDecoder, SeenTrial]:
    scores = decoder.score(trial)
    later = decoder.after(trial, scores, prior)
    if not is_awake:
        later = replace(later, tracker=replace(later.tracker, belief=decoder.tracker.belief))
    return later, SeenTrial(trial, decoder.evidence(trial, scores), prior, 1 - later.tracker.idle)


def _log_likelihood(seen: SeenTrial) -> float:
    """Of the trial against noise, with even odds of a lapse, so that a lapse counts against no filter."""
    return float(np.logaddexp(0, seen.log_ratio))


def filter_of(scorer: Scorer) -> AdaptiveMatchedFilter:
    """The matched filter of a scorer that is known to have one."""
    assert isinstance(scorer.estimator, AdaptiveMatchedFilter)
    return scorer.estimator


def _count(decoder: FlashDecoder) -> float:
    return filter_of(decoder.fitted_scorer).statistics_.count


def _updated(scorer: Scorer, examples: Sequence[SeenTrial], by_gaze: bool) -> Scorer:
    trials = [each.epochs for each in examples]
    weights = np.concatenate([np.full(len(each.epochs.design), each.weight) for each in examples])
    covariate = np.concatenate([trial.design[:, 0] for trial in trials]) if trials[0].kind == "n2pc" else None
    if by_gaze:
        covariate = np.concatenate([trial.looked_at for trial in trials])
        weights[np.isnan(covariate)] = 0
    epochs = np.concatenate([trial.epochs for trial in trials])
    attended = np.concatenate([(each.epochs.design > 0) @ each.posterior for each in examples])
    return replace(scorer, estimator=filter_of(scorer).updated(epochs, attended, weights, covariate, MEMORY_EPOCHS))
