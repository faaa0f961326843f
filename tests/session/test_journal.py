import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bci_online.errors import RecordingError
from bci_online.paradigms.fixation import text_of
from bci_online.session.entries import Noticed
from bci_online.session.history import History
from bci_online.session.journal import JOURNAL, Journal, read_journal
from tests.scripted import Crash, ScriptedStage, command, open_session, run_phases, with_phases


@pytest.fixture(scope="module")
def content(tmp_path_factory):
    protocol = with_phases("published/center", {"free": {"task": "free"}})
    folder = open_session(tmp_path_factory.mktemp("journal"), protocol, wish="H")
    run_phases(folder, ScriptedStage(wish="H"))
    return (folder / JOURNAL).read_bytes()


def add(folder, text):
    journal = Journal(folder, durable=False)
    journal.add(Noticed(text=text))
    journal.flush()
    journal.close()


def test_cut_at_every_byte_it_keeps_each_whole_entry_and_can_be_continued(content, tmp_path):
    content = b"".join(content.splitlines(keepends=True)[:6])  # up to a whole trial
    for length in range(content.index(b"\n"), len(content) + 1):
        (tmp_path / JOURNAL).write_bytes(content[:length])
        add(tmp_path, "después")
        entries = list(read_journal(tmp_path))
        assert len(entries) == content[: length + 1].count(b"\n") + 1
        assert entries[-1].text == "después" and not any(each.entry == "damaged" for each in entries)


def changed(content, data):
    """Any small change after the first line, short of losing the file's end as a crash does."""
    lines, start = content.splitlines(keepends=True), content.index(b"\n") + 1
    at, line = data.draw(st.integers(start, len(content) - 2)), data.draw(st.integers(1, len(lines) - 2))
    return data.draw(
        st.sampled_from(
            [
                content[:at] + bytes([content[at] ^ 1 << data.draw(st.integers(0, 7))]) + content[at + 1 :],
                content[:at] + data.draw(st.binary(max_size=30)) + b"\x01" + content[min(at + 5, len(content) - 1) :],
                content[:at] + content[at + 1 :],
                b"".join(lines[:line] + lines[line + 1 :]),
                b"".join(lines[: line + 1] + lines[line:]),
                b"".join([*lines[:line], lines[line + 1], lines[line], *lines[line + 2 :]]),
            ]
        )
    )


@settings(max_examples=300)
@given(st.data())
def test_any_damage_is_named_and_costs_no_trial_but_those_that_it_hit(content, tmp_path, data):
    (tmp_path / JOURNAL).write_bytes(damaged := changed(content, data))
    history, intact = History.of(tmp_path), set(damaged.splitlines())
    kept = [json.loads(line) for line in content.splitlines() if line in intact and b'"trial_done"' in line]
    assert history.damage
    assert len(history.trials("free")) >= len(kept) - (set(content.splitlines()) == intact)


def test_any_changed_byte_of_the_first_line_is_named(content, tmp_path):
    for at in range(0, content.index(b"\n") + 1, 3):
        (tmp_path / JOURNAL).write_bytes(content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :])
        try:
            assert History.of(tmp_path).damage[0].line == 1
        except RecordingError as error:
            assert re.search("first line|format 3|no paradigm", str(error))


@pytest.mark.parametrize(
    "change", [lambda it: it.replace(b"\n", b"\r\n"), lambda it: it + b"\n", lambda it: it + b"\0" * 99]
)
def test_other_line_ends_and_the_zeros_of_a_power_cut_are_no_damage(content, tmp_path, change):
    (tmp_path / JOURNAL).write_bytes(change(content))
    add(tmp_path, "more")
    assert (History.of(tmp_path).damage, History.of(tmp_path).notices[-1]) == ([], "more")


@pytest.fixture
def cut_off(tmp_path):
    """A visit in which a call is open, and the text is written but not yet said."""
    phases = {"copy": {"task": "copy", "text": "A"}, "free": {"task": "free"}}
    folder = open_session(tmp_path, with_phases("rsvp", phases, speller={"prior": False, "completion": False}))
    with pytest.raises(Crash):
        run_phases(folder, ScriptedStage(["A", "MENU", "PAIN", *"I_DO_NOT.", Crash()]))
    return folder


def test_whichever_line_is_damaged_the_call_stays_and_nothing_is_spoken_unchecked(cut_off):
    lines, text = (cut_off / JOURNAL).read_bytes().splitlines(keepends=True), (cut_off / "text.txt").read_bytes()
    for at in range(2, len(lines)):  # the second line names the model
        (cut_off / JOURNAL).write_bytes(b"".join([*lines[:at], lines[at].replace(b"2", b"3"), *lines[at + 1 :]]))
        (cut_off / "text.txt").write_bytes(text)
        summary = run_phases(cut_off, stage := ScriptedStage(["MENU", "SAY", command("stop")]))
        assert [each.text for each in stage.published("alert")] == ["The participant needs: PAIN"]
        assert any(f"damaged at line {at + 1}." in each.text for each in stage.published("notice"))
        assert summary.damage and not stage.spoken
        assert all(view.in_doubt for view in stage.views) and stage.published("status")[0].text_in_doubt


@pytest.mark.parametrize(("choice", "spoken"), [("SAY", ["I DO OT.", "HI."]), ("", [])])
def test_text_in_doubt_is_spoken_once_the_person_has_read_and_confirmed_it(cut_off, choice, spoken):
    path = cut_off / JOURNAL
    path.write_bytes(path.read_bytes().replace(b'"option":13,', b'"option":14,'))
    stage = ScriptedStage(["SAY", "unsure", choice or 4, *"_HI.", "SAY", command("stop")])
    shown = []
    stage.show = lambda plan: shown.append(text_of(plan.shapes))
    run_phases(cut_off, stage)
    assert stage.spoken == spoken and shown.count("I DO OT.") == 2
    assert stage.views[-1].in_doubt == (not spoken)
    assert (cut_off / "text-before-damage-001.txt").read_text() == "I DO NOT."
    run_phases(cut_off, stage := ScriptedStage([command("stop")]))
    assert stage.views[0].in_doubt == (not spoken) and not any(
        "damaged" in each.text for each in stage.published("notice")
    )


def test_a_later_format_and_a_missing_journal_are_named(content, tmp_path):
    with pytest.raises(RecordingError, match="folder of one session"):
        History.of(tmp_path)
    (tmp_path / JOURNAL).write_text(json.dumps(json.loads(content.splitlines()[0]) | {"format": 3}))
    with pytest.raises(RecordingError, match=r"format 3.*Update"):
        History.of(tmp_path)
