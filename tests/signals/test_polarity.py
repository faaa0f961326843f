from dataclasses import replace
from itertools import chain, islice

import numpy as np
import pytest

from bci_online import decode_recording, train_model
from bci_online.errors import ModelError
from bci_online.messages.markers import parse_marker
from bci_online.selection.engine import Engine
from bci_online.signals.polarity import PolarityWatch
from tests.recording.faults import Session


@pytest.fixture(scope="module")
def cvep(shared):
    return Session.read(shared / "recordings" / "cvep-thielen1-train.xdf", 20)


def test_real_eeg_upside_down_is_turned_over_after_two_trials(cvep, tmp_path):
    model = train_model([cvep.write(tmp_path / "a.xdf")])
    cvep = replace(cvep, eeg=cvep.eeg[cvep.eeg.stamps < cvep.flips[25]], markers=cvep.markers[:35])
    results = [
        list(
            decode_recording(
                cvep.valued(sign * cvep.eeg.values).write(tmp_path / f"{sign}.xdf"), model, "fixed", None, 2
            )
        )
        for sign in (1, -1)
    ]
    clean, swapped = ([each.option for each in events if each.event == "selection"] for events in results)
    assert swapped[2:] == clean[2:] and swapped[0] != clean[0]
    assert [sum(each.event == "notice" and "polarity" in each.text for each in events) for events in results] == [0, 1]


def test_a_light_sensor_on_the_attended_code_is_refused(cvep, tmp_path):
    values, starts = cvep.eeg.values.copy(), [parse_marker(text) for text in cvep.markers.values[:, 0]]
    starts = [marker for marker in starts if marker.event == "trial_start"]
    for flip, start in zip(cvep.flips, [each for each in starts for _ in range(5)], strict=True):
        bits = ((cvep.eeg.stamps - flip) * start.bit_rate + 1e-6) // 1
        within = (bits >= 0) & (bits < len(start.codes[0]))
        values[within, 1] += 40 * np.array(list(start.codes[start.target]), float)[bits[within].astype(int)]
    with pytest.raises(ModelError, match="channel T7 is a copy"):
        train_model([cvep.valued(values).write(tmp_path / "a.xdf")])


def test_a_selection_comes_out_before_its_polarity_is_judged(cvep, tmp_path, monkeypatch):
    order, path = [], cvep.write(tmp_path / "a.xdf")
    monkeypatch.setattr(PolarityWatch, "judge_trial", lambda *_: order.append("judged"))
    monkeypatch.setattr(Engine, "feed", lambda *arguments: chain.from_iterable(Engine.feed_stepwise(*arguments)))
    for event in islice((each for each in decode_recording(path, train_model([path])) if each.event == "selection"), 2):
        order.append(event.event)
    assert order == ["selection", "judged", "selection"]
