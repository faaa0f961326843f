"""The findings name the likeliest cause of a model's failure, once."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from bci_online.health.model import difference_z, judge_failures, judge_sleep
from bci_online.health.monitor import HealthMonitor
from bci_online.messages.events import DecisionParameters, Finding, Selection
from bci_online.modeling.learning import Adaptation
from tests.decoders.synthetic import erp_trial, trained

WORKING, ABSENT = 1.0, 0.0


def states(*stretches, is_awake=True):
    """Each change of state over stretches of (trials, size of the response)."""
    rng, found = np.random.default_rng(0), ["fits"]
    adaptation = Adaptation(SimpleNamespace(decoder=trained("erp")), "own_decisions", Path())
    for number, size in enumerate(each for count, each in stretches for _ in range(count)):
        parameters = DecisionParameters(trial=number, carried=None if is_awake else (0,) * 6)
        adaptation.take(parameters, erp_trial(rng, "erp", number % 6, rounds=20, size=size))
        adaptation.decoder_for(parameters)
        found += [adaptation.fit.state] * (adaptation.fit.state != found[-1])
    return found[1:]


@pytest.mark.parametrize(
    ("stretches", "told"),
    [
        ([(20, WORKING)], []),
        ([(4, WORKING), (10, ABSENT), (4, WORKING)], ["no_response", "fits"]),
        ([(10, ABSENT), (4, WORKING)], ["misfit", "fits"]),
        ([(4, WORKING), (20, 0.45)], ["misfit"]),
    ],
)
def test_the_cause_is_told(stretches, told):
    assert states(*stretches) == told


def test_sleep_is_no_news():
    assert states((15, ABSENT), is_awake=False) == []


def test_a_model_that_fails_on_a_poor_signal_is_not_blamed():
    health = HealthMonitor()
    assert health.fit_state("misfit") == "misfit"
    health.set("cap", [Finding(topic="Electrodes", severity="warning", cause="Noisy.")])
    assert [health.fit_state(each) for each in ("fits", "no_response")] == ["fits", "poor_signal"]


def test_a_run_of_abstentions_gets_its_commonest_reason_once():
    reasons = ["idle", "idle", None, "gaze", "aborted", "gaze", "unsure", "gaze", None, *["no_data"] * 3]
    health, said = HealthMonitor(), []
    for each in reasons:
        health.take_selection(Selection(trial=0, option=None if each else 1, reason=each))
        said.append(health.take_news())
    assert [at for at, notices in enumerate(said) if notices] == [6, 11]
    assert "gaze left the centre" in said[6][0] and "too little of the EEG" in said[11][0]


@pytest.mark.parametrize(
    ("reason", "trials", "is_unheard"), [("unsure", 8, True), ("unsure", 7, False), ("idle", 50, False)]
)
def test_only_minutes_of_tries_without_a_selection_call_for_a_calibration(reason, trials, is_unheard):
    failed = [Selection(trial=0, option=None, reason=reason, seconds=30)] * trials
    assert ("Unheard" in [each.topic for each in judge_failures(failed)]) == is_unheard


def sleep_trials(rng, response):
    """Noise that the channels share, with an artefact in each trial, and a response to the first word."""
    epochs = rng.standard_normal((10, 2, 20, 16, 6)) + 3 * rng.standard_normal((10, 2, 20, 1, 6))
    epochs[np.arange(10), rng.integers(2, size=10), 0] += 500
    epochs[:, 0, :, 4:8, 2] += response
    return list(map(tuple, epochs))


def test_a_sleepers_two_responses_differ_only_by_chance_and_those_of_someone_who_tries_do_not():
    rng = np.random.default_rng(0)
    by_chance = [difference_z(sleep_trials(rng, 0)) for _ in range(40)]
    assert abs(np.mean(by_chance)) < 0.5 and 0.7 < np.std(by_chance) < 1.3
    assert [each.severity for each in judge_sleep(sleep_trials(rng, 0.7))] == ["alarm"]
