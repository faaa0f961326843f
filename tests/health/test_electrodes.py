from collections import Counter

import numpy as np
import pytest
from scipy import signal

from bci_online.health.electrodes import judge_channels
from bci_online.recording.player import whole_stream
from bci_online.recording.recording import Recording
from bci_online.signals.montage import Montage
from tests.synthetic import clock, noise


def cap(rate_hz, channels=8):
    """Two seconds of EEG that falls off with frequency, on drifting offsets, with something common to all."""
    times = clock(2, rate_hz)
    sources = signal.lfilter(*signal.butter(1, 10, fs=rate_hz), noise(times, channels + 1, rate_hz**0.5 * 2).values, 0)
    return times, sources[:, 1:] + sources[:, :1] + 15_000 * np.linspace(-1, 1, channels) + 100 * (
        times[:, None] - 1000
    )


FAULTS = [
    ("flat", lambda times, eeg: 0 * times),
    ("flat", lambda times, eeg: np.nan * times),
    ("railed", lambda times, eeg: 0 * times - 187_500),
    ("railed", lambda times, eeg: np.clip(9000 * np.sin(20 * times), -3276, 3276)),
    ("noisy", lambda times, eeg: eeg[:, 2] + 15 * (eeg[:, 2] - eeg[:, 3] - np.mean(eeg[:, 2] - eeg[:, 3]))),
    ("hum", lambda times, eeg: eeg[:, 2] + 100 * np.sin(100 * np.pi * times)),
    ("good", lambda times, eeg: np.where(np.arange(len(times)) % 50, eeg[:, 2], np.nan)),
]


@pytest.mark.parametrize(("rate_hz", "channels"), [(125, 8), (2048, 64)])
@pytest.mark.parametrize(("verdict", "fault"), FAULTS)
def test_a_fault_is_named_on_its_channel_alone(verdict, fault, rate_hz, channels):
    times, eeg = cap(rate_hz, channels)
    eeg[:, 2] = fault(times, eeg)
    assert judge_channels(eeg, rate_hz) == ["good"] * 2 + [verdict] + ["good"] * (channels - 3)


def test_hum_is_sought_at_the_rigs_mains_frequency():
    times, eeg = cap(125)
    eeg[:, 0] += 100 * np.sin(120 * np.pi * times)
    assert [judge_channels(eeg, 125, mains_hz)[0] for mains_hz in (50, 60)] == ["good", "hum"]


def test_a_bridge_is_found_on_both_electrodes_in_spite_of_amplifier_noise():
    times, eeg = cap(250)
    eeg[:, 1] = eeg[:, 0] + 500 + noise(times, 1, 0.5).values[:, 0]
    assert judge_channels(eeg, 250) == ["bridged"] * 2 + ["good"] * 6


def test_a_dead_amplifier_is_flat_throughout():
    assert judge_channels(np.zeros((250, 4)), 250) == ["flat"] * 4


@pytest.mark.parametrize("name", ["matrix-guger7", "matrix-bci2000", "oddball-gtec3", "cvep-thielen1"])
def test_real_eeg_raises_few_alarms(shared, name):
    recording = Recording(shared / "recordings" / f"{name}-test.xdf")
    (stream,) = recording.streams("eeg")
    eeg = whole_stream(recording.file, stream).values * Montage.of(stream.info, recording.rig).to_microvolts
    size = round(2 * stream.info.rate_hz)
    windows = [eeg[at : at + size] for at in range(0, len(eeg) - size, size)]
    verdicts = Counter(each for window in windows for each in judge_channels(window, stream.info.rate_hz))
    assert verdicts["good"] > 0.98 * verdicts.total()
