"""Flashes outside any trial have one option, which is always right. Their verdict must come from the scores."""

from dataclasses import replace

import pytest

from bci_online import train_model
from bci_online.decoders.contract import Example
from bci_online.messages.events import Stopping
from bci_online.modeling.evaluation import judge
from tests.decoders.synthetic import fit, make_examples


def verdict_on_runs(size, seed):
    examples = make_examples("erp", 10, seed=seed, size=size)
    runs = [Example(replace(each.trial, design=each.trial.design[:, [each.target]]), 0) for each in examples]
    return judge(fit("toeplitz-lda", runs)[1], [0] * len(runs), Stopping(), 3.0)


@pytest.mark.parametrize("seed", range(3))
def test_flashes_without_a_response_are_no_better_than_chance(seed):
    verdict = verdict_on_runs(0.0, seed)
    assert (verdict.above_chance, verdict.is_enough_to_start) == (False, False)
    assert verdict.accuracy_interval[0] < 0.5 < verdict.accuracy_interval[1] < 0.7
    assert "no better than guessing" in verdict.in_words()[-1]


def test_flashes_with_a_response_are_above_chance():
    verdict = verdict_on_runs(1.5, 0)
    assert (verdict.above_chance, verdict.in_words()[-1]) == (True, "This is above chance.")
    assert 0.7 < verdict.accuracy < verdict.auc


def test_a_real_patient_without_a_response_is_not_called_right(shared):
    verdict = train_model([shared / "choices" / "touch-patient1.xdf"]).verdict
    assert not verdict.above_chance
    assert verdict.accuracy < 0.6
