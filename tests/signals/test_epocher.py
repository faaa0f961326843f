import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bci_online.health.monitor import HealthMonitor
from bci_online.messages.streams import Chunk
from bci_online.signals.trials import Cut, TrialClosed
from tests.synthetic import (
    START,
    WIDE_BAND,
    arrivals,
    clock,
    cutting_intake,
    cvep_trial,
    eeg_info,
    erp_trial,
    in_bursts,
    marker_chunk,
    noise,
    steps_of,
)

BAND = replace(WIDE_BAND, low_hz=0.5)
BOTH_WAYS = replace(BAND, zero_phase=True)
TRIALS = [*erp_trial(0, START + 3), *erp_trial(1, START + 8)]


def trials_of(eeg, markers=TRIALS, preprocessing=BAND, info=None, **order):
    inputs = cutting_intake(info or eeg_info(), preprocessing=preprocessing)
    steps = steps_of(inputs, arrivals({"markers": marker_chunk(markers), "eeg": eeg}, **order))
    return [step.trial for step in steps if isinstance(step, TrialClosed)]


def epochs_of(*arguments, **options):
    return np.concatenate([trial.epochs().epochs for trial in trials_of(*arguments, **options)])


@pytest.fixture(scope="module")
def eeg():
    return noise(clock(13))


@pytest.mark.parametrize("rate_hz", [125, 256, 1000, 2048])
def test_an_epoch_starts_at_its_marker_at_any_rate_among_64_channels(rate_hz):
    times = clock(13, rate_hz)
    values = noise(times, 64).values
    values[:, 63] = 1000 * (times - START) + values[:, 63] / 1e3  # a clock that reads in milliseconds
    info = eeg_info([*(f"E{at}" for at in range(62)), "Cz", "Pz"], rate_hz)
    epochs = epochs_of(Chunk(times, values), preprocessing=WIDE_BAND, info=info)
    late_ms = 1000 * (np.array([time for time, each in TRIALS if "stim" in each["event"]]) - START) - epochs[:, 1, 0]
    assert np.ptp(late_ms) < 0.1
    assert 3 < late_ms[0] < 6  # the low-pass filter's own delay


@pytest.mark.parametrize("preprocessing", [BAND, BOTH_WAYS])
@settings(max_examples=15)
@given(sizes=st.lists(st.integers(3, 700), min_size=1, max_size=4), delay_s=st.sampled_from([-1.0, -0.1, 0.1, 1.0]))
def test_chunk_size_and_arrival_order_change_nothing(eeg, preprocessing, sizes, delay_s):
    faulty = Chunk(in_bursts(eeg.stamps, 10, 0.002), eeg.values)[np.r_[:1000, 1050 : len(eeg)]]
    markers = [*erp_trial(0, START + 3), *cvep_trial(1, START + 8)]
    markers.insert(-2, (START + 9.45, {"event": "frame_drop", "trial": 1}))
    expected = trials_of(faulty, markers, preprocessing)
    found = trials_of(faulty, markers, preprocessing, sizes=sizes, delays_s={"markers": delay_s})
    for one, other in zip(expected, found, strict=True):
        np.testing.assert_array_equal(one.epochs().epochs, other.epochs().epochs)


@pytest.mark.parametrize("delay_s", [-1.0, 1.0])
def test_a_marker_that_is_early_late_or_doubled_gives_one_epoch(eeg, delay_s):
    doubled = [marker for marker in TRIALS for _ in range(2)]
    assert [len(trial) for trial in trials_of(eeg, doubled, delays_s={"markers": delay_s})] == [12, 12]


@pytest.mark.parametrize("as_nan", [False, True])
def test_lost_samples_cost_the_epochs_that_they_touch_and_no_others(eeg, as_nan):
    lost = (eeg.stamps > START + 4.05) & (eeg.stamps < START + 4.25)
    faulty = Chunk(eeg.stamps, np.where(lost[:, None], np.nan, eeg.values)) if as_nan else eeg[~lost]
    first, second = trials_of(faulty)
    assert [at for at, onset in enumerate(first.onsets) if not onset.usable] == [2, 3, 4, 5, 6]
    np.testing.assert_allclose(second.epochs().epochs, epochs_of(eeg)[12:], atol=0.5)


def test_drift_during_a_gap_does_not_ring_in_the_filter(eeg):
    drifted = Chunk(eeg.stamps, eeg.values + 3000 * (eeg.stamps > START + 7)[:, None])
    assert np.abs(epochs_of(drifted[abs(eeg.stamps - START - 7.3) > 0.6])).max() < 40


def test_a_large_offset_leaves_no_transient(eeg):
    np.testing.assert_allclose(epochs_of(Chunk(eeg.stamps, eeg.values + 300_000)), epochs_of(eeg), atol=1e-6)


@pytest.mark.parametrize("value", [np.nan, np.inf, 187_500.0, 3e38])
def test_a_channel_that_fails_for_a_while_poisons_nothing(eeg, value):
    values = eeg.values + 100_000
    values[400:500, 0] = value
    found, expected = epochs_of(Chunk(eeg.stamps, values)), epochs_of(eeg)
    np.testing.assert_allclose(found[:, 1], expected[:, 1], atol=1e-6)
    np.testing.assert_allclose(found[12:], expected[12:], atol=0.01)


@pytest.mark.parametrize("zeros", [0, 300])
@pytest.mark.parametrize(("unit", "factor"), [("uV", 1e-6), ("", 1e-3), ("V", 1.0), ("microvolts", 1e3)])
def test_a_wrong_unit_is_put_right_with_a_notice(eeg, unit, factor, zeros):
    values = 4 * eeg.values * (np.arange(len(eeg)) >= zeros)[:, None]
    inputs = cutting_intake(eeg_info(unit=unit), preprocessing=BAND)
    steps = steps_of(inputs, arrivals({"markers": marker_chunk(TRIALS), "eeg": Chunk(eeg.stamps, values * factor)}))
    np.testing.assert_allclose(steps[-1].trial.epochs().epochs, 4 * epochs_of(eeg)[12:], atol=0.01)
    assert ["amplifier.unit" in notice for notice in HealthMonitor().follow(inputs) if "unit" in notice] == [True]


@pytest.mark.parametrize("factor", [1.0, 1e-6])
def test_an_amplifier_that_rings_as_it_starts_does_not_set_the_unit(eeg, factor):
    ringing = Chunk(eeg.stamps, factor * eeg.values * np.where(eeg.stamps < START + 2, 300, 1)[:, None])
    np.testing.assert_allclose(epochs_of(ringing)[-12:], epochs_of(eeg)[12:], atol=0.1)


def test_the_noise_of_an_amplifier_that_dies_is_not_magnified():
    eeg = noise(clock(20))
    dying = Chunk(eeg.stamps, eeg.values * np.where(eeg.stamps > START + 11, 1e-3, 1)[:, None])
    assert np.abs(epochs_of(dying, erp_trial(0, START + 16))).max() < 0.1


@pytest.mark.parametrize("preprocessing", [BAND, BOTH_WAYS])
@pytest.mark.parametrize("step_s", [-900.0, -8.0])
def test_a_clock_reset_voids_its_trial_and_no_other(preprocessing, step_s):
    whole, markers = noise(clock(20)), [*TRIALS, *erp_trial(2, START + 15)]
    fed = arrivals({"markers": marker_chunk(markers), "eeg": whole})
    fed = [(role, Chunk(part.stamps + step_s * (part.stamps > START + 9.1), part.values)) for role, part in fed]
    steps = steps_of(cutting_intake(eeg_info(), preprocessing=preprocessing), fed)
    trials = [step.trial for step in steps if isinstance(step, TrialClosed)]
    assert [trial.void for trial in trials] == [None, "clock_reset", None]
    assert len(trials[0]) == len(trials[2]) == 12


@pytest.mark.parametrize("preprocessing", [BAND, BOTH_WAYS])
@pytest.mark.parametrize("delay_s", [0.0, 1.0])
def test_a_cycle_ends_at_a_dropped_frame(eeg, preprocessing, delay_s):
    markers = cvep_trial(0, START + 3)
    markers.insert(-1, (START + 5.45, {"event": "frame_drop", "trial": 0}))
    epochs = epochs_of(eeg, markers, preprocessing, delays_s={"markers": delay_s})
    assert np.isfinite(epochs[:, 0]).sum(axis=1).tolist() == [100, 100, 46]


@pytest.mark.parametrize("preprocessing", [BAND, BOTH_WAYS])
def test_a_cycle_that_ran_a_frame_long_is_dropped(eeg, preprocessing):
    markers = [(time + (time > START + 4.5) / 60, marker) for time, marker in cvep_trial(0, START + 3)]
    (trial,) = trials_of(eeg, markers, preprocessing)
    assert [onset.usable for onset in trial.onsets] == [True, False, True]
    assert len(trial) == 2


def test_a_marker_from_the_far_future_blocks_nothing(eeg):
    inputs = cutting_intake(eeg_info())
    list(inputs.feed("markers", marker_chunk([(1e9, {"event": "stimulus"})])))
    fed = arrivals({"markers": marker_chunk(TRIALS), "eeg": eeg})
    cuts = [step for role, chunk in fed for step in inputs.feed(role, chunk) if isinstance(step, Cut)]
    assert [cut.epoch is not None for cut in cuts] == [False] + [True] * 24


def test_empty_chunks_are_harmless(eeg):
    fed = arrivals({"markers": marker_chunk(TRIALS), "eeg": eeg})
    steps = steps_of(
        cutting_intake(eeg_info()), [each for role, part in fed for each in ((role, part), (role, part[:0]))]
    )
    assert len(steps) == 26


def cvep_start(bits, bit_rate):
    return {"event": "trial_start", "kind": "cvep", "options": ["a"], "codes": ["01" * bits], "bit_rate": bit_rate}


ANY_MARKER = st.sampled_from(
    [
        {"event": "trial_start", "options": ["a", "b"]},
        {"event": "trial_start", "options": ["a", "b"], "kind": "n2pc", "positions_deg": [None, None]},
        *(cvep_start(*shape) for shape in [(15, 60), (1, 1000), (4096, 1)]),
        *[{"event": "stimulus", "options": [0, 900]}, {"event": "cycle"}] * 3,
        {"event": "frame_drop"},
        {"event": "trial_end"},
        {"event": "gaze_cue", "position_deg": [0, 0], "centring": True},
    ]
)


@settings(max_examples=200)
@given(
    st.lists(
        st.tuples(st.sampled_from([0, 0.001, 0.3, 0.52, 0.52, -0.2, -5, 1e6]), ANY_MARKER), min_size=3, max_size=9
    ),
    st.sampled_from([BAND, BOTH_WAYS]),
)
def test_markers_in_any_order_close_each_opened_trial_once(eeg, markers, preprocessing):
    times = START + 2 + np.cumsum([step_s for step_s, _ in markers])
    chunk = marker_chunk(
        [(time, json.dumps(each | {"trial": 0})) for time, (_, each) in zip(times, markers, strict=True)]
    )
    steps = steps_of(cutting_intake(eeg_info(), preprocessing=preprocessing), [("markers", chunk), ("eeg", eeg)])
    closed = [id(step.trial) for step in steps if isinstance(step, TrialClosed)]
    assert sorted(closed) == sorted({id(step.trial) for step in steps if step.trial is not None})
    assert bool(closed) == any(each["event"] == "trial_start" for _, each in markers)


def test_a_long_trial_is_kept_whole_for_a_filter_that_runs_both_ways():
    markers = erp_trial(0, START + 3, flashes=150)
    assert len(epochs_of(noise(clock(38)), markers, BOTH_WAYS)) == 150
