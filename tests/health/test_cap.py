from collections import deque

import numpy as np
import pytest

from bci_online.health.monitor import HealthMonitor
from bci_online.signals.level_watch import LevelWatch
from benchmarks.alarms import alarms_in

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
    LevelWatch(RATE_HZ, channels, reference, seconds := deque()).feed(TIMES, noise[:, 1:] + shared[:, None])
    (health := HealthMonitor()).take_seconds(seconds)
    assert [health.is_useless(start, 20) for start in (0, 30)] == [False, is_loose]
    assert [each.cause for each in health.findings] == ["The electrodes have no contact with the head."] * (
        not shared_after
    )


def test_real_eeg_with_its_blinks_and_movement_sounds_no_alarm_even_on_another_day(shared):
    first, *others = (shared / "choices" / f"days-muse1-day{day}.xdf" for day in (1, 2, 3))
    sizes, _, alarms = alarms_in(first)
    assert alarms == alarms_in(shared / "choices" / "touch-patient1.xdf")[2] == set()
    assert [alarms_in(each, sizes)[2] for each in others] == [set(), set()]
    assert alarms_in(shared / "xdf" / "vendors" / "openbci_blink.xdf")[2]  # seven of its eight inputs are constant
