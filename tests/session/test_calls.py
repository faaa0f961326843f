"""Every call stays open, and sounds, until someone answers that call."""

import pytest

from tests.scripted import Crash, ScriptedStage, command, open_session, operated, run_phases, with_phases

PAIN, CALL = ["MENU", "PAIN"], ["MENU", "CALL"]
IN_PAIN, CALLING = "The participant needs: PAIN", "The participant is calling."


def open_calls(stage):
    return [each.text for each in stage.published("status")[-1].calls]


def visit(tmp_path, script, when_waiting=()):
    return operated(tmp_path, [*script, command("stop")], when_waiting, "rsvp")[1]


@pytest.mark.parametrize(
    "line", ["pause", "repeat", "rest", "ask Tea?", "confidence 0.9", "switch free", "remark Tired.", "answer alarm"]
)
def test_no_other_command_answers_a_call(tmp_path, line):
    stage = visit(tmp_path, [*PAIN, *CALL, command(line), "unsure"], ["resume"])
    assert open_calls(stage) == [each.text for each in stage.published("alert")] == [IN_PAIN, CALLING]
    assert stage.published("status")[-1].alert == f"{IN_PAIN}\n{CALLING}"
    assert stage.published("notice")[-1].text == f"The visit ends without an answer to this: {CALLING}"


@pytest.mark.parametrize("line", ["note Tired.", "answer"])
def test_what_was_typed_before_a_call_does_not_answer_it(tmp_path, line):
    assert open_calls(visit(tmp_path, [*PAIN, "MENU", command(line), "CALL"])) == [CALLING]


@pytest.mark.parametrize(
    ("line", "left"),
    [
        ("answer call-1", [CALLING]),
        ("answer CALL-3, call-77", [IN_PAIN]),
        ("answer", []),
        ("answer pain", [IN_PAIN, CALLING]),
        ("note Coming.", []),
        (f"note The operator answered: {IN_PAIN}", [CALLING]),
    ],
)
def test_an_answer_ends_the_calls_that_it_names_without_costing_the_person_a_trial(tmp_path, line, left):
    stage = visit(tmp_path, [*PAIN, *CALL, command(line), "H"])
    assert (open_calls(stage), stage.published("status")[-1].text) == (left, "H")


def test_it_sounds_until_it_is_answered_even_in_the_middle_of_a_long_trial(tmp_path):
    def wait(stage):
        stage.time += 6
        tones.append(stage.tones)

    tones = []
    stage = visit(tmp_path, [*CALL, wait, wait, wait, command("answer"), wait, wait, "unsure"])
    assert (tones[2] - tones[0], stage.tones - tones[3], len(stage.published("alert"))) == (2, 0, 1)


def test_a_resumed_visit_alerts_to_each_open_call_before_it_is_started(tmp_path):
    folder = open_session(tmp_path, with_phases("rsvp", {"free": {"task": "free"}}))
    with pytest.raises(Crash):
        run_phases(folder, before := ScriptedStage([*CALL, command("answer"), *PAIN, *CALL, Crash()]))
    run_phases(folder, stage := ScriptedStage(), has_operator=True)
    assert stage.events[:2] == before.published("alert")[1:]
    assert stage.tones and not stage.trials and not stage.spoken
