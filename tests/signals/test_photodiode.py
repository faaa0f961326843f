import numpy as np
import pytest
from scipy import signal

from bci_online.protocol.rig import Photodiode, Rig
from bci_online.signals.photodiode import PulseReader
from bci_online.signals.trials import TrialClosed
from tests.synthetic import (
    START,
    arrivals,
    clock,
    cutting_intake,
    cvep_trial,
    eeg_info,
    erp_trial,
    marker_chunk,
    noise,
    steps_of,
)

FLASHES = 150


def lit(times, starts, length_s):
    return (np.searchsorted(starts, times, "right") > np.searchsorted(starts + length_s, times, "right")).astype(float)


def analogue(times, pulses, rate_hz):
    """A sensor with a rise time, an offset, noise and hum."""
    kept = np.exp(-1 / (0.0003 * rate_hz))
    light = signal.lfilter([1 - kept], [1, -kept], lit(times, pulses, 0.05))
    return 80_000 + 2000 * light + noise(times, 1, 15).values[:, 0] + 30 * np.sin(100 * np.pi * times)


SENSORS = {
    "analogue": analogue,
    "inverted": lambda *arguments: -analogue(*arguments),
    "trigger": lambda times, pulses, _: 4 * lit(times, pulses, 0.05),
    "trigger that idles high": lambda times, pulses, _: 1_900_799 - lit(times, pulses, 0.05),
    "trigger of one sample": lambda times, pulses, rate_hz: 255 + lit(times, pulses, 1 / rate_hz),
}


def onsets(sensor, rate_hz, pulses, markers, sizes=(97,), lag_s=0.0, spikes=()):
    times = clock(markers[-1][0] - START + 2, rate_hz)
    streams = {"markers": marker_chunk(markers), "eeg": noise(times, 3)}
    if sensor == "stream":
        rig = Rig(photodiode=Photodiode(stream="Light", lag_s=lag_s))
        streams["light"] = marker_chunk([(time, "1") for time in sorted([*pulses, *spikes])])
    else:
        rig = Rig(photodiode=Photodiode(channel="trig1", lag_s=lag_s))
        levels = SENSORS.get(sensor, sensor)(times, pulses, rate_hz)
        levels[np.searchsorted(times, spikes)] = levels[np.searchsorted(times, pulses[0] + 0.02)] if len(spikes) else 0
        streams["eeg"].values[:, 0] = levels
    inputs = cutting_intake(eeg_info(("Trig1", "Cz", "Pz"), rate_hz), rig)
    (trial,) = [step.trial for step in steps_of(inputs, arrivals(streams, sizes)) if isinstance(step, TrialClosed)]
    return np.array([each.onset for each in trial.onsets]), np.array([each.by_light for each in trial.onsets])


def flashing(count=FLASHES, cvep=False):
    markers = cvep_trial(0, START + 2, count, 63) if cvep else erp_trial(0, START + 2, count)
    flips = np.array([time for time, _ in markers[1:-1]])
    return markers, flips, flips + np.random.default_rng(1).uniform(0.02, 0.05, count)


@pytest.mark.parametrize("rate_hz", [125, 512, 2048])
@pytest.mark.parametrize("sensor", [*SENSORS, "stream"])
def test_onsets_are_within_a_sample_of_the_light(sensor, rate_hz):
    markers, _, light = flashing()
    found, by_light = onsets(sensor, rate_hz, light, markers, sizes=(rate_hz // 3,))
    assert by_light.all()
    assert np.mean(np.abs(found - light) <= 1 / rate_hz) >= 0.99


@pytest.mark.parametrize("sensor", ["inverted", "trigger", "stream"])
def test_code_cycles_follow_the_light(sensor):
    markers, _, light = flashing(20, cvep=True)
    assert np.abs(onsets(sensor, 256, light, markers)[0] - light).max() <= 1 / 256


@pytest.mark.parametrize("sensor", ["analogue", "inverted", "trigger that idles high", "stream"])
def test_missed_and_extra_pulses_do_not_disturb_the_others(sensor):
    markers, flips, light = flashing()
    shown = np.arange(FLASHES) % 10 != 7
    extra = np.sort([*(flips[4::10] + 0.13), *(flips[9::10] - 0.012)])
    found, by_light = onsets(sensor, 256, light[shown], markers, spikes=extra)
    assert by_light.tolist() == shown.tolist()
    assert np.mean(np.abs(found - light)[shown] <= 1 / 256) >= 0.99
    assert np.abs(found - light)[~shown].max() < 0.03


@pytest.mark.parametrize("change_s", [1 / 60, 4 / 60])
def test_a_lag_that_changes_is_followed_from_the_second_flash(change_s):
    markers, flips, _ = flashing(60)
    light = flips + 0.02 + change_s * (np.arange(60) >= 30)
    assert np.delete(np.abs(onsets("analogue", 256, light, markers)[0] - light), 30).max() <= 1 / 256


def test_pulses_across_chunks_give_the_same_onsets():
    markers, _, light = flashing(20)
    assert np.array_equal(*(onsets("analogue", 256, light, markers, sizes)[0] for sizes in ((1, 3), (5000,))))


def test_a_flickering_backlight_is_timed_by_its_first_pulse():
    def flickering(times, pulses, _):
        since = times - pulses[np.maximum(np.searchsorted(pulses, times, "right") - 1, 0)]
        return lit(times, pulses, 0.05) * (since * 240 % 1 < 0.5)

    markers, _, light = flashing(30)
    assert np.abs(onsets(flickering, 2048, light, markers)[0] - light).max() <= 1 / 2048


UNPLUGGED = {
    "flat": lambda times, *_: np.zeros(len(times)),
    "nan": lambda times, *_: np.full(len(times), np.nan),
    "noise": lambda times, *_: noise(times, 1).values[:, 0],
    "hum": lambda times, *_: 500 * np.sin(100 * np.pi * times + 1),
}


@pytest.mark.parametrize("fault", UNPLUGGED)
def test_an_unplugged_sensor_leaves_the_rigs_lag(fault):
    markers, flips, light = flashing(30)
    found, by_light = onsets(UNPLUGGED[fault], 2048, light, markers, sizes=(1000,), lag_s=0.03)
    assert not by_light.any()
    np.testing.assert_allclose(found - flips, 0.03)


def test_without_a_photodiode_the_rigs_lag_is_added():
    markers, flips, _ = flashing(5)
    inputs = cutting_intake(eeg_info(), Rig(photodiode=Photodiode(lag_s=0.03)))
    eeg = noise(clock(6))
    trial = steps_of(inputs, [("markers", marker_chunk(markers)), ("eeg", eeg)])[-1].trial
    assert inputs.epocher.light == "none"
    np.testing.assert_allclose([each.onset for each in trial.onsets] - flips, 0.03)


@pytest.mark.parametrize(("lit", "dark"), [("1.000000", "0.000000"), ("0", "1"), ("3", "2")])
def test_a_stream_of_both_edges_gives_one_onset_a_pulse(lit, dark):
    starts = np.arange(10) * 0.2
    edges = [(-1.0, dark), *(edge for start in starts for edge in ((start, lit), (start + 0.05, dark)))]
    reader = PulseReader()
    onsets = np.concatenate([reader.onsets(marker_chunk([edge])) for edge in edges])
    np.testing.assert_array_equal(onsets[onsets >= 0], starts)


@pytest.mark.parametrize("text", ["pulse", "0", "1", "{}"])
def test_a_stream_of_pulses_keeps_them_all(text):
    pulses = marker_chunk([(at * 0.1, text.format(at)) for at in range(20)])
    np.testing.assert_array_equal(PulseReader().onsets(pulses), pulses.stamps)
