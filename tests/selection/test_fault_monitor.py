from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from bci_online import decode_recording, train_model
from bci_online.errors import ModelError
from bci_online.messages.events import Selection
from bci_online.messages.markers import TrialStart, parse_marker
from bci_online.selection.diagnosis import Diagnosis
from bci_online.selection.fault_monitor import FaultMonitor
from bci_online.selection.polarity import PolarityWatch
from bci_online.signals.trials import OpenTrial, TrialClosed
from tests.recording.faults import Session


def test_a_run_of_abstentions_gets_its_commonest_reason_once():
    reasons = ["idle", "idle", None, "gaze", "aborted", "gaze", "unsure", "gaze", None, *["no_data"] * 3]
    diagnosis = Diagnosis()
    said = [diagnosis.of_selection(Selection(trial=0, option=None if each else 1, reason=each)) for each in reasons]
    assert [at for at, notices in enumerate(said) if notices] == [6, 11]
    assert "gaze left the centre" in said[6][0] and "too little of the EEG" in said[11][0]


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


def test_a_selection_comes_out_before_its_polarity_is_judged(monkeypatch):
    order, monitor = [], FaultMonitor(SimpleNamespace(epocher=None))
    monkeypatch.setattr(PolarityWatch, "judge_trial", lambda *_: order.append("judged") or [])
    monitor.use(object(), object())
    step = TrialClosed(OpenTrial(TrialStart(trial=0, options=("A", "B", "C")), 0.0))
    for (event,) in filter(None, monitor.with_reasons(step, [Selection(trial=0, option=1)])):
        order.append(event.event)
    assert order == ["selection", "judged"]
