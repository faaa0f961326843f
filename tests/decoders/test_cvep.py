"""What is particular to the c-VEP decoders: codes, the ring, growing cycles and the worst channel."""

from dataclasses import replace

import numpy as np
import pytest

from bci_online.decoders import TemplateCCA
from bci_online.decoders.codes import edge_trains
from bci_online.decoders.storage import from_data, to_data
from bci_online.errors import ModelError
from tests.decoders.synthetic import (
    CODES,
    accuracy,
    code_response,
    evidence_of,
    first_epochs,
    fit,
    make_examples,
    noise,
    times_s,
    trained,
)

both = pytest.mark.parametrize("name", ["cvep", "cvep-cca"])
NEW_CODES = np.random.default_rng(5).integers(2, size=CODES.shape).astype(np.int8)


def cut_short(trial, n_cycles, n_samples):
    trial = first_epochs(trial, n_cycles)
    epochs = trial.epochs.copy()
    epochs[-1, :, n_samples:] = np.nan
    return replace(trial, epochs=epochs)


def test_edges_fall_on_the_sample_grid_and_an_opening_cycle_starts_from_dark():
    code = np.array([[1, 0, 0, 1]], dtype=np.int8)
    running, opening = (edge_trains(code, 2.0, 0, 8, opening=each)[0] for each in (False, True))
    assert [np.flatnonzero(train).tolist() for train in running] == [[6], [2]]
    assert [np.flatnonzero(train).tolist() for train in opening] == [[0, 6], [2]]


def test_the_default_decoder_reads_codes_that_it_was_not_trained_on():
    assert accuracy(trained("cvep"), make_examples("cvep", 60, seed=2, codes=NEW_CODES)) >= 0.8


def test_the_published_decoder_refuses_them():
    with pytest.raises(ModelError, match="not trained on the code of option 0"):
        evidence_of(trained("cvep-cca"), make_examples("cvep-cca", 1, seed=2, codes=NEW_CODES)[0].trial)


@both
def test_options_may_be_offered_in_another_order(name):
    assert accuracy(trained(name), make_examples(name, 30, seed=2, codes=CODES[::-1])) >= 0.8


@both
def test_one_long_trial_per_place_calibrates_the_ring_and_other_places_are_refused(name):
    decoder, _ = fit(name, make_examples(name, 6, seed=1, ring=True, rounds=20))
    examples = make_examples(name, 60, seed=2, ring=True)
    assert accuracy(decoder, examples) >= 0.8
    with pytest.raises(ModelError, match="place 24"):
        evidence_of(decoder, replace(examples[0].trial, classes=("0", "1", "2", "3", "4", "24")))


@both
def test_evidence_grows_within_a_cycle(name):
    examples = make_examples(name, 60, seed=2)
    means = [
        np.mean([evidence_of(trained(name), cut_short(each.trial, 2, count))[each.target] for each in examples])
        for count in (12, 36, 66)
    ]
    assert 0 < means[0] < means[1] < means[2]


@both
def test_evidence_does_not_depend_on_what_was_asked_before(name):
    one, other = (each.trial for each in make_examples(name, 2, seed=2))
    reordered = replace(one, classes=one.classes[::-1], codes=one.codes[::-1])
    late = replace(one, end_s=one.end_s + 0.5)
    data = to_data(trained(name))
    for trial in (cut_short(one, 1, 30), cut_short(one, 2, 20), one, reordered, one, late, other, one):
        np.testing.assert_allclose(evidence_of(trained(name), trial), evidence_of(from_data(data), trial))


def test_codes_of_different_lengths_are_not_trained_together():
    examples = make_examples("cvep", 4, seed=1)
    longer = replace(examples[0], trial=replace(examples[0].trial, codes=np.tile(CODES, 2)))
    with pytest.raises(ModelError, match="length or layout"):
        fit("cvep", [*examples, longer])


@pytest.mark.parametrize("misleading", [0, 2])
def test_leaving_one_channel_out_finds_the_one_that_misleads(misleading):
    rng, times, y = np.random.default_rng(0), times_s("cvep-cca"), np.tile(np.arange(6), 20)
    X = noise(rng, len(y), times) + 2 * np.stack([code_response(CODES[label], times) for label in y])
    # Interference that repeats with the cycle for a while, and then changes.
    interference = 4 * rng.standard_normal((2, 6, len(times)))
    X[:, misleading] += interference[np.arange(len(y)) // 60, y]
    fitted = TemplateCCA().fit(X, y)
    assert fitted.dropped_channel_ == misleading
    assert not fitted.filters_[:, misleading].any()
    assert TemplateCCA(drop_worst_channel=False).fit(X, y).filters_[:, misleading].all()
