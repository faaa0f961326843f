"""Calls and alarms: each is read whole, and sounds until it is answered or, if an alarm, over."""

import shutil
from itertools import groupby

import pytest
from PyQt6.QtCore import QTimer

from bci_online import load_protocol, simulate
from bci_online.messages.operator import Alert, Status
from bci_online.protocol.schema import Protocol
from tests.scripted import scripted

SPELLING = Status(state="running", task="free", phase="free", has_model=True)
FLAT = "The participant cannot call. Trials fail: too little usable EEG."


def is_ringing(hands):
    return hands.console.banner.findChild(QTimer).isActive()


def calling(*texts, first=0):
    calls = tuple(Alert(text=text, call=f"call-{at}") for at, text in enumerate(texts, first))
    return SPELLING.model_copy(update={"calls": calls, "alert": "\n".join(texts)})


def test_a_call_stays_until_it_is_answered_and_is_not_raised_again(visiting):
    status = calling("The participant needs: PAIN")
    visiting.hear(*status.calls, SPELLING, status, status)  # the first status is older than the call
    assert "PAIN" in visiting.seen() and len(visiting.rings) == 1
    visiting.click("I am here")
    visiting.hear(status)
    assert "I am here" not in visiting.seen() and not visiting.can_click("I am here")
    assert visiting.sent[-1] == ("answer", "call-0")
    visiting.hear(calling("The participant needs: PAIN", first=1))
    assert "PAIN" in visiting.seen()


def test_a_console_that_opens_later_shows_every_open_call_and_answers_only_those_that_it_shows(visiting):
    visiting.hear(calling("CANNOT BREATHE", "PAIN", "SUCTION", "TURN ME"))
    visiting.click("I am here")
    assert [value for name, value in visiting.sent if name == "answer"] == ["call-1", "call-2", "call-3"]
    assert "CANNOT BREATHE" in visiting.seen() and is_ringing(visiting)


def test_a_call_that_was_answered_elsewhere_goes(visiting):
    visiting.hear(calling("PAIN", "SUCTION"), calling("SUCTION", first=1))
    assert visiting.console.banner.calls == ["SUCTION"]


def test_a_long_alarm_is_shown_whole_and_does_not_hide_a_call(visiting):
    alarm = "The participant cannot call: the amplifier sends no samples. Check its cable and its battery."
    visiting.hear(SPELLING, Alert(text="The participant needs: PAIN"), Alert(text=alarm))
    assert {"The participant needs: PAIN", alarm} <= set(visiting.seen().splitlines())
    visiting.hear(*(Alert(text=f"Call {n}") for n in range(3)))
    assert "(2 earlier)" in visiting.seen()


def test_each_silence_of_the_session_sounds_the_alarm_once(visiting):
    for _ in range(2):
        visiting.hear(SPELLING)
        visiting.console.link.fell_silent.emit()
        assert "cannot call: the visit does not answer" in visiting.seen()
        visiting.click("I am here")
        visiting.console.link.fell_silent.emit()
        assert not visiting.button("I am here")
    assert len(visiting.rings) == 2


@pytest.mark.parametrize("state", ["starting", "finished"])
def test_a_slow_start_or_finish_is_no_alarm(visiting, state):
    visiting.hear(Status(state=state))
    visiting.console.link.fell_silent.emit()
    assert not visiting.rings


def test_only_a_visit_that_was_cut_off_ends_with_the_alarm(visiting, tmp_path):
    phases = {"practice": {"task": "practice", "trials": 1}}
    simulate(Protocol.model_validate(load_protocol("center").model_dump() | {"phases": phases}), tmp_path / "whole")
    for folder in (None, tmp_path / "whole"):
        visiting.console.link.ended.emit(folder, "")
    assert "finished and saved" in visiting.seen() and not visiting.rings
    journal = shutil.copytree(tmp_path / "whole", tmp_path / "cut") / "journal.jsonl"
    journal.write_bytes(b"".join(journal.read_bytes().splitlines(keepends=True)[:-1]))
    visiting.console.link.ended.emit(journal.parent, "")
    assert "cannot call: the visit was cut off" in visiting.seen() and visiting.rings


def test_an_alarm_ends_with_its_cause_and_a_call_beside_it_stays(visiting):
    alarmed = SPELLING.model_copy(update={"alert": FLAT, "alarm": FLAT})
    visiting.hear(SPELLING, Alert(text=FLAT, is_alarm=True), alarmed, SPELLING)
    assert not visiting.button("I am here") and not is_ringing(visiting) and "alarm has ended" in visiting.seen()
    visiting.hear(Alert(text="The participant is calling."), alarmed, SPELLING)
    assert visiting.console.banner.calls == ["The participant is calling."] and is_ringing(visiting)


def test_an_alarm_that_another_command_silenced_is_not_said_to_have_ended(visiting):
    alarmed = SPELLING.model_copy(update={"alert": FLAT, "alarm": FLAT})
    visiting.hear(alarmed, alarmed.model_copy(update={"alert": ""}))
    assert visiting.console.banner.calls == [FLAT]
    visiting.hear(alarmed.model_copy(update={"alert": "Another cause.", "alarm": "Another cause."}))
    assert visiting.console.banner.calls == ["Another cause."] and "has ended" not in visiting.seen()


@pytest.mark.parametrize(
    ("raise_it", "pauses"),
    [
        (lambda link: link.heard.emit(Alert(text="The participant is calling.")), True),
        (lambda link: link.heard.emit(Alert(text=FLAT, is_alarm=True)), False),
        (lambda link: link.heard.emit(SPELLING.model_copy(update={"alert": FLAT, "alarm": FLAT})), False),
        (lambda link: link.fell_silent.emit(), False),
    ],
)
def test_on_a_single_screen_only_a_call_pauses_the_visit_and_outlasts_good_news(visiting, raise_it, pauses):
    visiting.hear(SPELLING)
    raise_it(visiting.console.link)
    assert visiting.console.placement.is_shared and is_ringing(visiting)
    assert visiting.sent == [("pause", "")] * pauses
    visiting.hear(SPELLING.model_copy(update={"alarm": FLAT}), SPELLING)
    assert is_ringing(visiting) == pauses


def test_the_banner_follows_a_real_session_through_a_flat_cap(visiting, tmp_path):
    stage, shown = scripted(tmp_path, [None, *["no_data"] * 30, None, None, None])[1], []
    for event in stage.events:
        if isinstance(event, Alert | Status):
            visiting.hear(event)
            shown.append(is_ringing(visiting))
    assert [is_on for is_on, _ in groupby(shown)] == [False, True, False] and not shown[-2] and not visiting.sent
