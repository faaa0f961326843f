"""A visit while other programs hold its files, as Windows lets them."""

import errno
import json
import os
from pathlib import Path

import pytest

from bci_online.session.history import History
from bci_online.session.participants import Participant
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
