"""Follows the level, spread and separation of a person's scores from trial to trial, and weighs evidence by them.

Every trial is scored before anything is learned from it, and its label is summed out, not assumed. So the tracked
separation cannot confirm itself: without a response, it falls.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import expit, softmax

from bci_online.decoders.contract import Floats, TrialEpochs
from bci_online.decoders.flash_decoder import CLIP, FlashDecoder, Scorer
from bci_online.decoders.overlap import Overlap

SEPARATIONS = np.linspace(0.3, 5.0, 48)  # the grid of the belief, in standard deviations
FIRST_DOUBT = 0.4  # the standard deviation of the separation around what the model promises
DRIFT = softmax(-0.5 * ((SEPARATIONS[:, None] - SEPARATIONS) / 0.12) ** 2, axis=0)  # from one trial to the next
RETURN_SHARE = 0.03  # of the belief goes back to its start with each trial, so that a long pause traps no one
IDLE_PRIORS = (0.15, 0.95)  # after a trial that was attended, and after one that was not
MEMORY_FLASHES = 200  # of the level and the spread
FIRST_FLASHES = 60  # what the model's own level and spread are worth
MEMORY_OPTIONS = 150  # of the dispersion


@dataclass(frozen=True)
class ScoreTracker:
    """What is believed of the scores that a decoder gives at present.

    belief: (48,), over `SEPARATIONS`. first_belief: what it began as.
    level, variance: of the scores of ignored flashes. flashes: how many they rest on.
    dispersion: how much more an ignored option's summed scores scatter than its energy says.
    idle: the probability that nothing was attended in the last trial.
    """

    belief: Floats
    first_belief: Floats
    dispersion: float
    overlap: Overlap
    level: float = 0.0
    variance: float = 1.0
    flashes: int = 0
    idle: float = 0.0

    @classmethod
    def starting_at(cls, separation: float, temperature: float, overlap: Overlap | None = None) -> Self:
        """A tracker that begins from a calibration, and allows that today may be quite different."""
        near, far = (softmax(-0.5 * ((SEPARATIONS - separation) / (width * FIRST_DOUBT)) ** 2) for width in (1, 3))
        belief = 0.9 * near + 0.1 * far
        return cls(belief, belief, 1 / temperature, overlap or Overlap())

    @cached_property
    def separation(self) -> float:
        """The expected standard score of an attended flash."""
        return float(self.belief @ SEPARATIONS)

    @property
    def temperature(self) -> float:
        """The factor of at most one on summed evidence."""
        return 1 / max(self.dispersion, self.overlap.usual_dispersion, 1.0)

    def standardise(self, scores: Floats) -> Floats:
        """The decoder's scores (epochs,) at today's level and spread."""
        return (scores - self.level) / np.sqrt(self.variance)

    def evidence(self, lit: Floats, scores: Floats) -> Floats:
        """Each option's log-likelihood ratio against nothing, averaged over the belief: (options,).

        lit: (epochs, options), the size of the response if that option is attended, as a share of the separation.
        scores: (epochs,), standardised.
        """
        ratios = self._log_ratios(lit, scores)
        peak = ratios.max(axis=1)
        return np.where(ratios.any(axis=1), peak + np.log(np.exp(ratios - peak[:, None]) @ self._floored_belief), 0.0)

    def after(self, lit: Floats, scores: Floats, prior: Floats) -> Self:
        """The tracker after one more whole trial, whose options had this prior (options,)."""
        if np.isfinite(scores).sum() < 2:
            return self
        idle_prior = float(np.interp(self.idle, (0, 1), IDLE_PRIORS))
        joint = self._log_ratios(lit, scores) + np.log(prior)[:, None] + np.log(self._floored_belief)
        attending = expit(np.logaddexp.reduce(joint, axis=None) + np.log((1 - idle_prior) / idle_prior))
        posterior = attending * softmax(joint)
        belief = DRIFT @ (posterior.sum(axis=0) + (1 - attending) * self.belief)
        belief = (1 - RETURN_SHARE) * belief + RETURN_SHARE * self.first_belief
        return replace(self._rescaled(lit, scores, posterior), belief=belief, idle=float(1 - attending))

    @cached_property
    def _floored_belief(self) -> Floats:
        return np.maximum(self.belief, 1e-12)

    def _clipped(self, scores: Floats) -> Floats:
        return np.clip(scores, -CLIP, self.separation + CLIP)

    def _log_ratios(self, lit: Floats, scores: Floats) -> Floats:
        """(options, separations). The trial's mean score is left free.

        The tracked level would be no prior for it: without attention, ignored flashes score higher than with it.
        """
        match, energy = self.overlap.contrast(lit, self._clipped(scores))
        return self.temperature * (np.outer(match, SEPARATIONS) - np.outer(energy, SEPARATIONS**2 / 2))

    def _rescaled(self, lit: Floats, scores: Floats, posterior: Floats) -> Self:
        """One step of online EM for the level, spread, overlap and dispersion. posterior: (options, separations)."""
        scores, count = self._clipped(scores), int(np.isfinite(scores).sum())
        response = lit @ (posterior @ SEPARATIONS)
        residuals = scores - self.overlap.spread(response)
        variance = np.nanvar(residuals, ddof=1) + np.mean(lit**2 @ (posterior @ SEPARATIONS**2) - response**2)
        step = count / (count + max(self.flashes, FIRST_FLASHES))
        match, energy = self.overlap.contrast(lit, residuals)
        ignored = (1 - posterior.sum(axis=1)) * (energy > 1e-9)
        scatter = ignored @ (match**2 / np.maximum(energy * variance, 1e-9))
        return replace(
            self,
            level=self.level + step * float(np.nanmean(scores - response)) * self.variance**0.5,
            variance=self.variance * (1 + step * (float(variance) - 1)),
            flashes=min(self.flashes + count, MEMORY_FLASHES),
            overlap=self.overlap.after(residuals),
            dispersion=float((MEMORY_OPTIONS * self.dispersion + scatter) / (MEMORY_OPTIONS + ignored.sum())),
        )


@dataclass(frozen=True)
class TrackedDecoder:
    """A decoder of flashes whose scores and evidence are scaled by a tracker, in place of its calibration."""

    decoder: FlashDecoder
    tracker: ScoreTracker

    @classmethod
    def of(cls, decoder: FlashDecoder) -> Self:
        """The decoder with a tracker that has seen nothing yet."""
        return cls(decoder, ScoreTracker.starting_at(_usual_separation(decoder), decoder.temperature, decoder.overlap))

    def score(self, trial: TrialEpochs) -> Floats:
        """One standard score per epoch, (epochs,); NaN if it is unusable."""
        return self.tracker.standardise(self.decoder.score(trial))

    def evidence(self, trial: TrialEpochs, scores: Floats) -> Floats:
        """Each option's log-likelihood ratio against nothing being attended, (options,)."""
        return self.tracker.evidence(self._lit(trial), scores)

    def after(self, trial: TrialEpochs, scores: Floats, prior: Floats) -> Self:
        """This decoder after its tracker has seen the trial."""
        return replace(self, tracker=self.tracker.after(self._lit(trial), scores, prior))

    def settled(self) -> FlashDecoder:
        """A plain decoder whose calibration is what has been tracked, to be stored."""
        decoder, tracker = self.decoder, self.tracker
        growth = tracker.separation / _usual_separation(decoder)

        def rescaled(scorer: Scorer) -> Scorer:
            scale = scorer.scale
            offset, spread = scale.offset + tracker.level * scale.spread, scale.spread * tracker.variance**0.5
            separation = growth * max(scale.separation, SEPARATIONS[0])
            return replace(scorer, scale=replace(scale, offset=offset, spread=spread, separation=float(separation)))

        gaze_scorer = rescaled(decoder.gaze_scorer) if decoder.gaze_scorer else None
        settled = decoder.with_scorers(rescaled(decoder.fitted_scorer), gaze_scorer)
        settled.temperature, settled.overlap = tracker.temperature, tracker.overlap
        return settled

    def _lit(self, trial: TrialEpochs) -> Floats:
        sizes = np.maximum(self.decoder.separations(trial), SEPARATIONS[0]) / _usual_separation(self.decoder)
        return sizes[:, None] * (trial.design > 0)


def _usual_separation(decoder: FlashDecoder) -> float:
    return float(max((decoder.gaze_scorer or decoder.fitted_scorer).scale.separation, SEPARATIONS[0]))
