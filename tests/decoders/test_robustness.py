"""Every named decoder under the faults of a real session."""

import numpy as np
import pytest

from bci_online.decoders.catalogue import DEFAULTS, RECIPES, build_decoder
from bci_online.decoders.contract import Example
from bci_online.errors import ModelError, SettingsError
from tests.decoders.synthetic import (
    BLINK_MAP,
    accuracy,
    bump,
    evidence_of,
    first_epochs,
    fit,
    make_examples,
    times_s,
    trained,
    with_epochs,
)

every_decoder = pytest.mark.parametrize("name", RECIPES)
every_default = pytest.mark.parametrize("name", DEFAULTS.values())


def blinking(name, examples, seed):
    """150 µV at the forehead, in a third of the epochs."""
    rng, times = np.random.default_rng(seed), times_s(name)

    def blink(epochs):
        shapes = BLINK_MAP[:, None] * bump(times, rng.uniform(times[0], times[-1], len(epochs)), 0.06)
        epochs += 150 * shapes * (rng.random((len(epochs), 1, 1)) < 1 / 3)

    return with_epochs(examples, blink)


@every_decoder
def test_selects_the_attended_option(name):
    assert accuracy(trained(name), make_examples(name, 60, seed=2)) >= 0.8


@every_default
@pytest.mark.parametrize("in_calibration", [False, True])
def test_blinks_cost_little(name, in_calibration):
    decoder = fit(name, blinking(name, make_examples(name, 30, seed=1), 3))[0] if in_calibration else trained(name)
    clean = make_examples(name, 100, seed=2)
    assert accuracy(decoder, blinking(name, clean, 4)) >= accuracy(trained(name), clean) - 0.1


@every_decoder
@pytest.mark.parametrize("fault", ["flat", "missing", "noisy"])
def test_a_channel_that_dies_after_calibration_is_done_without(name, fault):
    rng = np.random.default_rng(3)

    def kill(epochs):
        epochs[:, 3] = {"flat": 80.0, "missing": np.nan, "noisy": rng.normal(0, 500, epochs[:, 3].shape)}[fault]

    clean = make_examples(name, 60, seed=2)
    assert accuracy(trained(name), with_epochs(clean, kill)) >= accuracy(trained(name), clean) - 0.12


@every_decoder
@pytest.mark.parametrize("factor", [0.0, 1000.0, np.nan])
def test_a_trial_without_usable_eeg_gives_no_evidence(name, factor):
    spoilt = with_epochs(make_examples(name, 1, seed=2), lambda epochs: np.multiply(epochs, factor, out=epochs))
    assert not evidence_of(trained(name), spoilt[0].trial).any()


@every_decoder
def test_a_trial_without_epochs_gives_no_evidence_and_does_not_upset_training(name):
    examples = make_examples(name, 12, seed=1, size=2.0)
    empty = first_epochs(examples[0].trial, 0)
    decoder, validation = fit(name, [*examples[:5], Example(empty, 0), *examples[5:]])
    assert [len(each) > 0 for each in validation.evidence] == [True] * 5 + [False] + [True] * 7
    assert [len(each) for each in validation.seconds] == [len(each) for each in validation.evidence]
    np.testing.assert_array_equal(evidence_of(decoder, empty), np.zeros(empty.design.shape[1]))


@every_default
def test_four_trials_of_a_clear_response_are_enough(name):
    decoder, _ = fit(name, make_examples(name, 4, seed=1, size=2.5))
    assert accuracy(decoder, make_examples(name, 60, seed=2, size=2.5)) >= 0.9


@every_decoder
def test_one_trial_or_none_is_refused(name):
    examples = make_examples(name, 1, seed=1)
    with pytest.raises(ModelError, match="at least 2 trials"):
        fit(name, examples)
    with pytest.raises(ModelError, match="not been trained"):
        evidence_of(build_decoder(name), examples[0].trial)


def test_an_unknown_name_is_refused_with_the_known_ones():
    with pytest.raises(SettingsError, match="interval-lda"):
        build_decoder("lda")
