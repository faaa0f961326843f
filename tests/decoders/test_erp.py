"""What is particular to the ERP decoders: gaze, latency, intervals and the covariance."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.covariance import ledoit_wolf_shrinkage

from bci_online.decoders import IntervalLDA, WoodyCBLE
from bci_online.decoders.catalogue import build_decoder
from bci_online.decoders.contract import Example
from bci_online.decoders.covariance import block_toeplitz, ledoit_wolf_intensity
from bci_online.decoders.storage import from_data, to_data
from bci_online.errors import SettingsError
from tests.decoders.synthetic import (
    P300_MAP,
    accuracy,
    bump,
    erp_trial,
    evidence_of,
    fit,
    make_examples,
    noise,
    times_s,
    trained,
)


def gazing(count, seed, split_share):
    """The gaze rests on another option in that share of the trials, and on the target in the rest."""
    rng, examples = np.random.default_rng(seed), []
    for at in range(count):
        gaze = (at + rng.integers(1, 6) * (rng.random() < split_share)) % 6
        examples.append(Example(erp_trial(rng, "erp", at % 6, size=0.75, gaze=gaze, tracked=True), at % 6))
    return examples


def untracked(examples):
    return [Example(replace(each.trial, looked_at=each.trial.looked_at * np.nan), each.target) for each in examples]


@pytest.fixture(scope="module")
def aware_and_blind():
    calibration = gazing(40, seed=1, split_share=0.4)
    aware, validation = fit("erp", calibration)
    assert "gaze-aware" in validation.choice
    return aware, fit("erp", untracked(calibration))[0]


def test_gaze_keeps_looking_from_being_taken_for_attending(aware_and_blind):
    aware, blind = aware_and_blind
    split = gazing(100, seed=2, split_share=1)
    assert accuracy(aware, split) >= max(accuracy(blind, split) + 0.2, 0.85)


@pytest.mark.parametrize("tracker_errors", [0.0, 0.1])
def test_gaze_costs_nothing_when_the_person_always_looks_at_the_target(tracker_errors):
    calibration, overt = gazing(20, seed=1, split_share=0), gazing(60, seed=2, split_share=0)
    rng = np.random.default_rng(3)
    for looked_at in (each.trial.looked_at for each in calibration + overt):
        looked_at[:] = (looked_at == 1) ^ (rng.random(len(looked_at)) < tracker_errors)
    both = fit("erp", calibration)[0], fit("erp", untracked(calibration))[0]
    assert accuracy(both[0], overt) >= accuracy(both[1], overt) > 0.95
    tracked, blind = (np.mean([evidence_of(one, each.trial)[each.target] for each in overt]) for one in both)
    assert tracked > 0.9 * blind


def test_a_gaze_aware_model_still_serves_overt_attention(aware_and_blind):
    assert accuracy(aware_and_blind[0], gazing(100, seed=2, split_share=0)) >= 0.85


def test_looking_alone_is_no_evidence(aware_and_blind):
    rng = np.random.default_rng(2)
    stares = [erp_trial(rng, "erp", None, gaze=0, tracked=True) for _ in range(40)]
    aware, blind = (np.mean([evidence_of(each, trial)[0] for trial in stares]) for each in aware_and_blind)
    assert aware < 0 < blind


def test_a_tracker_that_fails_leaves_the_blind_model(aware_and_blind):
    aware, blind = aware_and_blind
    trial = untracked(gazing(1, seed=2, split_share=0))[0].trial
    np.testing.assert_allclose(aware.score(trial), blind.score(trial))


def test_a_gaze_aware_model_can_be_stored(aware_and_blind):
    aware, trial = aware_and_blind[0], gazing(1, seed=2, split_share=1)[0].trial
    np.testing.assert_allclose(evidence_of(from_data(to_data(aware)), trial), evidence_of(aware, trial))


@pytest.mark.parametrize(("jitter_s", "choice"), [(0.0, "matched filter"), (0.07, "latency-aware matched filter")])
def test_latency_is_modelled_where_it_varies(jitter_s, choice):
    assert fit("erp", make_examples("erp", 40, seed=1, size=2.5, jitter_s=jitter_s))[1].choice == choice


def test_woody_recovers_each_epochs_latency():
    rng, times = np.random.default_rng(0), times_s("woody-cble")
    attended, delays_s = np.arange(600) % 3 == 0, rng.uniform(-0.07, 0.07, 600)
    X = noise(rng, 600, times) + attended[:, None, None] * 15 * P300_MAP[:, None] * bump(times, 0.4 + delays_s, 0.04)
    estimated_s = WoodyCBLE().fit(X[:300], attended[:300]).latencies_s(X[300:][attended[300:]])
    assert np.corrcoef(estimated_s, delays_s[300:][attended[300:]])[0, 1] > 0.85


def test_the_search_finds_the_p300_and_stays_in_its_range():
    examples = make_examples("interval-lda", 30, seed=1)
    found_s = trained("interval-lda").scorer.estimator.intervals_s_
    assert any(start <= 0.4 < stop for start, stop in found_s)
    decoder = build_decoder("interval-lda", search_s=(0.55, 0.8))
    assert decoder.fit(examples).auc < 0.6
    assert decoder.scorer.estimator.intervals_s_.min() >= 0.55 - 1e-9


def test_the_experimenters_intervals_replace_the_search():
    decoder = build_decoder("interval-lda", intervals_s=[(0.15, 0.25), (0.35, 0.45)])
    validation = decoder.fit(make_examples("interval-lda", 12, seed=1))
    assert validation.choice == "shrinkage LDA on 150–250, 350–450 ms"
    weighted_s = times_s("interval-lda")[decoder.scorer.estimator.weights_.any(axis=0)]
    assert np.round(1000 * weighted_s).tolist() == [*range(150, 250, 10), *range(350, 450, 10)]


@pytest.mark.parametrize("span_s", [(0.5, 0.3), (0.7, 0.9), (-0.3, 0.1), (0.3, 0.301), (np.nan, 0.3)])
def test_a_bad_interval_is_refused_before_the_calibration(span_s):
    with pytest.raises(SettingsError, match="must lie between"):
        build_decoder("interval-lda", intervals_s=[span_s])


def test_the_baseline_takes_out_an_offset():
    trial = make_examples("interval-lda", 1, seed=1, rounds=20)[0].trial
    fitted = IntervalLDA().fit(trial.epochs, trial.design[:, 0])
    np.testing.assert_allclose(fitted.decision_function(trial.epochs + 300), fitted.decision_function(trial.epochs))


def test_block_toeplitz_is_each_block_diagonals_sum_over_the_length():
    residuals = np.random.default_rng(0).standard_normal((20, 3, 5)).cumsum(axis=2)
    blocks = np.einsum("ecs,edt->sctd", residuals, residuals) / 20
    expected = np.block([[blocks.trace(t - s, axis1=0, axis2=2) / 5 for t in range(5)] for s in range(5)])
    np.testing.assert_allclose(block_toeplitz(residuals), expected)


@pytest.mark.parametrize("n_rows", [10, 200])
def test_the_shrinkage_agrees_with_scikit_learn(n_rows):
    rows = np.random.default_rng(0).standard_normal((n_rows, 30)).cumsum(axis=1)
    assert ledoit_wolf_intensity(rows) == pytest.approx(ledoit_wolf_shrinkage(rows, assume_centered=True))
