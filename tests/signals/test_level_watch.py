from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bci_online.health.monitor import HealthMonitor
from bci_online.messages.streams import Chunk
from bci_online.protocol.rig import Rig
from bci_online.signals.eeg_history import EegHistory, FrontEnd
from tests.oddball import CAP, RATE_HZ, background
from tests.synthetic import START, WIDE_BAND, clock, eeg_info, pieces

TIMES = clock(50, RATE_HZ)
EEG = background(len(TIMES), seed=1)
NOISE = background(len(TIMES), 1, seed=2)
LATE = (TIMES > START + 20)[:, None]
BAND = replace(WIDE_BAND, low_hz=2.0)


def watched(values, front_end, sizes=(500,), unit="uV"):
    """The history, with what `health` makes of it, and an epoch of each second."""
    history = EegHistory(eeg_info(CAP, RATE_HZ, unit), Rig(), front_end)
    history.health = HealthMonitor()
    for part in pieces(Chunk(TIMES, values), list(sizes)):
        history.feed(part, START)
        history.health.take_seconds(history.take_seconds())
    history.notices += history.health.take_news()
    return history, np.array([history.cut(START + second + np.arange(80) / 100) for second in range(49)])


def calibrated(channels=CAP, reference=()):
    front_end = FrontEnd(BAND, channels, reference, CAP)
    return replace(front_end, sizes_uv=watched(background(len(TIMES)), front_end)[0].typical_sizes())


PLAIN, REFERRED = calibrated(), calibrated(CAP[:4], CAP[4:])
CLEAN = watched(EEG, PLAIN)[1]


@pytest.mark.parametrize("factor", [1 / 4.55, 0.5, 3.0, 24.0, 1e-5, np.where(LATE, 1 / 6, 1)])
def test_a_changed_scale_is_undone_with_a_notice(factor):
    history, epochs = watched(EEG * factor, PLAIN)
    assert epochs[-5:].std() == pytest.approx(CLEAN[-5:].std(), rel=0.15)
    assert sum("scale has changed" in notice for notice in history.notices) == 1


@pytest.mark.parametrize(
    "values",
    [EEG, 1.4 * EEG, EEG * [8, 1, 1, 1, 1, 1], EEG * np.where(abs(TIMES - START - 30) < 2, 6, 1)[:, None]],
    ids=["clean", "another day", "one bad electrode", "a movement"],
)
def test_what_is_no_change_of_scale_is_left_alone(values):
    history, epochs = watched(values, PLAIN)
    assert [each.topic for each in history.health.findings] == ["Electrodes"] * bool(
        values[:, 0].std() > 5 * EEG[:, 0].std()
    )
    np.testing.assert_array_equal(epochs, watched(values, replace(PLAIN, sizes_uv=()))[1])


@pytest.mark.parametrize("size_uv", [0.0, 0.3])
def test_a_dead_amplifiers_noise_is_reported_and_never_magnified(size_uv):
    history, epochs = watched(np.where(LATE, np.random.default_rng(0).normal(0, size_uv, EEG.shape), EEG), PLAIN)
    assert epochs[-5:].std() < 0.3
    assert ["flat on every electrode" in notice for notice in history.notices] == [True]


@pytest.mark.parametrize(
    ("late", "is_unlike_eeg"),
    [
        (np.random.default_rng(0).normal(0, 0.5, EEG.shape), True),
        (np.random.default_rng(0).normal(0, 300, EEG.shape), True),
        (EEG + 80 * np.sin(2 * np.pi * 4 * TIMES[:, None] + np.arange(6)), True),
        (
            EEG
            + 75 * np.sin(2 * np.pi * TIMES[:, None] + np.arange(6))
            + 12 * np.sin(2 * np.pi * 6 * TIMES[:, None] + np.arange(6)),
            False,
        ),
        (EEG / 6, False),
    ],
    ids=["shorted", "floating", "slow noise", "the slow waves of sleep", "another scale"],
)
def test_only_what_no_brain_and_no_driver_explains_is_useless(late, is_unlike_eeg):
    history, _ = watched(np.where(LATE, late, EEG), PLAIN)
    assert [history.health.is_useless(START + at_s, 15) for at_s in (0, 33)] == [False, is_unlike_eeg]


@pytest.mark.parametrize(("unit", "factor", "is_named"), [("", 20, True), ("ADC counts", 1, True), ("uV", 1, False)])
def test_raw_counts_are_named_without_a_model(unit, factor, is_named):
    history, _ = watched((EEG * factor).round(), replace(PLAIN, sizes_uv=()), unit=unit)
    assert ["raw counts" in notice for notice in history.notices] == [True] * is_named


@pytest.mark.parametrize(("fault", "verdict"), [(30 * NOISE, "noisy"), (0 * NOISE, "flat"), (np.nan * NOISE, "flat")])
def test_a_bad_reference_channel_is_named_and_the_other_takes_over(fault, verdict):
    history, epochs = watched(np.where(LATE & (np.array(CAP) == "Oz"), fault, EEG), REFERRED)
    assert [notice.split(".")[0] for notice in history.notices] == [
        f"The reference electrode Oz is {verdict}, so the reference is now P4"
    ]
    np.testing.assert_allclose(epochs[:19], CLEAN[:19, :4] - CLEAN[:19, 4:].mean(axis=1, keepdims=True), atol=1e-9)
    np.testing.assert_allclose(epochs[24:], CLEAN[24:, :4] - CLEAN[24:, 4:5], atol=1e-9)


def test_noise_at_the_amplifiers_reference_gives_way_to_the_average_until_it_ends():
    history, epochs = watched(EEG + 20 * NOISE * (abs(TIMES - START - 25) < 10)[:, None], PLAIN)
    assert [notice.startswith("This is over") for notice in history.notices if "average" in notice] == [False, True]
    np.testing.assert_allclose(epochs[19:35], CLEAN[19:35] - CLEAN[19:35].mean(axis=1, keepdims=True), atol=1e-6)
    np.testing.assert_allclose(epochs[42:], CLEAN[42:], atol=1e-3)


@settings(max_examples=4)
@given(sizes=st.lists(st.integers(20, 900), min_size=1, max_size=4))
def test_the_chunk_size_changes_no_correction(sizes):
    faulty = np.where(LATE & (np.array(CAP) == "Oz"), 30 * NOISE, EEG) / 5
    (one, epochs), (other, expected) = watched(faulty, REFERRED, sizes), watched(faulty, REFERRED)
    assert one.notices == other.notices and len(one.notices) == 2
    np.testing.assert_array_equal(epochs, expected)
