"""The real console, launcher, presenter, bridge and decoder, with the virtual participant."""

import json

import psutil
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from bci_online.app.console.setup.page import VIRTUAL_PARTICIPANT as PARTICIPANT
from bci_online.messages.events import Evidence
from bci_online.messages.observation import Picture
from bci_online.session.history import History
from bci_online.session.journal import read_journal
from bci_online.session.participants import Participant
from bci_online.session.summary import summarise
from bci_online.transport.remote import running_sessions

# The id seeds the virtual person, their noise and the order of flashes, and this one responds strongly. Which noise
# meets which flash still depends on the real clock, so nothing below depends on one trial's being right.
PATIENCE_MS = 150_000


@pytest.fixture
def leaves_no_session():
    yield
    for connection in running_sessions():  # of this test's own data folder
        psutil.Process(connection.pid).terminate()


@pytest.mark.live
def test_a_first_visit_without_equipment_and_a_second_that_reuses_the_model(
    qtbot, open_console, monkeypatch, leaves_no_session
):
    def until(condition):
        def check():
            assert condition() or hands.can_click("Check again"), hands.seen()

        qtbot.waitUntil(check, timeout=PATIENCE_MS)
        assert condition(), hands.seen()

    def status():
        return hands.console.visit_page.status

    opened = []
    monkeypatch.delenv("DISPLAY", raising=False)  # the presenter then opens a virtual screen of its own
    monkeypatch.setattr("PyQt6.QtGui.QDesktopServices.openUrl", lambda url: opened.append(url.toLocalFile()) or True)

    hands = open_console()
    hands.click("Try it without equipment")
    until(lambda: hands.can_click("Start"))
    assert "Channels: All 16 look good" in hands.seen() and "SIMULATED" in hands.seen()
    hands.click("Start")
    until(lambda: status().task == "practice" and status().state == "running")
    hands.click("Skip phase")
    until(lambda: status().task == "calibration" and status().done >= 1)

    hands.console.close()
    hands = open_console()
    hands.click("Return to the visit")
    page, pictures = hands.console.visit_page, []
    hands.console.link.heard.connect(lambda message: isinstance(message, Picture) and pictures.append(message))
    until(lambda: status().done >= 3 and len(hands.console.visit_page.monitor_panel.head.states) == 16)
    until(lambda: "Cue: " in hands.seen() and "Thick blue: attended flashes" in hands.seen())
    assert page.participant_view.screen_picture.picture.shapes and " left" in hands.seen()
    hands.type(page.controls.note, "Comfortable", Qt.Key.Key_Return)
    until(lambda: hands.can_click("Go online") or status().awaits)
    (first,) = Participant(PARTICIPANT).sessions()
    assert hands.console.steps.step == "Verdict" and "This is above chance" in hands.seen()
    assert len([each for each in pictures if each.cue]) < len(History.of(first).done)
    assert page.responses.charts[0].attended.yData.max() > 1
    assert not [each for each in History.of(first).voided if each.why in ("pause", "stop")]

    hands.click("Go online")
    until(lambda: status().task == "free")
    hands.click("■ Stop")
    until(lambda: status().state == "paused")
    hands.click("Yes, finish the visit")
    until(lambda: hands.can_click("Open the report"))
    assert f"Text: {summarise(History.of(first)).text}" in hands.seen() and History.of(first).trials("copy")
    assert History.of(first).notes == ["Comfortable"]
    hands.click("Open the report")

    hands, evidence = open_console(), []
    hands.console.link.heard.connect(lambda message: isinstance(message, Evidence) and evidence.append(message))
    hands.pick_participant(PARTICIPANT)
    hands.click("Check the equipment")
    until(lambda: hands.can_click("Start"))
    hands.click("Start")
    until(lambda: evidence)  # which only flashes can bring
    assert hands.clicks == 3
    hands.click("Skip phase")
    until(lambda: hands.can_click("Rest"))
    hands.click("Rest")
    until(lambda: hands.can_click("Wake"))
    hands.click("Wake")
    until(lambda: status().asleep is False)
    hands.type(hands.console.visit_page.question_box.question, "Warm?")
    hands.click("Ask")
    until(lambda: "Warm?  →  " in hands.seen() and status().answers)
    QTest.keyClick(hands.console, Qt.Key.Key_Escape)
    until(lambda: hands.can_click("Resume"))
    hands.click("■ Stop")
    hands.click("Yes, finish the visit")
    until(lambda: hands.can_click("Open the report"))
    second = History.of(Participant(PARTICIPANT).sessions()[1])
    assert [model.origin for model in second.models] == ["stored"]
    ordered = [each.is_asleep for each in read_journal(Participant(PARTICIPANT).sessions()[1]) if each.entry == "sleep"]
    assert ordered == [True, False] and [each.question for each in second.conversation.questions.answered] == ["Warm?"]
    assert [run.phase.task for run in second.runs] == ["check", "free"]

    until(lambda: opened)
    assert opened == [str(first / "report.html")]
    assert json.loads((first / "report.json").read_text())["simulated"]
