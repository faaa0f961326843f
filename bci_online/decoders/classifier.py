"""What the two-class estimators share: checks, the channel guard and the scikit-learn interface."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.exceptions import NotFittedError

from bci_online.decoders.channels import ChannelGuard, Mask, usable_epochs
from bci_online.decoders.contract import Floats
from bci_online.errors import ModelError

MIN_EPOCHS_PER_CLASS = 2


def as_epochs(X: ArrayLike) -> Floats:
    """A float array (epochs, channels, samples), or a ModelError. Of MNE's Epochs it takes the good EEG channels."""
    try:
        epochs = np.asarray(X.get_data(picks="eeg") if hasattr(X, "get_data") else X, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ModelError(f"Epochs must be numbers of the shape (epochs, channels, samples): {error}") from error
    if epochs.ndim != 3:
        raise ModelError(f"Epochs must have the shape (epochs, channels, samples), not {epochs.shape}.")
    return epochs


def as_labels(y: ArrayLike, epochs: Floats) -> NDArray[Any]:
    """One label per epoch, or a ModelError."""
    labels = np.asarray(y)
    if labels.shape != (len(epochs),):
        raise ModelError(f"{len(epochs)} epochs need as many labels, not the shape {labels.shape}.")
    return labels


def require_fitted(estimator: BaseEstimator) -> None:
    """Raise NotFittedError before `fit`. scikit-learn's own check takes longer than scoring an epoch."""
    if not hasattr(estimator, "guard_"):
        raise NotFittedError(f"Call fit before using this {type(estimator).__name__}.")


class EpochClassifier(ClassifierMixin, BaseEstimator):
    """The base of classifiers that tell two classes of (epochs, channels, samples) apart, in any unit of voltage.

    Scores rise with the second class, and are scaled so that their noise has a variance near one.
    """

    def score_epochs(self, X: ArrayLike) -> Floats:
        """The score of each epoch alone, (epochs,); NaN if it is unusable."""
        epochs, live = self._inspect(X)
        return np.where(usable_epochs(live), self._score(self.guard_.repaired(epochs, live)), np.nan)

    def decision_function(self, X: ArrayLike) -> Floats:
        """`score_epochs`, with zero for an unusable epoch."""
        return np.nan_to_num(self.score_epochs(X))

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """The likelier class of each epoch, (epochs,), if both are equally likely beforehand."""
        second = self.decision_function(X) > 0
        return self.classes_[second.astype(int)]

    def _score(self, epochs: Floats) -> Floats:
        raise NotImplementedError

    def _prepare(self, epochs: Floats) -> Floats:
        return epochs

    def _inspect(self, X: ArrayLike) -> tuple[Floats, Mask]:
        require_fitted(self)
        epochs = as_epochs(X)
        if epochs.shape[2] != self.n_samples_:
            raise ModelError(f"The model was fitted on epochs of {self.n_samples_} samples, not {epochs.shape[2]}.")
        epochs = self._prepare(epochs)
        return epochs, self.guard_.live(epochs)

    def _begin_fit(self, X: ArrayLike, y: ArrayLike) -> tuple[Floats, Mask, Mask]:
        """The usable epochs, scaled and repaired; which of them are of the second class; which of `X` they are."""
        epochs = as_epochs(X)
        self.classes_, index = np.unique(as_labels(y, epochs), return_inverse=True)
        if len(self.classes_) != 2:
            raise ModelError(f"Training needs epochs of two classes, not {len(self.classes_)}. Record more trials.")
        self.n_samples_ = epochs.shape[2]
        epochs = self._prepare(epochs)
        self.guard_ = ChannelGuard.fit(epochs)
        live = self.guard_.live(epochs)
        usable = usable_epochs(live)
        if np.bincount(index[usable], minlength=2).min() < MIN_EPOCHS_PER_CLASS:
            raise ModelError("Too few usable epochs of one class. Check the signal and record more trials.")
        repaired = self.guard_.repaired(epochs, live)
        return repaired if usable.all() else repaired[usable], index[usable] == 1, usable
