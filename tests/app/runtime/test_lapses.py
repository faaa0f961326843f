"""Lapses of attention through the whole streaming path."""

import json

import pytest

from bci_online import decode_recording, load_rig, simulate, train_model
from bci_online.app.runtime.launcher import open_visit
from bci_online.app.runtime.simulation import run_virtually
from bci_online.session.history import History
from tests.app.runtime.test_simulation import rig, shortened

PEOPLE = ("matrix-bci2000", "matrix-guger7", "matrix-guger8", "matrix-guger10", "oddball-gtec1", "oddball-gtec3")


def test_on_real_eeg_no_lapse_selects_and_attended_trials_still_do(shared):
    answers, pairs = json.loads((shared / "choices/answers.json").read_text()), []
    for name in PEOPLE:
        model = train_model([shared / f"recordings/{name}-train.xdf"])
        events = decode_recording(shared / f"choices/{name}-lapses.xdf", model, confidence=0.95)
        options = [event.option for event in events if event.event == "selection"]
        pairs += zip(answers[f"{name}-lapses"]["targets"], options, strict=True)
    assert [option for target, option in pairs if target is None] == [None] * 32
    assert sum(target is not None and option == target for target, option in pairs) >= 28


@pytest.mark.parametrize("stop", ["dynamic", "fixed"])
def test_a_simulation_counts_its_lapses_and_scores_them_as_nothing_meant(tmp_path, stop):
    protocol = shortened("cvep-ring", 10, paradigm={"cycles": 4}, decision={"stop": stop})
    summary = simulate(protocol, tmp_path, seed=1, rig=rig(lapse_share=0.4))
    lapses = [trial for trial in History.of(tmp_path).done if trial.intent.is_lapse]
    assert 4 <= summary.lapses == len(lapses) <= 14
    assert {trial.task for trial in lapses} == {"cued", "free"}
    assert summary.false_selections == (sum(not each.was_asleep for each in lapses) if stop == "fixed" else 0)
    assert summary.wrong_selections >= summary.false_selections
    assert not any(trial.is_right for trial in lapses)


def test_someone_who_attends_the_wrong_option_is_decoded_rightly_and_corrects_it(tmp_path):
    summary = simulate(
        shortened("center", calibration_trials=24), tmp_path, seed=1, text="XQZ", rig=rig(mistake_share=0.2)
    )
    assert (summary.text, summary.wrong_selections) == ("XQZ", 0)
    assert summary.selections > 6


def test_a_sleeper_wakes_by_evidence_that_no_single_trial_holds(tmp_path):
    protocol = shortened("center", 40, calibration_trials=24, speller={"sleep_after": 1}, paradigm={"repetitions": 2})
    simulate(protocol, tmp_path, seed=1, text="A", rig=rig(strength="typical", idle_trials=4))
    asleep = [trial for trial in History.of(tmp_path).done if trial.was_asleep]
    woken = next(at for at, trial in enumerate(asleep) if trial.choice)
    assert asleep[woken].choice.label == "WAKE"
    assert asleep[woken - 1].selection.carried[asleep[woken].selection.option] > 1


def test_a_stored_model_of_four_targets_gives_way_to_a_calibration_of_eight():
    four = shortened("cvep-ring", 1, 8)
    for protocol in (four, four.changed({"paradigm": {"group": 3, "labels": None}})):
        folder = open_visit(protocol, "P1", rig(), "virtual", False, False, None)
        run_virtually(folder, lambda _: None, until_online=protocol is not four)
    history = History.of(folder)
    assert (history.runs[0].name, history.opened.day) == ("calibration", 1)
    assert any("paradigm.group was 4 and is 3" in notice for notice in history.notices)


def test_the_imperfect_rig_has_every_failing_and_the_default_one_has_none():
    imperfect, usual = (load_rig(name).virtual.model_dump() for name in ("imperfect", None))
    failings = [name for name in imperfect if imperfect[name] != usual[name]]
    assert len(failings) == 11
    assert not any(usual[name] for name in failings)
