"""A decoder gains from its own decisions, takes in nothing that was not attended, and undoes what did it harm."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from bci_online.decoders.calibration import area_under_curve
from bci_online.decoders.catalogue import build_decoder
from bci_online.decoders.matched import AdaptiveMatchedFilter
from bci_online.decoders.storage import from_data, to_data
from bci_online.modeling.learning import LONGEST_STREAK, Learner, filter_of, why_not_learning
from tests.decoders.synthetic import erp_trial, make_examples, times_s, trained


@cache
def young(name="erp", size=0.7):
    decoder = build_decoder(name)
    decoder.fit(make_examples(name, 4, seed=5, size=size))
    return decoder


def auc(decoder, examples):
    scores = np.concatenate([decoder.score(each.trial) for each in examples])
    return area_under_curve(scores, np.concatenate([each.trial.design[:, each.target] > 0 for each in examples]))


def flashes(trials, **settings):
    """The epochs of so many trials, and 1 where they were attended."""
    examples = make_examples("erp", trials, **settings)
    attended = [each.trial.design[:, each.target] for each in examples]
    return np.concatenate([each.trial.epochs for each in examples]), np.concatenate(attended)


def taught(learner, trials, options=None):
    for number, trial in enumerate(trials):
        learner.observe(number, trial)
        learner.learn(number, options[number] if options else None)
        learner.update()
    return learner


@pytest.mark.parametrize(("name", "size"), [("erp", 0.7), ("n2pc", 1.2)])
def test_a_young_decoder_gains_from_its_own_decisions(name, size):
    first, unseen = young(name, size), make_examples(name, 30, seed=7, size=size)
    before = auc(first, unseen)
    learner = taught(Learner(first), [each.trial for each in make_examples(name, 30, seed=6, size=size)])
    assert auc(learner.current, unseen) > before + 0.02
    assert auc(first, unseen) == before


@pytest.mark.parametrize("late_jitter_s", [None, 0.045])
def test_learning_in_steps_comes_close_to_fitting_at_once(late_jitter_s):
    X, y = flashes(12, seed=1)
    whole, part = (AdaptiveMatchedFilter(late_jitter_s=late_jitter_s).fit(X[:n], y[:n]) for n in (len(X), 60))
    whole = whole.updated(X[:1], y[:1], np.full(1, 1e-9), None, memory=np.inf)  # only learning sharpens the response
    stepped = part.updated(X[60:], y[60:], np.ones(len(X) - 60), None, memory=np.inf)
    likeness = [np.corrcoef(each.score_epochs(X), whole.score_epochs(X))[0, 1] for each in (part, stepped)]
    assert likeness[0] < 0.96 < 0.98 < likeness[1]
    assert part.updated(X[60:], y[60:], np.ones(len(X) - 60), None, memory=10).statistics_.count == len(X) - 50


@pytest.mark.parametrize("late_jitter_s", [None, 0.045])
def test_a_filter_learns_on_where_no_attended_epoch_was_usable(late_jitter_s):
    X, y = flashes(4, seed=1)
    fitted = AdaptiveMatchedFilter(late_jitter_s=late_jitter_s).fit(X, y)
    learned = fitted.updated(np.where(y[:, None, None] > 0, np.nan, X), y, np.ones(len(X)), None, memory=np.inf)
    assert learned.statistics_.count == len(X) + (y == 0).sum()


def test_learning_finds_when_the_response_comes_and_drops_the_noise_at_other_times():
    (X, y), (X_unseen, y_unseen) = (flashes(trials, seed=trials, size=0.7) for trials in (8, 40))
    fitted = AdaptiveMatchedFilter().fit(X, y)
    learned = AdaptiveMatchedFilter().fit(X[:-30], y[:-30]).updated(X[-30:], y[-30:], np.ones(30), None, np.inf)
    is_outside = np.abs(times_s("erp") - 0.4) > 0.12
    stray = [np.sum(each.templates_[..., is_outside] ** 2) / np.sum(each.templates_**2) for each in (fitted, learned)]
    assert stray[1] < 0.5 * stray[0]
    before, after = (area_under_curve(each.score_epochs(X_unseen), y_unseen > 0) for each in (fitted, learned))
    assert after > before


def test_nothing_is_learned_from_a_lapse_or_from_a_cue_that_was_not_followed():
    rng = np.random.default_rng(0)
    lapses = [erp_trial(rng, "erp", None, rounds=10) for _ in range(12)]
    others = [erp_trial(rng, "erp", at % 6, rounds=10) for at in range(12)]
    cues = [(at + 1) % 6 for at in range(12)]
    for trials, options in ((lapses, None), (lapses, cues), (others, cues)):
        assert taught(Learner(trained("erp")), trials, options).current.decoder is trained("erp")
    assert taught(Learner(trained("erp")), others, [at % 6 for at in range(12)]).learned_trials == 12


def test_a_response_that_never_leaves_one_option_is_not_learned_on_and_on():
    rng = np.random.default_rng(0)
    learner = taught(Learner(young()), [erp_trial(rng, "erp", 2) for _ in range(10)])
    assert learner.learned_trials == LONGEST_STREAK


def test_a_filter_that_has_become_worse_is_rolled_back_and_a_sound_one_is_not():
    trials = [each.trial for each in make_examples("erp", 25, seed=4)]
    learner = taught(Learner(trained("erp")), trials)
    assert (learner.rollbacks, learner.learned_trials > 20) == (0, True)
    scorer, epochs = learner.current.decoder.scorer, np.concatenate([trial.epochs for trial in trials])
    ignored = np.concatenate([1 - each.trial.design[:, each.target] for each in make_examples("erp", 25, seed=4)])
    spoilt = replace(scorer, estimator=scorer.estimator.updated(epochs, ignored, np.ones(len(epochs)), None, 10))
    learner.current = replace(learner.current, decoder=learner.current.decoder.with_scorers(spoilt, None))
    for number, trial in enumerate(trials[:12]):
        learner.observe(number, trial)
    assert (learner.rollbacks, learner.current.decoder) == (1, trained("erp"))


def test_a_gaze_aware_decoder_learns_in_both_of_its_filters():
    rng, decoder = np.random.default_rng(0), trained("erp")
    trials = [erp_trial(rng, "erp", at % 6, gaze=0, tracked=at % 2) for at in range(6)]
    learned = taught(Learner(decoder.with_scorers(decoder.scorer, decoder.scorer)), trials).current.decoder
    counts = [filter_of(each).statistics_.count for each in (decoder.scorer, learned.gaze_scorer, learned.scorer)]
    assert counts[0] < counts[1] < counts[2]


def test_a_stored_decoder_learns_on_and_one_without_its_statistics_says_why_not():
    data = to_data(trained("erp"))
    assert why_not_learning(from_data(data)) is None
    del data["state"]["scorer"]["settings"]["estimator"]["state"]["statistics_"]
    released = from_data(data)
    assert "earlier release" in why_not_learning(released)
    learner = taught(Learner(released), [each.trial for each in make_examples("erp", 3, seed=4)])
    assert learner.current.decoder is released
    assert all(why_not_learning(trained(name)) for name in ("toeplitz-lda", "cvep"))
