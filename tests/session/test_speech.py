from concurrent.futures import Future

import pytest

from bci_online import simulate
from bci_online.conversation.intent import wish_of
from bci_online.errors import SettingsError
from bci_online.protocol.rig import Rig
from bci_online.selection.consequence import LAPSE_RISKS
from tests.scripted import Crash, ScriptedStage, open_session, run_phases, scripted, with_phases

MENU = ["Z_.,<", "MENU"]
PLAIN = {"prior": False, "completion": False}


def run(tmp_path, script, **speller):
    phases = {"free": {"task": "free", "trials": len(script)}}
    return scripted(tmp_path, script, wish="OH NO. HI", phases=phases, speller=PLAIN | speller)[1]


def letters(count):
    return [None] * 2 * count


def test_nothing_is_spoken_until_the_person_says_the_sentence(tmp_path):
    stage = run(tmp_path, [*letters(6), "SAY", *letters(3), *MENU, "SAY", *MENU, "SAY"])
    assert stage.spoken == ["OH NO.", "HI", "HI"]
    assert [at for at, view in enumerate(stage.views) if view.choices[-1].label == "SAY"] == [12]


def test_a_protocol_that_speaks_finished_words_still_does(tmp_path):
    assert run(tmp_path, letters(6), speak_when="finished").spoken == ["OH", "OH NO."]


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


def wished(tmp_path, text, name="rsvp", stage=ScriptedStage, **changes):
    """A visit in which the person writes and does what the text says. Returns its summary and its stage."""
    protocol = with_phases(name, {"free": {"task": "free"}}, **changes)
    stage = stage(wish=wish_of(protocol, text))
    return run_phases(open_session(tmp_path, protocol, stage.wish), stage), stage


def said(stage):
    assert stage.spoken == [each.text for each in stage.published("said")]
    return stage.spoken


@pytest.mark.parametrize("name", ["center", "rsvp"])
@pytest.mark.parametrize(
    ("text", "spoken", "written"),
    [
        ("Do not leave.{say}", ["DO NOT LEAVE."], "DO NOT LEAVE."),
        ("I want tea {Delete Word}milk.{say} {call}", ["I WANT MILK.", "CALL"], "I WANT MILK."),
        ("Thank you.{say}Bye{say}", ["THANK YOU.", "BYE"], "THANK YOU.BYE"),
        ("No{sleep}{call} no{sleep} no", ["CALL"], "NO NO NO"),
        ("{call}{call}", ["CALL", "CALL"], ""),
        ("Hi.", [], "HI."),
    ],
)
def test_the_actions_in_a_text_are_selected_where_they_stand(tmp_path, name, text, spoken, written):
    summary, stage = wished(tmp_path, text, name)
    assert (said(stage), summary.text, summary.accuracy, summary.correct) == (spoken, written, 1.0, len(written))
    assert len(stage.published("alert")) == spoken.count("CALL")


def test_in_a_menu_an_action_is_the_word_that_does_it(tmp_path):
    assert wished(tmp_path, "yes {call} {sleep} no", "cvep-ring")[0].text == "YES, HELP, REST, NO"


@pytest.mark.parametrize(
    ("name", "text"), [("center", "A{shout}"), ("published/center", "{call}"), ("cvep-ring", "{say}"), ("rsvp", "{say")]
)
def test_an_action_that_the_protocol_lacks_is_refused(tmp_path, name, text):
    with pytest.raises(SettingsError, match=r"no action \{|cannot write '\{'"):
        wished(tmp_path, text, name)


def test_the_virtual_participant_rehearses_a_call(tmp_path):
    events, rig = [], Rig.model_validate({"virtual": {"strength": "strong"}})
    simulate("rsvp", tmp_path, text="No.{say}{call}", rig=rig, on_event=events.append)
    assert [each.text for each in events if each.event in ("said", "alert")] == [
        "NO.",
        "The participant is calling.",
        "CALL",
    ]


@pytest.mark.parametrize(("confidence", "is_heard"), [(0.2, False), (0.7, True)])
@pytest.mark.parametrize(
    ("name", "script", "speller"),
    [
        ("rsvp", [*"NO.", "SAY"], {}),
        ("rsvp", [*"NO_"], {"speak_when": "finished"}),
        ("rsvp", ["MENU", "PAIN"], {}),
        ("cvep-ring", ["YES"], {}),
        ("cvep-ring", ["HELP"], {}),
    ],
)
def test_a_guess_of_fixed_stopping_is_neither_spoken_nor_alerted(tmp_path, name, script, speller, confidence, is_heard):
    phases, stage = {"free": {"task": "free", "trials": len(script)}}, ScriptedStage(script)
    protocol = with_phases(name, phases, decision={"stop": "fixed"}, speller=PLAIN | speller)
    stage.confidence = confidence
    run_phases(open_session(tmp_path, protocol), stage)
    assert len(said(stage)) == is_heard
    assert len(stage.published("alert")) == (is_heard and script[-1] in ("PAIN", "HELP"))
    assert any("decision.stop" in notice.text for notice in stage.published("notice")) != is_heard


@pytest.mark.parametrize("moment", ["before the voice", "while it speaks"])
def test_a_sentence_that_a_crash_kept_from_being_heard_is_named_and_can_be_said_again(tmp_path, moment):
    class Failing(ScriptedStage):
        def say(self, text):
            if moment == "before the voice":
                raise Crash
            self.script.append(Crash())
            return Future()

    with pytest.raises(Crash):
        wished(tmp_path, "No more.{say} Hi", stage=Failing)
    run_phases(tmp_path / "session", stage := ScriptedStage(["unsure"], "NO MORE.{say} HI"))
    assert "cut off before this had been spoken to its end: NO MORE." in stage.published("notice")[0].text
    assert [each.spoken for each in stage.views[0].choices if each.spoken] == ["NO MORE."]
    assert said(stage) == ["NO MORE."]


def test_without_sound_the_carer_is_asked_to_read_what_was_said(tmp_path):
    _, stage = wished(tmp_path, "No.{say} Hi.{say}", stage=type("Mute", (ScriptedStage,), {"has_sound": False}))
    assert [each.text.rpartition(": ")[2] for each in stage.published("notice")] == ["NO.", "HI."]
