"""The real console, launcher, presenter, bridge and decoder, with the virtual participant."""

import json

import psutil
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from bci_online.messages.events import Evidence
from bci_online.protocol.rig import own_rigs
from bci_online.session.history import History
from bci_online.session.participants import Participant
from bci_online.transport.remote import running_sessions

# The id seeds the virtual person, and this one responds strongly. Which noise meets which flash depends on the real
# clock, so stopping is fixed: after so short a calibration, dynamic stopping now and then abstains through the check.
PARTICIPANT = "P69"
SHORT_PROTOCOL = """
extends: hex-o-spell
paradigm: {repetitions: 4, countdown_s: 0.3, level_pause_s: 0.3, feedback_s: 0.1}
decision: {stop: fixed}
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
def test_a_whole_visit_and_a_second_that_reuses_the_model(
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
    own_rigs().mkdir()
    (own_rigs() / "practice.yaml").write_text(
        "amplifier: {source: virtual}\nvirtual: {strength: strong, attention: overt}\nscreen: {size_px: [640, 512]}"
    )
    monkeypatch.delenv("DISPLAY", raising=False)  # the presenter then opens a virtual screen of its own
    monkeypatch.setattr("PyQt6.QtWidgets.QFileDialog.getOpenFileName", lambda *_: (str(protocol), ""))
    monkeypatch.setattr("PyQt6.QtGui.QDesktopServices.openUrl", lambda url: opened.append(url.toLocalFile()) or True)

    hands = open_console()
    hands.add_participant(PARTICIPANT)
    hands.click("From a file…")
    hands.click("Check the equipment")
    until(lambda: hands.can_click("Start"))
    assert "Channels: All 16 look good" in hands.seen() and "SIMULATED" in hands.seen()
    hands.click("Start")
    until(lambda: status().done >= 1)

    hands.console.close()
    hands = open_console()
    hands.click("Return to the visit")
    until(lambda: status().done >= 3 and len(hands.console.visit_page.monitor_panel.head.states) == 16)
    hands.type(hands.console.visit_page.controls.note, "Comfortable", Qt.Key.Key_Return)
    until(lambda: hands.can_click("Go online") or status().awaits)
    assert hands.console.steps.step == "Verdict" and "This is above chance" in hands.seen()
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
    until(lambda: status().task == "free")
    QTest.keyClick(hands.console, Qt.Key.Key_Escape)
    until(lambda: hands.can_click("Resume"))
    hands.click("■ Stop")
    hands.click("Yes, finish the visit")
    until(lambda: hands.can_click("Open the report"))
    second = History.of(Participant(PARTICIPANT).sessions()[1])
    assert [model.origin for model in second.models] == ["stored"]
    assert [run.phase.task for run in second.runs] == ["check", "free"]

    until(lambda: opened)
    assert opened == [str(first / "report.html")]
    assert json.loads((first / "report.json").read_text())["simulated"]
