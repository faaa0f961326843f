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
from bci_online.transport.remote import running_sessions

# The id seeds the virtual person, and this one responds strongly. Which noise meets which flash depends on the real
# clock, so stopping is fixed, and nothing below depends on one trial's being right.
SHORT_PROTOCOL = """
extends: hex-o-spell
paradigm: {repetitions: 4, countdown_s: 0.3, level_pause_s: 0.3, feedback_s: 0.1, look: target}
decision: {stop: fixed}
presentation: {guided: no}
speller: {prior: no, completion: no, menu: no, speech: no}
phases:
  practice:
  calibration: {trials: 10, check_from: null, paradigm: {repetitions: 4, level_pause_s: 0.3}}
  check: {trials: 4, paradigm: {level_pause_s: 0.3}}
  copy: {text: A}
"""
PATIENCE_MS = 90_000


@pytest.fixture
def leaves_no_session():
    yield
    for connection in running_sessions():  # of this test's own data folder
        psutil.Process(connection.pid).terminate()


@pytest.mark.live
def test_a_first_visit_without_equipment_and_a_second_that_reuses_the_model(
    qtbot, open_console, tmp_path, monkeypatch, leaves_no_session
):
    def until(condition):
        def check():
            assert condition() or hands.can_click("Check again"), hands.seen()

        qtbot.waitUntil(check, timeout=PATIENCE_MS)
        assert condition(), hands.seen()

    def status():
        return hands.console.visit_page.status

    protocol, opened = tmp_path / "kurz und knäpp.yaml", []
    protocol.write_text(SHORT_PROTOCOL)
    monkeypatch.delenv("DISPLAY", raising=False)  # the presenter then opens a virtual screen of its own
    monkeypatch.setattr("PyQt6.QtWidgets.QFileDialog.getOpenFileName", lambda *_: (str(protocol), ""))
    monkeypatch.setattr("PyQt6.QtGui.QDesktopServices.openUrl", lambda url: opened.append(url.toLocalFile()) or True)

    hands = open_console()
    hands.click("From a file…")
    hands.click("Try it without equipment")
    until(lambda: hands.can_click("Start"))
    assert "Channels: All 16 look good" in hands.seen() and "SIMULATED" in hands.seen()
    hands.click("Start")
    until(lambda: status().done >= 1)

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
    assert hands.console.steps.step == "Verdict" and "This is above chance" in hands.seen()
    assert len([each for each in pictures if each.cue]) < 10 and page.responses.charts[0].attended.yData.max() > 1
    (first,) = Participant(PARTICIPANT).sessions()
    assert not [each for each in History.of(first).voided if each.why in ("pause", "stop")]

    hands.click("Go online")
    until(lambda: "A▏" in hands.seen())
    hands.click("■ Stop")
    until(lambda: status().state == "paused")
    hands.click("Yes, finish the visit")
    until(lambda: hands.can_click("Open the report"))
    assert "Text: A" in hands.seen() and History.of(first).notes == ["Comfortable"]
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
    until(lambda: "Warm?  →  " in hands.seen())
    QTest.keyClick(hands.console, Qt.Key.Key_Escape)
    until(lambda: hands.can_click("Resume"))
    hands.click("■ Stop")
    hands.click("Yes, finish the visit")
    until(lambda: hands.can_click("Open the report"))
    second = History.of(Participant(PARTICIPANT).sessions()[1])
    assert [model.origin for model in second.models] == ["stored"]
    ordered = [each.is_asleep for each in read_journal(Participant(PARTICIPANT).sessions()[1]) if each.entry == "sleep"]
    assert ordered == [True, False] and [each.question for each in second.questions] == ["Warm?"]
    assert [run.phase.task for run in second.runs] == ["check", "free"]

    until(lambda: opened)
    assert opened == [str(first / "report.html")]
    assert json.loads((first / "report.json").read_text())["simulated"]
