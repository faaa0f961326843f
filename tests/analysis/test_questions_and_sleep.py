"""Reports and exports of copy spelling that the carer interrupted with questions and a rest."""

import json
import shutil
from collections import deque
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from mne_bids import find_matching_paths, read_raw_bids

from bci_online.analysis.export.bids import export
from bci_online.analysis.reading.recorded_session import RecordedSession
from bci_online.analysis.reading.signal_quality import SignalQuality
from bci_online.analysis.report.online import answer_sections, online_outcome
from bci_online.analysis.report.session import online_row
from bci_online.analysis.report.summary import plain_summary
from bci_online.analysis.report.writer import write_report
from bci_online.app.runtime.virtual_stage import START, VirtualStage
from bci_online.messages.display import Intent
from bci_online.protocol.rig import Rig
from bci_online.session.context import Session
from bci_online.session.history import History
from bci_online.session.opening import create_session, opening
from bci_online.session.runner import SessionRunner
from tests.scripted import command, with_phases

# What the carer does during each online trial. The pause voids the first showing of the question.
CARER = ["ask Does Ann hurt?", "pause", "confirm Is Ann well?", "rest"]


class CarersStage(VirtualStage):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.lines = deque(CARER)

    def run_trial(self, plan, view, parameters):
        if parameters.phase == "copy" and self.lines and (line := self.lines.popleft()):
            at = self.now() - START + (2.0 if line == "pause" else 0.0)
            self.script.extend((at, command(each)) for each in [line, *["resume"] * (line == "pause")])
        return super().run_trial(plan, view, parameters)


@pytest.fixture(scope="module")
def interrupted(tmp_path_factory):
    phases = {
        "calibration": {"task": "calibration", "trials": 12, "paradigm": {"repetitions": 5}},
        "training": {"task": "training"},
        "copy": {"task": "copy", "text": "HI"},
    }
    protocol = with_phases("center", phases, paradigm={"countdown_s": 1, "feedback_s": 0.2})
    rig = Rig.model_validate({"virtual": {"strength": "strong"}}).with_source("virtual")
    folder = create_session(tmp_path_factory.mktemp("interrupted") / "session", opening(protocol, rig, seed=0))
    with CarersStage(folder, History.of(folder).opened) as stage, closing(Session(folder, stage, False)) as session:
        runner = SessionRunner(session)
        runner.begin()
        runner.run()
        runner.close()
    return folder


def own_voice(history):
    """The numbers of the voided question, the two answered ones, and the trials of sleep."""
    asleep = [trial for trial in history.done if trial.was_asleep]
    (paused,) = [each for each in history.voided if each.why == "pause"]
    assert len(history.conversation.questions.answered) == 2 and asleep
    return {each.trial for each in (paused, *history.conversation.questions.answered, *asleep)}


def exported(folder, out, **options):
    export([folder], out, **options)
    (path,) = find_matching_paths(out, extensions=".vhdr")
    events = pd.read_csv(next(path.directory.glob("*events.tsv")), sep="\t")
    log = next(out.rglob("*log.jsonl")).read_text("utf-8")
    return read_raw_bids(path, verbose="error"), events, log


def test_questions_and_sleep_are_withheld_from_a_public_phase(interrupted, tmp_path):
    history = History.of(interrupted)
    private = own_voice(history)
    _, everything, whole_log = exported(interrupted, tmp_path / "open", with_text=True)
    raw, events, log = exported(interrupted, tmp_path / "shared")
    assert set(everything.trial.dropna()) - set(events.trial.dropna()) == private
    assert "copy" in set(events.phase)
    light = raw.get_data("Photodiode")[0]
    assert light.any() and not light[everything["sample"][everything.trial.isin(private)].to_numpy() + 2].any()
    entries = [json.loads(line) for line in log.splitlines()]
    assert not private & {each.get("selection", each).get("trial") for each in entries}
    assert "Ann" in whole_log and "Ann" not in log
    assert '"wanted"' in whole_log and '"wanted"' not in log
    answered = everything[everything.trial.isin([each.trial for each in history.conversation.questions.answered])]
    assert len(answered) and not np.any(answered.aborted)


def test_the_report_lists_questions_and_sleep_apart_from_the_text(interrupted, tmp_path):
    shutil.copy(interrupted / "journal.jsonl", tmp_path)
    html, numbers, _ = write_report([tmp_path], tmp_path / "report.html")
    report = json.loads(numbers.read_text("utf-8"))
    tables = {name: rows for each in report["sections"] for name, rows in each["tables"].items()}
    assert [row["text"] for row in tables["texts"]] == ["HI"]
    assert [(row["question"], row.get("reverses")) for row in tables["answers"]] == [
        ("Does Ann hurt?", None),
        ("Is Ann well?", "Does Ann hurt?"),
    ]
    between = tables["online_speed"][-1]
    assert (between["phase"], between["selections"] + between["abstentions"]) == ("questions in between", 2)
    assert "Trials while asleep" in html.read_text("utf-8")


@pytest.mark.parametrize("is_asleep", [True, False])
def test_only_waking_trials_without_a_selection_suggest_tiredness(interrupted, is_asleep):
    session = RecordedSession.open(interrupted)
    trials = session.history.runs[-1].trials
    trial = next(each for each in trials if each.was_asleep == is_asleep)
    trials += [trial.model_copy(update={"selection": trial.selection.model_copy(update={"option": None})})] * 20
    changes = plain_summary(session, online_row(session), [], SignalQuality())["What to change?"]
    assert any("tiredness" in line for line in changes) != is_asleep


def answering_yes(trial, **changes):
    yes = next(at for at, each in enumerate(trial.choices) if each.action == "yes")
    return trial.model_copy(update={"selection": trial.selection.model_copy(update={"option": yes}), **changes})


def test_a_contradicted_answer_is_a_caution(interrupted):
    history = History.of(interrupted)
    history.conversation.questions.answered = [answering_yes(each) for each in history.conversation.questions.answered]
    (section,) = answer_sections(history)
    assert "“Does Ann hurt?” was contradicted" in section.cautions[0]


def test_an_answer_in_a_lapse_is_wrong_and_guessing_gives_a_half(interrupted):
    session = RecordedSession.open(interrupted)
    lapse = answering_yes(
        session.history.conversation.questions.answered[0], intended=None, intent=Intent(option=None, is_lapse=True)
    )
    row = online_outcome(session, [lapse])
    assert (row["right"], row["trials"], row["chance"]) == (0, 1, 0.5)
