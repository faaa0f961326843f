"""Every estimator on its own, as scikit-learn and MNE users meet it."""

import pickle

import mne
import numpy as np
import pytest
from mne.decoding import Scaler
from sklearn.base import clone, is_classifier
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from bci_online import decoders
from bci_online.errors import ModelError
from tests.decoders.synthetic import CHANNELS, make_examples, times_s

# The recipe whose time axis each estimator's defaults assume, and the size of the response.
DATA = {
    "AdaptiveMatchedFilter": ("erp", 2.5),
    "DifferenceWaveCCA": ("n2pc-cca", 3.0),
    "IntervalLDA": ("interval-lda", 2.5),
    "TemplateCCA": ("cvep-cca", 3.0),
    "ToeplitzLDA": ("toeplitz-lda", 2.5),
    "WhitenedTemplates": ("cvep-cca", 3.0),
    "WoodyCBLE": ("woody-cble", 2.5),
}


def labelled_epochs(name, seed):
    recipe, size = DATA[name]
    examples = make_examples(recipe, 18, seed, size=size)
    X = np.concatenate([each.trial.epochs for each in examples])
    if examples[0].trial.kind == "cvep":
        return X, np.concatenate([["abcdef"[each.target]] * len(each.trial.epochs) for each in examples])
    return X, np.where(np.concatenate([each.trial.design[:, each.target] for each in examples]) > 0, "yes", "no")


@pytest.fixture(scope="module", params=decoders.__all__)
def case(request):
    X, y = labelled_epochs(request.param, seed=0)
    return getattr(decoders, request.param)().fit(X, y), X, y


def test_predicts_new_epochs_with_the_labels_it_was_given(case):
    fitted, _, y = case
    X, truth = labelled_epochs(type(fitted).__name__, seed=1)
    predicted = fitted.predict(X)
    assert is_classifier(fitted)
    assert min(np.mean(predicted[truth == label] == label) for label in set(y)) > 0.7


def test_a_clone_is_unfitted_and_fits_the_same(case):
    fitted, X, y = case
    copy, untouched = clone(fitted), X.copy()
    with pytest.raises(NotFittedError):
        copy.predict(X)
    np.testing.assert_allclose(copy.fit(X, y).decision_function(X), fitted.decision_function(X))
    np.testing.assert_array_equal(X, untouched)


def test_a_second_fit_forgets_the_first(case):
    fitted, X, y = case
    used = clone(fitted).fit(X[:, ::-1], y)
    used.predict(X)
    np.testing.assert_allclose(used.fit(X, y).decision_function(X), fitted.decision_function(X))


def test_survives_the_trip_to_a_worker_process(case):
    fitted, X, _ = case
    np.testing.assert_allclose(pickle.loads(pickle.dumps(fitted)).decision_function(X), fitted.decision_function(X))


def test_cross_validates_in_a_pipeline(case):
    fitted, X, y = case
    pipeline = make_pipeline(Scaler(scalings="mean"), clone(fitted))
    assert cross_val_score(pipeline, X, y, cv=3, scoring="balanced_accuracy", error_score="raise").mean() > 0.8


def test_mne_epochs_in_volts_score_alike_and_their_trigger_channel_is_left_out(case):
    fitted, X, y = case
    times = times_s(DATA[type(fitted).__name__][0])
    info = mne.create_info(CHANNELS + 1, 1 / (times[1] - times[0]), ["eeg"] * CHANNELS + ["stim"])
    trigger = (y == y[0])[:, None, None] * np.arange(len(times))
    epochs = mne.EpochsArray(np.concatenate([1e-6 * X, trigger], axis=1), info, tmin=times[0], verbose="error")
    scores = clone(fitted).fit(epochs, y).decision_function(epochs)
    np.testing.assert_allclose(scores, fitted.decision_function(X), atol=1e-5)


def test_an_epoch_is_scored_without_regard_to_the_others(case):
    fitted, X, _ = case
    X = X[:5].copy()
    X[1, 2], X[2] = 0, 1e4 * X[2]
    alone = np.concatenate([fitted.decision_function(epoch[None]) for epoch in X])
    np.testing.assert_allclose(alone, fitted.decision_function(X), atol=1e-9)


def test_an_average_reference_and_a_flat_channel_do_not_break_training(case):
    fitted, X, y = case
    X = np.concatenate([X - X.mean(axis=1, keepdims=True), np.zeros_like(X[:, :1])], axis=1)
    assert clone(fitted).fit(X, y).score(X, y) > 0.75


def test_refuses_what_it_cannot_use(case):
    fitted, X, y = case
    with pytest.raises(ModelError, match="shape"):
        fitted.predict(X[0])
    with pytest.raises(ModelError, match="numbers"):
        fitted.predict([X[0], X[1, :, :-1]])
    with pytest.raises(ModelError, match="fitted on 6 channels"):
        fitted.predict(X[:, :4])
    with pytest.raises(ModelError, match="as many labels"):
        clone(fitted).fit(X, y[1:])
    with pytest.raises(ModelError, match="flat"):
        clone(fitted).fit(np.zeros_like(X), y)
