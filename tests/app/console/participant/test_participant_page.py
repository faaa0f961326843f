"""The participant's page, and the ways into a visit that follow from their past, worked by hand."""

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from bci_online import load_protocol
from bci_online.app.console.processes.session_link import VisitRequest
from bci_online.messages.display import Choice
from bci_online.messages.events import Selection
from bci_online.messages.operator import Check, Status
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Phase
from bci_online.session import entries
from bci_online.session.journal import JOURNAL, Journal
from bci_online.session.opening import create_session, opening
from bci_online.session.participants import Participant

SCREENED = entries.Screened(
    ranking=(entries.Ranked(protocol="motion-center", trials=9, bits_per_minute=9, interval=(7, 11), works=True),),
    running=(),
    recommended="motion-center",
)


def visit(day, protocol, *journal_entries, rehearsal=False):
    folder = Participant("P01").update(protocol=protocol).folder / "sessions" / f"2026-03-{day:02}_100000_{protocol}"
    journal = Journal(
        create_session(folder, opening(load_protocol(protocol), Rig(), "P01", rehearsal=rehearsal)), False
    )
    for entry in journal_entries:
        journal.add(entry)
    journal.flush()
    journal.close()
    return folder


def trials(right, wrong):
    shared = {"phase": "online", "task": "cued", "protocol": "patient-hex", "intended": 0, "duration_s": 15}
    choices, options = (Choice(label="A"), Choice(label="B")), [0] * right + [1] * wrong
    done = [entries.TrialDone(choices=choices, selection=Selection(trial=0, option=each), **shared) for each in options]
    return entries.Agenda(phases=(("online", Phase(task="cued", trials=4)),)), *done


def open_page(open_console, tab):
    Participant("P01").update()
    hands = open_console()
    hands.pick_participant("P01")
    hands.click("Participant's page…")
    page = hands.console.participant_page
    page.tabs.setCurrentWidget(getattr(page, tab))
    return hands, page


def test_visits_are_listed_and_charted_whether_finished_cut_off_or_damaged(open_console):
    flat = Check(topic="Channels", result="warning", text="Flat: Oz. Check that the electrode is plugged in.")
    visit(1, "screening", SCREENED, entries.Closed())
    visit(2, "patient-hex", entries.Checked(checks=(flat,)), *trials(3, 1), entries.Closed())
    (visit(3, "center") / JOURNAL).write_bytes(b"\0\0")
    visit(4, "patient-hex", *trials(0, 4), rehearsal=True)
    visit(5, "patient-hex", *trials(4, 0))
    visits = open_page(open_console, "visits")[1].visits
    rows = [[visits.table.item(line, at).text() for at in range(6)] for line in range(5)]
    assert rows[0][:4] == ["2026-03-05", "patient-hex (not finished)", "4.0", "100% of 4"]
    assert "simulated" in rows[1][1] and rows[2][1] == "✕ Cannot be read."
    assert rows[3][2:5] == ["3.0", "75% of 4", "▲ Flat: Oz."] and rows[4][5] == "✓ Best: motion-center."
    assert [each.yData.tolist() for each in visits.accuracy.listDataItems()] == [[75, 100]]


def test_words_and_looks_are_stored_by_save_and_what_was_not_touched_is_left_alone(open_console):
    Participant("P01").update(contrast=0.33)
    hands, page = open_page(open_console, "words")
    hands.pick(page.words.language, "Deutsch")
    assert "No native speaker" in hands.seen() and "pain" not in page.words.needs.placeholderText()
    page.words.needs.setPlainText(" Durst ,Durst\r\n\r\nzu  kalt")
    page.words.names.setPlainText("Jürgen")
    page.looks.sliders["pace"].setValue(10)
    Participant("P01").update(phrases=("GUTE NACHT",))
    hands.click("Save")
    stored = Participant("P01").profile
    assert (stored.language, stored.needs, stored.names) == ("de", ("Durst", "zu kalt"), ("Jürgen",))
    assert (stored.pace, stored.contrast, stored.phrases) == (0.5, 0.33, ("GUTE NACHT",))
    assert "German" in hands.seen() and "2.5 stimuli a second" in hands.seen()


@pytest.mark.parametrize(
    ("field", "typed", "words"), [("needs", "x" * 21, "too long"), ("phrases", "\n".join(map(str, range(101))), "101")]
)
def test_a_list_that_does_not_fit_is_refused_and_stays_as_typed(open_console, field, typed, words):
    hands, page = open_page(open_console, "words")
    getattr(page.words, field).setPlainText(typed)
    hands.click("Save")
    assert words in hands.seen() and getattr(page.words, field).toPlainText() == typed
    hands.click("Cancel")
    assert not getattr(Participant("P01").profile, field)


def test_the_preview_follows_the_sliders_and_flashes_only_after_the_screening(open_console):
    def brightness():
        image = page.looks.picture.grab().toImage()
        return np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8).astype(float).sum()

    hands, page = open_page(open_console, "looks")
    assert not hands.can_click("Play it there (flashes)")
    usual = brightness()
    page.looks.sliders["size"].setValue(14)
    small = brightness()
    page.looks.sliders["contrast"].setValue(4)
    assert usual > small > brightness()
    hands.click("Cancel")
    Participant("P01").record_screening()
    hands.click("Participant's page…")
    page.tabs.setCurrentWidget(page.looks)
    hands.click("Play it there (flashes)")
    assert page.looks.preview_window.isVisible() and page.looks.preview_window.picture.shapes
    QTest.keyClick(hands.console, Qt.Key.Key_Escape)
    assert not page.looks.preview_window.isVisible()


@pytest.mark.parametrize("is_finished", [False, True])
def test_one_click_after_a_screening_starts_what_it_recommends(visiting, monkeypatch, is_finished):
    started, folder = [], visit(1, "screening", SCREENED, entries.Closed(), rehearsal=True)
    monkeypatch.setattr(type(visiting.console.link), "start", lambda _, request, screen: started.append(request))
    if is_finished:
        visiting.console.link.ended.emit(folder, "")
    else:
        visiting.hear(Status(state="waiting", recommended="motion-center"))
    visiting.click("Start motion-center")
    if not is_finished:
        assert visiting.sent == [("stop", "")] and not started
        visiting.console.link.ended.emit(folder, "")
    assert started == [VisitRequest("P01", "motion-center", rehearsal=True)] and visiting.sent[-1] == ("start", "")


def test_the_next_visit_takes_the_recommendation_and_never_the_virtual_participants_rig(open_console):
    visit(1, "screening", SCREENED, entries.Closed())
    Participant("virtual-participant").update(rig="virtual")
    hands = open_console()
    hands.pick_participant("virtual-participant")
    assert hands.can_click("Check the equipment")
    hands.pick_participant("P01")
    chosen = hands.console.setup.protocol_box
    assert (chosen.protocol.name, chosen.rig) == ("motion-center", None)
