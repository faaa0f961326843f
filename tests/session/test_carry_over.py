"""After a trial without a selection, the search for the same symbol goes on where it was."""

import pytest

from tests.scripted import Crash, ScriptedStage, open_session, run_phases, scripted, with_phases

DOZING_AND_WAKING = ["idle"] * 3 + ["WAKE"] * 2


def priors_of_q(stage):
    """In each trial that offered it."""
    return [
        parameters.prior[labels.index("Q")]
        for _, view, parameters in stage.trials
        if "Q" in (labels := [choice.label for choice in view.choices])
    ]


@pytest.mark.parametrize("language", ["en", "de"])
@pytest.mark.parametrize("phase", [{"task": "free"}, {"task": "copy", "text": "QX"}], ids=["free", "copy"])
def test_what_a_failed_try_found_counts_until_something_is_selected(tmp_path, language, phase):
    _, stage = scripted(tmp_path, ["unsure"], "QX", "rsvp", {"online": phase}, speller={"language": language})
    first, again, following = priors_of_q(stage)
    assert max(first, following) < 0.05 < 0.85 < again


def test_it_outlasts_sleep_and_a_crash(tmp_path):
    folder = open_session(tmp_path, with_phases("rsvp", {"free": {"task": "free"}}), "Q")
    with pytest.raises(Crash):
        run_phases(folder, ScriptedStage([*DOZING_AND_WAKING, Crash()], "Q"))
    run_phases(folder, stage := ScriptedStage(wish="Q"))
    assert priors_of_q(stage)[0] > 0.85


def test_it_leaves_every_option_within_reach(tmp_path):
    _, stage = scripted(tmp_path, ["unsure", "unsure"], "Q", "rsvp")
    first, *later = (parameters for *_, parameters in stage.trials)
    for each in later:
        assert min(now / then for now, then in zip(each.prior, first.prior, strict=True)) > 0.099


def test_it_is_a_setting(tmp_path):
    _, stage = scripted(tmp_path, ["unsure"], "Q", "rsvp", speller={"carry_over": False})
    first, again = priors_of_q(stage)
    assert first == again


def test_what_was_found_within_a_group_is_dropped_when_sleep_leaves_that_group(tmp_path):
    script = ["PQRST", *DOZING_AND_WAKING]
    plain, carrying = (scripted(tmp_path / f"{on}", script, "Q", speller={"carry_over": on})[1] for on in (False, True))
    assert priors_of_q(carrying)[1] > 0.85
    assert carrying.trials[len(script)][2].prior == plain.trials[len(script)][2].prior
