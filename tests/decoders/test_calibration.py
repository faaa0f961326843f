"""The evidence must be as sure as it is right."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from bci_online.decoders import AdaptiveMatchedFilter
from bci_online.decoders.calibration import area_under_curve, consecutive_folds, fit_temperature
from bci_online.decoders.catalogue import DEFAULTS, RECIPES, build_decoder
from bci_online.decoders.contract import Example
from bci_online.decoders.flash_decoder import FlashDecoder
from tests.decoders.synthetic import evidence_of, first_sure, fit, make_examples, make_trial, n_options, trained


def latency_aware():
    return FlashDecoder([("latency-aware", AdaptiveMatchedFilter(late_jitter_s=0.045))], clip=True)


@pytest.mark.parametrize("name", [*RECIPES, "latency-aware"])
def test_shuffled_labels_give_chance_and_no_confidence(name):
    decoder, name = (build_decoder(name), name) if name in RECIPES else (latency_aware(), "erp")
    count = n_options(name)
    # Every true target gets every label equally often, so the labels say nothing at all.
    examples = [Example(each.trial, at // count % count) for at, each in enumerate(make_examples(name, 36, seed=1))]
    validation = decoder.fit([examples[at] for at in np.random.default_rng(0).permutation(36)])
    assert validation.auc is None or abs(validation.auc - 0.5) < 0.1
    assert max(np.abs(each).max() for each in validation.evidence) < 1
    assert max(evidence_of(decoder, each.trial).max() for each in make_examples(name, 30, seed=2)) < 1


@pytest.mark.parametrize("name", RECIPES)
def test_stopping_at_a_posterior_of_95_per_cent_keeps_its_promise(name):
    examples = make_examples(name, 90, seed=2, rounds=8)
    pairs = [(first_sure(trained(name), each.trial), each.target) for each in examples]
    made = [chosen == target for chosen, target in pairs if chosen is not None]
    assert len(made) >= 45
    assert np.mean(made) >= 0.93


@pytest.mark.parametrize("name", RECIPES)
def test_attending_to_nothing_is_recognised(name):
    rng = np.random.default_rng(3)
    trials = [make_trial(rng, name, None, rounds=8) for _ in range(60)]
    assert sum(first_sure(trained(name), trial) is not None for trial in trials) <= 4
    assert np.median([evidence_of(trained(name), trial).max() for trial in trials]) < 0


@pytest.mark.parametrize("name", [*DEFAULTS.values(), "n2pc-cca"])
def test_held_out_evidence_foretells_that_of_new_trials(name):
    examples = make_examples(name, 60, seed=1)
    decoder, validation = fit(name, examples)
    held_out = np.mean([steps[-1, each.target] for steps, each in zip(validation.evidence, examples, strict=True)])
    later = np.mean([evidence_of(decoder, each.trial)[each.target] for each in make_examples(name, 100, seed=2)])
    assert held_out == pytest.approx(later, rel=0.3)


def test_epochs_that_repeat_each_other_are_not_counted_twice():
    def tripled(example):
        names = ("epochs", "design", "looked_at", "end_s")
        fields = {name: np.repeat(getattr(example.trial, name), 3, axis=0) for name in names}
        return Example(replace(example.trial, **fields), example.target)

    examples = make_examples("toeplitz-lda", 90, seed=1, rounds=3)
    assert fit("toeplitz-lda", examples)[0].temperature > 0.7
    assert 0.2 < fit("toeplitz-lda", [tripled(each) for each in examples])[0].temperature < 0.5


@pytest.mark.parametrize(("exaggeration", "expected"), [(4.0, 0.25), (1.0, 1.0), (0.25, 1.0)])
def test_the_temperature_undoes_overconfidence_and_never_adds_any(exaggeration, expected):
    rng = np.random.default_rng(0)
    exact = np.cumsum(0.7 * (rng.standard_normal((400, 10, 4)) + 0.7 * np.eye(4)[0]) - 0.7**2 / 2, axis=1)
    assert fit_temperature(list(exaggeration * exact), [0] * 400) == pytest.approx(expected, rel=0.2)


def test_folds_keep_trials_whole_and_neighbours_together():
    assert consecutive_folds([2, 0, 3, 1]).tolist() == [0, 0, 1, 1, 1, 2]
    assert consecutive_folds([1] * 10).tolist() == [0, 0, 1, 1, 2, 2, 3, 3, 4, 4]


def test_the_area_under_the_curve_agrees_with_scikit_learn_on_ties():
    rng = np.random.default_rng(0)
    positive = rng.random(200) < 0.2
    scores = np.round(rng.standard_normal(200) + positive)
    assert area_under_curve(scores, positive) == pytest.approx(roc_auc_score(positive, scores))
