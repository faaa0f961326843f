from dataclasses import replace

import numpy as np
import pytest

from bci_online.errors import SettingsError
from bci_online.messages.display import Polygon
from bci_online.paradigms.geometry import Display
from tests.paradigms.plans import LARGE, marked, on_and_off, plan_of, published

NAMES = ["hex-o-spell", "cake", "center", "motion-cake-covert", "motion-center", "patient-hex", "yes-no", "cvep-ring"]


def test_degrees_become_pixels_on_a_flat_screen():
    display = Display(1000, 1000, width_cm=50, distance_cm=25)
    assert display.to_pixels((0, -45)) == pytest.approx((0, -500))
    assert display.to_degrees(display.to_pixels((3, 4))) == pytest.approx((3, 4))


@pytest.mark.parametrize("name", ["center", "motion-cake-covert"])
@pytest.mark.parametrize(
    ("refresh_hz", "timing", "said"),
    [(59.94, (6, 6), []), (75, (8, 7), ["106.7 ms"]), (120, (12, 12), []), (144, (14, 15), ["97.2 ms"])],
)
def test_durations_are_whole_frames_and_a_change_is_said(name, refresh_hz, timing, said):
    display = replace(LARGE, refresh_hz=refresh_hz)
    paradigm, notices = published(name).paradigm.fitted(display)
    assert set(on_and_off(plan_of(paradigm, display))) == {timing}
    assert all(text in notice for text, notice in zip(said, notices, strict=True))


@pytest.mark.parametrize(
    ("refresh_hz", "frames_per_bit", "notices"), [(59.94, 1, 0), (75, 1, 1), (120, 2, 0), (144, 2, 1)]
)
def test_the_code_is_retimed_and_its_real_rate_recorded(refresh_hz, frames_per_bit, notices):
    display = replace(LARGE, refresh_hz=refresh_hz)
    ring, said = published("cvep-ring").paradigm.fitted(display)
    plan = plan_of(ring, display)
    assert len(said) == notices
    assert marked(plan, "trial_start")[0][1].bit_rate == refresh_hz / frames_per_bit
    assert set(np.diff([frame for frame, _ in marked(plan, "cycle")])) == {63 * frames_per_bit}


@pytest.mark.parametrize("refresh_hz", [30, 85])
def test_a_code_that_does_not_fit_the_refresh_rate_is_refused(refresh_hz):
    with pytest.raises(SettingsError, match="60 or 120 Hz"):
        published("cvep-ring").paradigm.fitted(replace(LARGE, refresh_hz=refresh_hz))


@pytest.mark.parametrize("name", [*NAMES, "oddball"])
def test_the_patch_lights_with_each_onset_and_only_then(name):
    plan = plan_of(published(name).paradigm)
    patch = [span.patch for span in plan.spans for _ in range(span.frames)]
    onsets = [frame for frame, _ in marked(plan, "stimulus") + marked(plan, "cycle")]
    assert np.flatnonzero(patch).tolist() == [frame + later for frame in onsets for later in range(3)]


@pytest.mark.parametrize("name", NAMES)
def test_a_small_screen_shrinks_the_stimuli_with_a_notice_and_a_tiny_one_is_refused(name):
    paradigm = published(name).paradigm
    small = Display(1280, 1024, 46.0 if name == "cvep-ring" else 30.0 if name == "patient-hex" else 20.0)
    shrunk, (notice,) = paradigm.fitted(small)
    shapes = [shape for number in range(8) for shape in plan_of(shrunk, small, number, cue=0).shapes]
    corners = {each for shape in shapes if isinstance(shape, Polygon) for each in shape.vertices_deg}
    assert "too small" in notice
    assert (np.abs([small.to_pixels(each) for each in corners]) <= (640.5, 512.5)).all()
    assert paradigm.fitted(LARGE) == (paradigm, [])
    with pytest.raises(SettingsError, match="Move the screen closer"):
        paradigm.fitted(Display(width_cm=8))


@pytest.mark.parametrize("nominal_hz", [60, 75, 85, 120, 144, 165, 240])
def test_a_duration_has_the_same_frames_whatever_the_days_measurement_of_the_screen(nominal_hz):
    for duration_s in (0.05, 0.1, 0.125, 0.15, 0.3, 1 / 60):
        assert len({Display(refresh_hz=nominal_hz * each).frames(duration_s) for each in (0.999, 1, 1.001)}) == 1
