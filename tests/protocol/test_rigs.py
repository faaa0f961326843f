import numpy as np
import pytest

from bci_online.messages.streams import Channel, StreamInfo
from bci_online.protocol.documents import shipped_names
from bci_online.protocol.rig import SHIPPED, load_rig
from bci_online.protocol.schema import DEFAULT_CAP
from bci_online.signals.gaze_reader import GazeReader
from bci_online.signals.montage import Montage
from tests.synthetic import eeg_info

SOCKETS = ["Trig1", *(f"A{at}" for at in range(1, 33)), "EX1", "AUX1"]


@pytest.mark.parametrize("name", shipped_names(SHIPPED))
def test_a_shipped_rig_says_that_it_is_untested(name):
    assert "Untested on hardware" in load_rig(name).description or load_rig(name).is_virtual


@pytest.mark.parametrize(
    ("name", "labels", "photodiode"),
    [
        ("g-usbamp", [""] * 16, None),
        ("actichamp", [*DEFAULT_CAP, "Photodiode"], 16),
        ("biosemi", SOCKETS, 0),
        ("cyton-daisy", ["Fp1", "Fp2", "C3", "C4", *(f"E{at}" for at in range(12))], None),
    ],
)
def test_an_amplifiers_rig_turns_its_stream_into_the_default_cap(name, labels, photodiode):
    montage = Montage.of(eeg_info(labels), load_rig(name))
    assert (tuple(montage.eeg), montage.photodiode) == (DEFAULT_CAP, photodiode)


@pytest.mark.parametrize(
    ("name", "sample"), [("tobii", {"x": 0.6, "y": 0.4}), ("pupil", {"norm_pos_x": 0.55, "norm_pos_y": 0.55})]
)
def test_a_trackers_rig_puts_right_and_up_where_they_belong(name, sample):
    rig, info = load_rig(name), StreamInfo("Tracker", "Gaze", tuple(Channel(label) for label in sample))
    degrees = GazeReader(info, rig.tracker, rig.screen.display()).degrees(np.array([list(sample.values())]))
    np.testing.assert_allclose(degrees, [[5.0, 4.0]], atol=0.1)


def test_the_own_default_rig_is_used_without_a_name_and_may_extend_a_shipped_one(tmp_path, monkeypatch):
    monkeypatch.setenv("BCI_ONLINE_HOME", str(tmp_path))
    assert load_rig().photodiode.channel is None
    (tmp_path / "rigs").mkdir()
    (tmp_path / "rigs" / "default.yaml").write_text("extends: biosemi\nscreen: {distance_cm: 80}\n")
    assert (load_rig().photodiode.channel, load_rig().screen.distance_cm) == ("Trig1", 80)
