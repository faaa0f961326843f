"""Decoders of other packages are trained, stored as data and read back."""

import json
import sys

import numpy as np
import pytest
from pyriemann.classification import MDM
from pyriemann.estimation import ERPCovariances
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import RidgeClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from bci_online.decoders.storage import from_data, to_data
from bci_online.errors import ModelError
from tests.decoders.synthetic import accuracy, evidence_of, fit, make_examples
from tests.decoders.test_storage import changed, paths
from tests.installing import on_path, write_package

PLUGIN = """
import numpy as np
from bci_online.plugins import CrossValidation, DecodingMethod, Preprocessing, pipeline_decoder

class Wrapped(DecodingMethod):
    kind = "erp"
    preprocessing = Preprocessing(low_hz=1, high_hz=10, rate_hz=20)
    pipeline = None
    def build(self):
        return pipeline_decoder(Wrapped.pipeline)

class Sides(Wrapped):
    kind = "n2pc"

class Peak:
    pass

class MeanDifference:
    def fit(self, examples):
        self.weights = np.mean([(e.trial.design[:, e.target] - 1 / 6) @ e.trial.epochs[:, 2] for e in examples], 0)
        self.peak = Peak()
        self.peak.notes = {"at": np.int32(3), 4: [float("inf"), (None, {"a"})], "names": np.array(["Cz"])}
        return CrossValidation([], [])
    def score(self, trial):
        return trial.epochs[:, 2] @ self.weights
    def evidence(self, trial, scores):
        return scores @ trial.design

class Own(Wrapped):
    stored_classes = (Peak,)
    def build(self):
        return MeanDifference()
"""
ENTRY_POINTS = "[bci_online.decoders]\nwrapped = lab:Wrapped\nsides = lab:Sides\nown = lab:Own\n"


def flatten(epochs):
    return epochs.reshape(len(epochs), -1)


def flat(*steps):
    return make_pipeline(FunctionTransformer(flatten), *steps)


@pytest.fixture
def lab(tmp_path):
    write_package(tmp_path, "lab", ENTRY_POINTS, {"lab.py": PLUGIN})
    with on_path(tmp_path):
        import lab

        lab.Wrapped.pipeline = flat(LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.5))
        yield lab


def stored(name):
    decoder = fit(name, make_examples(name, 12, seed=1, size=3, rounds=2))[0]
    return decoder, json.loads(json.dumps(to_data(decoder, name), allow_nan=False))


def with_attribute(data, attribute, value):
    """Changes the attribute in the last object that has it, which is a fitted one."""
    places = [path for path in paths(data) if path[-1] == 0 and at(data, path) == attribute]
    return changed(data, (*places[-1][:-1], 1), value)


def at(data, path):
    return at(data[path[0]], path[1:]) if path else data


@pytest.mark.parametrize(
    ("name", "pipeline"),
    [
        ("wrapped", flat(StandardScaler(), SVC())),
        ("wrapped", flat(FunctionTransformer(np.arcsinh), RidgeClassifier(100))),
        ("wrapped", make_pipeline(ERPCovariances(estimator="oas", svd=2), MDM("logeuclid"))),
        ("sides", flat(RidgeClassifier(100))),
        ("own", None),
    ],
)
def test_a_fitted_decoder_comes_back_from_json_and_decodes(lab, name, pipeline):
    lab.Wrapped.pipeline = pipeline
    (decoder, data), examples = stored(name), make_examples(name, 6, seed=2, size=3)
    loaded, trial = from_data(data, name), examples[0].trial
    np.testing.assert_allclose(evidence_of(loaded, trial), evidence_of(decoder, trial), rtol=1e-9)
    assert accuracy(loaded, examples) > 0.8
    assert to_data(loaded, name) == data


def test_a_pipeline_never_sees_an_unusable_epoch(lab):
    lab.Wrapped.pipeline = make_pipeline(ERPCovariances(estimator="oas", svd=2), MDM("logeuclid"))
    trial = make_examples("wrapped", 1, seed=2)[0].trial
    trial.epochs[0], trial.epochs[1], trial.epochs[2, 3] = np.nan, 0, 0
    assert np.isnan(stored("wrapped")[0].score(trial)).tolist() == [True] * 2 + [False] * 28


def test_what_cannot_be_stored_is_named_with_the_remedy(lab):
    lab.Wrapped.pipeline, lab.Own.stored_classes = flat(DecisionTreeClassifier(max_depth=1)), ()
    with pytest.raises(ModelError, match=r"sklearn\.Tree cannot be stored.*__getstate__"):
        stored("wrapped")
    with pytest.raises(ModelError, match=r"lab\.Peak cannot be stored.*Own\.stored_classes"):
        stored("own")


def test_a_pipeline_that_fails_is_a_model_error(lab):
    lab.Wrapped.pipeline = RidgeClassifier()
    with pytest.raises(ModelError, match=r"pipeline failed in training \(ValueError"):
        stored("wrapped")


def test_a_model_whose_plugin_is_gone_says_what_to_install(lab):
    with pytest.raises(ModelError, match=r"needs the decoder 'gone'.*install"):
        from_data(stored("wrapped")[1], "gone")


def test_a_pipeline_that_scores_otherwise_than_in_training_is_refused(lab, monkeypatch):
    data, original = stored("wrapped")[1], LinearDiscriminantAnalysis.decision_function
    monkeypatch.setattr(LinearDiscriminantAnalysis, "decision_function", lambda *args: -original(*args))
    with pytest.raises(ModelError, match="no longer gives the scores"):
        from_data(data, "wrapped")


@pytest.mark.parametrize(
    "value",
    [
        {"type": "function", "name": "builtins.print"},
        {"type": "function", "name": "sklearn.Pipeline"},
        {"type": "object", "name": "this.Anything", "state": {"type": "dict", "items": []}},
        {"type": "object", "name": "sklearn.SVC", "state": {"type": "dict", "items": []}},
        {"type": "object", "name": "sklearn.Pipeline", "state": {"type": "dict", "items": [["fit", 1]]}},
        {"type": "ndarray", "dtype": "O", "shape": [1], "base64": "AAAAAAAAAAA="},
    ],
)
def test_the_data_can_name_only_what_the_installed_decoder_holds(lab, value):
    with pytest.raises(ModelError, match="damaged"):
        from_data(with_attribute(stored("wrapped")[1], "inverse_func", value), "wrapped")
    assert "this" not in sys.modules


def test_the_data_cannot_point_joblib_at_a_cache(lab):
    loaded = from_data(with_attribute(stored("wrapped")[1], "memory", "pickles"), "wrapped")
    assert loaded.scorer.estimator.pipeline_.memory is None
