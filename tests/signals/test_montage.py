import numpy as np
import pytest

from bci_online.errors import EquipmentError, ModelError
from bci_online.messages.streams import Channel, StreamInfo
from bci_online.protocol.rig import Amplifier, Photodiode, Rig
from bci_online.protocol.schema import Channels
from bci_online.signals.montage import Montage
from bci_online.signals.scalp import position
from bci_online.signals.units import unit_correction
from tests.synthetic import MARKERS, clock, eeg_info, noise


def montage(labels, **amplifier):
    return Montage.of(eeg_info(labels), Rig(amplifier=Amplifier(**amplifier)))


def test_labels_match_in_any_case_order_and_style():
    found = montage(["a1", "EEG t5-Ref", "FPZ", "Cz..", " poz "])
    assert found.columns(["Cz", "P7", "POz", "TP9", "Fpz"], []) == [3, 1, 4, 0, 2]


@pytest.mark.parametrize("style", ["EEG.{site}", "Ch{number}_{site}", "{number} {site}", "0{number}: {site}"])
def test_a_prefix_does_not_hide_the_site(style):
    labels = [style.format(number=number, site=site) for number, site in enumerate(["Cz", "T5", "PO8"], 1)]
    assert montage(labels).columns(["PO8", "P7", "Cz"], []) == [2, 1, 0]


def test_a_cap_with_both_a_mastoid_and_tp9_keeps_both():
    assert montage(["M1", "TP9", "M2"]).eeg == {"M1": 0, "TP9": 1, "TP10": 2}


def test_counters_and_triggers_that_are_typed_eeg_are_left_out():
    labels = ["Trig1", "Cz", "sampleNumber", "Counter", "STI 014", "AccX", "Battery", "HEOG", "Photodiode", "AUX_1"]
    found = Montage.of(StreamInfo("Amplifier", "EEG", tuple(Channel(each, "uV", "EEG") for each in labels)), Rig())
    assert (found.eeg, found.eog, found.photodiode) == ({"Cz": 1}, {"HEOG": 7}, 8)


def test_biosemis_sockets_are_not_ear_lobes_and_its_trigger_is_not_eeg():
    info = eeg_info(["Trig1", "A1", "A2", "A3", "EX1"])
    found = Montage.of(info, Rig(photodiode=Photodiode(channel="Trig1")))
    assert (found.eeg, found.photodiode) == ({"A1": 1, "A2": 2, "A3": 3}, 0)


def test_the_rig_relabels_and_ignores_channels():
    assert montage(["Fp1", "Fp2", "C3", "C4"], channels=("Oz", "-", "pz")).eeg == {"Oz": 0, "Pz": 2}


@pytest.mark.parametrize("labels", [["", ""], ["Unknown1", "Unknown2"], ["Ch 1", "Ch 2"], ["EEG 001", "EEG 002"]])
def test_without_names_on_either_side_channels_match_by_position(labels):
    bare = montage(labels)
    assert bare.columns(["Pz"], ["Cz", "Pz"]) == [1]
    assert montage(["Cz", "Pz"]).columns(list(bare.eeg)[1:], list(bare.eeg)) == [1]


@pytest.mark.parametrize(
    ("labels", "fitted_on"), [(["Cz", "Oz"], ["Cz", "Pz"]), ([""] * 3, ["Cz", "Pz"]), ([""] * 3, ["#1", "#2"])]
)
def test_a_model_refuses_another_cap(labels, fitted_on):
    with pytest.raises(ModelError, match=r"amplifier\.channels"):
        montage(labels).columns(fitted_on, fitted_on)


def test_names_are_asked_for_only_where_a_protocol_needs_them():
    assert montage(["", ""]).choose(Channels()) == (("#1", "#2"), (), [])
    with pytest.raises(EquipmentError, match="Label the channels"):
        montage(["", ""]).choose(Channels(use=("Pz",)))


def test_what_the_cap_lacks_is_said():
    used, reference, notices = montage(["Cz", "Pz"]).choose(Channels(use=("pz", "Oz"), reference=("A1",)))
    assert (used, reference) == (("Pz",), ())
    assert "Missing: Oz" in notices[0]
    assert "TP9 is missing" in notices[1]


@pytest.mark.parametrize(
    ("units", "factor"),
    [
        (["uV", "µV", "μV", "microvolts", "Micro-Volt", "", "counts"], 1),
        (["mV", "millivolts"], 1e3),
        (["V", "volts"], 1e6),
    ],
)
def test_units_are_converted(units, factor):
    assert {Montage.of(eeg_info(unit=unit), Rig()).to_microvolts[0] for unit in units} == {factor}


def test_the_rigs_unit_overrules_the_streams():
    assert montage(["Cz"], unit="mV").to_microvolts.tolist() == [1e3]


def test_strong_hum_is_not_taken_for_a_wrong_unit():
    times = clock(0.512)
    assert unit_correction(noise(times).values + 5000 * np.sin(100 * np.pi * times)[:, None], 250) == 1


@pytest.mark.parametrize(
    ("info", "rig", "message"),
    [
        (MARKERS, Rig(), "carries text"),
        (eeg_info(["Trigger"]), Rig(), "has no EEG channel"),
        (eeg_info(), Rig(amplifier=Amplifier(unit="amps")), "Use uV"),
        (eeg_info(), Rig(amplifier=Amplifier(channels=("Fz", "Cz", "Pz"))), "labels 3 channels"),
        (eeg_info(), Rig(photodiode=Photodiode(channel="AUX")), "no channel 'AUX' among Cz Pz"),
    ],
)
def test_a_rig_that_does_not_fit_is_refused(info, rig, message):
    with pytest.raises(EquipmentError, match=message):
        Montage.of(info, rig)


def test_electrodes_sit_where_their_names_say():
    found = [position(name) for name in ("Cz", "Oz", "T7", "C4")]
    np.testing.assert_allclose(found, [(0, 0), (0, -0.8), (-0.8, 0), (0.4, 0)], atol=1e-9)
    assert position("#1") is None
