"""Learning in use: a decoder of flashes takes in the trials that it has decoded itself."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from bci_online.decoders.contract import Decoder, Floats, TrialEpochs
from bci_online.decoders.flash_decoder import FlashDecoder, Scorer
from bci_online.decoders.matched import AdaptiveMatchedFilter
from bci_online.modeling.score_tracking import TrackedDecoder

MEMORY_EPOCHS = 4000  # some 15 minutes of flashes; older ones fade
LEAST_GROWTH = 0.04  # of the memory. Fewer epochs would hardly change the filter, so they wait for more
HELD_TRIALS = 40  # that a lesson can still name
LESSON_TRUST = 0.9  # that the person attended the option which a lesson names, if they attended any
LONGEST_STREAK = 3  # of one option. What a stimulus evokes by its looks must not pass for attention
ROLLBACK_DEFICIT = 8.0  # in log-likelihood, by which the first filter has lately explained the trials better
LARGEST_DEFICIT_STEP, DEFICIT_ALLOWANCE = 3.0, 0.5  # in one trial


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
    """

    epochs: TrialEpochs
    evidence: Floats
    prior: Floats
    attending: float

    @property
    def log_ratio(self) -> float:
        """The log-likelihood ratio of any option being attended against none."""
        return float(np.logaddexp.reduce(self.evidence + np.log(self.prior)))


@dataclass(frozen=True)
class SoftExample:
    """A trial to learn from. attended: (epochs,), the probability of each being attended. weight: from 0 to 1."""

    trial: TrialEpochs
    attended: Floats
    weight: float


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
        self._waiting: list[SoftExample] = []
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
            attended = (seen.epochs.design > 0) @ posterior
            self._waiting.append(SoftExample(seen.epochs, attended, seen.attending * float(posterior[best])))

    def update(self) -> None:
        """Solve the filter anew, if enough has been learned since the last time."""
        decoder, waiting = self.current.decoder, self._waiting
        if not waiting or sum(each.weight * len(each.attended) for each in waiting) < LEAST_GROWTH * _count(decoder):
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


def _updated(scorer: Scorer, examples: Sequence[SoftExample], by_gaze: bool) -> Scorer:
    trials = [each.trial for each in examples]
    weights = np.concatenate([np.full(len(each.attended), each.weight) for each in examples])
    covariate = np.concatenate([trial.design[:, 0] for trial in trials]) if trials[0].kind == "n2pc" else None
    if by_gaze:
        covariate = np.concatenate([trial.looked_at for trial in trials])
        weights[np.isnan(covariate)] = 0
    epochs = np.concatenate([trial.epochs for trial in trials])
    attended = np.concatenate([each.attended for each in examples])
    return replace(scorer, estimator=filter_of(scorer).updated(epochs, attended, weights, covariate, MEMORY_EPOCHS))
