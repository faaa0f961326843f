"""Calls and alarms: each is read whole, and sounds until it is answered."""

import shutil

import pytest

from bci_online import load_protocol, simulate
from bci_online.messages.operator import Alert, Status
from bci_online.protocol.schema import Protocol

SPELLING = Status(state="running", task="free", phase="free", has_model=True)


def test_a_call_stays_until_it_is_answered_and_is_not_raised_again(visiting):
    calling = SPELLING.model_copy(update={"alert": "The participant needs: PAIN"})
    visiting.hear(Alert(text=calling.alert), calling, calling)
    assert "PAIN" in visiting.seen() and visiting.rings
    visiting.click("I am here")
    visiting.hear(calling)
    assert "I am here" not in visiting.seen() and not visiting.can_click("I am here")
    assert visiting.sent[-1][0] == "note"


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
