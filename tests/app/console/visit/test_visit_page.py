"""The page of a running visit, fed with a session's messages and worked by hand."""

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from bci_online.health.equipment import judge_sound
from bci_online.messages.operator import Alert, Answer, Check, Monitor, Status
from bci_online.protocol.schema import DEFAULT_CAP

SPELLING = Status(state="running", task="free", phase="free", has_model=True)


@pytest.mark.parametrize(
    ("caption", "command"),
    [
        ("Pause (Esc)", ("pause", "")),
        ("■ Stop", ("pause", "")),
        ("Repeat trial", ("repeat", "")),
        ("Skip phase", ("skip", "")),
        ("Calibration", ("switch", "calibration")),
        ("Add calibration", ("add_calibration", "12")),
        ("Previous model", ("rollback", "")),
        ("Set confidence", ("confidence", "0.95")),
        ("Exclude channel", ("exclude", "Fz")),
    ],
)
def test_each_control_sends_its_command(visiting, caption, command):
    visiting.hear(SPELLING, Monitor(channels=DEFAULT_CAP))
    visiting.click(caption)
    assert visiting.sent == [command]


def test_escape_pauses_even_from_a_text_field(visiting):
    visiting.hear(SPELLING)
    QTest.keyClick(visiting.console.visit_page.controls.note, Qt.Key.Key_Escape)
    assert visiting.sent == [("pause", "")]


def test_a_bad_electrode_is_named_in_words(visiting):
    visiting.hear(Monitor(channels=("Cz", "Oz"), quality=("good", "flat")))
    assert any("Oz" in line and "flat" in line.lower() for line in visiting.seen().splitlines())


def test_a_question_is_asked_and_a_contradiction_is_shown(visiting):
    asking = Status(state="waiting", task="questions", awaits="question", has_model=True)
    visiting.hear(asking)
    assert not visiting.can_click("Confirm in reverse")
    visiting.type(visiting.console.visit_page.question_box.question, "<b>Cold?</b>", Qt.Key.Key_Return)
    first = Answer(question="<b>Cold?</b>", answer="yes", confidence=0.9999)
    visiting.hear(asking.model_copy(update={"answers": (first,)}))
    visiting.click("Confirm in reverse")
    visiting.hear(asking.model_copy(update={"answers": (first, first.model_copy(update={"agrees": False}))}))
    assert visiting.sent == [("ask", "<b>Cold?</b>"), ("confirm", "")]
    assert "<b>Cold?</b>  →  YES (99 % sure)" in visiting.seen() and "CONTRADICTS" in visiting.seen()


def test_a_verdict_without_a_model_does_not_offer_to_go_online(visiting):
    visiting.hear(Status(state="waiting", task="training", awaits="start", verdict=("Not above chance.",)))
    assert "Not above chance." in visiting.seen() and not visiting.can_click("Go online")


def test_wake_and_rest_follow_the_speller_and_are_absent_where_nothing_sleeps(visiting):
    visiting.hear(SPELLING)
    assert not visiting.button("Wake") and not visiting.button("Rest")
    visiting.hear(SPELLING.model_copy(update={"asleep": False}))
    assert "Asleep" not in visiting.seen() and not visiting.can_click("Wake")
    visiting.click("Rest")
    visiting.hear(SPELLING.model_copy(update={"asleep": True}))
    assert "Asleep" in visiting.seen() and "Running" not in visiting.seen() and not visiting.can_click("Rest")
    visiting.click("Wake")
    assert visiting.sent == [("rest", ""), ("wake", "")]
    assert "Sent: wake." in visiting.seen().splitlines()


@pytest.mark.parametrize(("state", "headline"), [("paused", "Paused"), ("trouble", "Held up")])
def test_sleep_does_not_hide_that_nothing_flashes(visiting, state, headline):
    visiting.hear(SPELLING.model_copy(update={"asleep": True, "state": state}))
    assert headline in visiting.seen() and "participant wakes it" not in visiting.seen()


def test_a_speller_that_takes_questions_shows_them_beside_its_text(visiting):
    writing = SPELLING.model_copy(update={"text": "GOOD MOR"})
    visiting.hear(writing)
    assert not visiting.button("Ask")
    visiting.hear(writing := writing.model_copy(update={"takes_questions": True}))
    visiting.type(visiting.console.visit_page.question_box.question, "Cold?")
    visiting.click("Ask")
    first = Answer(question="Cold?", answer="yes", confidence=0.99)
    visiting.hear(writing.model_copy(update={"answers": (first,)}))
    visiting.click("Confirm in reverse")
    second = Answer(question="Warm?", answer="no", confidence=0.99, agrees=True, reverses="Cold?")
    visiting.hear(writing.model_copy(update={"answers": (first, second)}))
    assert visiting.sent == [("ask", "Cold?"), ("confirm", "")]
    assert all(each in visiting.seen() for each in ("GOOD MOR▏", "Cold?  →  YES", "confirms the answer to “Cold?”"))


def test_the_last_letters_stay_in_view_under_three_alarms_on_a_small_screen(visiting):
    console, text = visiting.console, visiting.console.visit_page.text
    console.resize(1280, 720)
    visiting.hear(SPELLING.model_copy(update={"text": "ONE MORE WORD " * 20, "asleep": True, "takes_questions": True}))
    visiting.seen()
    visiting.hear(*(Alert(text=f"The participant cannot call: channel {n} sends no samples.") for n in range(3)))
    visiting.seen()
    assert console.minimumSizeHint().width() <= 1280 and console.minimumSizeHint().height() <= 720
    assert text.viewport().rect().contains(text.cursorRect())


@pytest.mark.parametrize(
    ("caption", "word"), [("I heard both", "yes"), ("I did not", "no"), ("Play them again", "again")]
)
def test_the_sound_test_is_asked_about_until_it_was_heard(visiting, caption, word):
    def checked(**heard):
        checks = (Check.of(judge_sound(True, True, **heard)),)
        return Status(state="waiting", task="practice", awaits="start", checks=checks)

    visiting.hear(checked())
    visiting.click(caption)
    visiting.hear(checked(was_heard=True))
    assert visiting.sent == [("heard", word)] and not visiting.button(caption)


def test_an_alarms_remedy_can_be_read_whole_also_after_it_was_answered(visiting):
    text = f"The participant cannot call. {'Strong noise drowns the EEG. ' * 9}Add gel to the ground."
    visiting.hear(Alert(text=text, is_alarm=True), SPELLING.model_copy(update={"alarm": text, "alert": text}))
    assert visiting.seen().count(text) == 1
    visiting.click("I am here")
    visiting.hear(SPELLING.model_copy(update={"alarm": text}))
    assert visiting.seen().count(text) == 1
