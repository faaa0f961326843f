"""Recordings as a fake amplifier, over real LSL."""

import json
from dataclasses import replace

import numpy as np
import pytest
import pyxdf
from mne_lsl.lsl import StreamInlet, resolve_streams
from mne_lsl.stream import StreamLSL

from bci_online import decode_recording, train_model
from tests.oddball import Oddball, naming
from tests.processes import bci_online, read_until, selections, started, survivors

pytestmark = pytest.mark.live


def test_real_eeg_is_spelled_over_lsl_as_it_is_offline(shared, tmp_path, home):
    folder = shared / "recordings"
    answers = json.loads((folder / "answers.json").read_text())
    live, offline, targets = [], [], []
    for person in (name for name in answers if name.startswith("matrix")):
        model, test = train_model([folder / f"{person}-train.xdf"]), folder / f"{person}-test.xdf"
        if not live:  # the way over LSL is the same for everyone
            model.save(tmp_path / person)
            replayed = bci_online("replay", test, "--model", tmp_path / person, "--stop", "fixed", "--speed", "100")
            live += [each["option"] for each in selections(replayed.stdout)]
        offline += [each.option for each in decode_recording(test, model, "fixed") if each.event == "selection"]
        targets += answers[person]["targets"]
    assert live and live == offline[: len(live)]
    assert len(targets) == 19 and np.equal(offline, targets).sum() >= 17
    assert survivors(home) == []


def test_mne_lsl_reads_a_replay_with_its_names_and_units(shared):
    with started("replay", shared / "recordings" / "matrix-bci2000-test.xdf", "--loop") as process:
        read_until(process, "Replaying")
        stream = StreamLSL(2, stype="EEG").connect(timeout=10)
        names, kinds, units = stream.ch_names, stream.get_channel_types(), stream.get_channel_units()
        stream.disconnect()
    (recorded,), _ = pyxdf.load_xdf(shared / "recordings" / "matrix-bci2000-test.xdf", [{"type": "EEG"}])
    assert names == [each["label"][0] for each in recorded["info"]["desc"][0]["channels"][0]["channel"]]
    assert (set(kinds), set(units)) == ({"eeg"}, {(107, -6)})  # volts, times 10 to the -6


def test_a_devices_file_arrives_whole_under_a_new_source_id_and_the_replay_ends(shared):
    path = shared / "xdf" / "vendors" / "openbci_blink.xdf"
    (recorded,), _ = pyxdf.load_xdf(path, [{"type": "EEG"}], dejitter_timestamps=False)
    with started("replay", path, "--speed", "20", "--wait") as process:
        read_until(process, "Replaying")
        (found,) = resolve_streams(5, stype="EEG")
        inlet = StreamInlet(found)
        inlet.open_stream(5)
        values, stamps = inlet.pull_chunk(timeout=30, max_samples=len(recorded["time_stamps"]))
        assert process.wait(30) == 0
    assert found.name == recorded["info"]["name"][0]
    assert found.source_id != recorded["info"]["source_id"][0]
    np.testing.assert_array_equal(values, recorded["time_series"])
    np.testing.assert_allclose(np.diff(stamps), np.diff(recorded["time_stamps"]), atol=1e-3)


def test_rescaled_eeg_with_a_trigger_channel_scores_over_lsl_as_it_does_offline(tmp_path):
    training, run = Oddball.of(), Oddball.of(40, seed=1)
    model = train_model([training.write(tmp_path / "training.xdf", training.texts())], rig=naming())
    model.save(tmp_path / "model")
    rescaled = replace(run, labels=("",) * len(run.labels), values=run.values / 5)
    path = rescaled.with_channel("", run.line()).with_channel("", 0.0).write(tmp_path / "a.xdf")
    flags = "--attended", 2, "--ignored", 1, "--speed", 50
    lines = bci_online("replay", path, "--model", tmp_path / "model", *flags).stdout.splitlines()
    offline = [each.score for each in decode_recording(path, model, rig=naming()) if each.event == "score"]
    assert len(offline) == 40
    assert [json.loads(line)["score"] for line in lines] == pytest.approx(offline, abs=1e-6)


def test_a_model_learns_over_lsl_as_it_does_offline(shared, tmp_path):
    model, rest = (
        train_model([shared / "choices" / "matrix-guger8-short.xdf"]),
        shared / "choices/matrix-guger8-rest.xdf",
    )
    model.save(tmp_path / "model")
    flags = "--adapt", "--confidence", 0.95, "--speed", 100
    live = selections(bci_online("replay", rest, "--model", tmp_path / "model", *flags).stdout)
    offline = [each for each in decode_recording(rest, model, confidence=0.95, adapt=True) if each.event == "selection"]
    assert [(each["option"], each["fit"]) for each in live] == [(each.option, vars(each.fit)) for each in offline]
    assert offline[-1].fit.learned_trials > 10
