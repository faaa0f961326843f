import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online.selection.consequence import ATTENTIVE_IDLE_PRIOR, LAPSE_RISKS, idle_prior_after, thresholds
from bci_online.selection.rule import Rule

SIX = st.lists(st.floats(-1e4, 1e4), min_size=6, max_size=6).map(np.array)
PRIORS = st.lists(st.floats(1e-6, 1), min_size=6, max_size=6).map(np.array)


def exact_evidence(rng, separation, target, rounds=40, options=6):
    """(rounds, options): true log-likelihood ratios of Gaussian scores. A target of -1 attends nothing."""
    scores = rng.normal(size=(rounds, options)) + separation * (np.arange(options) == target)
    return np.cumsum(separation * scores - separation**2 / 2, axis=0)


def believe(evidence, prior=None, consequence="reversible", idle_prior=ATTENTIVE_IDLE_PRIOR):
    return Rule(thresholds([consequence] * len(evidence), idle_prior), prior).belief(evidence)


def first_sure(evidence, consequence="reversible", prior=None):
    rule = Rule(thresholds([consequence] * evidence.shape[1], ATTENTIVE_IDLE_PRIOR), prior)
    return next((each for step in evidence if (each := rule.belief(step)).is_sure(0.95)), rule.belief(evidence[-1]))


@given(SIX, PRIORS)
def test_no_prior_can_select_what_the_eeg_does_not_favour(evidence, prior):
    belief = believe(evidence, prior)
    assert belief.posterior.sum() == pytest.approx(1)
    assert not belief.is_sure(0.5) or evidence[belief.best] == evidence.max() > 2


def test_a_prior_hastens_a_selection():
    evidence = np.array([3.5, 0, 0, 0, 0, 0])
    assert not believe(evidence).is_sure(0.95)
    assert believe(evidence, np.array([20.0, 1, 1, 1, 1, 1])).is_sure(0.95)


def test_the_confidence_keeps_its_promise():
    rng = np.random.default_rng(1)
    made = [first_sure(exact_evidence(rng, 1.0, 0)) for _ in range(600)]
    assert np.mean([belief.is_sure(0.95) for belief in made]) > 0.98
    assert np.mean([belief.best != 0 for belief in made]) < 0.05


@pytest.mark.parametrize(("consequence", "most"), [("reversible", 0.03), ("final", 0.01)])
@pytest.mark.parametrize("prior", [[1] * 2, [1] * 6, [1] * 35, [30, 1, 1, 1, 1, 1]])
def test_a_lapse_just_after_a_selection_seldom_selects_whatever_the_options_and_their_prior(consequence, most, prior):
    rng = np.random.default_rng(2)
    paths = [exact_evidence(rng, 1.5, -1, rounds=10, options=len(prior)) for _ in range(1000)]
    assert np.mean([first_sure(path, consequence, prior).is_sure(0.95) for path in paths]) <= most


def test_what_cannot_be_undone_needs_more_and_gains_nothing_from_earlier_attention():
    evidence = np.array([5.5, -5, -5, -5, -5, -5])
    assert believe(evidence).is_sure(0.95)
    after_attention, afresh = (believe(evidence, None, "final", idle_prior) for idle_prior in (0.1, 0.5))
    assert not after_attention.is_sure(0.95)
    assert after_attention.confidence == afresh.confidence < believe(evidence).confidence


def test_the_confidence_includes_the_chance_of_a_lapse():
    belief = believe(np.array([0.0, -30]), None, "final")
    assert (belief.posterior[0], belief.confidence) == pytest.approx((1, 1 / 3))


def test_a_blank_is_never_selected_and_evidence_for_it_holds_the_others_back():
    rule = Rule(thresholds(["none", "final", "final"]))
    assert rule.belief(np.array([0.0, 20, 0])).is_sure(0.99)
    assert not rule.belief(np.array([30.0, 20, 0])).is_sure(0.5)
    assert LAPSE_RISKS["none"] == 0 == rule.belief(np.array([30.0, 0, 0])).posterior[0]


def test_attention_that_was_seen_fades_with_time():
    priors = [idle_prior_after(0.0, elapsed_s) for elapsed_s in (0, 10, 60, 600)]
    assert priors == sorted(priors)
    assert (priors[0], priors[-1], idle_prior_after(None, 0)) == (ATTENTIVE_IDLE_PRIOR, 0.5, 0.5)


@given(SIX, PRIORS)
def test_no_trial_rules_an_option_out_for_good_unless_another_stood_out(evidence, prior):
    rule = Rule(thresholds(["reversible"] * 6), prior)
    wanted = rule.wanted(np.minimum(evidence, 0))
    assert wanted.sum() == pytest.approx(1)
    assert (wanted >= 0.04 * prior / prior.sum()).all()


def test_a_trial_without_any_response_leaves_the_prior_and_one_with_a_faint_one_moves_it():
    prior = np.array([0.6, 0.3, 0.09, 0.01])
    rule = Rule(thresholds(["reversible"] * 4), prior)
    assert rule.wanted(np.full(4, -30.0)) == pytest.approx(prior)
    assert rule.wanted(np.array([-4.0, -4, -4, 3])).argmax() == 3
