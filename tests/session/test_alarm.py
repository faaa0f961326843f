import errno

import pytest

from bci_online.errors import ModelError
from bci_online.session.history import History
from bci_online.session.journal import Journal
from bci_online.session.stage import Interrupted
from tests.scripted import Crash, ScriptedStage, command, open_session, operated, run_phases, scripted, with_phases

FREE = {"free": {"task": "free"}}


def alarms(stage):
    return [alert.text for alert in stage.published("alert") if alert.text.startswith("The participant cannot call.")]


@pytest.mark.parametrize("fault", ["no_data", "clock_reset", "aborted", Interrupted("a message was lost")])
@pytest.mark.parametrize("has_operator", [True, False])
def test_failing_trials_sound_the_alarm_and_the_visit_goes_on_when_they_work_again(tmp_path, fault, has_operator):
    script = [None, *[fault] * 30, None, None, None]
    summary, stage = (operated(tmp_path, [*script, command("stop")]) if has_operator else scripted(tmp_path, script))[
        :2
    ]
    assert (summary.text, len(alarms(stage))) == ("HI", 1)
    assert stage.tones >= 25
    assert [bool(each.alert) for each in stage.published("status") if each.task][-1] is False
    assert len(stage.published("notice")) <= 2


@pytest.mark.parametrize(("turns", "expected"), [(10, 0), (100, 1)])
def test_trouble_sounds_the_alarm_once_it_has_lasted(tmp_path, turns, expected):
    stage = ScriptedStage(wish="HI", when_waiting=["note still here"])
    stage.troubles.extend(["The amplifier sends no samples."] * turns)
    run_phases(open_session(tmp_path, with_phases("center", FREE), "HI"), stage)
    assert alarms(stage) == ["The participant cannot call. The amplifier sends no samples."] * expected


def test_an_error_sounds_it_at_once_whether_it_pauses_the_visit_or_ends_it(tmp_path):
    _, stage, _ = operated(tmp_path / "a", ["wrong_model", command("stop")], ["resume"])
    unattended = ScriptedStage(["wrong_model"], "HI")
    with pytest.raises(ModelError):
        run_phases(open_session(tmp_path / "b", with_phases("center", FREE), "HI"), unattended)
    assert len(alarms(stage)) == len(alarms(unattended)) == 1


@pytest.mark.parametrize(("paused_s", "expected"), [(60, 0), (400, 1)])
def test_a_forgotten_pause_sounds_it_and_any_command_silences_it(tmp_path, paused_s, expected):
    class Away(ScriptedStage):
        def commands(self, wait_s=0.0):
            self.time += 10 * bool(wait_s)
            if self.trials and wait_s and self.time < paused_s:
                return [command("note here")] if self.tones == 3 else []
            return super().commands(wait_s)

    stage = Away([None, command("pause")], "HI", ["start"])
    run_phases(open_session(tmp_path, with_phases("center", FREE)), stage, has_operator=True)
    assert (len(alarms(stage)), stage.tones) == (expected, 3 * expected)


def test_an_answered_alarm_sounds_again_while_its_cause_lasts(tmp_path):
    class Away(ScriptedStage):
        def commands(self, wait_s=0.0):
            self.time += 10 * bool(wait_s)
            if self.trials and wait_s and self.time < 1100:
                return [command("answer alarm")] if self.published("status")[-1].alert else []
            return super().commands(wait_s)

    stage = Away([None, command("pause")], "HI", ["start"])
    run_phases(open_session(tmp_path, with_phases("center", FREE)), stage, has_operator=True)
    assert len(alarms(stage)) == 3


@pytest.mark.parametrize(("minutes_between", "expected"), [(4, 0), (6, 3)])
def test_a_long_wait_for_a_question_sounds_it(tmp_path, minutes_between, expected):
    class Asking(ScriptedStage):
        def commands(self, wait_s=0.0):
            self.time += 10 * bool(wait_s)
            if wait_s and not self.when_waiting and len(self.trials) < 3:
                is_due = self.time > 60 * minutes_between + (self.trials[-1][0] + 60 if self.trials else 0)
                return [command("ask Tea?")] * is_due
            return super().commands(wait_s)

    phases, stage = {"q": {"task": "questions", "conversation": True}}, Asking(when_waiting=["start"])
    run_phases(open_session(tmp_path, with_phases("yes-no", phases)), stage, has_operator=True)
    assert len(alarms(stage)) == expected


@pytest.mark.parametrize(
    ("name", "line", "safety", "expected"),
    [
        ("center", "add_calibration 60", {}, 1),
        ("center", "switch calibration", {}, 1),
        ("center", "repeat", {"max_block_s": 100, "rest_s": 900}, 1),
        ("center", "repeat", {}, 0),
        ("published/center", "add_calibration 60", {}, 0),
    ],
)
def test_it_sounds_when_the_screen_has_taken_the_way_to_call_away_for_long(tmp_path, name, line, safety, expected):
    phases = FREE | {"calibration": {"task": "calibration", "trials": 60}}
    script = [command(line), *["unsure"] * (4 if safety else 40), command("stop")]
    assert bool(alarms(operated(tmp_path, script, name=name, phases=phases, safety=safety)[1])) == expected


@pytest.mark.parametrize("awaited", ["a rating", "the start of a resumed visit"])
def test_any_long_wait_for_the_operator_sounds_it(tmp_path, awaited):
    class Away(ScriptedStage):
        def commands(self, wait_s=0.0):
            self.time += 10 * bool(wait_s)
            return [] if wait_s and not self.when_waiting and self.time < 400 else super().commands(wait_s)

    phases = {"free": {"task": "free", "trials": 2}, "comfort": {"task": "rating"}}
    folder, stage = open_session(tmp_path, with_phases("center", phases)), Away(wish="HI", when_waiting=["start"])
    if awaited != "a rating":
        with pytest.raises(Crash):
            run_phases(folder, ScriptedStage([None, Crash()], "HI", ["start"]), has_operator=True)
        stage.when_waiting.clear()
    run_phases(folder, stage, has_operator=True)
    assert alarms(stage) == ["The participant cannot call. The visit waits for the operator."]


@pytest.mark.parametrize("full_for_flushes", [0, 20])
def test_no_outcome_is_published_before_the_disk_holds_it(tmp_path, monkeypatch, full_for_flushes):
    folder, flush, refused = open_session(tmp_path, with_phases("center", FREE), "HI"), Journal.flush, []

    class Auditing(ScriptedStage):
        def publish(self, event):
            history = History.of(folder)
            if event.event == "selection":
                assert event.trial in [each.trial for each in (*history.done, *history.voided)]
            if event.event == "text":
                assert history.conversation.own_text.startswith(event.text)
            super().publish(event)

        def commands(self, wait_s=0.0):
            return []

    def flush_unless_full(journal):
        if len(stage.trials) == 3 and len(refused) < full_for_flushes:
            refused.append(None)
            raise OSError(errno.ENOSPC, "No space left on device")
        flush(journal)

    monkeypatch.setattr(Journal, "flush", flush_unless_full)
    run_phases(folder, stage := Auditing([None, Interrupted("lost"), None, "no_data"], "HI"))
    assert [each.trial for each in stage.published("selection")] == [*range(len(stage.trials))]
