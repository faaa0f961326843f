import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Channels
from bci_online.signals.channel_content import classify_channels
from bci_online.signals.montage import Montage
from bci_online.signals.units import microvolts_per, unit_correction
from tests.oddball import RATE_HZ, background
from tests.synthetic import eeg_info

SAMPLES = 20 * round(RATE_HZ)
INDEX = np.arange(SAMPLES)
HUM = np.sin(2 * np.pi * 50 * INDEX / RATE_HZ)
INPUTS = {
    "zeros": ("constant", lambda rng: 0.0 * INDEX),
    "a rail": ("constant", lambda rng: 187_500.0 + 0 * INDEX),
    "NaN": ("constant", lambda rng: np.nan * INDEX),
    "pulses": ("codes", lambda rng: (INDEX % 25 < 4) * rng.integers(1, 9, 100).repeat(25)),
    "held codes": ("codes", lambda rng: rng.integers(1, 37, 250).repeat(10)),
    "a counter": ("counter", lambda rng: INDEX % 256),
    "a clock": ("counter", lambda rng: 1.7e9 + (INDEX + rng.uniform(0, 0.5, SAMPLES)) / RATE_HZ),
    "drift and hum": ("floating", lambda rng: rng.normal(0, 200, SAMPLES).cumsum() + 4000 * HUM),
    "a noise floor": ("shorted", lambda rng: rng.normal(0, 0.1, SAMPLES)),
    "white noise of the EEG's size": ("unconnected", lambda rng: rng.normal(0, 20, SAMPLES)),
}


def cap_with(name, count, seed=0):
    rng = np.random.default_rng(seed)
    return np.column_stack([background(SAMPLES, 4, seed), *(INPUTS[name][1](rng) for _ in range(count))])


@pytest.mark.parametrize("name", INPUTS)
@settings(max_examples=8)
@given(count=st.integers(1, 12), scale=st.sampled_from([1.0, 1e-6, 1e-3, 45.0]), seed=st.integers(0, 99))
def test_inputs_without_eeg_are_told_in_any_number_and_unit(name, count, scale, seed):
    windows = (scale * cap_with(name, count, seed)).reshape(20, round(RATE_HZ), -1)
    assert classify_channels(windows, RATE_HZ) == ["eeg"] * 4 + [INPUTS[name][0]] * count


@pytest.mark.parametrize(
    "change", [np.round, lambda eeg: eeg + 80 * HUM[:, None] * [0, 0, 1, 0], lambda eeg: eeg[:, :1]]
)
def test_eeg_that_is_rounded_hums_or_stands_alone_is_eeg(change):
    assert set(classify_channels(change(background(SAMPLES, 4)).reshape(20, round(RATE_HZ), -1), RATE_HZ)) == {"eeg"}


@pytest.mark.parametrize("name", ["a counter", "drift and hum", "a noise floor"])
@pytest.mark.parametrize("scale", [1.0, 1e-6])
def test_inputs_without_eeg_have_no_vote_on_the_unit(name, scale):
    window = cap_with(name, 12)[:125] * ([scale] * 4 + [1.0 if name == "a counter" else scale] * 12)
    assert unit_correction(window, RATE_HZ) == pytest.approx(1 / scale)


@pytest.mark.parametrize(
    "form", ["EEG {}-CPz", "{}-A1", "{}:Ref", "{} - FCz", "EEG_{}", "{}-M1M2", "{} (AVG)", "{}/Cz"]
)
def test_a_label_with_its_reference_matches_its_site(form):
    montage = Montage.of(eeg_info([form.format(site) for site in ("T5", "Pz", "PO8")]), Rig())
    assert montage.eeg == {"P7": 0, "Pz": 1, "PO8": 2}
    assert montage.choose(Channels(exclude=(form.format("Pz"),)))[0] == ("P7", "PO8")


def test_a_bipolar_chain_has_no_sites():
    assert list(Montage.of(eeg_info(["Fp1-F7", "F7-T3", "T3-T5"]), Rig()).eeg) == ["FP1-F7", "F7-T3", "T3-T5"]


def test_a_stored_model_finds_channels_by_their_whole_labels():
    names = ["EEG PZ-CPZ", "EEG OZ-CPZ", "RIGHT AUX"]
    montage = Montage.of(eeg_info(["EEG Oz-CPz", "EEG Pz-CPz", "Right AUX"]), Rig())
    assert (list(montage.eeg), montage.columns(names, names)) == (["Oz", "Pz"], [1, 0, 2])


def test_a_unit_may_be_the_size_of_a_count():
    assert [microvolts_per(unit) for unit in ("0.5 µV", "0,1uV", "2e-3 mV", "0 uV", "3")] == [0.5, 0.1, 2, None, None]
