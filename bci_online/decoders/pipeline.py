"""Makes a decoder of any scikit-learn classifier of epochs, such as a pyRiemann pipeline."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone

from bci_online.decoders.channels import usable_epochs
from bci_online.decoders.classifier import EpochClassifier
from bci_online.decoders.contract import Decoder, Floats
from bci_online.decoders.flash_decoder import FlashDecoder
from bci_online.errors import ModelError

LEAST_PROBABILITY = 1e-12


def pipeline_decoder(pipeline: BaseEstimator, description: str = "scikit-learn pipeline") -> Decoder:
    """An ERP or N2pc decoder that cross-validates a scikit-learn classifier and calibrates its scores.

    pipeline: takes (epochs, channels, samples) and the labels 0 and 1; has `decision_function` or `predict_proba`.
        Each channel comes in units of its usual spread. Dead channels are interpolated, and gross artefacts left out.
    """
    if not (hasattr(pipeline, "decision_function") or hasattr(pipeline, "predict_proba")):
        raise TypeError("the pipeline must end in a classifier with decision_function or predict_proba")
    return FlashDecoder([(description, PipelineClassifier(pipeline))], clip=True, measure_overlap=True)


class PipelineClassifier(EpochClassifier):
    """A scikit-learn classifier of (epochs, channels, samples) behind the channel guard. It ignores the covariate."""

    def __init__(self, pipeline: BaseEstimator) -> None:
        self.pipeline = pipeline

    def fit(self, X: ArrayLike, y: ArrayLike, covariate: ArrayLike | None = None) -> Self:
        """Fit a copy of the pipeline on (epochs, channels, samples) and their two classes."""
        epochs, second, _ = self._begin_fit(X, y)
        try:
            self.pipeline_ = clone(self.pipeline).fit(epochs, second.astype(int))
        except Exception as error:
            raise _failure("in training", error) from error
        self.probe_scores_ = self._score(self._probe())
        return self

    def score_epochs(self, X: ArrayLike, covariate: ArrayLike | None = None) -> Floats:
        """The score of each epoch alone, (epochs,); NaN if it is unusable."""
        epochs, live = self._inspect(X)
        usable, scores = usable_epochs(live), np.full(len(epochs), np.nan)
        if usable.any():
            scores[usable] = self._score(self.guard_.repaired(epochs, live)[usable])
        return np.where(np.isfinite(scores), scores, np.nan)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Another version of a library, or of the plug-in, may read the same fitted state otherwise."""
        super().__setstate__(state)
        if "pipeline_" in state and not np.allclose(self._score(self._probe()), self.probe_scores_, 1e-4, 1e-6):
            raise ModelError("the pipeline no longer gives the scores that it gave when it was trained")

    def _probe(self) -> Floats:
        """Made-up epochs of full rank. A random generator's stream may change with NumPy, so they are a chirp."""
        shape = (4, len(self.guard_.scale), self.n_samples_)
        if np.prod(shape, dtype=float) > 10**7:
            raise ModelError(f"Epochs of the shape {shape[1:]} are too large. Lower the decoder's rate.")
        return np.sin(np.arange(np.prod(shape), dtype=float) ** 2).reshape(shape)

    def _score(self, epochs: Floats) -> Floats:
        try:
            if hasattr(self.pipeline_, "decision_function"):
                return np.reshape(self.pipeline_.decision_function(epochs), len(epochs))
            logs = np.log(np.maximum(self.pipeline_.predict_proba(epochs), LEAST_PROBABILITY))
            return logs[:, 1] - logs[:, 0]
        except Exception as error:
            raise _failure("to score", error) from error


def _failure(when: str, error: Exception) -> ModelError:
    return ModelError(
        f"The decoder's pipeline failed {when} ({type(error).__name__}: {error}). "
        "Mend its plug-in, or choose another decoder."
    )
