"""The console's pages, fed with a session's messages and worked by hand."""

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from bci_online.app.console import start
from bci_online.app.console.placement import operators_screen
from bci_online.errors import EquipmentError
from bci_online.messages.operator import Alert, Answer, Monitor, Status
from bci_online.messages.streams import Channel, StreamInfo
from bci_online.protocol.rig import load_rig, own_rigs
from bci_online.protocol.schema import DEFAULT_CAP
from bci_online.session.participants import Participant

SPELLING = Status(state="running", task="free", phase="free", has_model=True)


def test_no_visit_begins_before_the_screening_is_recorded(open_console):
    own_rigs().mkdir()
    (own_rigs() / "ward.yaml").write_text("extends: g-usbamp")
    hands = open_console()
    hands.add_participant("P01")
    assert not hands.can_click("Check the equipment") and not hands.can_click("Record the screening")
    hands.click("Yes, a clinician has confirmed this")
    hands.click("Record the screening")
    assert hands.can_click("Check the equipment") and Participant("P01").profile.screened_on
    assert "5.0 stimuli a second" in hands.seen()


def test_a_bad_pseudonym_is_explained(hands):
    hands.add_participant("../P01")
    assert "cannot be a participant id" in hands.seen()


def test_the_ring_is_offered_at_low_contrast(hands):
    hands.pick(hands.console.setup.protocol_box.protocols, "cvep-ring")
    hands.click("Use the ring at low contrast")
    assert hands.console.setup.protocol_box.protocol.paradigm.contrast < 1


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


def test_a_call_stays_until_it_is_answered_and_is_not_raised_again(visiting):
    calling = SPELLING.model_copy(update={"alert": "The participant needs: PAIN"})
    visiting.hear(Alert(text=calling.alert), calling, calling)
    assert "PAIN" in visiting.seen() and visiting.rings
    visiting.click("I am here")
    visiting.hear(calling)
    assert "I am here" not in visiting.seen() and not visiting.can_click("I am here")
    assert visiting.sent[-1][0] == "note"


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


@pytest.mark.parametrize(
    ("participants", "present", "count", "expected"), [(0, 0, 1, None), (1, 0, 1, None), (0, 0, 2, 1), (1, 0, 2, 0)]
)
def test_the_console_keeps_off_the_participants_screen(participants, present, count, expected):
    assert operators_screen(participants, present, count) == expected


def test_without_qt_it_says_what_to_install_and_offers_the_terminal(monkeypatch, capsys):
    monkeypatch.setenv("QT_QPA_PLATFORM", "missing")
    monkeypatch.setattr("builtins.input", lambda _: "")
    with pytest.raises(EquipmentError, match="bci-online run"):
        start.start_console()
    told = capsys.readouterr().out
    assert "install" in told.lower() and "in this terminal" in told


def test_the_form_writes_a_rig_from_a_stream_and_refuses_names_that_do_not_fit(hands, monkeypatch):
    form = hands.console.rig_form
    monkeypatch.setattr(form, "search", lambda: None)
    hands.click("New rig…")
    form.offer([StreamInfo("Amp", "EEG", (Channel("", "microvolts"),) * 3, 500.0)])
    hands.type(form.labels, "Cz, Pz, Oz, PO7")
    hands.click("Save the rig")
    assert "✕" in hands.seen() and not own_rigs().exists()
    hands.type(form.labels, "Cz, Pz, Oz")
    hands.click("Save the rig")
    amplifier = load_rig("default").amplifier
    assert (amplifier.stream, amplifier.channels) == ("Amp", ("Cz", "Pz", "Oz"))
    assert hands.console.setup.protocol_box.rig.amplifier == amplifier
