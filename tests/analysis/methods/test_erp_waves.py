import numpy as np

from bci_online.analysis.methods.erp_waves import TIMES_MS, clean_epochs, peak


def test_a_peak_is_sought_within_its_window_and_with_its_sign():
    wave = -3.0 * (TIMES_MS == 180) + 9 * (TIMES_MS == 200) - 20 * (TIMES_MS == 600)
    assert list(peak("N200", "PO7", "target", wave).values())[2:] == [-3, 180]


def test_a_blink_costs_its_epoch_but_a_wild_channel_costs_none():
    epochs = np.random.default_rng(0).normal(size=(20, 2, 100)) * [[10], [200]]
    epochs[3, 0, 50] = 300
    assert np.flatnonzero(~clean_epochs(epochs)).tolist() == [3]
