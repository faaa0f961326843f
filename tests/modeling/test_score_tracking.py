"""The tracker finds the scores' level, spread and separation, and its evidence is as sure as it is right."""

import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.special import softmax

from bci_online.modeling.score_tracking import ScoreTracker, TrackedDecoder
from tests.decoders.synthetic import make_examples, trained

PRIOR = np.full(6, 1 / 6)
LIT = np.tile(np.eye(6), (8, 1))


def tracked(tracker, trials, separation, level=0.0, spread=1.0, habit=0.0, seed=0):
    """The tracker after these trials, and each one's evidence. Option 0 is attended. `habit` is an option's own."""
    rng, evidence = np.random.default_rng(seed), []
    for _ in range(trials):
        raw = level + spread * (rng.standard_normal(len(LIT)) + separation * LIT[:, 0] + LIT @ rng.normal(0, habit, 6))
        scores = tracker.standardise(raw)
        evidence.append(tracker.evidence(LIT, scores))
        tracker = tracker.after(LIT, scores, PRIOR)
    return tracker, np.array(evidence)


@pytest.mark.parametrize(("promised", "true"), [(2.5, 1.2), (1.0, 2.6), (0.0, 1.5)])
def test_it_finds_the_level_spread_and_separation_without_labels(promised, true):
    tracker, _ = tracked(ScoreTracker.starting_at(promised, 1.0), 30, true, level=-1.5, spread=1.8)
    assert tracker.separation == pytest.approx(true, abs=0.35)
    assert (tracker.level, tracker.variance**0.5) == pytest.approx((-1.5, 1.8), abs=0.25)


def test_the_confidence_stays_true_when_the_response_has_shrunk():
    _, evidence = tracked(ScoreTracker.starting_at(2.5, 1.0), 300, 0.8)
    posterior = softmax(evidence, axis=1)
    assert posterior.max(axis=1).mean() == pytest.approx(np.mean(posterior.argmax(axis=1) == 0), abs=0.06)


def test_scores_that_are_not_independent_cool_the_evidence():
    start = ScoreTracker.starting_at(2.0, 1.0)
    assert tracked(start, 100, 2.0, habit=0.4)[0].temperature < 0.65 < 0.85 < tracked(start, 100, 2.0)[0].temperature


def test_a_long_lapse_seldom_looks_like_attention_and_traps_no_one():
    tracker, evidence = tracked(ScoreTracker.starting_at(2.0, 1.0), 300, 0.0, spread=2.0)
    assert np.mean(evidence.max(axis=1) > np.log(100)) < 0.02
    assert tracked(tracker, 1, 2.0, spread=2.0, seed=1)[1][0, 0] > np.log(100)


def test_a_lapse_keeps_its_bound_when_scores_swing_in_the_rhythm_of_the_likeliest_option():
    """The model has not measured its overlap, as none of release 0.1 has."""
    rng, tracker = np.random.default_rng(0), ScoreTracker.starting_at(1.5, 1.0)
    lit = np.eye(21)[[0 if at % 3 == 0 else 1 + at % 20 for at in range(24)]]
    root = np.linalg.cholesky(toeplitz([1, -0.3, -0.2, 0.1, *[0] * 20]))
    for _ in range(100):
        tracker = tracker.after(lit, root @ (0.8 * root.T @ lit[:, 0] + rng.standard_normal(24)), np.full(21, 1 / 21))
    evidence = np.array([tracker.evidence(lit, root @ rng.standard_normal(24))[0] for _ in range(3000)])
    assert np.mean(evidence > np.log(20)) < 0.008


def test_unusable_epochs_give_no_evidence_and_change_nothing():
    tracker, scores = ScoreTracker.starting_at(2.0, 1.0), np.full(len(LIT), np.nan)
    assert not tracker.evidence(LIT, scores).any()
    assert tracker.after(LIT, scores, PRIOR) is tracker


def test_a_settled_decoder_scores_as_the_tracked_one_did():
    decoder, (first, second) = TrackedDecoder.of(trained("erp")), make_examples("erp", 2, seed=3, size=0.5)
    decoder = decoder.after(first.trial, decoder.score(first.trial), PRIOR)
    np.testing.assert_allclose(decoder.settled().score(second.trial), decoder.score(second.trial))
    assert decoder.settled().scorer.scale.separation == pytest.approx(decoder.tracker.separation)
    assert decoder.settled().scorer.scale != trained("erp").scorer.scale
