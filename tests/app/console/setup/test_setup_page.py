"""The pages before a visit, worked by hand."""

from bci_online.messages.streams import Channel, StreamInfo
from bci_online.protocol.rig import load_rig, own_rigs
from bci_online.session.participants import Participant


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
