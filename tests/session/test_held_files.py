"""A visit while other programs hold its files, as Windows lets them."""

import errno
import json
import os
from contextlib import closing
from pathlib import Path

import pytest

from bci_online.app.runtime.virtual_stage import START, VirtualStage
from bci_online.messages.operator import Command
from bci_online.protocol.rig import Rig
from bci_online.session.context import Session
from bci_online.session.history import History
from bci_online.session.opening import create_session, opening
from bci_online.session.participants import Participant
from bci_online.session.runner import SessionRunner
from tests.scripted import ScriptedStage, open_session, run_phases, with_phases

TEXT = "HELLO THERE"


@pytest.fixture
def visit(tmp_path, monkeypatch):
    """Spells TEXT. Files cannot be replaced while `is_held(name, stage)`, nor with `locks` be opened."""

    def run(is_held, locks=False):
        Participant("P01").update()
        protocol = with_phases("published/center", {"free": {"task": "free"}}, speller={"learn": True})
        folder, stage = open_session(tmp_path / "Hôpital d'été", protocol, TEXT, "P01"), ScriptedStage(wish=TEXT)
        replace, open_path = os.replace, Path.open

        def refuse(source, target):
            if is_held(Path(target).name, stage):
                raise PermissionError(errno.EACCES, "Access is denied", str(source), None, str(target))

        def pass_time(wait_s=0.0):
            stage.time += wait_s
            return []

        monkeypatch.setattr("bci_online.files.RETRY_DELAYS_S", (0.0,))
        monkeypatch.setattr(stage, "commands", pass_time)
        monkeypatch.setattr(os, "replace", lambda source, target: refuse(source, target) or replace(source, target))
        if locks:
            monkeypatch.setattr(Path, "open", lambda path, *a, **k: refuse(path, path) or open_path(path, *a, **k))
        run_phases(folder, stage)
        monkeypatch.undo()
        assert json.loads((folder / "summary.json").read_bytes())["text"] == TEXT
        assert History.of(folder).is_closed and not list(folder.glob(".*"))
        return folder, stage

    return run


def troubles(stage):
    return {status.prompt for status in stage.published("status") if status.state == "trouble"}


@pytest.mark.parametrize(("held_s", "locks"), [(1e9, False), (180, True)], ids=["never replaced", "locked for minutes"])
def test_the_text_file_holds_up_nothing_and_catches_up(visit, held_s, locks):
    folder, stage = visit(lambda name, stage: name == "text.txt" and stage.time < held_s, locks)
    assert (folder / "text.txt").read_text("utf-8") == TEXT
    assert stage.time > 180 and not troubles(stage)


def test_a_text_file_that_stays_locked_is_a_notice(visit):
    _, stage = visit(lambda name, _: name == "text.txt", locks=True)
    assert "summary.json has all" in stage.published("notice")[-1].text


@pytest.mark.parametrize("held", ["summary.json", "words-en.json"])
def test_what_must_be_stored_is_waited_for(visit, held):
    refusals = iter(range(30))
    _, stage = visit(lambda name, _: name == held and next(refusals, None) is not None)
    assert [held in prompt for prompt in troubles(stage)] == [True]


@pytest.mark.parametrize("held_s", [100, 1000, 1e9], ids=["released meanwhile", "released after the end", "never"])
def test_a_held_profile_repeats_no_step_and_loses_no_change(held_s, tmp_path, monkeypatch):
    person, update = Participant("P01").update(), Participant.update
    protocol = with_phases(
        "center",
        {
            "calibration": {"task": "calibration", "trials": 6},
            "training": {"task": "training"},
            "free": {"task": "free", "trials": 6},
        },
        presentation={"guided": False},
        speller={"context": False},
    )
    rig = Rig.model_validate({"virtual": {"strength": "strong"}, "tracker": {"use": False}}).with_source("virtual")
    folder = create_session(person.new_session_folder("center"), opening(protocol, rig, "P01", seed=0, text="HELLO"))

    def refused(self, **changes):
        if stage.now() - START < held_s:
            raise PermissionError(errno.EACCES, "Access is denied", "participant.json")
        return update(self, **changes)

    monkeypatch.setattr(Participant, "update", refused)
    monkeypatch.setattr("bci_online.session.runner.WAIT_S", 200.0)
    monkeypatch.setattr("bci_online.session.runner.HELD_WAIT_S", 1200.0)
    with VirtualStage(folder, History.of(folder).opened) as stage, closing(Session(folder, stage)) as session:
        stage.script.append((5.0, Command(name="confidence", value="0.9")))
        runner = SessionRunner(session)
        runner.begin()
        runner.run()
        assert (person.profile.confidence == 0.9) == (held_s == 100)
        runner.close()
    assert [model.origin for model in session.history.models] == ["trained", "learned"]
    assert (folder / "summary.json").exists()
    if held_s == 1e9:
        assert any("not kept for the next" in notice for notice in session.history.notices)
    else:
        assert person.profile.confidence == 0.9
        assert [each.file for each in person.profile.models.values()] == ["model-002.model"]
