"""The decoder for c-VEP trials, whose evidence grows with every sample of a code cycle."""

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone

from bci_online.decoders.calibration import N_FOLDS, MatchScale, calibrate_matches, require_trials
from bci_online.decoders.channels import Mask
from bci_online.decoders.contract import CrossValidation, Example, Floats, TrialEpochs
from bci_online.decoders.cvep_matched import WhitenedTemplates
from bci_online.decoders.cycle_classifier import CycleClassifier, TemplateCandidate, resized
from bci_online.errors import ModelError

STEP_S = 0.1


def cycle_seconds(trial: TrialEpochs) -> float:
    """How long one code cycle of a c-VEP trial lasts, in seconds."""
    if trial.codes is None:
        raise ModelError("A c-VEP trial needs its codes.")
    return trial.codes.shape[1] / trial.bit_rate


def opening_cycles(trial: TrialEpochs) -> Mask:
    """Which cycle began the flicker, (cycles,). None did if the first was lost."""
    return (np.arange(len(trial.epochs)) == 0) & (trial.end_s < cycle_seconds(trial) + STEP_S / 4)


def cycle_folds(labels: Sequence[int], lengths: Sequence[int], *, needs_every_class: bool) -> list[NDArray[np.intp]]:
    """Per trial, the fold of each cycle.

    Whole trials are held out, each class spread over the folds. Only a class with a single trial, without which the
    estimator could not offer it, is cut into consecutive parts.
    """
    n_trials = Counter(label for label, length in zip(labels, lengths, strict=True) if length)
    order = np.argsort(np.where(lengths, labels, max(labels) + 1), kind="stable").argsort()
    return [
        np.arange(length) * N_FOLDS // max(length, 1)
        if needs_every_class and n_trials[label] == 1
        else np.full(length, place % N_FOLDS)
        for label, length, place in zip(labels, lengths, order, strict=True)
    ]


class CycleDecoder:
    """Calibrates a c-VEP estimator on held-out trials, and maps each trial's options to its classes."""

    def __init__(self, estimator: CycleClassifier) -> None:
        self.estimator = estimator
        self.names: tuple[str, ...] = ()  # the estimator's labels index these
        self.own_codes = False  # templates come from the codes, so a code need not have been trained
        self.scale: MatchScale | None = None
        self._recent: tuple[Hashable, list[tuple[bytes, Floats]]] = (None, [])

    def fit(self, examples: Sequence[Example]) -> CrossValidation:
        require_trials(examples)
        trials = [each.trial for each in examples]
        self._learn_classes(examples)
        labels = [self.names.index(each.trial.classes[each.target]) for each in examples]
        folds = cycle_folds(labels, [len(trial.epochs) for trial in trials], needs_every_class=not self.own_codes)
        fit_without = _Fitter(self.estimator, trials, labels, folds)
        n_steps = max(round(cycle_seconds(trials[0]) / STEP_S), 1)
        held_out = self._held_out(fit_without, trials, folds, n_steps)
        self.estimator, self._recent = fit_without(None), (None, [])
        matches, energies = zip(*(self.estimator.match_and_energy(each) for each in held_out), strict=True)
        self.scale, evidence = calibrate_matches(matches, energies, [each.target for each in examples])
        return CrossValidation(evidence, [_step_seconds(each, n_steps) for each in trials], choice=self._describe())

    def score(self, trial: TrialEpochs) -> Floats:
        return np.zeros(len(trial.epochs))

    def evidence(self, trial: TrialEpochs, scores: Floats) -> Floats:
        if self.scale is None:
            raise ModelError("The decoder has not been trained. Calibrate first, or load a model.")
        offer = self._offer(trial, self.estimator)
        if -1 in offer.indices and not self.own_codes:
            option = offer.indices.index(-1)
            what = f"place {trial.classes[option]}" if trial.shared_lights else f"the code of option {option}"
            raise ModelError(f"The model was not trained on {what}. Calibrate with every target that is offered.")
        if not len(trial.epochs):
            return np.zeros(len(trial.classes))
        return self.scale.evidence(*self.estimator.match_and_energy(self._totals(trial, offer)))

    def _totals(self, trial: TrialEpochs, offer: TemplateCandidate) -> Floats:
        """(options + 1, terms). A growing trial changes only its last cycle, so the others' sums are remembered."""
        opening = opening_cycles(trial)
        key = (offer.key, bool(opening[0]), trial.epochs.shape[1:])
        earlier = self._recent[1] if self._recent[0] == key else []
        cycles = []
        for at, cycle in enumerate(trial.epochs):
            content = cycle.tobytes()
            if at < len(earlier) and earlier[at][0] == content:
                cycles.append(earlier[at])
            else:
                cycles.append((content, self.estimator.statistics(cycle[None], offer, opening[at : at + 1])[0, 0]))
        self._recent = (key, cycles)
        return sum((sums for _, sums in cycles[1:]), cycles[0][1])

    def _learn_classes(self, examples: Sequence[Example]) -> None:
        first = examples[0].trial
        if any(
            each.trial.shared_lights != first.shared_lights
            or abs(cycle_seconds(each.trial) / cycle_seconds(first) - 1) > 0.01
            for each in examples
        ):
            raise ModelError("The training trials differ in their codes' length or layout. Train on one kind.")
        targets = {each.trial.classes[each.target]: each for each in examples}
        self.names = tuple(sorted(targets))
        self.own_codes = isinstance(self.estimator, WhitenedTemplates) and not first.shared_lights
        if isinstance(self.estimator, WhitenedTemplates):
            chosen = [targets[name] for name in self.names]
            codes = np.array([np.asarray(e.trial.codes)[e.target] for e in chosen]) if self.own_codes else None
            self.estimator.set_params(codes=codes, bit_rate=first.bit_rate)

    def _offer(self, trial: TrialEpochs, estimator: CycleClassifier) -> TemplateCandidate:
        trained = {self.names[label]: index for index, label in enumerate(estimator.classes_.tolist())}
        indices = tuple(trained.get(name, -1) for name in trial.classes)
        return TemplateCandidate(indices, None if trial.shared_lights else trial.codes, trial.bit_rate)

    def _held_out(
        self, fit_without: "_Fitter", trials: Sequence[TrialEpochs], folds: Sequence[NDArray[np.intp]], n_steps: int
    ) -> list[Floats]:
        """Per trial, the running totals (steps, options + 1, terms) from estimators that had not seen its cycles."""
        estimators = {fold: fit_without(fold) for fold in np.unique(np.concatenate(folds))}
        totals = []
        for trial, cycle_fold in zip(trials, folds, strict=True):
            parts = [np.zeros((0, n_steps, len(trial.classes) + 1, self.estimator.n_terms))]
            for fold in np.unique(cycle_fold):
                rows, offer = cycle_fold == fold, self._offer(trial, estimators[fold])
                part = estimators[fold].statistics(trial.epochs[rows], offer, opening_cycles(trial)[rows], n_steps)
                if not self.own_codes:
                    part[:, :, np.flatnonzero(np.array(offer.indices) < 0)] = 0  # no template, no evidence
                parts.append(part)
            totals.append(np.concatenate(parts).reshape(-1, *parts[0].shape[2:]).cumsum(axis=0))
        return totals

    def _describe(self) -> str:
        if isinstance(self.estimator, WhitenedTemplates):
            source = "edge responses and class means" if self.own_codes else "class means"
            return f"whitened templates from {source}, {len(self.names)} classes"
        dropped = getattr(self.estimator, "dropped_channel_", None)
        return f"CCA templates for {len(self.names)} classes" + (
            "" if dropped is None else f", without channel {dropped + 1}"
        )


class _Fitter:
    """Fits copies of an estimator on all cycles but those of one fold."""

    def __init__(
        self,
        estimator: CycleClassifier,
        trials: Sequence[TrialEpochs],
        labels: Sequence[int],
        folds: Sequence[NDArray[np.intp]],
    ) -> None:
        filled = [trial.epochs for trial in trials if len(trial.epochs)]
        n_samples = min(each.shape[2] for each in filled)  # a measured frame rate can add a sample
        self.estimator = estimator
        self.cycles = np.concatenate([resized(each, n_samples, np.nan) for each in filled])
        self.labels = np.repeat(labels, [len(trial.epochs) for trial in trials])
        self.opening = np.concatenate([opening_cycles(trial) for trial in trials])
        self.folds = np.concatenate(folds)

    def __call__(self, fold: int | None) -> CycleClassifier:
        rows = self.folds != fold
        extras = {"opening": self.opening[rows]} if isinstance(self.estimator, WhitenedTemplates) else {}
        return clone(self.estimator).fit(self.cycles[rows], self.labels[rows], **extras)


def _step_seconds(trial: TrialEpochs, n_steps: int) -> Floats:
    """When each part of each cycle ended. A cycle cut short ends early, and its later parts add nothing."""
    cycle_s = cycle_seconds(trial)
    starts_s = (np.ceil(trial.end_s / cycle_s - STEP_S / 4 / cycle_s).clip(1) - 1) * cycle_s
    return np.minimum(starts_s[:, None] + cycle_s * np.arange(1, n_steps + 1) / n_steps, trial.end_s[:, None]).ravel()
