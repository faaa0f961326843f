import numpy as np
import pytest

from bci_online.signals.level_watch import LevelWatch

RATE_HZ = 256
TIMES = np.arange(50 * RATE_HZ) / RATE_HZ


@pytest.mark.parametrize("reference", [(), ("TP9",)])
@pytest.mark.parametrize(
    ("shared_before", "shared_after", "is_loose"),
    [(1.5, 0.0, True), (1.5, 0.7, False), (0.0, 0.0, False)],
    ids=["comes loose", "shares less, as dry electrodes do", "never shared anything"],
)
def test_a_cap_is_loose_once_its_channels_stop_sharing_anything_but_hum(
    reference, shared_before, shared_after, is_loose
):
    channels = ("Fz", "Cz", "Pz", "Oz")
    noise = np.random.default_rng(0).normal(0, 15, (len(TIMES), 1 + len(channels + reference)))
    shared = np.where(TIMES < 20, shared_before, shared_after) * noise[:, 0] + 3000 * np.sin(2 * np.pi * 50 * TIMES)
    watch = LevelWatch(RATE_HZ, channels, reference, [])
    watch.feed(TIMES, noise[:, 1:] + shared[:, None])
    assert [watch.seconds_unlike_eeg(start, start + 20) for start in (0, 30)] == [0, 20 * is_loose]
