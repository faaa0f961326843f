"""The numbers of Treder 2011, Schaeff 2012 and the patient protocol."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from bci_online import load_protocol
from bci_online.conversation.alphabet import group_choices
from bci_online.messages.display import View
from bci_online.paradigms.base import Trial
from bci_online.paradigms.geometry import Display
from bci_online.paradigms.order import balanced, flash_order
from tests.paradigms.plans import (
    bearing,
    centre,
    flashed,
    frames,
    marked,
    on_and_off,
    order,
    plan_of,
    polygons,
    published,
    sides,
    size,
)

OFF_FRAMES = dict.fromkeys(["hex-o-spell", "cake", "center", "motion-cake-overt", "motion-cake-covert"], 6)


def plan(name, **options):
    return plan_of(published(name).paradigm, **options)


def others_between(flashes):
    return min(np.diff(np.flatnonzero(np.array(flashes) == option)).min() for option in set(flashes)) - 1


@pytest.mark.parametrize(("name", "off"), [*OFF_FRAMES.items(), ("motion-center", 10)])
def test_ten_sequences_of_100_ms_stimuli_follow_a_countdown_of_5_s(name, off):
    shown = plan(name)
    flashes = order(shown)
    assert marked(shown, "stimulus")[0][0] == 300
    assert on_and_off(shown) == [(6, off)] * 60
    assert [sorted(flashes[at : at + 6]) for at in range(0, 60, 6)] == [list(range(6))] * 10
    assert others_between(flashes) >= 2
    assert flashes != order(plan(name, number=1))


@given(st.lists(st.integers(10, 15), min_size=6, max_size=7), st.integers(0, 2**32))
def test_two_others_always_come_between_an_elements_flashes(counts, seed):
    flashes = flash_order(counts, np.random.default_rng(seed))
    assert np.bincount(flashes).tolist() == counts
    assert others_between(flashes) >= 2


@pytest.mark.parametrize(
    ("name", "eccentricity", "resting", "lit"), [("hex-o-spell", 7.34, 5.67, 6.8), ("patient-hex", 12.28, 4.15, 5.6)]
)
def test_discs_stand_clockwise_from_the_top_and_grow(name, eccentricity, resting, lit):
    shown = plan(name)
    for element in range(6):
        (disc,) = flashed(shown, element)
        assert (np.hypot(*centre(disc)), bearing(centre(disc))) == (approx(eccentricity), 60 * element)
        assert size(disc) == approx([lit, lit])
        assert size(polygons(shown, shown.rest)[element]) == approx([resting, resting])


def test_hex_flashes_in_the_papers_colours():
    shown = plan("hex-o-spell")
    strong = ["".join(np.array(list("rgb"))[np.array(flashed(shown, at)[0].fill) > 127]) for at in range(6)]
    assert strong == ["r", "g", "b", "rg", "rb", "rgb"]


def test_cakes_triangles_reach_the_fixation_point():
    shown = plan("cake")
    for element in range(6):
        (triangle,) = flashed(shown, element)
        assert sides(triangle) == approx([10.65] * 3)
        assert (0, 0) in triangle.vertices_deg
        assert bearing(centre(triangle)) == 60 * element


def test_centers_shapes_have_their_sizes_at_the_fixation_point():
    shown = plan("center")
    up, green, blue, down, hourglass, circle = (flashed(shown, element) for element in range(6))
    assert sides(*up) == sides(*down) == approx([5.67] * 3)
    assert sides(*green) == approx([1.41, 1.41, 5.1, 5.1])
    assert sides(*blue) == approx([1.41, 1.41, 5.1, 5.1])
    assert size(*hourglass) == approx([2.83, 5.67])
    assert size(*circle) == approx([5.1, 5.1])
    np.testing.assert_allclose([centre(*each) for each in (up, green, blue, down, circle)], 0, atol=1e-5)


@pytest.mark.parametrize("name", ["motion-cake-overt", "motion-cake-covert"])
def test_the_bar_moves_outwards_by_051_degrees_a_frame(name):
    shown = plan(name)
    assert sides(polygons(shown, shown.rest)[0]) == approx([8.5] * 3)
    for element in range(6):
        bars = [flashed(shown, element, frame)[0] for frame in range(6)]
        assert [np.hypot(*centre(bar)) for bar in bars] == approx(2.98 + 0.51 * np.arange(6))
        assert {bearing(centre(bar)) for bar in bars} == {60 * element}
        assert sides(bars[0])[0] == approx(0.13)


def test_the_grid_moves_043_degrees_towards_its_piece():
    shown = plan("motion-center")
    assert len(flashed(shown, 0)) == 12 / 2
    assert size(*flashed(shown, 0))[0] == approx(3.06)
    for element in range(6):
        travel = centre(flashed(shown, element, 5)[0]) - centre(flashed(shown, element)[0])
        assert (np.hypot(*travel), bearing(travel)) == (approx(0.43, abs=1e-5), 60 * element)


def test_the_spellers_phases_are_the_papers():
    treder, schaeff = published("center"), published("motion-center")
    assert [treder.phases[name].text for name in ("calibration", "copy")] == [
        "WINKT QUARZ FJORD",
        "LET YOUR BRAIN TALK",
    ]
    assert (treder.phases["copy"].corrections, schaeff.phases["copy"].corrections) == (True, False)
    assert [published(f"motion-cake-{way}").gaze.fixation_control for way in ("overt", "covert")] == [False, True]


def test_a_patients_block_has_10_to_15_jittered_flashes_each_and_lasts_22_5_s():
    paradigm = published("patient-hex").paradigm
    plans = [plan_of(paradigm, number=number, cue=2) for number in range(24)]
    timings = np.array([each for shown in plans for each in on_and_off(shown)])
    assert {count for shown in plans for count in Counter(order(shown)).values()} == set(range(10, 16))
    assert set(timings[:, 0]) == {6}
    assert set(timings.sum(axis=1)) == set(range(12, 25))
    assert timings.sum() / 60 / 24 == approx(22.5, abs=0.7)
    assert size(*polygons(plans[0], frames(plans[0])[0], besides=plans[0].rest)) == approx([5.6, 5.6])


def test_a_patients_24_blocks_cue_each_target_four_times_with_rests():
    for name in ("calibration", "online"):
        phase = published("patient-hex").phases[name]
        assert (phase.trials, phase.block_trials, phase.rest_s) == (24, 6, 300)
    assert np.bincount([balanced(6, index, [3]) for index in range(24)]).tolist() == [4] * 6


def test_one_oddball_stimulus_in_six_is_rare():
    assert np.mean(np.array(order(plan("oddball"))) == 0) == approx(1 / 6)


@pytest.mark.parametrize("refresh_hz", [60, 75, 144])
@pytest.mark.parametrize("name", ["center", "motion-center"])
def test_an_adaptive_order_favours_the_likely_element_and_keeps_its_distance(name, refresh_hz):
    paradigm, view, display = (
        load_protocol(name).paradigm,
        View(choices=group_choices()),
        Display(refresh_hz=refresh_hz),
    )
    likely, plain = (paradigm.plan(Trial(0, view, prior=each), display) for each in ((0.9, *[0.02] * 5), None))
    assert order(likely)[0] == 0
    assert order(likely)[:9].count(0) == 3
    assert (set(order(likely)), others_between(order(likely)) >= 2) == ({*range(6)}, True)
    assert likely.stream.repeat_frames >= 0.6 * refresh_hz - 1e-6
    assert likely.frames == plain.frames
    assert (likely.stream.is_secret, plain.stream) == (True, None)
    cued = paradigm.plan(Trial(0, view.model_copy(update={"cue": 0}), prior=(1,) * 6), display)
    assert not cued.stream.is_secret
