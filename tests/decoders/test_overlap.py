"""Evidence stays a likelihood ratio when neighbouring scores are correlated, in whatever rhythm an option returns."""

import numpy as np
import pytest
from scipy.linalg import toeplitz

from bci_online.decoders.overlap import Overlap

FLASHES = 36
CORRELATIONS = [(-0.25, -0.15, 0.05), (0.4, 0.1, 0.0)]


def covariance(correlations):
    return toeplitz([1, *correlations, *[0] * (FLASHES - 4)])


def noise(correlations, trials, seed=0):
    return np.random.default_rng(seed).multivariate_normal(np.zeros(FLASHES), covariance(correlations), trials)


def every(period):
    return (np.arange(FLASHES) % period == 0).astype(float)


@pytest.mark.parametrize("correlations", CORRELATIONS)
@pytest.mark.parametrize("period", [2, 3, 4, 6])
def test_the_energy_is_the_variance_of_the_match_in_any_rhythm(correlations, period):
    contrasts = [Overlap(correlations).contrast(every(period)[:, None], each) for each in noise(correlations, 1000)]
    matches, energies = np.array(contrasts)[..., 0].T
    assert matches.var() == pytest.approx(energies[0], rel=0.25 if period == 2 else 0.12)


@pytest.mark.parametrize("correlations", CORRELATIONS)
def test_a_calibration_finds_the_correlations_beneath_its_responses(correlations):
    rng = np.random.default_rng(1)
    attended = [rng.permutation(every(6)) for _ in range(100)]
    scores = [
        2 * covariance(correlations) @ lit + each for lit, each in zip(attended, noise(correlations, 100), strict=True)
    ]
    overlap = Overlap.fit(attended, scores, 2.0)
    assert overlap.correlations == pytest.approx(correlations, abs=0.07)
    plain, weighed = (
        sum(each.contrast(lit[:, None], score)[1] for lit, score in zip(attended, scores, strict=True))
        for each in (Overlap(), overlap)
    )
    assert weighed == pytest.approx(plain)


def test_running_totals_equal_those_of_each_beginning_despite_unusable_scores():
    overlap, scores = Overlap(CORRELATIONS[0]), noise(CORRELATIONS[0], 1)[0]
    lit = np.tile(np.eye(3), (FLASHES // 3, 1))
    scores[[0, 7, 8]] = np.nan
    running = np.array(overlap.contrast(lit, scores, running=True))
    for count in range(1, FLASHES + 1):
        np.testing.assert_allclose(running[:, count - 1], overlap.contrast(lit[:count], scores[:count]), atol=1e-12)


@pytest.mark.parametrize("residuals", [[], [1.0, 2.0], [np.nan] * 9, [3.0] * 9])
def test_a_trial_that_shows_nothing_changes_nothing(residuals):
    assert Overlap().after(np.array(residuals)) == Overlap()


def test_impossible_correlations_never_make_the_energy_vanish():
    _, energy = Overlap((0.9, -0.9, 0.9)).contrast(every(2)[:, None], np.zeros(FLASHES))
    assert energy > 0
