"""A program written against any release keeps working."""

import json

import mne
import numpy as np
import pytest
from sklearn.model_selection import KFold, cross_val_score

import bci_online
from bci_online.decoders import AdaptiveMatchedFilter
from bci_online.decoders.catalogue import build_decoder
from bci_online.decoders.contract import Example, TrialEpochs
from tests.release.interface import broken, describe
from tests.release.outside import DECODERS, RELEASES, STORED, session_folder

RELEASED = {each: json.loads((STORED / each / "interface.json").read_text("utf-8")) for each in RELEASES}
# The bare demo is for watching, and its five minutes of hex-o-spell became two of rsvp. It still takes every flag and
# leaves a session; `demo hex-o-spell` does what it did.
RELEASED["0.1"]["commands"]["demo argument 0 default"] = None


@pytest.fixture(scope="module")
def today(stored):
    return describe(stored)


@pytest.mark.parametrize("part", RELEASED["0.1"])
def test_nothing_of_the_interface_is_lost_or_changed(part, release, today):
    assert broken(RELEASED[release][part], today[part]) == []


@pytest.mark.parametrize(
    ("name", "was", "allowed", "refused"),
    [("x minimum", 1, 0, 2), ("x maximum", 1, 2, 0), ("f requires", ["a"], [], ["a", "b"]), ("x default", 1, 1, 2)],
)
def test_an_interface_may_grow_but_not_narrow(name, was, allowed, refused):
    assert not broken({name: was}, {name: allowed, "new": True})
    assert broken({name: was}, {name: refused})


@pytest.mark.parametrize("release", RELEASES[:1], indirect=True)
def test_the_example_of_training_and_decoding(stored, tmp_path):
    recording = str(session_folder(stored, "yes-no") / "recording-001.xdf")
    bci_online.train_model([recording]).save(tmp_path / "new.model")
    model = bci_online.load_model(tmp_path / "new.model")
    events = bci_online.decode_recording(recording, model, confidence=0.99)
    made = [event for event in events if event.event == "selection"]
    assert model.verdict.above_chance and [event.trial for event in made] == list(range(14))
    assert min(event.confidence for event in made if event.option is not None) >= 0.99


@pytest.mark.parametrize("release", RELEASES[:1], indirect=True)
def test_the_examples_with_mne(stored):
    raw, epochs = bci_online.load_mne(str(session_folder(stored, "center")))
    raw.filter(0.75, 14)
    calibration = epochs["phase == 'calibration'"]
    assert calibration.average().nave == 12 * 4 * 6
    ids = {name: calibration.event_id[name] for name in ("nontarget", "target")}
    cut = mne.Epochs(raw, calibration.events, ids, tmin=0, tmax=0.8, baseline=None, preload=True).resample(32)
    y = cut.events[:, 2] == ids["target"]
    estimator = AdaptiveMatchedFilter(rate_hz=cut.info["sfreq"], start_s=cut.tmin)
    assert cross_val_score(estimator, cut.get_data(picks="eeg"), y, cv=KFold(5), scoring="roc_auc").mean() > 0.8
    assert estimator.fit(cut, y).decision_function(cut).shape == estimator.score_epochs(cut).shape == y.shape


def test_a_decoder_is_built_by_name_and_keeps_its_contract():
    assert all(build_decoder(name) for names in DECODERS.values() for name in names)
    rng, design = np.random.default_rng(0), np.tile(np.eye(3), (6, 1))

    def trial(target):
        epochs = rng.normal(0, 5, (18, 4, 32)) + 5 * design[:, target, None, None] * np.hanning(32)
        return TrialEpochs("erp", epochs, design, np.full(18, np.nan), 0.8 + 0.2 * np.arange(18))

    decoder, new = build_decoder("toeplitz-lda"), trial(2)
    assert decoder.fit([Example(trial(at % 3), at % 3) for at in range(9)]).auc > 0.9
    assert decoder.evidence(new, decoder.score(new)).argmax() == 2


@pytest.mark.parametrize("name", ["load_protocol", "load_rig", "load_model", "load_mne", "Remote"])
def test_bad_input_raises_the_root_error(name, tmp_path):
    with pytest.raises(bci_online.BciError):
        getattr(bci_online, name)(tmp_path / "missing")
