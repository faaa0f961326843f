from acquisition.virtual.participant import VirtualParticipant
from bci_online import load_model, simulate
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import DEFAULT_CAP
from tests.scripted import with_phases

PHASES = {
    "calibration": {"task": "calibration", "trials": 8},
    "training": {"task": "training"},
    "free": {"task": "free"},
}


def test_a_session_leaves_out_empty_inputs_and_follows_a_changed_scale(tmp_path, monkeypatch):
    healthy, folder, notices = VirtualParticipant._eeg, tmp_path / "session", []

    def faulty(participant, times):
        chunk = healthy(participant, times)
        chunk.values[:, :2] = 5e4 * participant._sensors.standard_normal((len(times), 2))
        chunk.values[:, : len(DEFAULT_CAP)] /= 6 if any(folder.glob("*.model")) else 1
        return chunk

    monkeypatch.setattr(VirtualParticipant, "_eeg", faulty)
    protocol = with_phases("center", PHASES, speller={"prior": False, "completion": False, "menu": False})
    rig = Rig.model_validate({"virtual": {"strength": "strong"}})
    summary = simulate(protocol, folder, text="HI", rig=rig, on_event=notices.append)
    said = " ".join(each.text for each in notices if each.event == "notice")
    assert load_model(folder / "model-001.model").front_end.channels == DEFAULT_CAP[2:]
    assert "Left out of the model: Fz, Cz" in said and "scale has changed" in said
    assert summary.text.strip() == "HI"


def test_a_cap_that_gives_only_the_amplifiers_noise_sounds_the_alarm_and_is_not_taken_for_sleep(tmp_path, monkeypatch):
    healthy, events = VirtualParticipant._eeg, []

    def unplugged_until_the_alarm(participant, times):
        chunk = healthy(participant, times)
        is_online = any(each.event == "text" for each in events)
        if is_online and not any(each.event == "alert" for each in events):
            chunk.values[:, : len(DEFAULT_CAP)] = participant._sensors.normal(0, 2, (len(times), len(DEFAULT_CAP)))
        return chunk

    monkeypatch.setattr(VirtualParticipant, "_eeg", unplugged_until_the_alarm)
    protocol = with_phases("center", PHASES, speller={"prior": False, "completion": False})
    rig = Rig.model_validate({"virtual": {"strength": "strong"}})
    summary = simulate(protocol, tmp_path / "session", text="HI", rig=rig, on_event=events.append)
    said = " ".join(each.text for each in events if each.event in ("notice", "alert"))
    assert "cannot call" in said and "went to sleep" not in said and "scaled back" not in said
    assert summary.text.strip() == "HI"
