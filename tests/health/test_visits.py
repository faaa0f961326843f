"""Whole visits on the virtual clock, from which the carer has walked away. `benchmarks/alarms.py` has more seeds."""

import shutil

import pytest

from bci_online import load_model, load_protocol
from bci_online.app.runtime.launcher import open_visit
from bci_online.app.runtime.simulation import run_virtually
from bci_online.modeling.evaluation import Verdict
from bci_online.protocol.rig import Rig
from bci_online.session.history import History
from bci_online.session.participants import Participant
from benchmarks.alarms import FAULTS, calibrated, miswired, only_noise, opened, slow_noise, visit
from tests.scripted import command


@pytest.fixture(scope="module")
def _ready(tmp_path_factory):
    return calibrated(tmp_path_factory.mktemp("ready"), 200, strength="strong")


@pytest.fixture
def ready(_ready, tmp_path):
    return shutil.copytree(_ready, tmp_path / "visit")


@pytest.mark.parametrize("is_asleep", [False, True], ids=["writing", "asleep"])
@pytest.mark.parametrize("title", FAULTS)
def test_each_failure_of_the_signal_sounds_the_alarm_and_says_what_to_do(ready, title, is_asleep):
    history, delay_s = visit(ready, FAULTS[title](0), onset_s=15, is_asleep=is_asleep)
    if "all shared" in title and not is_asleep and not history.alarms:
        assert len(history.conversation.text) > 20  # the correction worked, so they can still be heard
        return
    assert 0 < delay_s < (15 if title == "Flat cap" else 120)
    assert any(word in history.alarms[0].text for word in ("electrode", "cable"))
    assert history.conversation.asleep == is_asleep


def test_the_alarm_names_the_electrodes(ready):
    def on_the_back(eeg):
        eeg[:, 8:] = noise(eeg)[:, 8:]
        return eeg

    noise = slow_noise(40, 0)
    history, _ = visit(ready, on_the_back, onset_s=5)
    assert "the electrodes P3, P4, P7, P8, PO7, PO8, TP9, TP10." in history.alarms[0].cause


def test_a_cap_that_is_loose_from_the_start_is_found_before_any_model(tmp_path):
    history, delay_s = visit(opened(tmp_path, 200), only_noise(20), onset_s=0)
    assert delay_s < 40 and "no contact" in history.alarms[0].cause and not history.models


def test_someone_who_sleeps_with_a_good_signal_raises_nothing(ready):
    history, _ = visit(ready, None, length_s=400, onset_s=0, is_asleep=True)
    assert history.conversation.asleep and not history.alarms and not history.trained_from


def test_a_model_that_stops_fitting_is_found_and_replaced_without_anyone(ready):
    def writes_again(history):
        return (
            history.trained_from
            and sum(each.trial > history.trained_from and each.is_right for each in history.trials("free")) > 3
        )

    history, delay_s = visit(ready, miswired, writes_again, 900, onset_s=5)
    assert delay_s < 900 and [each.topic for each in history.alarms] == ["Unheard"]
    assert [run.name for run in history.runs][-3:] == ["new calibration", "training", "free"]
    assert history.model.verdict.trials == len(history.runs[-3].trials)


def day(**virtual):
    protocol = load_protocol("center").changed(
        {"phases": {"calibration": {"trials": 12}}, "presentation": {"guided": False}}
    )
    rig = Rig.model_validate({"virtual": {"strength": "strong", **virtual}, "tracker": {"use": False}})
    return open_visit(
        protocol.model_copy(
            update={
                "phases": {name: each for name, each in protocol.phases.items() if name not in ("practice", "copy")}
            }
        ),
        "P1",
        rig,
        "virtual",
        False,
        False,
        None,
    )


def is_online(history):
    return history.current and history.current.phase.task == "free"


def test_on_a_bad_day_the_carer_is_called_and_the_good_model_is_not_lost():
    def first(history):
        return history.models

    visit(day(), None, first, onset_s=0)
    history, _ = visit(day(attends="never"), None, length_s=900, onset_s=0)
    assert [run.name for run in history.runs] == ["check", "calibration", "training"]
    assert history.alarms[0].cause == "The calibration failed."

    history, _ = visit(day(), miswired, is_online, 900, onset_s=0)
    assert [each.origin for each in history.models] == ["stored", "rejected", "trained"] and not history.alarms
    assert "Nobody has answered, so the visit goes online by itself." in history.notices

    history, _ = visit(day(), None, is_online, onset_s=0)
    assert [run.name for run in history.runs] == ["check", "free"]
    assert history.model.earlier_sessions[-1] == Participant("P1").sessions()[0].name


@pytest.mark.parametrize("line", ["exclude Fz", "add_calibration 2"])
def test_training_again_keeps_what_was_learned_in_use(ready, line):
    history, _ = visit(ready, None, lambda history: len(history.trials("free")) >= 24, onset_s=0)
    learned = sum(each.choice is not None for each in history.trials("free"))
    run_virtually(ready, lambda _: None, script=[(0, command("start")), (0, command(line)), (50, command("stop"))])
    first, *_, last = (load_model(ready / each.file) for each in History.of(ready).models if each.origin == "trained")
    assert last.verdict.trials >= first.verdict.trials + learned - 8  # the last few symbols may still be deleted
    assert ("Fz" in last.front_end.channels) == ("exclude" not in line)


@pytest.mark.parametrize("beats_chance", [False, True])
def test_a_calibration_on_no_response_sounds_the_alarm_even_if_luck_puts_it_above_chance(
    beats_chance, tmp_path, monkeypatch
):
    monkeypatch.setattr(Verdict, "above_chance", beats_chance)
    history, delay_s = visit(opened(tmp_path, 100, attends="never"), None, onset_s=lambda history: history.models)
    assert bool(history.model) == beats_chance
    assert delay_s < 1 and history.alarms[0].cause == "The calibration failed."
