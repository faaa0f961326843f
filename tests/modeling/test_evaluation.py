import numpy as np
import pytest

from bci_online.decoders.contract import CrossValidation
from bci_online.messages.events import Stopping
from bci_online.modeling.evaluation import judge
from bci_online.modeling.expected_speed import expected_speed
from tests.selection.test_rule import believe, exact_evidence


def validation(separation, trials=30):
    rng = np.random.default_rng(0)
    evidence = [exact_evidence(rng, separation, 0, rounds=10) for _ in range(trials)]
    return CrossValidation(evidence, [0.8 + 1.2 * np.arange(10)] * trials), [0] * trials


@pytest.mark.parametrize(
    ("separation", "expected", "advice"), [(1.6, "good", "ready for use"), (0.01, "hopeless", "not above chance")]
)
def test_the_verdict_says_whether_more_calibration_is_worth_it(separation, expected, advice):
    verdict = judge(*validation(separation), Stopping(stop="dynamic"), pause_s=2.0)
    assert verdict.outlook == expected
    assert advice in verdict.in_words()[-1]
    assert verdict.accuracy_interval[0] <= verdict.accuracy <= verdict.accuracy_interval[1] + 1e-9


def test_the_expected_speed_is_that_of_real_stopping():
    rng = np.random.default_rng(3)
    paths = [exact_evidence(rng, 1.2, 0, rounds=99) for _ in range(200)]
    rounds = np.mean([next(at for at, step in enumerate(path) if believe(step).is_sure(0.95)) for path in paths])
    foreseen = expected_speed(*validation(1.2), confidence=0.95, pause_s=2.0)
    assert foreseen.bits_per_minute == pytest.approx(60 * np.log2(6) / (0.8 + 1.2 * rounds + 2.0), rel=0.4)
    assert foreseen.p_chance < 1e-6 < 0.05 < expected_speed(*validation(0.01), 0.95, 2.0).p_chance


def test_the_verdicts_speed_follows_the_live_rule(monkeypatch):
    letters, answers = (
        judge(*validation(1.6), Stopping(stop="dynamic"), 2.0, each) for each in ("reversible", "final")
    )
    assert letters.correct_per_minute > 1.1 * answers.correct_per_minute > 0
    monkeypatch.setattr("bci_online.selection.rule.Belief.is_sure", lambda *_: False)
    assert judge(*validation(1.6), Stopping(stop="dynamic"), 2.0).correct_per_minute == 0
