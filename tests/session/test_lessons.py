"""Which trials a session tells the decoder to learn from."""

from tests.scripted import ScriptedStage, open_session, run_phases, with_phases

PLAIN = {"speller": {"prior": False, "completion": False, "menu": False}}


def lessons(tmp_path, phase, script, wish=None, **changes):
    """For each trial that was named, the label of the option; and what all trials offered."""
    stage = ScriptedStage(script, wish or "")
    run_phases(open_session(tmp_path, with_phases("center", {"only": phase}, **PLAIN, **changes), wish), stage)
    offered = {parameters.trial: view.choices for _, view, parameters in stage.trials}
    named = [each for _, _, parameters in stage.trials if parameters.learning for each in parameters.learning.lessons]
    assert len(named) == len({each.trial for each in named})
    return {each.trial: offered[each.trial][each.option].label for each in named}, offered


def test_a_symbol_is_learned_once_it_stands_and_a_correction_relabels_the_mistake(tmp_path):
    script = [None, "B", None, None, None, None]  # B in place of A, deleted, and then A
    named, offered = lessons(tmp_path, {"task": "free"}, script, "AKQWZ")
    group = offered[0][0].label
    assert {trial: named[trial] for trial in sorted(named)[:4]} == {0: group, 1: "A", 4: group, 5: "A"}
    assert max(named) < len(offered) - 4


def test_an_unsure_try_gets_the_later_answer_and_a_lapse_or_void_trial_gets_none(tmp_path):
    named, _ = lessons(tmp_path, {"task": "free"}, [None, "unsure", "idle", "no_data"], "AKQWZ")
    assert (named[1], named[4]) == ("A", "A")
    assert not {2, 3} & set(named)


def test_a_cued_trial_is_named_with_its_cue_and_nothing_is_named_without_the_setting(tmp_path):
    phase = {"task": "copy", "text": "AK"}
    assert lessons(tmp_path / "on", phase, [None, "B"], "AK")[0][1] == "A"
    assert lessons(tmp_path / "off", phase, [], "AK", decoder={"learn": False})[0] == {}
