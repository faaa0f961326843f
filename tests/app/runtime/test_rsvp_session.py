"""A whole simulated visit with the adaptive stream, and what can be made of its recording."""

import json
from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np
import pytest
import pyxdf
from typer.testing import CliRunner

from bci_online import load_model, load_protocol, simulate
from bci_online.analysis.report.writer import write_report
from bci_online.app.cli import app
from bci_online.app.runtime.simulation import run_virtually
from bci_online.messages.events import DecisionParameters
from bci_online.modeling.training import known_targets
from bci_online.protocol.rig import Rig, VirtualSettings
from bci_online.recording.recording import Recording
from bci_online.session.history import History
from bci_online.session.opening import create_session, opening
from tests.scripted import command

TEXT = "ZOE NEEDS A KAYAK."
STRONG = Rig(virtual=VirtualSettings(strength="strong", rate_hz=128))
QUICK = {"phases": {"calibration": {"trials": 16, "check_from": None, "paradigm": {"repetitions": 6}}}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rsvp")
    assert simulate(load_protocol("rsvp").changed(QUICK), folder, seed=2, text=TEXT, rig=STRONG).text == TEXT
    return folder


@pytest.fixture(scope="module")
def overheard(folder):
    """Each free trial, with the times and option numbers of its flashes as anyone on the network gets them."""
    (stream,), _ = pyxdf.load_xdf(folder / "recording-001.xdf", select_streams=[{"type": "Markers"}])
    flashes = defaultdict(list)
    for time, (text,) in zip(stream["time_stamps"], stream["time_series"], strict=True):
        if (marker := json.loads(text))["event"] == "stimulus":
            flashes[marker["trial"]].append((time, *marker["options"]))
    return [(trial, np.array(flashes[trial.trial])) for trial in History.of(folder).trials("free") if trial.choice]


def test_the_most_flashed_number_gives_the_letter_with_the_key_and_not_without(folder, overheard):
    notes = Recording(folder / "recording-001.xdf").notes()
    keys = {note.trial: note.key for note in notes if isinstance(note, DecisionParameters)}
    most = [(trial, Counter(flashes[:, 1]).most_common(1)[0][0]) for trial, flashes in overheard]
    assert sum(keys[trial.trial][trial.selection.option] == number for trial, number in most) >= 0.3 * len(most)
    assert sum(trial.selection.option == number for trial, number in most) <= 2 < 0.25 * len(most)


def test_the_recorded_flashes_keep_the_human_limits(overheard):
    for _, flashes in overheard:
        assert np.diff(flashes[:, 0]).min() > 0.199
        assert all((np.diff(flashes[flashes[:, 1] == each, 0]) > 0.599).all() for each in flashes[:, 1])
    pauses = defaultdict(list)
    for (trial, flashes), (_, following) in pairwise(overheard):
        pauses[trial.choice.action].append(following[0, 0] - flashes[-1, 0])
    assert 1.3 <= min(pauses["symbol"]) < 2 <= min(pauses["word"])


def test_training_and_reports_read_the_stream_through_its_key(folder, overheard, tmp_path):
    recording = Recording(folder / "recording-001.xdf")
    inputs = recording.inputs()
    inputs.cut_for(load_model(min(folder.glob("*.model"))).front_end)
    steps = [step for role, chunk in recording.play() for step in inputs.feed(role, chunk)]
    designs = {step.trial.start.trial: step.trial.epochs().design for step in steps if step.trial is not None}
    assert np.mean([designs[trial.trial][:, trial.selection.option].mean() for trial, _ in overheard]) > 0.15
    write_report([folder], tmp_path / "report.html")
    assert "rsvp" in (tmp_path / "report.html").read_text("utf-8")


def test_the_forecast_also_draws_on_the_selections_that_the_visit_learned_from(folder):
    free = {trial.trial: trial.selection.option for trial in History.of(folder).trials("free") if trial.choice}
    known = known_targets(Recording(folder / "recording-001.xdf"))
    assert sum(known[trial] == option for trial, option in free.items()) > len(free) / 2


def test_the_forecast_command_prints_one_object_for_each_protocol(folder, monkeypatch):
    monkeypatch.setattr("bci_online.session.forecast.AMPLE_MINUTES", 60 / 60)
    arguments = ["forecast", str(folder / "recording-001.xdf"), "--protocol", "center", "--protocol", "rsvp"]
    printed = CliRunner().invoke(app, [*arguments, "--text", "good morning"], catch_exceptions=False).stdout
    center, rsvp = map(json.loads, printed.splitlines())
    assert (list(rsvp), rsvp["protocol"]) == (["event", "protocol", "correct_per_minute", "accuracy"], "rsvp")
    assert min(rsvp["correct_per_minute"], center["correct_per_minute"]) > 5


def test_the_operator_is_shown_a_forecast_with_the_verdict(tmp_path):
    visit = create_session(
        tmp_path, opening(load_protocol("rsvp").changed(QUICK), STRONG.with_source("virtual"), seed=2)
    )
    events = []
    run_virtually(visit, events.append, script=[(4, command("start")), (260, command("stop"))])
    verdict = next(each.verdict for each in events if each.event == "status" and each.verdict)
    assert f"about {History.of(visit).forecast.correct_per_minute:.0f} characters a minute" in "".join(verdict)
    assert "".join(verdict).count("a minute") == 1


@pytest.mark.parametrize("speller", ["rsvp", "center"])
def test_a_german_visit_writes_a_digit_and_a_question_mark(speller, tmp_path):
    options = ["--language", "de", "--text", "UM 8 UHR?", "--strength", "strong", "--out", str(tmp_path / "visit")]
    assert CliRunner().invoke(app, ["simulate", speller, *options]).exit_code == 0
    assert json.loads((tmp_path / "visit" / "summary.json").read_bytes())["text"] == "UM 8 UHR?"
