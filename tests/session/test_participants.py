import json
import shutil
import stat
import sys
from contextlib import closing, suppress

import pytest

from bci_online.app.runtime.launcher import open_visit, unfinished_session
from bci_online.errors import BciError, RecordingError, SettingsError
from bci_online.protocol.schema import Phase
from bci_online.session.context import Session
from bci_online.session.entries import Agenda, Closed
from bci_online.session.history import History
from bci_online.session.participants import Participant, Profile, participant_ids
from tests.scripted import ScriptedStage


def visit(protocol="center", participant="P1", source="lsl", screened=False, rehearsal=False):
    return open_visit(protocol, participant, None, source, screened, rehearsal, None)


@pytest.mark.parametrize(
    "typed", ["", "..", "../P1", "a/b", "a\\b", "/etc", "C:", ".hidden", "nul", "P1\0", "P1\nP2", "x" * 41]
)
def test_an_id_cannot_leave_the_data_folder(typed, home):
    with pytest.raises(SettingsError, match="participant id"):
        visit(participant=typed, source="virtual")
    assert not list(home.iterdir())


def test_letter_case_makes_no_second_person():
    Participant("Ab1").update(confidence=0.99)
    assert Participant(" aB1 ").profile.confidence == 0.99
    assert participant_ids() == ["Ab1"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows keeps a user's data folder private by its own means")
def test_only_the_owner_can_enter_a_participants_folders(home):
    folder = visit(screened=True)
    assert {stat.S_IMODE(each.stat().st_mode) for each in (folder, *folder.parents[:3])} == {0o700}


def test_nothing_flashes_for_a_person_before_a_screening_is_recorded():
    with pytest.raises(SettingsError, match=r"photosensitivity.*15\.2 stimuli a second"):
        visit("cvep-ring")
    assert not Participant("P1").sessions()
    assert History.of(visit(rehearsal=True)).opened.simulated
    visit(screened=True)
    assert not History.of(visit()).opened.simulated


def test_the_next_visit_starts_from_the_participants_own_settings():
    visit("cake", screened=True)
    Participant("P1").update(confidence=0.99, needs=["water"])
    protocol = History.of(visit(protocol=None)).protocol
    assert (protocol.name, protocol.decision.confidence, protocol.speller.needs) == ("cake", 0.99, ("water",))


def test_a_damaged_profile_is_named_and_left_as_it_is():
    path = Participant("P1").update().folder / "participant.json"
    path.write_text('{"format": 2}')
    with pytest.raises(RecordingError, match=r"participant\.json"):
        visit(screened=True)
    assert path.read_text() == '{"format": 2}'


@pytest.mark.parametrize("length", [1, 2000, 2001, 20_000])
def test_a_virtual_participant_may_wish_a_text_of_any_length(length):
    folder = open_visit("center", "P01", None, "virtual", False, False, "A" * length)
    assert History.of(folder).opened.wish == "A" * length


def test_the_visit_that_was_cut_off_is_found_whatever_the_clock_did_and_whatever_was_deleted():
    for year in (2030, 2029, 2001, 2002):
        folder = visit(screened=True)
        folder = folder.rename(folder.with_name(f"{year}-01-01_120000_center"))
        with closing(Session(folder, ScriptedStage())) as session:
            session.log(Agenda(phases=(("free", Phase(task="free")),)), *[Closed()] * (year != 2002))
        if year == 2001:
            shutil.rmtree(Participant("P1").sessions()[0])
    assert [each.name[:4] for each in Participant("P1").sessions()] == ["2029", "2001", "2002"]
    assert unfinished_session("P1") == folder


def written(text, encoding="utf-8"):
    path = Participant("P1").update().folder / "participant.json"
    path.write_text(text, encoding)
    return path


@pytest.mark.parametrize("text", ["FAILED - epilepsy", "no", "", "2026-01-31 failed", "2026-13-01"])
def test_only_a_date_counts_as_a_passed_screening(text):
    written(json.dumps({"screened_on": text}))
    with pytest.raises(SettingsError, match=f"No photosensitivity screening.*{text}"):
        visit()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_profile_that_an_editor_saved_opens_and_its_misspelt_key_is_named_and_kept(encoding):
    path = written('{"screened_on": "2026-01-31", "confidense": 0.99}', encoding)
    assert "'confidense', so that has no effect. Did you mean 'confidence'?" in History.of(visit()).opened.notices[0]
    assert json.loads(path.read_bytes())["confidense"] == 0.99


@pytest.mark.parametrize("name", Profile.model_fields)
@pytest.mark.parametrize("value", [95, -1, "x", [1], [""], {"a": 1}])
def test_any_bad_value_in_a_profile_gives_a_message(name, value):
    written(json.dumps({name: value}))
    with suppress(BciError):
        assert History.of(visit(protocol=None, source="virtual")).protocol.decision.confidence < 1
