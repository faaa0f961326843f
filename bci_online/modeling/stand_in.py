"""A stand-in for a person in a forecast: real plans and the real decision, with drawn scores in the place of EEG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.stats import rankdata

from bci_online.decoders.channels import Mask
from bci_online.decoders.classifier import EpochClassifier
from bci_online.decoders.contract import CrossValidation, Example, Floats, TrainedDecoder, TrialEpochs
from bci_online.decoders.flash_decoder import FlashDecoder
from bci_online.decoders.recovery import RECOVERY
from bci_online.errors import ModelError
from bci_online.messages.display import Plan
from bci_online.messages.events import DecisionParameters, Score, Selection
from bci_online.messages.markers import Stimulus, TrialStart
from bci_online.messages.shuffle import unshuffled
from bci_online.modeling.score_tracking import TrackedDecoder
from bci_online.paradigms.order import flash_order
from bci_online.paradigms.scheduler import FlashScheduler
from bci_online.paradigms.timeline import Timeline
from bci_online.selection.accumulator import EvidenceAccumulator
from bci_online.signals.trials import Cut, Onset, OpenTrial

REACH_S = 0.8  # how far before and after an attended flash its response moves other scores
RIDGE = 10.0  # in flashes; shrinks each neighbour's effect, of which a short recording has few examples
LEAST_STEP_S = 0.05
LEAST_ATTENDED = 10  # flashes in each half of the recording
CALIBRATION_TRIALS, CALIBRATION_FLASHES = 30, [10] * 6
DELIVERY_S = 0.05  # from an epoch's last sample to its score


@dataclass(frozen=True)
class ScoredRun:
    """Consecutive flashes of a recording. onsets_s, scores, attended: (flashes,). An unusable score is NaN."""

    onsets_s: Floats
    scores: Floats
    attended: Mask


def response_sizes(onsets_s: Floats, attended: Mask) -> Floats:
    """(flashes,): 0 for an ignored flash, and up to 1 for an attended one, as the response has had time to recover."""
    since_s = np.diff(onsets_s[attended], prepend=-np.inf)
    sizes = np.zeros(len(onsets_s))
    sizes[attended] = np.select([since_s < within_s for within_s, _ in RECOVERY], [size for _, size in RECOVERY], 1.0)
    return sizes


class ScoreSource:
    """Scores any order of flashes as this person's would be scored.

    A regression splits the recorded scores into the effect of each attended flash, on its own score and on its
    neighbours', and a remainder. New flashes get those effects, and walk through the remainders at their own pace, so
    the dependence between neighbours stays. Where a new flash is of the other class than the recorded one that it
    meets, it takes the remainder of the same rank in its own class.
    """

    def __init__(self, runs: Sequence[ScoredRun], rng: np.random.Generator) -> None:
        self._rng = rng
        step_s = max(float(np.median(np.concatenate([np.diff(run.onsets_s) for run in runs]))), LEAST_STEP_S)
        steps = int(REACH_S / step_s + 1e-6)
        self._lags_s = step_s * np.arange(-steps, steps + 1)
        scores, attended = (np.concatenate([getattr(run, name) for run in runs]) for name in ("scores", "attended"))
        remainders = self._regress(np.concatenate([_design(run, step_s, steps) for run in runs]), scores)
        self._by_class = [np.sort(remainders[(attended == each) & np.isfinite(scores)]) for each in (False, True)]
        self._ranks = np.full(len(scores), np.nan)
        for each in (False, True):
            rows = (attended == each) & np.isfinite(scores)
            self._ranks[rows] = (rankdata(remainders[rows]) - 0.5) / rows.sum()
        gaps_s = np.concatenate([np.diff(run.onsets_s, append=run.onsets_s[-1] + step_s) for run in runs])
        self._gaps_s = np.clip(gaps_s, LEAST_STEP_S / 10, max(REACH_S, step_s))
        self._at = 0

    def score(self, onsets_s: Floats, attended: Mask, flash: int) -> float:
        """The score of one of a trial's flashes so far. Ask in order, from flash 0, once its epoch would be over."""
        self._walk(onsets_s[flash] - onsets_s[flash - 1] if flash else None)
        if np.isnan(rank := self._ranks[self._at]):
            return np.nan
        remainders = self._by_class[int(attended[flash])]
        effects = np.interp(onsets_s[flash] - onsets_s, self._lags_s, self._on_neighbours, left=0, right=0)
        effects[flash] = self._on_itself
        response = effects @ response_sizes(onsets_s, attended)
        return float(self._level + response + remainders[int(rank * len(remainders))])

    def _regress(self, design: Floats, scores: Floats) -> Floats:
        """Fits the effects, and returns the remainders."""
        known, own = np.isfinite(scores), len(self._lags_s) // 2
        penalty = np.full(design.shape[1], RIDGE)
        penalty[[own, -1]] = 1e-6
        effects = np.linalg.solve(design[known].T @ design[known] + np.diag(penalty), design[known].T @ scores[known])
        self._level, self._on_itself = float(effects[-1]), float(effects[own])
        self._on_neighbours = np.where(np.arange(len(self._lags_s)) == own, 0.0, effects[:-1])
        return scores - design @ effects

    def _walk(self, duration_s: float | None) -> None:
        """On to the recorded flash that came about so much later. A new trial starts anywhere."""
        if duration_s is None:
            self._at = int(self._rng.integers(len(self._ranks)))
            return
        while True:
            duration_s -= self._gaps_s[self._at]
            self._at = (self._at + 1) % len(self._ranks)
            if duration_s < self._gaps_s[self._at] / 2:
                return


def _design(run: ScoredRun, step_s: float, steps: int) -> Floats:
    """(flashes, 2 * steps + 2): the size of the response so many steps before each flash, and a constant."""
    design = np.zeros((len(run.scores), 2 * steps + 2))
    design[:, -1] = 1
    sizes = response_sizes(run.onsets_s, run.attended)
    for source in np.flatnonzero(run.attended):
        lags = np.round((run.onsets_s - run.onsets_s[source]) / step_s).astype(int)
        near = np.flatnonzero((np.abs(lags) <= steps) & ((lags != 0) | (np.arange(len(lags)) == source)))
        design[near, lags[near] + steps] += sizes[source]
    return design


@dataclass
class ScoredPerson:
    """A stand-in for a person: their scores, and a decoder that was calibrated on other flashes of theirs.

    lag_s: from a flash to its score.
    """

    source: ScoreSource
    decoder: TrainedDecoder
    lag_s: float

    def follow(self, trial: TrialEpochs, prior: Sequence[float] | None) -> None:
        """Track the scores of a finished trial, if the decoder is one that does."""
        if isinstance(self.decoder, TrackedDecoder):
            shares = np.array(prior or np.ones(trial.design.shape[1]))
            self.decoder = self.decoder.after(trial, self.decoder.score(trial), shares / shares.sum())


def scored_people(
    examples: Sequence[Example],
    validation: CrossValidation,
    epoch_end_s: float,
    soa_s: float,
    seed: int = 0,
    tracks: bool = False,
) -> list[ScoredPerson]:
    """Two stand-ins. Each draws from every second trial, and is calibrated on the others at the pace of `soa_s`.

    With `tracks`, their decoders follow the scores' size in use. What learning would add to the filter is left out.
    """
    runs = [
        ScoredRun(example.trial.end_s, scores, example.trial.design[:, example.target] > 0)
        for example, scores in zip(examples, validation.scores, strict=False)
        if len(scores) > 1
    ]
    halves, rng = (runs[0::2], runs[1::2]), np.random.default_rng([seed, 20])
    if min(sum(np.isfinite(run.scores[run.attended]).sum() for run in half) for half in halves) < LEAST_ATTENDED:
        raise ModelError(
            f"A forecast needs the scores of at least {2 * LEAST_ATTENDED} attended flashes, from several trials. "
            "Use a longer calibration."
        )
    sources = [ScoreSource(half, rng) for half in halves]
    return [
        ScoredPerson(drawn, _calibrated(other, soa_s, tracks, rng), epoch_end_s + DELIVERY_S)
        for drawn, other in (sources, sources[::-1])
    ]


class ScoredTrial:
    """A trial in which the option `attended` is attended, and each score comes `lag_s` after its flash.

    now_s: the time since its pause began; at the end, that of the selection. posterior: (options,), the latest.
    """

    def __init__(self, person: ScoredPerson, parameters: DecisionParameters, attended: int | None) -> None:
        self.now_s, self.posterior = 0.0, parameters.prior
        self._source, self._decoder, self._lag_s = person.source, person.decoder, person.lag_s
        self._parameters, self._attended = parameters, attended
        options = tuple(map(str, range(len(parameters.thresholds or ()))))
        self._trial = OpenTrial(TrialStart(trial=parameters.trial, options=options), 0.0)
        self._accumulator = EvidenceAccumulator(self._trial, parameters, person.decoder)
        self._scheduler: FlashScheduler | None = None
        self._flashes: list[Onset] = []

    @property
    def selection(self) -> Selection | None:
        """The decision, once there is one."""
        return self._accumulator.selection

    @property
    def epochs(self) -> TrialEpochs:
        """The flashes that have been weighed, each with its drawn score as its only sample."""
        return self._trial.epochs()

    def play(self, plan: Plan, refresh_hz: float) -> Selection:
        """Show the plan until the trial is decided."""
        timeline = Timeline(plan)
        self._scheduler = FlashScheduler.of(plan, self._parameters)
        for span in timeline:
            for marker in span.markers:
                if isinstance(seen := unshuffled(marker, self._parameters.key), Stimulus):
                    self.flash(seen)
            self.wait(span.frames / refresh_hz)
            if self.selection:
                break
            if self._scheduler and timeline.is_in_gap:
                self._scheduler.steer(timeline)
        return self.finish()

    def flash(self, marker: Stimulus) -> None:
        """A flash begins now."""
        self._flashes.append(Onset(self.now_s, self.now_s, by_light=False, marker=marker, usable=True))

    def wait(self, duration_s: float) -> None:
        """Let time pass and weigh the scores that fall due, until the trial is decided."""
        until_s = self.now_s + duration_s
        for flash in range(len(self._trial.onsets), len(self._flashes)):
            if self.selection or (due_s := self._flashes[flash].onset + self._lag_s) > until_s + 1e-9:
                break
            self.now_s = due_s
            self._weigh(flash)
        self.now_s = self.now_s if self.selection else until_s

    def wait_for_scores(self) -> None:
        """Let time pass until the last flash has its score."""
        self.wait(max(self._flashes[-1].onset + self._lag_s - self.now_s, 0.0))

    def finish(self) -> Selection:
        """Wait for the last scores, and decide."""
        self.wait_for_scores()
        self._accumulator.conclude()
        assert self.selection
        return self.selection

    def _weigh(self, flash: int) -> None:
        onsets_s = np.array([each.onset for each in self._flashes])
        attended = np.array([bool(each.marker and self._attended in each.marker.options) for each in self._flashes])
        epoch, onset = np.full((1, 1), self._source.score(onsets_s, attended, flash)), self._flashes[flash]
        self._trial.onsets.append(onset)
        self._trial.add(epoch, onset, self.now_s)
        score = float(self._decoder.score(self._trial.epochs(slice(-1, None)))[0])
        evidence = self._accumulator.take(Cut(self._trial, onset, epoch, self.now_s - onsets_s[0]), score)
        self.posterior = evidence.posterior if evidence else self.posterior
        if self._scheduler:
            known = score if math.isfinite(score) else None
            self._scheduler.take(Score(time=onset.time, score=known, trial=self._parameters.trial))
            if evidence:
                self._scheduler.take(evidence)


class _KnownScores(EpochClassifier):
    """Takes epochs of one sample that are scores already, so that a decoder only calibrates them."""

    def fit(self, X: Any, y: Any) -> Self:
        return self

    def score_epochs(self, X: Any) -> Floats:
        return np.asarray(X)[:, 0, 0]


def _calibrated(source: ScoreSource, soa_s: float, tracks: bool, rng: np.random.Generator) -> TrainedDecoder:
    examples = []
    for _ in range(CALIBRATION_TRIALS):
        design = np.eye(len(CALIBRATION_FLASHES))[flash_order(CALIBRATION_FLASHES, rng)]
        onsets_s: Floats = soa_s * np.arange(len(design), dtype=np.float64)
        scores = np.array([source.score(onsets_s, design[:, 0] > 0, flash) for flash in range(len(design))])
        examples.append(Example(TrialEpochs("erp", scores[:, None, None], design, onsets_s * np.nan, onsets_s), 0))
    decoder = FlashDecoder([("known scores", _KnownScores())], clip=True, measure_overlap=True)
    decoder.fit(examples)
    return TrackedDecoder.of(decoder) if tracks else decoder
