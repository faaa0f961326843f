"""A disk that is full or broken keeps the person from speaking. It keeps nobody from calling, pausing or stopping."""

import errno
import os

import pytest

from bci_online.session.entries import Noticed
from bci_online.session.history import History
from bci_online.session.journal import Journal
from tests.scripted import ScriptedStage, command, open_session, run_phases, with_phases


class Waiting(ScriptedStage):
    """The operator follows `later`, a step for each wait. A step is a typed line, or `frees` the disk."""

    def commands(self, wait_s=0.0):
        self.time += wait_s
        if wait_s and self.later and (step := self.later.pop(0)):
            self.pending += [command(step)] if isinstance(step, str) else step(self) or []
        pending, self.pending = self.pending, []
        return pending


def fills(stage):
    stage.disk.room = 100


def frees(stage):
    stage.until_then = stage.published("said") + [each for each in stage.published("alert") if each.call]
    stage.disk.room = None


def visit(tmp_path, script, later=()):
    folder, stage = open_session(tmp_path, with_phases("rsvp", {"free": {"task": "free"}})), Waiting(script)
    stage.later = list(later)
    return run_phases(folder, stage), stage, History.of(folder)


@pytest.mark.parametrize("error", [errno.ENOSPC, errno.EDQUOT, errno.EIO, errno.EROFS])
@pytest.mark.parametrize(
    ("before", "last", "spoken", "alerts"),
    [([*"NO."], "SAY", "NO.", 0), ([command("ask Tea?")], "NO", "NO", 0), (["MENU"], "PAIN", "PAIN", 1)],
)
def test_speech_waits_for_the_disk_and_a_call_does_not(tmp_path, error, before, last, spoken, alerts):
    def fails(stage):
        stage.disk.room, stage.disk.error = 100, error

    _, stage, history = visit(tmp_path, [*before, fails, last, command("stop")], [*[None] * 100, frees])
    assert [each.event for each in stage.until_then] == ["alert"] * alerts
    assert any(each.is_alarm for each in stage.published("alert")) and stage.tones > 1
    assert [each.text for each in stage.published("said")] == [spoken] == stage.spoken[-1:]
    assert history.done[-1].choice.spoken == spoken and history.is_closed and not history.damage


def test_a_pause_acts_though_the_command_before_it_failed(tmp_path, monkeypatch):
    def train(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("bci_online.session.trainer.Trainer.train", train)
    _, stage, history = visit(tmp_path, [command("exclude Oz"), command("pause")], [*[None] * 5, "stop"])
    assert len(stage.trials) == 1 and stage.published("status")[-2].state == "paused"
    assert any("'exclude' could not be finished" in notice for notice in history.notices)


@pytest.mark.parametrize("later", [[], ["stop"], [None, frees]], ids=["stays full", "a second stop", "is freed"])
def test_stop_ends_the_visit_and_keeps_the_text(tmp_path, later):
    summary, stage, history = visit(tmp_path, [*"NO", fills, "."], ["stop", *later])
    assert (summary.text, stage.published("status")[-1].state) == ("NO.", "finished")
    assert summary.finished == history.is_closed == (frees in later) and not history.damage
    assert history.is_closed or stage.published("notice")[-1].text.endswith("The text was: NO.")


def test_a_failed_sync_is_tried_again(tmp_path, monkeypatch):
    def sync(_):
        syncs.append(None)
        if len(syncs) < 3:
            raise OSError(errno.EIO, "Input/output error")

    journal, syncs = Journal(tmp_path), []
    monkeypatch.setattr(os, "fsync", sync)
    journal.add(Noticed(text="x"))
    for _ in range(2):
        with pytest.raises(OSError, match="Input"):
            journal.flush()
    journal.flush()
    journal.close()
