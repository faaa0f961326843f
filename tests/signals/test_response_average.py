"""The average that the carer watches: it finds a planted response, and invents none."""

import numpy as np
import pytest

from bci_online.decoders.contract import Preprocessing, TrialEpochs
from bci_online.signals.eeg_history import FrontEnd
from bci_online.signals.response_average import ResponseAverage

PEAK, FLASHES = 16, 60


def averaged(channels, plant, kind="erp", trials=20, phases=None):
    rng, average = np.random.default_rng(0), ResponseAverage()
    front_end = FrontEnd(Preprocessing(None, 10.0, 40.0), channels)
    for number in range(trials):
        design = np.eye(6)[np.arange(FLASHES) % 6] if kind == "erp" else np.outer(rng.choice([-1, 1], FLASHES), [1, -1])
        epochs, target = rng.normal(3000, 1, (FLASHES, len(channels), 32)), number % design.shape[1]
        plant(epochs, design[:, target] > 0)
        trial = TrialEpochs(kind, epochs, design, np.full(FLASHES, np.nan), np.arange(FLASHES) / 5)
        responses = average.add(trial, target, front_end, phases[number] if phases else "calibration")
    return responses


def difference(region):
    return np.array(region.attended_uv) - region.ignored_uv


def test_a_response_is_found_where_it_is_despite_offsets_blinks_and_a_dead_channel():
    def plant(epochs, is_lit):
        epochs[is_lit, :2, PEAK] += 5
        epochs[np.flatnonzero(is_lit)[0], :, 20:25] += 400
        epochs[:, 2] = 0

    top, back = averaged(("Cz", "Pz", "CPz", "PO7"), plant).regions.values()
    assert difference(top)[PEAK] == pytest.approx(5, abs=0.5) and np.abs(np.delete(difference(top), PEAK)).max() < 1
    assert np.mean(np.abs(difference(back)) > 2 * np.array(back.error_uv)) < 0.15
    assert np.mean(back.error_uv) == pytest.approx(difference(back).std(), rel=0.4)


def test_a_lateral_response_is_taken_from_the_side_opposite_the_attended_symbol():
    def plant(epochs, is_left):
        epochs[is_left, 1, PEAK] -= 2
        epochs[~is_left, 0, PEAK] -= 2

    (region,) = averaged(("PO7", "PO8", "Cz"), plant, "n2pc").regions.values()
    assert difference(region)[PEAK] == pytest.approx(-2, abs=0.2)


def test_a_new_phase_starts_again_and_any_cap_has_a_region():
    responses = averaged(("E1", "E2"), lambda *_: None, trials=3, phases=["practice", "calibration", "calibration"])
    assert (responses.trials, list(responses.regions)) == (2, ["Whole head"])


def test_a_flat_cap_and_a_code_give_nothing():
    assert averaged(("Cz",), lambda epochs, _: epochs.fill(0), trials=1) is None
    assert averaged(("Oz",), lambda *_: None, "cvep", trials=1) is None
