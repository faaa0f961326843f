"""The ERP classifiers that a lab would otherwise use, with their usual settings. They share no code with ours."""

from collections.abc import Callable
from typing import Self

import numpy as np
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.base import BaseEstimator
from sklearn.covariance import ledoit_wolf
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from bci_online.decoders.contract import Preprocessing
from bci_online.signals.trials import Cut
from benchmarks.real_recordings import Part, Person


def time_major(epochs: np.ndarray) -> np.ndarray:
    return epochs.swapaxes(1, 2).reshape(len(epochs), -1)


class BlockToeplitzLDA(BaseEstimator):
    """From the formulas of Sosulski and Tangermann (2022), whose own package needs numpy 1."""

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


# Second-order filters, with which every peer does better than with fourth-order ones.
PEERS: dict[str, tuple[Preprocessing, Callable[[], BaseEstimator]]] = {
    "Shrinkage LDA (scikit-learn)": (Preprocessing(0.5, 10.0, 20.0, order=2), shrinkage_lda),
    "Xdawn tangent space (pyRiemann)": (Preprocessing(1.0, 24.0, 64.0, order=2), xdawn_tangent_space),
    "Block-Toeplitz LDA": (Preprocessing(0.5, 16.0, 40.0, order=2), BlockToeplitzLDA),
}


def peer_scores(person: Person, peer: str) -> np.ndarray:
    """One per flash of the test run. An unusable flash gets the median score, as it does with our decoders."""
    preprocessing, make = PEERS[peer]
    examples = person.collector("train", preprocessing).gather().examples({})
    epochs = np.concatenate([each.trial.epochs for each in examples])
    labels = np.concatenate([each.trial.design[:, each.target] for each in examples]).astype(int)
    tested = _every_epoch(person, "test", preprocessing)
    known = make().fit(epochs, labels).decision_function(np.stack([each for each in tested if each is not None]))
    scores = np.full(len(tested), np.median(known))
    scores[[each is not None for each in tested]] = known
    return scores


def _every_epoch(person: Person, part: Part, preprocessing: Preprocessing) -> list[np.ndarray | None]:
    collector = person.collector(part, preprocessing)
    steps = [step for role, chunk in collector.recording.play() for step in collector.inputs.feed(role, chunk)]
    steps += collector.inputs.epocher.finish() if collector.inputs.epocher else []
    return [step.epoch for step in steps if isinstance(step, Cut)]
