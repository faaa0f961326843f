"""The ERP classifiers that a lab would otherwise use. They share no code with ours."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.base import BaseEstimator
from sklearn.covariance import ledoit_wolf
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from bci_online.decoders.contract import Preprocessing
from bci_online.signals.trials import Cut
from benchmarks.real_recordings import Part, Person
from benchmarks.toeplitzlda_peer import Classifier, authors_toeplitz_lda, time_major

Band = tuple[float, float]

RATES_HZ = {10.0: 20.0, 16.0: 40.0, 24.0: 64.0}  # by the band's upper edge
BANDS: list[Band] = list(product((0.5, 1.0), RATES_HZ))
CLIP_SPREADS = 3.0  # robust standard deviations
FOLDS = 4


class BlockToeplitzLDA(BaseEstimator):
    """From the formulas of Sosulski and Tangermann (2022)."""

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        _, n_channels, n_samples = X.shape
        rows = time_major(X)
        means = np.stack([rows[y == label].mean(axis=0) for label in (0, 1)])
        residuals = rows - means[y]
        spread = residuals.std(axis=0)
        shrunk = ledoit_wolf(residuals / spread)[0] * np.outer(spread, spread)
        blocks = shrunk.reshape(n_samples, n_channels, n_samples, n_channels)
        at_lag = {lag: blocks.trace(lag, axis1=0, axis2=2) / n_samples for lag in range(1 - n_samples, n_samples)}
        covariance = np.block([[at_lag[column - row] for column in range(n_samples)] for row in range(n_samples)])
        self.weights_ = np.linalg.solve(covariance, means[1] - means[0])
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return time_major(X) @ self.weights_


def shrinkage_lda() -> BaseEstimator:
    return make_pipeline(FunctionTransformer(time_major), LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"))


def xdawn_tangent_space() -> BaseEstimator:
    return make_pipeline(XdawnCovariances(4, estimator="oas"), TangentSpace(), LogisticRegression(max_iter=1000))


def classifier_of(make: Callable[[], BaseEstimator]) -> Classifier:
    return lambda train, labels, test: make().fit(train, labels).decision_function(test)


def peers(authors: Classifier) -> dict[str, tuple[Band, Classifier]]:
    """Each peer with its usual band."""
    return {
        "Shrinkage LDA (scikit-learn)": ((0.5, 10.0), classifier_of(shrinkage_lda)),
        "Xdawn tangent space (pyRiemann)": ((1.0, 24.0), classifier_of(xdawn_tangent_space)),
        "Block-Toeplitz LDA (from the paper)": ((0.5, 16.0), classifier_of(BlockToeplitzLDA)),
        "Block-Toeplitz LDA (toeplitzlda)": ((0.5, 16.0), authors),
    }


def with_clipping(classify: Classifier) -> Classifier:
    """The same classifier, behind a limit on each channel that is learned from its training epochs."""

    def clipped(train: np.ndarray, labels: np.ndarray, test: np.ndarray) -> np.ndarray:
        centre = np.median(train, axis=(0, 2), keepdims=True)
        limit = CLIP_SPREADS * 1.4826 * np.median(np.abs(train - centre), axis=(0, 2), keepdims=True)
        return classify(train.clip(centre - limit, centre + limit), labels, test.clip(centre - limit, centre + limit))

    return clipped


@dataclass(frozen=True)
class Runs:
    """A person's epochs in one band. `test` has one per flash, or None for an unusable flash."""

    train: np.ndarray
    labels: np.ndarray
    test: list[np.ndarray | None]

    @classmethod
    def of(cls, person: Person, band: Band) -> Self:
        # Second-order filters, with which every peer does better than with fourth-order ones.
        preprocessing = Preprocessing(*band, RATES_HZ[band[1]], order=2)
        examples = person.collector("train", preprocessing).gather().examples({})
        epochs = np.concatenate([each.trial.epochs for each in examples])
        labels = np.concatenate([each.trial.design[:, each.target] for each in examples]).astype(int)
        return cls(epochs, labels, _every_epoch(person, "test", preprocessing))

    def cross_validated_auc(self, classify: Classifier) -> float:
        """From the train run alone, in consecutive folds."""
        return np.mean(
            [
                roc_auc_score(self.labels[held], classify(self.train[rest], self.labels[rest], self.train[held]))
                for rest, held in KFold(FOLDS).split(self.train)
            ]
        )

    def scores(self, classify: Classifier) -> np.ndarray:
        """One per flash of the test run. An unusable flash gets the median score, as it does with our decoders."""
        known = classify(self.train, self.labels, np.stack([each for each in self.test if each is not None]))
        scores = np.full(len(self.test), np.median(known))
        scores[[each is not None for each in self.test]] = known
        return scores


def peer_scores(people: Sequence[Person]) -> dict[str, list[np.ndarray]]:
    """Each person's scores from each peer: as usual, and tuned with clipping and a cross-validated band."""
    scores = defaultdict(list)
    with authors_toeplitz_lda() as authors:
        for person in people:
            runs = {band: Runs.of(person, band) for band in BANDS}
            for name, (usual, classify) in peers(authors).items():
                clipped = with_clipping(classify)
                best = np.argmax([runs[band].cross_validated_auc(clipped) for band in BANDS])
                scores[name].append(runs[usual].scores(classify))
                scores[f"{name}, tuned"].append(runs[BANDS[best]].scores(clipped))
    return scores


def _every_epoch(person: Person, part: Part, preprocessing: Preprocessing) -> list[np.ndarray | None]:
    collector = person.collector(part, preprocessing)
    steps = [step for role, chunk in collector.recording.play() for step in collector.inputs.feed(role, chunk)]
    steps += collector.inputs.epocher.finish() if collector.inputs.epocher else []
    return [step.epoch for step in steps if isinstance(step, Cut)]
