import pytest

from bci_online import load_protocol, load_rig
from bci_online.health.equipment import ASK_ABOUT_SOUND, judge_flashing, judge_sound, judge_tracker
from bci_online.messages.operator import Check
from bci_online.messages.streams import Channel, StreamInfo
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import DEFAULT_CAP
from bci_online.session.safety import exposure_of
from bci_online.signals.montage import relabelled_notices
from tests.scripted import command, operated


@pytest.mark.parametrize(("name", "result"), [("center", "warning"), ("cvep-ring", "warning"), ("yes-no", "ok")])
def test_flashing_above_the_guideline_gets_no_tick(name, result):
    assert Check.of(judge_flashing("", exposure_of(load_protocol(name)).flashes_per_s)).result == result


@pytest.mark.parametrize("name", ["eyelink", "pupil", "pupil-neon", "tobii"])
def test_a_tracker_that_a_rig_has_must_deliver(name):
    assert "not found" in judge_tracker(load_rig(name), has_stream=False, blind_s=30)[0].cause
    assert "no gaze" in judge_tracker(Rig(), has_stream=True, blind_s=30)[0].cause
    assert not judge_tracker(load_rig(name), True, blind_s=5) and not judge_tracker(Rig(), False, blind_s=30)


def test_sound_gets_a_tick_only_from_a_person_who_heard_it(tmp_path):
    assert (judge_sound(True, True).severity, judge_sound(True, True).text) == ("warning", ASK_ABOUT_SOUND)
    assert "No sound" in judge_sound(False, False).cause and "voice does not" in judge_sound(True, False).cause
    for word, result in (("yes", "ok"), ("No", "warning")):
        lines = ["heard again", f"heard {word}"]
        _, stage, history = operated(tmp_path / word, [command("pause")], lines)
        assert [(each.topic, each.result) for each in history.checks] == [("Sound", result)]
        assert (stage.last_tone, stage.spoken) == ("alarm", ["This is a test of the voice."])


@pytest.mark.parametrize(
    ("labels", "is_named"),
    [(DEFAULT_CAP, False), ([f"Channel {at}" for at in range(17)], False), (("FZ", "F7", *DEFAULT_CAP[2:]), True)],
)
def test_a_rig_does_not_rename_electrodes_in_silence(labels, is_named):
    info = StreamInfo("g.USBamp", "EEG", tuple(map(Channel, labels)), 256.0)
    assert [": F7 as Cz." in each for each in relabelled_notices(info, load_rig("g-usbamp"))] == [True] * is_named
