import pytest

from bci_online.messages.streams import Chunk
from bci_online.protocol.loading import load_protocol
from bci_online.protocol.rig import Rig
from bci_online.recording.notes import NOTES_STREAM
from bci_online.recording.xdf_writer import XdfWriter
from bci_online.session.opening import create_session, opening
from bci_online.session.trainer import changes_since


def changes(tmp_path, name, protocol=None, rig=None, refresh_hz=60.0):
    opened = opening(load_protocol(name), Rig())
    folder = create_session(tmp_path, opened)
    writer = XdfWriter(folder / "recording-001.xdf")
    provenance = opened.provenance(opened.rig.screen.display()).model_dump_json()
    writer.add_samples(writer.add_stream(NOTES_STREAM), Chunk.of_text(0.0, provenance))
    writer.close()
    today = Rig.model_validate(rig or {})
    return changes_since(folder, opened.protocol.changed(protocol or {}), today, today.screen.display(refresh_hz))


@pytest.mark.parametrize(
    ("name", "today", "named"),
    [
        ("cvep-ring", {"protocol": {"paradigm": {"group": 3, "labels": None}}}, "paradigm.group was 4 and is 3"),
        ("cvep-ring", {"protocol": {"paradigm": {"contrast": 0.5}}}, "paradigm.contrast"),
        ("cvep-ring", {"refresh_hz": 120.0}, "was 60 Hz and is 120 Hz"),
        ("cvep-ring", {"rig": {"amplifier": {"mains_hz": 60}}}, "amplifier.mains_hz"),
        ("center", {"protocol": {"paradigm": {"soa_s": 0.3}}}, "paradigm.soa_s"),
        ("center", {"protocol": {"channels": {"reference": ["TP9"]}}}, "channels.reference"),
        ("center", {"protocol": {"decoder": {"name": "toeplitz-lda"}}}, "decoder.name"),
        ("center", {"rig": {"photodiode": {"lag_s": 0.04}}}, "photodiode.lag_s"),
        ("center", {"rig": {"photodiode": {"size_px": 0}}}, "patch"),
        ("yes-no", {"rig": {"amplifier": {"source": "brainflow"}}}, "amplifier.source"),
    ],
)
def test_each_change_that_a_model_depends_on_is_named(tmp_path, name, today, named):
    (change,) = changes(tmp_path, name, **today)
    assert named in change


def test_pace_words_and_the_screens_distance_leave_a_model_as_good_as_it_was(tmp_path):
    protocol = {"paradigm": {"cycles": 20, "cue_s": 3, "labels": [*"ABCD"]}, "decision": {"confidence": 0.99}}
    assert changes(tmp_path, "cvep-ring", protocol, {"screen": {"distance_cm": 50}}, 59.94) == []
