"""The numbers of Reichert 2020."""

import math
from collections import Counter
from itertools import groupby

import numpy as np
import pytest
from pytest import approx

from bci_online.paradigms.eye_tasks import eog_calibration
from bci_online.paradigms.storyboard import GREEN, RED
from tests.paradigms.plans import LARGE, centre, flashed, marked, on_and_off, order, plan_of, published, size


@pytest.fixture(scope="module")
def block():
    paradigm = published("yes-no").paradigm
    return [plan_of(paradigm, number=number) for number in range(24)]


def test_ten_displays_of_250_ms_come_850_to_1100_ms_apart(block):
    timings = np.array([on_and_off(plan) for plan in block])
    assert timings.shape == (24, 10, 2)
    assert set(timings[..., 0].flat) == {15}
    assert set(timings.sum(axis=2).flat) == set(range(51, 67))


def test_sides_are_balanced_with_at_most_three_alike_in_a_row(block):
    assert {sum(order(plan)) for plan in block} == {5}
    assert max(len(list(run)) for plan in block for _, run in groupby(order(plan))) == 3


def test_a_block_shows_each_of_the_eight_pairs_three_times(block):
    pluses = [flashed(plan, 0)[0] for plan in block]
    pairs = [(0.45, 4), (0.45, 5.5), (0.9, 5.5), (0.9, 7), (1.36, 7), (1.36, 8.5), (1.81, 8.5), (1.81, 10)]
    assert Counter((round(size(plus)[0], 2), round(-centre(plus)[0], 2)) for plus in pluses) == dict.fromkeys(pairs, 3)


@pytest.mark.parametrize(("option", "colours"), [(0, [GREEN, RED]), (1, [RED, GREEN])])
def test_the_marker_names_the_symbol_on_the_left(block, option, colours):
    left, right = sorted(flashed(block[0], option), key=lambda symbol: centre(symbol)[0])
    assert [left.fill, right.fill] == colours
    assert centre(left) == approx(-centre(right), abs=1e-6)
    plus, times = (left, right) if option == 0 else (right, left)
    assert size(times)[0] == approx(size(plus)[0] * 1.2 / math.sqrt(2))


def test_two_training_blocks_come_before_five_of_questions():
    phases = published("yes-no").phases
    assert [(phases[name].trials, phases[name].cue) for name in ("green", "red")] == [(24, 0), (24, 1)]
    assert (len(phases["questions"].questions), phases["questions"].block_trials) == (5 * 24, 24)


def test_the_eog_calibration_has_40_shifts_and_3_blinks_1250_ms_apart():
    onsets, cues = zip(*marked(eog_calibration(LARGE, np.random.default_rng(0)), "gaze_cue"), strict=True)
    places = np.array([cue.position_deg for cue in cues])
    assert set(np.diff(onsets)) == {75}
    assert (np.diff(places, axis=0).any(axis=1).sum(), sum(cue.blink for cue in cues)) == (40, 3)
    assert set(np.abs(places[:, 0])) == set(range(8))
