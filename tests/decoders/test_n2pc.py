"""The yes/no decoders, and the canonical correlation analysis beneath the published one."""

from copy import deepcopy

import numpy as np
import pytest
from scipy.linalg import subspace_angles
from scipy.stats import chi2

from bci_online.decoders import DifferenceWaveCCA
from bci_online.decoders.cca import bartlett_p_values, canonical_pairs
from tests.decoders.synthetic import (
    LATERAL_MAP,
    P300_MAP,
    accuracy,
    bump,
    evidence_of,
    fit,
    make_examples,
    times_s,
    trained,
)


def correlations(x, y):
    x, y = x - x.mean(axis=0), y - y.mean(axis=0)
    return canonical_pairs(x.T @ x, y.T @ y, x.T @ y)[2]


def test_canonical_correlations_are_the_cosines_of_the_principal_angles():
    rows = np.random.default_rng(0).standard_normal((50, 7)).cumsum(axis=1)
    x, y = np.hsplit(rows - rows.mean(axis=0), [3])
    np.testing.assert_allclose(correlations(x, y), np.cos(subspace_angles(x, y))[::-1])


def test_bartletts_test_follows_the_textbook_formula():
    factor = 100 - 1 - (2 + 3 + 1) / 2
    expected = [chi2.sf(-factor * np.log(0.75 * 0.96), 6), chi2.sf(-factor * np.log(0.96), 2)]
    np.testing.assert_allclose(bartlett_p_values(np.array([0.5, 0.2]), 100, 2, 3), expected)


def test_bartletts_test_rejects_a_tenth_of_unrelated_data():
    samples = np.random.default_rng(0).standard_normal((600, 80, 7))
    p_values = np.array([bartlett_p_values(correlations(*np.hsplit(rows, [3])), 80, 3, 4)[0] for rows in samples])
    assert np.mean(p_values < 0.1) == pytest.approx(0.1, abs=0.035)


@pytest.mark.parametrize(("n_sources", "n_pairs"), [(0, 1), (1, 1), (2, 2)])
def test_a_pair_is_kept_per_source_and_the_first_always(n_sources, n_pairs):
    rng, times, sides = np.random.default_rng(0), times_s("n2pc-cca"), np.resize([1, -1], 300)
    sources = [LATERAL_MAP[:, None] * bump(times, 0.25, 0.04), P300_MAP[:, None] * bump(times, 0.5, 0.04)]
    runs = rng.standard_normal((20, 300, 6, len(times))) + sides[:, None, None] * sum(sources[:n_sources])
    kept = [len(DifferenceWaveCCA().fit(X, sides).waves_) for X in runs]
    assert min(kept) == n_pairs
    assert kept.count(n_pairs) >= 15  # one run in ten keeps a pair of noise


def test_the_published_decoder_answers_by_the_sign_of_the_mean_correlation():
    decoder = trained("n2pc-cca")
    cca, answers = decoder.estimator, []
    for example in make_examples("n2pc-cca", 30, seed=2, size=0.2):
        trial = example.trial
        filtered = cca.filters_ @ (np.hstack(trial.epochs) / cca.guard_.scale[:, None])
        model = np.hstack([side * cca.waves_ for side in trial.design[:, 0]])
        mean = np.mean([np.corrcoef(x, y)[0, 1] for x, y in zip(filtered, model, strict=True)])
        answers.append((int(mean < 0), evidence_of(decoder, trial).argmax()))
    assert set(answers) == {(0, 0), (1, 1)}


def test_a_pair_of_noise_does_not_weaken_the_evidence():
    decoder, examples = deepcopy(trained("n2pc-cca")), make_examples("n2pc-cca", 40, seed=2)
    epochs = np.concatenate([each.trial.epochs for each in examples[:20]])
    sides = np.concatenate([each.trial.design[:, each.target] for each in examples[:20]])
    means = []
    for alpha in (1e-6, 1.0):
        decoder.estimator = DifferenceWaveCCA(alpha).fit(epochs, sides)
        means.append(np.mean([evidence_of(decoder, each.trial)[each.target] for each in examples[20:]]))
    assert len(decoder.estimator.waves_) > 3
    assert means[1] == pytest.approx(means[0], rel=0.4)


def test_a_response_to_the_colour_is_not_taken_for_an_answer():
    decoder, _ = fit("n2pc", make_examples("n2pc", 30, seed=1, colour=2.0))
    assert accuracy(decoder, make_examples("n2pc", 100, seed=2, colour=2.0)) >= 0.9


def test_training_on_one_answer_works_and_says_what_it_cannot_know():
    decoder, validation = fit("n2pc", make_examples("n2pc", 60, seed=1)[::2])
    assert "one answer only" in validation.choice
    assert accuracy(decoder, make_examples("n2pc", 100, seed=2)) >= 0.85
