import pytest

from bci_online.selection.consequence import LAPSE_RISKS
from tests.scripted import scripted

MENU = ["Z_.,<", "MENU"]
PLAIN = {"prior": False, "completion": False}


def run(tmp_path, script, **speller):
    phases = {"free": {"task": "free", "trials": len(script)}}
    return scripted(tmp_path, script, wish="OH NO. HI", phases=phases, speller=PLAIN | speller)[1]


def letters(count):
    return [None] * 2 * count


def test_nothing_is_spoken_until_the_person_says_the_sentence(tmp_path):
    stage = run(tmp_path, [*letters(6), "SAY", *letters(3), *MENU, "SAY", *MENU, "SAY"])
    assert stage.spoken == ["OH NO", "HI", "HI"]
    assert [at for at, view in enumerate(stage.views) if view.choices[-1].label == "SAY"] == [12]


def test_a_protocol_that_speaks_finished_words_still_does(tmp_path):
    assert run(tmp_path, letters(6), speak_when="finished").spoken == ["OH", "OH NO"]


def test_without_speech_there_is_nothing_to_say(tmp_path):
    stage = run(tmp_path, [*letters(6), *MENU, "PAIN"], speech=False)
    assert not any(choice.action == "say" for view in stage.views for choice in view.choices)


def test_needs_and_calls_alert_the_carer(tmp_path):
    stage = run(tmp_path, [*MENU, "PAIN", *MENU, "CALL"])
    assert [event.text for event in stage.published("alert")] == [
        "The participant needs: PAIN",
        "The participant is calling.",
    ]
    assert stage.spoken == ["PAIN", "CALL"]


@pytest.mark.parametrize(
    ("speak_when", "final"),
    [("asked", {"SAY"}), ("finished", {"_", ".", ",", "SLEEP"})],
)
def test_whatever_would_be_spoken_needs_more_evidence_and_gains_nothing_from_attention(tmp_path, speak_when, final):
    stage = run(tmp_path, [*letters(2), *MENU, "CALL"], speak_when=speak_when)
    offered = [
        each
        for _, view, parameters in stage.trials[1:]
        for each in zip(view.choices, parameters.thresholds, strict=True)
    ]
    strict = {choice.label for choice, needed in offered if needed.lapse_risk == LAPSE_RISKS["final"]}
    assert strict == final | {"CALL", "PAIN", "SUCTION", "TURN ME"}
    assert all((needed.idle_prior >= 0.5) == (choice.label in strict) for choice, needed in offered)


@pytest.mark.parametrize("name", ["center", "rsvp"])
def test_an_order_that_pursues_lucky_scores_needs_more_evidence_than_a_fixed_one(tmp_path, name):
    _, stage = scripted(tmp_path, name=name, phases={"free": {"task": "free", "trials": 1}})
    assert max(each.lapse_risk for each in stage.trials[0][2].thresholds) == LAPSE_RISKS["reversible"] / 1.5
