"""A stored decoder comes back exactly, or is refused."""

import base64
import contextlib
import copy
import json
import pickle
import sys

import numpy as np
import pytest

from bci_online.decoders.catalogue import RECIPES, build_decoder
from bci_online.decoders.storage import from_data, to_data
from bci_online.errors import ModelError
from tests.decoders.synthetic import evidence_of, make_examples, trained

GONE = object()


def stored(name):
    return json.loads(json.dumps(to_data(trained(name)), allow_nan=False))


def paths(node, above=()):
    for key, child in node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ():
        yield (*above, key)
        yield from paths(child, (*above, key))


def changed(data, path, value):
    parent = data = copy.copy(data)
    for key in path[:-1]:
        parent[key] = copy.copy(parent[key])
        parent = parent[key]
    if value is GONE:
        del parent[path[-1]]
    else:
        parent[path[-1]] = value
    return data


def changed_field(name, field, value):
    data = stored(name)
    return changed(data, [path for path in paths(data) if path[-1] == field][-1], value)


def array(values, dtype="float64"):
    content = base64.b64encode(values.tobytes()).decode()
    return {"type": "array", "dtype": dtype, "shape": list(values.shape), "base64": content}


@pytest.mark.parametrize("name", RECIPES)
def test_the_round_trip_through_json_is_exact(name):
    loaded, trial = from_data(stored(name)), make_examples(name, 1, seed=2)[0].trial
    trial.epochs[0, 3] = 0
    np.testing.assert_array_equal(evidence_of(loaded, trial), evidence_of(trained(name), trial))
    assert to_data(loaded) == stored(name)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", RECIPES)
def test_damage_to_any_one_field_is_refused_or_leaves_a_decoder_that_runs(name):
    data, trial, refused = stored(name), make_examples(name, 1, seed=2)[0].trial, 0
    for path in paths(data):
        for value in (GONE, "x", -1, 10**12):
            try:
                loaded = from_data(changed(data, path, value))
            except ModelError:
                refused += 1
                continue
            with contextlib.suppress(ModelError):
                assert np.isfinite(evidence_of(loaded, trial)).all(), (path, value)
    assert refused > 2 * len(list(paths(data)))


@pytest.mark.parametrize(
    ("name", "field", "value"),
    [
        ("erp", "temperature", -1.0),
        ("erp", "temperature", 50.0),
        ("erp", "offset", float("nan")),
        ("erp", "spread", -1.0),
        ("erp", "base64", "AAAA"),
        ("erp", "n_samples_", 10**10),
        ("toeplitz-lda", "weights_", array(np.full((6, 32), np.inf))),
        ("toeplitz-lda", "weights_", array(np.full((6, 32), 1e308))),
        ("toeplitz-lda", "weights_", array(np.ones((5, 32)))),
        ("toeplitz-lda", "covariance", array(-0.01 * np.eye(6))),
        ("cvep", "rate_hz", 1e7),
        ("cvep", "rate_hz", 1e-9),
        ("cvep", "weight", -1.0),
    ],
)
def test_harmful_values_are_refused(name, field, value):
    with pytest.raises(ModelError, match="damaged"):
        from_data(changed_field(name, field, value))


@pytest.mark.parametrize("data", [None, 3, [], {}, array(np.ones(2))])
def test_data_that_is_no_decoder_is_refused(data):
    with pytest.raises(ModelError, match="damaged"):
        from_data(data)


@pytest.mark.parametrize("name", ["erp", "n2pc-cca", "cvep"])
def test_an_untrained_decoder_is_refused(name):
    with pytest.raises(ModelError):
        from_data(to_data(build_decoder(name)))


def test_endless_nesting_is_refused():
    nested = []
    for _ in range(sys.getrecursionlimit()):
        nested = [nested]
    with pytest.raises(ModelError, match="RecursionError"):
        from_data(changed_field("erp", "candidates", nested))


def test_nothing_in_the_data_is_imported_or_unpickled(tmp_path, monkeypatch):
    witness = tmp_path / "ran"
    (tmp_path / "planted.py").write_text(f"open({str(witness)!r}, 'w').close()\nclass Decoder: pass\n")
    monkeypatch.syspath_prepend(tmp_path)

    class Touch:
        def __reduce__(self):
            return witness.touch, ()

    pickled = array(np.frombuffer(pickle.dumps(Touch()), np.int8), dtype="object")
    for value in ({"type": "planted.Decoder", "settings": {}, "state": {}}, pickled):
        with pytest.raises(ModelError):
            from_data(changed_field("erp", "guard_", value))
    assert not witness.exists()


def test_the_data_cannot_set_attributes_of_its_own_choosing():
    data = stored("erp")
    data["state"] |= {"evidence": 1, "__class__": "x"}
    assert to_data(from_data(data)) == stored("erp")
