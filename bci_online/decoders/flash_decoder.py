"""The decoder for trials of separate stimuli that are scored one by one: ERP flashes and N2pc displays."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone

from bci_online.decoders.calibration import (
    ScoreScale,
    area_under_curve,
    consecutive_folds,
    fit_temperature,
    log_losses,
    require_trials,
)
from bci_online.decoders.channels import Mask
from bci_online.decoders.classifier import EpochClassifier
from bci_online.decoders.contract import CrossValidation, Example, Floats, TrialEpochs
from bci_online.decoders.lda import IntervalLDA
from bci_online.decoders.overlap import Overlap
from bci_online.errors import ModelError

CLIP = 3.0  # standard deviations beyond either class; further out an artefact is likelier than a response
MIN_AUC_GAIN = 0.005  # a later candidate must earn its place
MIN_GAZE_EPOCHS = 20


@dataclass(frozen=True)
class Flashes:
    """The epochs of all training trials in a row. `positive`: the flash lit the target, or it was on the left."""

    epochs: Floats
    positive: Mask
    covariate: Floats | None
    folds: NDArray[np.intp]

    @classmethod
    def of(cls, examples: Sequence[Example]) -> Self:
        require_trials(examples)
        filled = [each for each in examples if len(each.trial.epochs)]
        return cls(
            epochs=np.concatenate([each.trial.epochs for each in filled]),
            positive=np.concatenate([each.trial.design[:, each.target] > 0 for each in filled]),
            covariate=None,
            folds=consecutive_folds([len(each.trial.epochs) for each in filled]),
        )

    def fit(self, estimator: EpochClassifier, rows: Mask) -> EpochClassifier:
        """A copy of the estimator, fitted on those of the rows whose covariate is known."""
        rows = self._known(rows)
        return clone(estimator).fit(self.epochs[rows], self.positive[rows], **self._extras(rows))

    def held_out_scores(self, estimator: EpochClassifier) -> Floats:
        scores = np.full(len(self.epochs), np.nan)
        for fold in np.unique(self.folds):
            if (rows := self._known(self.folds == fold)).any():
                fitted = self.fit(estimator, self.folds != fold)
                scores[rows] = fitted.score_epochs(self.epochs[rows], **self._extras(rows))
        return scores

    def _known(self, rows: Mask) -> Mask:
        return rows if self.covariate is None else rows & np.isfinite(self.covariate)

    def _extras(self, rows: Mask) -> dict[str, Floats]:
        return {} if self.covariate is None else {"covariate": self.covariate[rows]}


@dataclass(frozen=True)
class Scorer:
    """A fitted estimator with the scale of its held-out scores."""

    estimator: EpochClassifier
    scale: ScoreScale

    @classmethod
    def fit(cls, estimator: EpochClassifier, flashes: Flashes, held_out: Floats) -> tuple[Self, Floats]:
        """The scorer, and the held-out scores on its scale."""
        covariate = np.zeros(len(held_out)) if flashes.covariate is None else flashes.covariate
        scale = ScoreScale.fit(held_out, flashes.positive, covariate)
        fitted = flashes.fit(estimator, np.ones(len(held_out), dtype=bool))
        return cls(fitted, scale), scale.standardise(held_out, covariate)

    def score(self, epochs: Floats, covariate: Floats | None) -> Floats:
        extras = {} if covariate is None else {"covariate": covariate}
        scores = self.estimator.score_epochs(epochs, **extras)
        return self.scale.standardise(scores, 0.0 if covariate is None else covariate)


class FlashDecoder:
    """The decoder for separate stimuli: picks an estimator by cross-validation, and sums its calibrated scores.

    candidates: (description, estimator), the simplest first. N2pc and `use_gaze` need ones that take a covariate.
    use_gaze: also try a model in which looking has its own effect. It scores the epochs whose gaze is known.
    clip: limit what one epoch can add. The published decoders do not.
    measure_overlap: weigh the evidence by how neighbouring scores depend on each other. Nor do they do that.
    """

    overlap = Overlap()  # until it is measured

    def __init__(
        self,
        candidates: Sequence[tuple[str, EpochClassifier]],
        use_gaze: bool = False,
        clip: bool = False,
        measure_overlap: bool = False,
    ) -> None:
        self.candidates = candidates
        self.use_gaze = use_gaze
        self.clip = clip
        self.measure_overlap = measure_overlap
        self.scorer: Scorer | None = None
        self.gaze_scorer: Scorer | None = None
        self.temperature = 1.0

    def fit(self, examples: Sequence[Example]) -> CrossValidation:
        flashes = Flashes.of(examples)
        if examples[0].trial.kind == "n2pc":
            flashes = replace(flashes, covariate=np.concatenate([each.trial.design[:, 0] for each in examples]))
        name, estimator, held_out = self._choose(flashes)
        self.scorer, scores = Scorer.fit(estimator, flashes, held_out)
        self.gaze_scorer = None
        if self.measure_overlap:
            attended = [(each.trial.design[:, each.target] > 0).astype(float) for each in examples]
            clipped = np.clip(scores, -CLIP, self.scorer.scale.separation + CLIP)
            self.overlap = Overlap.fit(attended, _by_trial(clipped, examples), self.scorer.scale.separation)
        result = self._temper(examples, flashes, scores)
        looked_at = np.concatenate([each.trial.looked_at for each in examples])
        if self.use_gaze and gaze_is_separable(looked_at, flashes):
            result = self._try_gaze(examples, replace(flashes, covariate=looked_at), estimator, result)
        return replace(result, choice=self._describe(name, examples))

    def score(self, trial: TrialEpochs) -> Floats:
        scorer = self.fitted_scorer
        if not len(trial.epochs):
            return np.zeros(0)
        if self.gaze_scorer is None:
            return scorer.score(trial.epochs, trial.design[:, 0] if trial.kind == "n2pc" else None)
        seen, scores = np.isfinite(trial.looked_at), np.empty(len(trial.epochs))
        if seen.any():
            scores[seen] = self.gaze_scorer.score(trial.epochs[seen], trial.looked_at[seen])
        if not seen.all():
            scores[~seen] = scorer.score(trial.epochs[~seen], None)
        return scores

    def evidence(self, trial: TrialEpochs, scores: Floats) -> Floats:
        return self.temperature * self._raw_evidence(trial, scores, running=False)

    def separations(self, trial: TrialEpochs) -> Floats:
        """The mean score of each epoch if it is attended, (epochs,)."""
        separation = np.full(len(trial.looked_at), self.fitted_scorer.scale.separation)
        if self.gaze_scorer is not None:
            separation[np.isfinite(trial.looked_at)] = self.gaze_scorer.scale.separation
        return separation

    def with_scorers(self, scorer: Scorer, gaze_scorer: Scorer | None) -> Self:
        """A copy of this decoder that scores with these."""
        changed = copy.copy(self)
        changed.scorer, changed.gaze_scorer = scorer, gaze_scorer
        return changed

    @property
    def fitted_scorer(self) -> Scorer:
        """The scorer for epochs without gaze. Raises ModelError before training."""
        if self.scorer is None:
            raise ModelError("The decoder has not been trained. Calibrate first, or load a model.")
        return self.scorer

    def _raw_evidence(self, trial: TrialEpochs, scores: Floats, *, running: bool) -> Floats:
        separation = self.separations(trial)
        if self.clip:
            scores = np.clip(scores, -CLIP, separation + CLIP)
        match, energy = self.overlap.contrast(separation[:, None] * (trial.design > 0), scores, running=running)
        return match - energy / 2

    def _choose(self, flashes: Flashes) -> tuple[str, EpochClassifier, Floats]:
        held_out = [flashes.held_out_scores(estimator) for _, estimator in self.candidates]
        merits = [area_under_curve(each, flashes.positive) - MIN_AUC_GAIN * i for i, each in enumerate(held_out)]
        best = int(np.argmax(merits))
        return *self.candidates[best], held_out[best]

    def _temper(self, examples: Sequence[Example], flashes: Flashes, scores: Floats) -> CrossValidation:
        trials, by_trial = [each.trial for each in examples], _by_trial(scores, examples)
        raw = [self._raw_evidence(trial, each, running=True) for trial, each in zip(trials, by_trial, strict=True)]
        self.temperature = fit_temperature(raw, [each.target for each in examples])
        evidence = [self.temperature * each for each in raw]
        auc = area_under_curve(scores, flashes.positive)
        attended = [each.trial.design[:, each.target] > 0 for each in examples]
        return CrossValidation(evidence, [trial.end_s for trial in trials], by_trial, auc, attended=attended)

    def _try_gaze(
        self, examples: Sequence[Example], flashes: Flashes, estimator: EpochClassifier, blind: CrossValidation
    ) -> CrossValidation:
        """Keep the gaze-aware model if it predicts held-out trials better than the blind one."""
        blind_temperature = self.temperature
        self.gaze_scorer, scores = Scorer.fit(estimator, flashes, flashes.held_out_scores(estimator))
        seen = np.concatenate([np.isfinite(each.trial.looked_at) for each in examples])
        aware = self._temper(examples, flashes, np.where(seen, scores, np.concatenate(blind.scores)))
        targets = [each.target for each in examples]
        if log_losses(aware.evidence, targets, np.ones(1)) < log_losses(blind.evidence, targets, np.ones(1)):
            return aware
        self.gaze_scorer, self.temperature = None, blind_temperature
        return blind

    def _describe(self, name: str, examples: Sequence[Example]) -> str:
        estimator = self.fitted_scorer.estimator
        if isinstance(estimator, IntervalLDA):
            return f"{name} on " + ", ".join(f"{1e3 * a:.0f}–{1e3 * b:.0f}" for a, b in estimator.intervals_s_) + " ms"
        if examples[0].trial.kind == "n2pc" and len({each.target for each in examples}) == 1:
            return f"{name}; trained on one answer only, so colour and attention are not yet told apart"
        return name if self.gaze_scorer is None else f"{name}, gaze-aware"


def _by_trial(scores: Floats, examples: Sequence[Example]) -> list[Floats]:
    return np.split(scores, np.cumsum([len(each.trial.epochs) for each in examples])[:-1])


def gaze_is_separable(looked_at: Floats, flashes: Flashes) -> bool:
    """Whether looking and attending differ often enough, with any one fold held out, to tell their effects apart."""
    on, off, positive = looked_at == 1, looked_at == 0, flashes.positive
    needed = np.stack([on, off & ~positive, (on | off) & positive, (on & ~positive) | (off & positive)])
    counts = [needed[:, flashes.folds != fold].sum(axis=1) for fold in np.unique(flashes.folds)]
    return bool(np.min(counts) >= MIN_GAZE_EPOCHS)
