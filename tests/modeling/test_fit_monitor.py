"""The news names the likeliest cause of a model's failure, once."""

import numpy as np
import pytest

from bci_online.modeling.fit_monitor import FitMonitor
from bci_online.modeling.learning import Learner
from tests.decoders.synthetic import erp_trial, trained

WORKING, ABSENT = {"size": 1.0}, {"size": 0.0}


def news(*stretches, is_awake=True):
    """The states that were announced over stretches of (trials, settings). `gain` scales the EEG."""
    rng, learner, told = np.random.default_rng(0), Learner(trained("erp")), []
    monitor = FitMonitor(trained("erp").scorer.estimator.guard_, learner.current.tracker.separation)
    for number, settings in enumerate(each for count, each in stretches for _ in range(count)):
        trial = erp_trial(rng, "erp", number % 6, rounds=20, size=settings["size"])
        trial.epochs[...] *= settings.get("gain", 1.0)
        seen = learner.observe(number, trial, is_awake=is_awake)
        if monitor.take(trial.epochs, seen.log_ratio, learner.current.tracker.separation, is_awake):
            told.append(monitor.state)
    return told


@pytest.mark.parametrize(
    ("stretches", "told"),
    [
        ([(20, WORKING)], []),
        ([(4, WORKING), (10, ABSENT), (4, WORKING)], ["no_response"]),
        ([(10, ABSENT), (4, WORKING)], ["misfit", "fits"]),
        ([(4, WORKING), (6, ABSENT | {"gain": 3.0}), (6, WORKING)], ["poor_signal", "fits"]),
        ([(4, WORKING), (6, ABSENT | {"gain": np.array([[0, 0, 1, 1, 1, 1]]).T})], ["poor_signal"]),
        ([(4, WORKING), (20, {"size": 0.45})], ["misfit"]),
    ],
)
def test_the_cause_is_told(stretches, told):
    assert news(*stretches) == told


def test_sleep_is_no_news_but_a_poor_signal_in_sleep_is():
    assert news((10, ABSENT), (5, ABSENT | {"gain": 3.0}), is_awake=False) == ["poor_signal"]
