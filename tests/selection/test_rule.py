import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online.decoders.contract import CrossValidation
from bci_online.messages.events import Stopping
from bci_online.selection.outlook import outlook
from bci_online.selection.rule import IDLE_PRIOR_RANGE, believe, next_idle_prior
from bci_online.selection.verdict import judge

SIX = st.lists(st.floats(-1e4, 1e4), min_size=6, max_size=6).map(np.array)
PRIORS = st.lists(st.floats(1e-6, 1), min_size=6, max_size=6).map(np.array)


def exact_evidence(rng, separation, target, rounds=40):
    """(rounds, 6): true log-likelihood ratios of Gaussian scores. A target of -1 attends nothing."""
    scores = rng.normal(size=(rounds, 6)) + separation * (np.arange(6) == target)
    return np.cumsum(separation * scores - separation**2 / 2, axis=0)


def first_sure(evidence, idle_prior):
    beliefs = [believe(step, None, idle_prior) for step in evidence]
    return next((each for each in beliefs if each.is_sure(0.95)), beliefs[-1])


def validation(separation, trials=30):
    rng = np.random.default_rng(0)
    evidence = [exact_evidence(rng, separation, 0, rounds=10) for _ in range(trials)]
    return CrossValidation(evidence, [0.8 + 1.2 * np.arange(10)] * trials), [0] * trials


@given(SIX, PRIORS)
def test_no_prior_can_select_what_the_eeg_does_not_favour(evidence, prior):
    belief = believe(evidence, prior)
    assert belief.posterior.sum() == pytest.approx(1)
    assert not belief.is_sure(0.5) or evidence[belief.best] == evidence.max() > 2


def test_a_prior_hastens_a_selection():
    evidence = np.array([3.0, 0, 0, 0, 0, 0])
    assert not believe(evidence).is_sure(0.95)
    assert believe(evidence, np.array([20.0, 1, 1, 1, 1, 1])).is_sure(0.95)


def test_the_confidence_keeps_its_promise():
    rng = np.random.default_rng(1)
    made = [first_sure(exact_evidence(rng, 1.0, 0), IDLE_PRIOR_RANGE[0]) for _ in range(600)]
    assert np.mean([belief.is_sure(0.95) for belief in made]) > 0.98
    assert np.mean([belief.best != 0 for belief in made]) < 0.05


def test_someone_who_attends_nothing_gets_next_to_no_selections():
    rng, prior, false = np.random.default_rng(2), IDLE_PRIOR_RANGE[0], 0
    for _ in range(250):  # 100 minutes of trials
        belief = first_sure(exact_evidence(rng, 1.0, -1, rounds=20), prior)
        prior, false = next_idle_prior(belief.idle), false + belief.is_sure(0.95)
    assert false <= 3


@pytest.mark.parametrize(
    ("separation", "expected", "advice"), [(1.6, "good", "ready for use"), (0.01, "hopeless", "not above chance")]
)
def test_the_verdict_says_whether_more_calibration_is_worth_it(separation, expected, advice):
    verdict = judge(*validation(separation), Stopping(stop="dynamic"), pause_s=2.0)
    assert verdict.outlook == expected
    assert advice in verdict.in_words()[-1]
    assert verdict.accuracy_interval[0] <= verdict.accuracy <= verdict.accuracy_interval[1] + 1e-9


def test_the_outlook_foresees_the_speed_of_real_stopping():
    rng = np.random.default_rng(3)
    paths = [exact_evidence(rng, 1.2, 0, rounds=99) for _ in range(200)]
    rounds = np.mean([next(at for at, step in enumerate(path) if believe(step).is_sure(0.95)) for path in paths])
    foreseen = outlook(*validation(1.2), confidence=0.95, pause_s=2.0)
    assert foreseen.bits_per_minute == pytest.approx(60 * np.log2(6) / (0.8 + 1.2 * rounds + 2.0), rel=0.4)
    assert foreseen.p_chance < 1e-6 < 0.05 < outlook(*validation(0.01), 0.95, 2.0).p_chance
