import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online.errors import EquipmentError
from bci_online.messages.streams import Chunk
from bci_online.signals.time_model import TimeModel
from tests.synthetic import START, clock, in_bursts, pieces


def timed(stamps, nominal_hz, sizes=(10_000,)):
    """The sample times, and the indices of the samples that follow a break."""
    model, chunk = TimeModel(nominal_hz), Chunk(stamps, np.arange(len(stamps))[:, None])
    runs = [run for piece in pieces(chunk, list(sizes)) for run in model.feed(piece)] + model.flush()
    samples = Chunk.joined([run.samples for run in runs])
    assert samples.values[:, 0].tolist() == np.flatnonzero(np.isfinite(stamps)).tolist()
    return samples.stamps, [int(run.samples.values[0, 0]) for run in runs if run.after_break]


@pytest.mark.parametrize("backdated", [False, True])
@pytest.mark.parametrize("burst_s", [0.032, 0.12, 0.48])
@pytest.mark.parametrize("rate_hz", [125, 500, 2048])
def test_bursts_become_even_and_a_gap_shifts_nothing(rate_hz, burst_s, backdated):
    size, true = round(burst_s * rate_hz), clock(30, rate_hz)
    gap = len(true) // size // 2 * size
    kept = np.r_[:gap, gap + max(round(0.2 / burst_s), 1) * size : len(true) // size * size]
    times, breaks = timed(in_bursts(true, size, 0.001, backdated)[kept], rate_hz)
    assert breaks == [gap]
    assert np.abs(times - true[kept]).max() < 0.003 + burst_s / 100
    assert np.abs(np.delete(np.diff(times), gap - 1) * rate_hz - 1).max() < 0.01


def test_stamps_that_step_back_a_little_are_evened_out():
    true = clock(30)
    stamps = true + np.random.default_rng(0).normal(0, 0.003, len(true))
    times, breaks = timed(stamps, 250)
    assert (np.diff(stamps) < 0).any()
    assert not breaks
    assert np.abs(times - true).max() < 0.002


@pytest.mark.parametrize("nominal_hz", [500, 0])
def test_a_drifting_clock_is_still_aligned_after_twenty_minutes(nominal_hz):
    true = clock(1200, 500.6)
    times, breaks = timed(in_bursts(true, 16, 0.001), nominal_hz)
    assert not breaks
    assert np.abs(times - true)[5000:-16].max() < 0.002


@pytest.mark.parametrize("size", [1, 16, 60])
@pytest.mark.parametrize("real_hz", [250, 465, 490, 512])
def test_a_wrong_nominal_rate_is_not_taken_for_gaps(real_hz, size):
    true = clock(20, real_hz)
    times, breaks = timed(in_bursts(true, size, 0.0005), 500)
    assert not breaks
    assert np.abs(times - true)[2000:-size].max() < 0.002


@pytest.mark.parametrize("stall_s", [0.1, 1.0, 5.0])
def test_a_backlog_after_a_stall_is_late_and_not_lost(stall_s):
    true = clock(20)
    stamps = np.where(true > START + 8, np.maximum(true, START + 8 + stall_s), true)
    times, breaks = timed(stamps, 250)
    assert not breaks
    assert np.abs(times - true).max() < 0.001


@pytest.mark.parametrize("lost", [np.r_[100:150], np.r_[2000:2001], np.r_[2000:2050, 2060:2110]])
def test_gaps_early_short_or_close_together_are_each_found(lost):
    true = np.delete(clock(20), lost)
    times, breaks = timed(true, 250)
    assert breaks == (np.flatnonzero(np.diff(true) > 0.005) + 1).tolist()
    assert np.abs(times - true).max() < 0.001


@pytest.mark.parametrize("step_s", [-900.0, -0.5, 0.05, 1.7e9])
def test_a_clock_that_jumps_is_followed(step_s):
    true = clock(20) + step_s * (np.arange(5000) >= 2000)
    times, breaks = timed(true, 250)
    assert breaks == [2000]
    assert np.abs(times - true).max() < 0.001


@pytest.mark.parametrize("at", [0, 100, 2000])
@pytest.mark.parametrize("wild", [0.0, 1e12])
@pytest.mark.parametrize("nominal_hz", [250, 0])
def test_one_wild_stamp_changes_nothing(nominal_hz, wild, at):
    stamps = clock(20)
    stamps[at] = wild
    times, breaks = timed(stamps, nominal_hz)
    assert not breaks
    assert np.abs(times - clock(20)).max() < 0.001


@pytest.mark.parametrize("nominal_hz", [250, 0])
def test_milliseconds_are_refused(nominal_hz):
    with pytest.raises(EquipmentError, match="not milliseconds"):
        timed(clock(10) * 1000, nominal_hz)


def test_even_samples_are_not_held_back():
    model, chunk = TimeModel(250), Chunk(clock(2), np.zeros((500, 1)))
    released = [sum(len(run.samples) for run in model.feed(piece)) for piece in pieces(chunk, [5])]
    assert released[50:] == [5] * 50


@given(
    sizes=st.lists(st.integers(1, 400), min_size=1, max_size=5),
    burst=st.sampled_from([1, 4, 15, 60]),
    backdated=st.booleans(),
    nominal_hz=st.sampled_from([0, 125, 128]),
    jumps=st.lists(st.tuples(st.integers(520, 1499), st.sampled_from([0.01, 0.2, -0.02, -50, np.nan])), max_size=3),
)
def test_the_chunk_size_changes_nothing(sizes, burst, backdated, nominal_hz, jumps):
    stamps = in_bursts(clock(12, 125), burst, 0.002, backdated)
    for at, step_s in jumps:
        stamps[at : at + 3 if np.isnan(step_s) else None] += step_s
    whole, parts = timed(stamps, nominal_hz), timed(stamps, nominal_hz, sizes)
    assert np.array_equal(whole[0], parts[0])
    assert whole[1] == parts[1]
