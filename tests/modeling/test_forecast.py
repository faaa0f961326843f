from functools import cache

import numpy as np
import pytest
from scipy.signal import lfilter

from bci_online import load_protocol
from bci_online.decoders.contract import CrossValidation, Example, TrialEpochs
from bci_online.errors import ModelError, SettingsError
from bci_online.modeling.stand_in import ScoredRun, ScoreSource, response_sizes, scored_people
from bci_online.session import forecast as forecasting
from bci_online.session.words import language_model

TEXT = "OPEN THE DOOR"


def run(rng, separation, soa_s=0.2, correlation=0.0, after=0.0, flashes=120):
    """`after` is what an attended flash adds to the next one's score."""
    onsets_s, attended = soa_s * np.arange(flashes), rng.random(flashes) < 1 / 6
    noise = lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], rng.standard_normal(flashes))
    return ScoredRun(onsets_s, noise + lfilter([separation, after], [1], response_sizes(onsets_s, attended)), attended)


def drawn(attended, **recorded):
    """(trials, flashes) at 0.2 s from one flash to the next."""
    rng, attended = np.random.default_rng(0), np.array(attended, dtype=bool)
    source, onsets_s = ScoreSource([run(rng, 2.0, **recorded) for _ in range(40)], rng), 0.2 * np.arange(len(attended))
    return np.array([[source.score(onsets_s, attended, at) for at in range(len(attended))] for _ in range(400)])


def test_a_response_soon_after_another_is_smaller_and_its_neighbour_moves_as_recorded():
    means = drawn([1, 1, 0, 0, 0, 0, 1, 0], after=-0.6).mean(axis=0)
    assert means[[0, 1, 4, 6, 7]] == pytest.approx([2, 0.61 * 2 - 0.6, 0, 2, -0.6], abs=0.22)


@pytest.mark.parametrize(("soa_s", "expected"), [(0.2, 0.6), (0.1, 0.36)])
def test_neighbours_depend_on_each_other_as_flashes_so_far_apart_did(soa_s, expected):
    scores = drawn([0, 1, 0], soa_s=soa_s, correlation=0.6)
    assert np.diag(np.corrcoef(scores.T), 1) == pytest.approx([expected] * 2, abs=0.11)


@cache
def people(*separations, trials=8):
    rng = np.random.default_rng(3)
    runs = [run(rng, separations[at % len(separations)]) for at in range(trials)]
    epochs = [
        TrialEpochs("erp", np.empty(0), each.attended[:, None] * 1.0, np.empty(0), each.onsets_s) for each in runs
    ]
    validation = CrossValidation([], [], [each.scores for each in runs])
    return scored_people([Example(each, 0) for each in epochs], validation, epoch_end_s=0.8, soa_s=0.2)


def forecast(stand_ins, protocol="rsvp", text=TEXT, **changes):
    return forecasting.forecast(load_protocol(protocol).changed(changes), language_model("en"), stand_ins, [text])


def test_a_clearer_response_is_faster_and_none_writes_nothing():
    clear, faint, none = (forecast(people(each), paradigm={"longest_s": 12}) for each in (3.5, 1.8, 0.0))
    assert clear.correct_per_minute > 1.3 * faint.correct_per_minute > 0
    assert (clear.accuracy > 0.9, none.correct_per_minute) == (True, 0)


def test_rare_letters_that_no_single_trial_can_reach_are_written_by_carrying_over():
    without, carrying = (
        forecast(people(1.3), text="QZX", paradigm={"longest_s": 10}, speller={"carry_over": each})
        for each in (False, True)
    )
    assert carrying.correct_per_minute > max(3 * without.correct_per_minute, 0.5)


def test_each_half_is_judged_by_a_decoder_that_was_calibrated_on_the_other():
    lucky, unlucky = people(3.0, 0.0)
    assert lucky.decoder.scorer.scale.separation < 0.5 < 2.5 < unlucky.decoder.scorer.scale.separation


def test_a_fixed_number_of_flashes_takes_exactly_its_time_with_pauses_and_lag():
    changes = {"paradigm": {"repetitions": 4}, "speller": {"completion": False, "menu": False}}
    found = forecast(people(6.0), "center", decision={"stop": "fixed"}, **changes)
    trial_s = 23 * 0.2 + 0.85 + 0.3  # to the last flash, its score, and the feedback
    assert found.correct_per_minute == pytest.approx(60 / (2 + 1 + 2 * trial_s), abs=0.02)


def test_what_cannot_be_forecast_is_refused():
    with pytest.raises(SettingsError, match="does not spell"):
        forecast(people(3.5), "yes-no")
    with pytest.raises(ModelError, match="longer calibration"):
        people(2.0, trials=1)
