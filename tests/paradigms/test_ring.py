"""The numbers of Waytowich 2015."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from bci_online.paradigms.order import m_sequence
from tests.paradigms.plans import LARGE, bearing, centre, frames, marked, plan_of, polygons, published, size


@pytest.fixture(scope="module")
def ring():
    return published("cvep-ring").paradigm


def test_the_m_sequence_is_uncorrelated_with_every_shift_of_itself():
    levels = np.array([int(bit) for bit in m_sequence()]) * 2 - 1
    assert [levels @ np.roll(levels, shift) for shift in range(63)] == [63] + [-1] * 62


def test_the_arcs_show_the_code_15_bits_apart_as_their_marker_says(ring):
    plan = plan_of(ring)
    ((first, start),), ((end, _),) = marked(plan, "trial_start"), marked(plan, "trial_end")
    greys = np.array([[arc.fill[0] for arc in polygons(plan, scene)[:4]] for scene in frames(plan)[first:end]]).T
    code = np.array([int(bit) for bit in m_sequence()])
    assert greys.tolist() == [np.tile(255 * np.roll(code, 15 * arc), 6).tolist() for arc in range(4)]
    assert ["".join(map(str, arc[:63] // 255)) for arc in greys] == list(start.arcs)


def test_an_online_trial_is_cue_six_cycles_and_feedback_in_about_10_s(ring):
    plan = plan_of(ring, cue=0)
    assert [frame for frame, _ in marked(plan, "cycle")] == list(range(120, 120 + 6 * 63, 63))
    assert plan.frames / 60 + ring.feedback_s == approx(10.3, abs=0.02)


def test_the_arcs_meet_on_the_diagonals_of_a_ring_of_45_degrees(ring):
    plan = plan_of(ring)
    arcs = polygons(plan, plan.rest)[:4]
    assert size(*arcs) == approx([45.2, 45.2])
    assert [bearing(centre(arc)) for arc in arcs] == [0, 90, 180, 270]
    assert [bearing(arc.vertices_deg[0]) for arc in arcs] == [315, 45, 135, 225]


@pytest.mark.parametrize(
    ("group", "inset_deg", "count"), [(1, -1, 8), (2, -1, 4), (3, 1, 8), (4, 1, 4), (5, 4, 8), (6, 4, 4)]
)
def test_targets_lie_on_near_or_inside_the_ring_and_only_groups_of_eight_on_boundaries(ring, group, inset_deg, count):
    plan = plan_of(ring.model_copy(update={"group": group}))
    targets = [centre(target) for target in polygons(plan, plan.rest)[4:]]
    assert [np.hypot(*target) for target in targets] == approx([22.6 - 2 - inset_deg] * count)
    assert sorted(map(bearing, targets)) == list(range(0, 360, 360 // count))


def test_training_shows_one_target_at_a_time_for_30_cycles():
    for name, places in (("cvep-ring", 8), ("cvep-ring-offline", 25)):
        protocol = published(name)
        phase = protocol.phases["calibration"]
        plan = plan_of(protocol.paradigm_in(phase), LARGE, cue=places - 1)
        assert (len(set(plan.stimulation.targets_deg)), phase.trials, phase.block_trials) == (places, 4 * places, 8)
        assert (len(marked(plan, "cycle")), len(polygons(plan, plan.rest))) == (30, 4 + 1)


@pytest.mark.parametrize("refresh_hz", [59.94, 60, 70, 74.97, 75, 120, 144, 165, 240])
def test_on_any_screen_hum_shifts_between_cycles_and_the_stated_flash_rate_is_the_real_one(ring, refresh_hz):
    display = replace(LARGE, refresh_hz=refresh_hz)
    shown, notices = ring.model_copy(update={"lead_in_s": 5, "cue_s": 5}).clear_of_hum(display, 50)
    plan = plan_of(shown, display)
    first, second, *_ = (frame for frame, _ in marked(plan, "cycle"))
    cycle_s = (second - first) / refresh_hz
    assert 0.15 <= 50 * cycle_s % 1 <= 0.85
    assert marked(plan, "trial_start")[0][1].cycle_s == approx(cycle_s)
    assert bool(notices) == (len(shown.codes()[0]) > 63) == (refresh_hz in (70, 74.97, 75))
    assert first == round(5 * refresh_hz)
    greys = [polygons(plan, scene)[0].fill[0] for scene in frames(plan)[first : second + 1]]
    assert shown.exposure_on(display).flashes_per_s == approx((np.diff(greys) > 0).sum() / cycle_s)


def test_a_code_that_may_not_or_cannot_be_freed_from_the_mains_gets_a_warning(ring):
    for paradigm, refresh_hz in ((ring.model_copy(update={"extra_bits": 0}), 75), (ring, 50), (ring, 100)):
        shown, (notice,) = paradigm.clear_of_hum(replace(LARGE, refresh_hz=refresh_hz), 50)
        assert shown == paradigm and "hum may prevent" in notice
