"""Visits that learn in use, on the virtual clock. All EEG here is simulated."""

import shutil
from contextlib import closing

import pytest

from bci_online import decode_recording, load_model, load_protocol, train_model
from bci_online.app.runtime.launcher import open_visit
from bci_online.app.runtime.virtual_stage import VirtualStage
from bci_online.errors import ModelError, SettingsError
from bci_online.messages.events import Selection
from bci_online.modeling.learning import filter_of
from bci_online.protocol.rig import Rig
from bci_online.session.context import Session
from bci_online.session.history import History
from bci_online.session.participants import Participant
from bci_online.session.runner import SessionRunner
from tests.scripted import Crash, command

CHANNELS = ("Fz", "Cz", "Pz", "Oz", "PO7", "PO8")
QUICK = {
    "channels": {"use": CHANNELS},
    "presentation": {"guided": False},
    "speller": {"prior": False, "completion": False, "context": False},
    "phases": {"practice": {"trials": 1}, "free": {"trials": 12}},
}


def opened(changes=None, **virtual):
    rig = Rig.model_validate({"tracker": {"use": False}, "virtual": {"strength": "strong", "rate_hz": 128} | virtual})
    return open_visit(
        load_protocol("center").changed(QUICK).changed(changes or {}), "P1", rig, "virtual", False, False, None
    )


def run(folder, after_trial=lambda stage, history: None):
    """Begin or resume the visit, and call `after_trial` at each selection."""

    def on_event(event):
        if isinstance(event, Selection):
            after_trial(stage, session.history)

    with (
        VirtualStage(folder, History.of(folder).opened, on_event) as stage,
        closing(Session(folder, stage, durable=False)) as session,
    ):
        runner = SessionRunner(session)
        runner.begin()
        runner.run()
        runner.close()
    return History.of(folder)


def at_free_trial(count, act):
    waiting = [act]

    def after_trial(stage, history):
        if waiting and len(history.trials("free")) == count:
            waiting.pop()(stage)

    return after_trial


def outcomes(selections):
    return {each.trial: (each.option, round(each.confidence, 6), each.fit) for each in selections if each.fit}


def decoded(path, model, **settings):
    return outcomes(each for each in decode_recording(path, model, **settings) if each.event == "selection")


def epochs_learned(path):
    return filter_of(load_model(path).decoder.scorer).statistics_.count


def test_a_first_visit_starts_after_a_minute_and_later_ones_go_on_from_all_before():
    first = run(folder := opened())
    calibration = first.trials("calibration")
    assert "".join(trial.choices[trial.cue].label for trial in calibration[1::2]) == "BUS"
    assert first.done[-1].selection.fit.learned_trials >= 6
    assert [model.origin for model in first.models] == ["trained", "learned"]
    assert not list(folder.glob("*.checkpoint"))

    second = run(later := opened())
    assert [each.name for each in second.runs] == ["check", "free"]
    counts = [epochs_learned(path) for each in (folder, later) for path in sorted(each.glob("*.model"))]
    assert counts[0] < counts[1] == counts[2] < counts[3]

    third = run(opened({"phases": {"check": {"paradigm": {"repetitions": 1}}, "free": {"trials": 1}}}))
    assert [each.name for each in third.runs][:2] == ["check", "calibration"]
    assert "begun from an earlier model" in third.model.verdict.choice


def test_a_resumed_visit_keeps_what_it_learned_and_each_recording_decodes_as_it_went(tmp_path):
    def crash(_):
        raise Crash

    with pytest.raises(Crash):
        run(folder := opened(), at_free_trial(7, crash))
    in_use = load_model(next(folder.glob("*.checkpoint"))).digest()
    (folder / ".learning-6.checkpoint.0123abcd").write_text("what a killed decoder had begun to write")
    history = run(folder, at_free_trial(9, lambda stage: setattr(stage, "starts", 1)))
    assert not list(folder.glob("*checkpoint*"))
    assert [model.origin for model in history.models] == ["trained", *["learned"] * 3]
    assert load_model(folder / "model-002.model").digest() == in_use

    live, model = outcomes(trial.selection for trial in history.done), load_model(folder / history.model.file)
    assert decoded(folder / "recording-001.xdf", model) | decoded(folder / "recording-002.xdf", model) == live
    assert decoded(folder / "recording-001.xdf", model, adapt=False) == {}

    alone = shutil.copy(folder / "recording-002.xdf", tmp_path)
    events = decode_recording(alone, load_model(folder / "model-002.model"))
    assert any("used model-003.model, which is left out" in each.text for each in events if each.event == "notice")


def test_the_operator_undoes_what_was_learned():
    undo = at_free_trial(8, lambda stage: stage.script.append((0, command("rollback"))))
    history = run(opened({"phases": {"free": {"trials": 9}}}), undo)
    before, after = (trial.selection.fit for trial in history.trials("free")[-2:])
    assert (before.learned_trials > 0, after) == (True, history.trials("copy")[0].selection.fit)
    assert Participant("P1").profile.models["center (simulated)"].file == "model-001.model"


def test_a_calibration_begins_from_a_labs_model_if_that_has_its_channels(tmp_path):
    short = {"phases": {"copy": {"trials": 1}, "free": {"trials": 1}}}
    run(folder := opened(short))
    shutil.copy(folder / "model-001.model", tmp_path / "lab.model")
    (tmp_path / "own.yaml").write_text("extends: center\ndecoder: {start_from: lab.model}\n")
    own = {"name": "own", "decoder": load_protocol(tmp_path / "own.yaml").decoder.model_dump()}
    assert "begun from" in run(opened(short | own)).model.verdict.choice

    fewer = load_protocol("center").changed({"channels": {"use": CHANNELS[:4]}})
    with pytest.raises(ModelError, match="channels or their reference differ"):
        train_model([folder / "recording-001.xdf"], fewer, start_from=load_model(tmp_path / "lab.model"))
    (tmp_path / "lab.model").unlink()
    with pytest.raises(SettingsError, match="there is no model"):
        load_protocol(tmp_path / "own.yaml")
