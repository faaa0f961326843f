import numpy as np
import pytest

from bci_online.analysis import statistics
from bci_online.analysis.ring import boundary_rows
from bci_online.analysis.waves import TIMES_MS, clean_epochs, peak
from bci_online.analysis.yes_no import deflection_uv, lateral_waves


def test_reicherts_accuracy_gives_his_three_bits_a_minute():
    assert statistics.bits_per_selection(0.885, 2) == pytest.approx(1 - 0.1560 - 0.3588, abs=1e-3)
    assert statistics.bits_per_minute(0.885, 2, 10 * 0.975) == pytest.approx(3.0, abs=0.03)


@pytest.mark.parametrize(("accuracy", "options", "bits"), [(1, 4, 2), (0.5, 4, 0.2075), (0.25, 4, 0), (0, 2, 0)])
def test_bits_per_selection(accuracy, options, bits):
    assert statistics.bits_per_selection(accuracy, options) == pytest.approx(bits, abs=1e-4)


def test_the_exact_tests_are_one_sided():
    row = statistics.tested(9, 10, chance=0.5, usable=0.8)
    assert row["p_chance"] == pytest.approx(11 / 1024)
    assert row["p_usable"] == pytest.approx(0.8**10 + 10 * 0.8**9 * 0.2)
    assert (row["accuracy_low"], row["accuracy_high"]) == pytest.approx((0.596, 0.982), abs=1e-3)


def test_wilcoxon_of_six_gains_and_of_no_difference():
    gains = np.array([1.0, 2, 3, 4, 5, 6, 0])
    assert statistics.wilcoxon_p(gains, np.zeros(7)) == pytest.approx(2 / 2**6)
    assert statistics.wilcoxon_p(gains, gains) == 1


def test_holm_keeps_the_order_and_never_falls():
    assert statistics.holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_a_tie_is_no_pick():
    picks = statistics.winners(np.array([[1.0, 1], [0, 2], [3, 0]]))
    assert statistics.confusion([0, 0, 0], picks, 2).tolist() == [[1, 1], [0, 0]]


def test_boundary_targets_are_the_odd_places():
    boundary, other = boundary_rows(np.array([[6.0, 3, 1], [2, 8, 0], [0, 0, 10]]), ["1", "2", "3"])
    assert list(boundary.values()) == ["boundary", 20, 0.8, 0.05, 0.15]
    assert list(other.values()) == ["non-boundary", 10, 0.8, 0.2, 0]


def test_a_peak_is_sought_within_its_window_and_with_its_sign():
    wave = -3.0 * (TIMES_MS == 180) + 9 * (TIMES_MS == 200) - 20 * (TIMES_MS == 600)
    assert list(peak("N200", "PO7", "target", wave).values())[2:] == [-3, 180]


def test_a_blink_costs_its_epoch_but_a_wild_channel_costs_none():
    epochs = np.random.default_rng(0).normal(size=(20, 2, 100)) * [[10], [200]]
    epochs[3, 0, 50] = 300
    assert np.flatnonzero(~clean_epochs(epochs)).tolist() == [3]


def test_the_eog_deflection_is_the_strongest_tenth_of_a_second():
    assert deflection_uv(5 - 40.0 * ((TIMES_MS >= 300) & (TIMES_MS < 350))) == pytest.approx(-20)


def test_the_lateral_wave_has_the_known_sign_on_real_eeg(shared):
    data = np.load(shared / "recordings" / "lateral-cueing.npz")
    left, right = (data["ch_names"].tolist().index(name) for name in ("P7", "P8"))
    contra, ipsi = lateral_waves(data["X"], data["y_right"] == 0, left, right)
    assert (contra - ipsi)[(data["times"] >= 0.2) & (data["times"] <= 0.3)].mean() == pytest.approx(-3.8, abs=0.2)
