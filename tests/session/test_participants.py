import stat
import sys

import pytest

from bci_online.app.runtime.launcher import open_visit
from bci_online.errors import RecordingError, SettingsError
from bci_online.session.history import History
from bci_online.session.participants import Participant, participant_ids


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
