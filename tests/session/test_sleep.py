import pytest

from bci_online.errors import SettingsError
from bci_online.protocol.loading import load_protocol
from tests.scripted import Crash, ScriptedStage, command, open_session, operated, run_phases, scripted, with_phases

DOZING = ["idle"] * 3
FOUR = {"free": {"task": "free", "trials": 4}}


def offered(view):
    return {choice.label: at for at, choice in enumerate(view.choices) if not choice.is_blank}


def test_an_idle_speller_sleeps_and_waking_takes_two_selections_in_different_places(tmp_path):
    summary, stage = scripted(tmp_path, ["FGHIJ", *DOZING, "unsure"])
    first, second, awake = map(offered, stage.views[5:8])
    assert (list(first), list(second), "FGHIJ" in awake) == (["WAKE", "CALL"], ["WAKE"], True)
    assert second["WAKE"] not in first.values()
    assert summary.text == "HI"
    assert [status.asleep for status in stage.published("status")][3:8] == [False, True, True, True, False]


def test_evidence_is_carried_from_trial_to_trial_and_through_a_crash(tmp_path):
    folder = open_session(tmp_path, with_phases("center", {"free": {"task": "free"}}), "HI")
    with pytest.raises(Crash):
        run_phases(folder, ScriptedStage([*DOZING, "unsure", "unsure", Crash()], "HI"))
    run_phases(folder, stage := ScriptedStage(wish="HI"))
    assert [parameters.carried and parameters.carried[0] for *_, parameters in stage.trials[:3]] == [2, 0, None]


def test_a_waking_that_is_not_confirmed_ends_in_sleep(tmp_path):
    _, stage = scripted(tmp_path, [*DOZING, "WAKE", "unsure", "unsure"])
    assert [len(offered(view)) for view in stage.views[3:7]] == [2, 1, 1, 2]


def test_a_call_from_sleep_alerts_only_once_it_is_confirmed_and_needs_more_than_waking(tmp_path):
    _, stage = scripted(tmp_path, [*DOZING, "CALL", "idle", "idle", "CALL", "CALL"])
    assert [alert.text for alert in stage.published("alert")] == ["The participant is calling."]
    (_, view, parameters), places = stage.trials[3], offered(stage.views[3])
    risks = [each.lapse_risk for each in parameters.thresholds]
    assert 0 < risks[places["CALL"]] < risks[places["WAKE"]] < 0.01
    assert risks.count(0) == len(view.choices) - 2


@pytest.mark.parametrize("name", ["center", "published/center", "cvep-ring"])
def test_the_operator_rests_and_wakes(tmp_path, name):
    script = [command("rest"), "idle", command("wake"), "idle", command("stop")]
    _, stage, _ = operated(tmp_path, script, name=name)
    assert ["WAKE" in offered(view) for view in stage.views] == [False, True, True, False, False]
    assert stage.trials[1][2].stopping.stop == "dynamic"


@pytest.mark.parametrize(
    ("name", "changes", "call", "rest"),
    [
        ("cvep-ring", {}, "HELP", "REST"),
        ("cvep-ring", {"paradigm": {"labels": ["Rest", "Tea", "TV", "Help"]}}, "Help", "Rest"),
        (
            "patient-hex",
            {"paradigm": {"labels": [*"ABCD", "Hilfe", "Pause"]}, "menu": {"call": ["hilfe"], "rest": ["PAUSE"]}},
            "Hilfe",
            "Pause",
        ),
    ],
)
def test_a_menu_word_calls_or_rests_whatever_its_label_and_a_rest_can_be_ended(tmp_path, name, changes, call, rest):
    phases = {"free": {"task": "free", "trials": 5}}
    summary, stage = scripted(tmp_path, [call, rest, "WAKE", "WAKE", call], name=name, phases=phases, **changes)
    assert [alert.text for alert in stage.published("alert")] == [f"The participant is calling: {call}"] * 2
    assert summary.text == f"{call}, {rest}, {call}"
    assert stage.spoken == [call, rest, call]


@pytest.mark.parametrize("line", ["switch free", "switch copy AB"])
def test_a_change_of_phase_wakes_nobody(tmp_path, line):
    _, stage, history = operated(tmp_path, [command("rest"), command(line), "idle", command("stop")])
    assert ["WAKE" in offered(view) for view in stage.views] == [False, True, True, True]
    assert not any("awake" in notice for notice in history.notices)


def test_a_phase_that_cannot_sleep_wakes_the_person_and_tells_both(tmp_path):
    phases = {"free": {"task": "free"}, "calibration": {"task": "calibration", "trials": 4}}
    script, guided = [command("rest"), command("switch calibration"), command("stop")], {"guided": True}
    _, stage, history = operated(tmp_path, script, phases=phases, presentation=guided)
    assert (history.notices[-1], stage.spoken[-1]) == ("The speller is awake.", "Awake again.")


def test_a_menu_whose_words_all_call_is_not_taken_for_sleep(tmp_path):
    words = ["PAIN", "AIR", "HELP", "TURN"]
    summary, stage = scripted(
        tmp_path, words, name="cvep-ring", phases=FOUR, paradigm={"labels": words}, menu={"call": words}
    )
    assert (summary.text, stage.spoken, len(stage.published("alert"))) == (", ".join(words), words, 4)
    assert not any(status.asleep for status in stage.published("status"))


def test_a_cued_trial_triggers_nothing(tmp_path):
    summary, stage = scripted(tmp_path, name="cvep-ring", phases={"online": {"task": "cued", "trials": 8}})
    assert {"HELP", "REST"} <= set(summary.text.split(", "))
    assert not (stage.published("alert") or stage.spoken or any("WAKE" in offered(view) for view in stage.views))


def test_the_resting_ring_stays_dark_between_its_trials(tmp_path):
    _, stage = scripted(tmp_path, ["YES", "REST", "idle", "idle"], name="cvep-ring", phases=FOUR)
    starts = [time for time, *_ in stage.trials]
    assert starts[3] - starts[2] == pytest.approx(starts[1] - starts[0] + 10, abs=0.1)


def test_a_menu_without_a_call_says_so_and_a_misspelt_one_is_refused(tmp_path):
    _, stage = scripted(tmp_path, name="cvep-ring", wish="A", paradigm={"labels": [*"ABCD"]})
    assert any("menu.call" in notice.text for notice in stage.published("notice"))
    (tmp_path / "own.yaml").write_text("extends: cvep-ring\nmenu:\n  call: [HLEP]\n")
    with pytest.raises(SettingsError, match=r"HLEP.*YES, HELP"):
        load_protocol(tmp_path / "own.yaml")
