"""Follows one trial from its first epoch to its one selection."""

import math

import numpy as np

from bci_online.decoders.contract import Floats, TrainedDecoder
from bci_online.messages.events import DecisionParameters, Evidence, Reason, Selection, Threshold
from bci_online.selection.consequence import UNKNOWN_IDLE_PRIOR
from bci_online.selection.rule import Belief, Rule
from bci_online.signals.gaze import STRAY_S, GazeTrack
from bci_online.signals.trials import Cut, OpenTrial

LEAST_USABLE_SHARE = 1 / 3
GAZE_DELAY_S = 0.25  # how far the tracker's samples may trail the EEG
SLACK_S = 1e-4
MOST_CARRIED = 20.0  # log-likelihood, beyond what any selection needs


class EvidenceAccumulator:
    """Adds up one trial's evidence epoch by epoch, and applies the rule after each."""

    def __init__(self, trial: OpenTrial, parameters: DecisionParameters, decoder: TrainedDecoder | None) -> None:
        self.trial = trial
        self.selection: Selection | None = None
        self.parameters, self.decoder = parameters, decoder
        options = len(trial.start.options)
        self._rule = _rule_of(parameters, options)
        carries = parameters.carried is not None and len(parameters.carried) == options
        self._lowest = -np.array(parameters.carried) if carries else None
        self._carried = parameters.carried if carries else None
        self._scores: list[float] = []
        self._evidence = np.zeros(options)
        self._belief: Belief | None = None
        self._seconds = self._usable_share = 0.0
        self._watched_until = -math.inf

    def watch_gaze(self, cut: Cut, gaze: GazeTrack, last_stimulus: float) -> None:
        if self.selection or (radius_deg := self.parameters.fixation_radius_deg) is None:
            return
        first = self.trial.onsets[0].onset
        until = min(first + cut.reached_s - GAZE_DELAY_S, last_stimulus)
        if gaze.strayed(max(first, self._watched_until - 2 * STRAY_S), until, radius_deg):
            self.abstain("gaze")
        self._watched_until = until

    def take(self, cut: Cut, score: float) -> Evidence | None:
        """Weigh one more step. `selection` is set once the trial is decided."""
        stopping = self.parameters.stopping
        limit_s = stopping.max_seconds or math.inf
        if self.selection or self.trial.void or cut.reached_s > limit_s + SLACK_S:
            self.conclude()
            return None
        belief = self._weigh(cut, score)
        if belief and stopping.stop == "dynamic" and belief.is_sure(stopping.confidence):
            self._select(belief, belief.confidence)
        elif cut.reached_s >= limit_s - SLACK_S:
            self.conclude()
        if belief is None:
            return None
        posterior = tuple(belief.posterior.round(6).tolist())
        return Evidence(trial=self.trial.start.trial, posterior=posterior, idle=belief.idle, seconds=self._seconds)

    def conclude(self) -> None:
        """No more data will be used."""
        belief = self._belief
        if self.selection:
            return
        if self.trial.void:
            self.abstain(self.trial.void)
        elif self.decoder is None and self._usable_share >= LEAST_USABLE_SHARE:
            self.abstain("no_model")
        elif belief is None or self._usable_share < LEAST_USABLE_SHARE:
            self.abstain("no_data")
        elif self.parameters.stopping.stop == "dynamic":
            self.abstain("idle" if belief.idle > 0.5 else "unsure", belief)
        else:
            counts_lapses = self.parameters.thresholds is not None
            self._select(belief, belief.confidence if counts_lapses else float(belief.posterior.max()))

    def abstain(self, reason: Reason, belief: Belief | None = None) -> None:
        is_searching = belief is not None and self.parameters.prior is not None
        self.selection = self.selection or Selection(
            trial=self.trial.start.trial,
            option=None,
            reason=reason,
            seconds=self._seconds,
            confidence=belief.confidence if belief else 0.0,
            idle=belief.idle if belief else None,
            carried=self._carried,
            wanted=tuple(self._rule.wanted(self._evidence).round(6).tolist()) if is_searching else None,
        )

    def _weigh(self, cut: Cut, score: float) -> Belief | None:
        trial = self.trial
        if self.decoder is None:
            self._usable_share = len(trial) / len(trial.onsets)
            return None
        if cut.epoch is not None:
            self._scores[len(trial) - 1 :] = [score]
        scores = np.array(self._scores[: len(trial)])
        self._usable_share = np.isfinite(scores).sum() / len(trial.onsets)
        if cut.epoch is None or math.isnan(score):
            return None
        epochs = trial.epochs()
        evidence = self.decoder.evidence(epochs, scores)
        if not np.isfinite(evidence).all() or not evidence.any():
            return None
        self._evidence, self._seconds = self._since_lowest(evidence), float(epochs.end_s[-1])
        self._belief = self._rule.belief(self._evidence)
        return self._belief if self._usable_share >= LEAST_USABLE_SHARE else None

    def _since_lowest(self, evidence: Floats) -> Floats:
        """Where evidence is carried, only that since attention may have begun counts (the CUSUM of Page 1954)."""
        if self._lowest is None:
            return evidence
        self._lowest = np.minimum(self._lowest, evidence)
        gained = evidence - self._lowest
        # A gaze that rests on a blank for an hour must not take another hour to outweigh. The lead is kept.
        self._carried = tuple(np.maximum(gained - max(gained.max() - MOST_CARRIED, 0), 0).round(3).tolist())
        return gained

    def _select(self, belief: Belief, confidence: float) -> None:
        self.selection = Selection(
            trial=self.trial.start.trial,
            option=belief.best,
            confidence=confidence,
            seconds=self._seconds,
            idle=belief.idle,
        )


def _rule_of(parameters: DecisionParameters, options: int) -> Rule:
    """What does not fit the trial's options is left out."""
    thresholds = parameters.thresholds or ()
    if len(thresholds) != options or all(each.lapse_risk == 0 for each in thresholds):
        thresholds = (Threshold(lapse_risk=None, idle_prior=parameters.idle_prior or UNKNOWN_IDLE_PRIOR),) * options
    return Rule(thresholds, parameters.prior if len(parameters.prior or ()) == options else None)
