"""The pages before a visit, worked by hand."""

from contextlib import closing

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from bci_online.app.console.setup.rig_form import save_rig
from bci_online.errors import SettingsError
from bci_online.messages.operator import Command
from bci_online.messages.streams import Channel, StreamInfo
from bci_online.protocol.rig import Rig, load_rig, own_rigs
from bci_online.session.participants import Participant
from bci_online.transport.remote import Connection
from bci_online.transport.sockets import Hub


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


def test_a_protocol_comes_from_a_file(hands, tmp_path, monkeypatch):
    path = tmp_path / "kurz und knäpp.yaml"
    path.write_text("extends: hex-o-spell", "utf-8")
    monkeypatch.setattr("PyQt6.QtWidgets.QFileDialog.getOpenFileName", lambda *_: (str(path), ""))
    hands.click("From a file…")
    assert hands.console.setup.protocol_box.protocols.currentData() == str(path)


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


def test_a_missing_screen_holds_the_visit_up_until_the_operator_chooses_another(open_console, monkeypatch):
    own_rigs().mkdir()
    (own_rigs() / "ward.yaml").write_text("amplifier: {source: virtual}\nscreen: {which: DELL P190S}")
    hands = open_console()
    monkeypatch.setattr(hands.console.rig_form, "search", lambda: None)
    hands.add_participant("P01")
    assert not hands.can_click("Check the equipment") and "DELL P190S, is not connected" in hands.seen()
    hands.click("Change…")
    hands.click("Save the rig")
    assert not hands.can_click("Check the equipment")
    hands.click("Change…")
    hands.pick(hands.console.rig_form.monitor, "Screen 1")
    hands.click("Save the rig")
    assert hands.can_click("Check the equipment")


def test_signs_show_which_screen_is_which_and_never_outlast_the_page(hands):
    hands.click("Show the screens")
    (sign,) = hands.console.setup.protocol_box.signs.signs
    assert sign.isVisible() and "Screen 1" in sign.text() and "participant" in sign.text()
    hands.console.pages.setCurrentWidget(hands.console.visit_page)
    assert not sign.isVisible()


def test_no_rig_is_named_like_a_device_of_windows():
    with pytest.raises(SettingsError, match="Windows"):
        save_rig("aux", Rig(), may_replace=False)


def test_escape_pauses_a_visit_that_the_console_has_not_yet_returned_to(hands, tmp_path):
    with closing(Hub()) as hub:
        Connection.of_this_process(hub.events_address, hub.commands_address, hub.secret, tmp_path).announce()
        QTest.keyClick(hands.console, Qt.Key.Key_Escape)
        assert next(hub.receive(10)) == ("operator", Command(name="pause"))
