import math

import numpy as np
import pytest

from bci_online.messages.streams import Channel, Chunk, StreamInfo
from bci_online.paradigms.geometry import Display
from bci_online.protocol.rig import Rig, Screen, Tracker
from bci_online.recording.recording import Recording
from bci_online.signals.gaze import GazeTrack, attention
from bci_online.signals.gaze_reader import GazeReader
from tests.synthetic import (
    START,
    arrivals,
    clock,
    cutting_intake,
    eeg_info,
    erp_trial,
    marker_chunk,
    noise,
    steps_of,
    write_xdf,
)

NAN = math.nan
TOBII_PRO = ["left_x", "left_y", "left_pupil", "right_x", "right_y", "right_pupil"]
EYELINK = ["leftEyeX", "leftEyeY", "rightEyeX", "rightEyeY"]
PUPIL = ["confidence", "norm_pos_x", "norm_pos_y", "diameter0_2d"]
CORNERS = Tracker(corners=((0.3, 0.8), (0.7, 0.75), (0.72, 0.3), (0.25, 0.2)))
RIGHT_DEG, TOP_DEG = (math.degrees(math.atan(cm / 60)) for cm in (18.8, 18.8 * 0.8))


def gaze_info(labels, rate_hz=0.0):
    return StreamInfo("Tracker", "Gaze", tuple(Channel(label) for label in labels), rate_hz)


def degrees(labels, rows, tracker=None):
    return GazeReader(gaze_info(labels), tracker or Tracker(), Display()).degrees(np.array(rows))


def track(points_at, rate_hz=90):
    times, found = clock(4, rate_hz), GazeTrack()
    found.feed(Chunk(times, np.array([points_at(time - START) for time in times], dtype=float)))
    return found


@pytest.mark.parametrize("labels", [TOBII_PRO, [""] * 6])
def test_tobii_pro_uses_whichever_eyes_it_sees(labels):
    rows = [[0.4, 0.5, 3, 0.6, 0.5, 3], [NAN, NAN, NAN, 1, 0.5, 3], [0.5, 0, 3, NAN, NAN, NAN], [NAN] * 6]
    np.testing.assert_allclose(degrees(labels, rows), [(0, 0), (RIGHT_DEG, 0), (0, TOP_DEG), (NAN, NAN)], atol=1e-6)


@pytest.mark.parametrize("labels", [["x", "y"], ["", ""]])
def test_stream_engine_needs_no_labels(labels):
    np.testing.assert_allclose(degrees(labels, [[0, 0.5], [NAN, NAN]]), [(-RIGHT_DEG, 0), (NAN, NAN)], atol=1e-6)


def test_pupils_scene_camera_is_mapped_to_the_screen():
    found = degrees(PUPIL, [[0.9, *corner, 30] for corner in CORNERS.corners] + [[0.3, 0.5, 0.5, 30]], CORNERS)
    np.testing.assert_allclose(found[:4], degrees(["x", "y"], [[0, 0], [1, 0], [1, 1], [0, 1]]), atol=1e-6)
    assert np.isnan(found[4]).all()


@pytest.mark.parametrize(("labels", "message"), [(PUPIL, "tracker.corners"), (list("abcde"), "Label them x and y")])
def test_a_tracker_that_cannot_be_read_costs_only_a_notice(labels, message):
    inputs = cutting_intake(eeg_info(), gaze=gaze_info(labels))
    assert list(inputs.feed("gaze", noise(clock(1), len(labels)))) == []
    assert message in inputs.take_notices()[0]


def test_looking_away_is_straying_and_a_blink_with_wild_edges_is_not():
    assert track(lambda t: (6, 0) if 1 < t < 1.3 else (0, 0)).strayed(START, START + 4, 3)
    blink = track(lambda t: (NAN, NAN) if 1.1 < t < 1.4 else (0, -20) if 1 < t < 1.5 else (0, 0))
    assert not blink.strayed(START, START + 4, 3)


def test_unknown_gaze_is_neither_fixation_nor_straying():
    lost = track(lambda t: (NAN, NAN) if t > 1 else (0, 0))
    assert not lost.strayed(START, START + 4, 3)
    assert lost.median(START + 0.9, START + 1.2) is None
    assert lost.median(START + 0.5, START + 0.8) == (0, 0)


def test_the_centring_check_corrects_a_small_offset_and_not_a_large_one():
    near, far = track(lambda _: (2, 1)), track(lambda _: (8, 0))
    assert "corrected" in near.centre_on(START)
    assert "Calibrate" in far.centre_on(START)
    assert [each.median(START + 2, START + 3) for each in (near, far)] == [(0, 0), (8, 0)]


@pytest.mark.parametrize(
    ("gaze_deg", "label"), [((0.5, 7), "overt"), ((0, 0), "covert"), ((6, 4), "split"), (None, "unknown")]
)
def test_attention_is_told_by_the_element_under_the_gaze(gaze_deg, label):
    assert attention(gaze_deg, [(0, 7.3), (6.4, 3.7)], 0) == label


def test_epochs_carry_the_gaze_until_the_tracker_fails_whatever_its_stamps_do():
    times = clock(4, 60)  # although it declares 600 Hz
    stamps = times - 0.04 * (np.arange(len(times)) % 7 == 0)
    gaze = Chunk(stamps, np.tile([1, 0.5, 3, 1, 0.5, 3], (len(times), 1)))
    inputs = cutting_intake(eeg_info(), Rig(), gaze=gaze_info(TOBII_PRO, 600))
    streams = {"markers": marker_chunk(erp_trial(0, START + 3)), "gaze": gaze, "eeg": noise(clock(7))}
    onsets = steps_of(inputs, arrivals(streams, (5,)))[-1].trial.onsets
    assert [each.gaze_deg for each in onsets[:4]] == [pytest.approx((RIGHT_DEG, 0))] * 4
    assert [(each.gaze_deg, each.usable) for each in onsets[5:]] == [(None, True)] * 7


@pytest.mark.parametrize(("offset_s", "notices"), [(0, 0), (5e5, 1), (-900, 1)])
def test_a_tracker_on_its_own_clock_gives_unknown_gaze_and_one_notice(offset_s, notices):
    inputs = cutting_intake(eeg_info(), gaze=gaze_info(["x", "y"]))
    gaze = Chunk(clock(7, 90), np.full((630, 2), 0.5))
    fed = arrivals({"markers": marker_chunk(erp_trial(0, START + 3)), "gaze": gaze, "eeg": noise(clock(7))})
    steps = steps_of(inputs, [(role, part.shifted(offset_s * (role == "gaze"))) for role, part in fed])
    assert {each.gaze_deg is None for each in steps[-1].trial.onsets} == {bool(notices)}
    assert ["own clock" in notice for notice in inputs.take_notices()] == [True] * notices


@pytest.mark.parametrize("labels", [["x", "y"], ["", ""], TOBII_PRO])
def test_pixels_that_are_not_declared_are_unknown_gaze_with_one_notice(labels):
    reader = GazeReader(gaze_info(labels), Tracker(), Display())
    pixels = np.random.default_rng(0).normal(700, 50, (300, len(labels)))
    pixels[200:205] = 0  # a lost eye
    assert np.isnan(np.concatenate([reader.degrees(part) for part in np.split(pixels, 6)])).all()
    assert ["tracker.corners" in notice for notice in reader.take_notices()] == [True]


def test_a_scene_cameras_pixels_are_mapped_through_the_corners():
    info = StreamInfo("Neon", "Gaze", (Channel("x", "pixels"), Channel("y", "pixels")))
    reader = GazeReader(info, Tracker(corners=((400, 300), (1200, 300), (1200, 900), (400, 900))), Display())
    np.testing.assert_allclose(reader.degrees(np.array([[800, 600], [1200, 600]])), [(0, 0), (RIGHT_DEG, 0)], atol=1e-6)


def test_eyelink_uses_the_eyes_that_it_tracks():
    rows = [[0, 0, 1280, 512], [640, 0, -32768, -32768], [0, 0, 0, 0]]
    np.testing.assert_allclose(degrees(EYELINK, rows), [(RIGHT_DEG, 0), (0, TOP_DEG), (NAN, NAN)], atol=1e-6)


def test_eyelinks_pixels_in_another_programs_file_need_the_screens_size(tmp_path):
    streams = [(eeg_info(), noise(clock(1))), (gaze_info(EYELINK), noise(clock(1), 4))]
    path = write_xdf(tmp_path / "a.xdf", streams)
    unknown, known = Recording(path), Recording(path, Rig(screen=Screen(size_px=(1920, 1080))))
    assert not unknown.streams("gaze") and "screen.size_px" in unknown.notices[0]
    assert known.streams("gaze") and not known.notices
