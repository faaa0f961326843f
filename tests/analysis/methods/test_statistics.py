import numpy as np
import pytest

from bci_online.analysis.methods import statistics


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
