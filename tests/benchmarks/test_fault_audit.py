"""The audit passes a sound session, and fails on each kind of fault that is planted in it."""

import copy
import dataclasses
import json
import random
import shutil
from contextlib import closing
from dataclasses import replace
from itertools import islice, product

import numpy as np
import pytest

from bci_online import simulate
from bci_online.conversation.entries import TrialDone
from bci_online.messages.events import ModelFit
from bci_online.protocol.rig import Rig
from bci_online.session.journal import Journal
from bci_online.session.participants import Profile, StoredModel
from benchmarks.fault_audit import InjectedFault, Observed, Written, audit, audit_profile, audit_samples, model_digest
from benchmarks.fault_campaign import PAIRS_IN_A_ROUND, schedule
from benchmarks.fault_injection import FAULTS, MOMENTS

PROTOCOL = """
paradigm: {name: center, repetitions: 2, countdown_s: 0.3, level_pause_s: 0.3, feedback_s: 0.1}
phases:
  calibration: {task: calibration, trials: 8}
  training: {task: training}
  free: {task: free, trials: 8}
"""
RIG = Rig.model_validate({"virtual": {"strength": "strong", "rate_hz": 128}, "tracker": {"use": False}})


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    """A simulated session, as if it had resumed from a fault with its last trial."""
    folder, observed = tmp_path_factory.mktemp("audit"), Observed()
    (folder / "short.yaml").write_text(PROTOCOL)
    simulate(folder / "short.yaml", folder / "visit", rig=RIG, on_event=lambda event: observed.hear(event.model_dump()))
    trial, model = observed.selections[-1]["trial"], model_digest(folder / "visit")
    observed.faults.append(InjectedFault("kill launcher", "free", 10.0, 10.0, 15.0, trial, model, model))
    return folder / "visit", observed, Written.read(folder / "visit")


@pytest.fixture
def folder(session, tmp_path):
    return shutil.copytree(session[0], tmp_path / "visit")


@pytest.fixture
def observed(session):
    return copy.deepcopy(session[1])


@pytest.fixture
def written(session):
    return session[2]


def test_a_sound_session_passes(observed, written):
    assert len(observed.selections) == 8 and observed.texts and written.text_file
    assert audit(observed, written) == []


@pytest.mark.parametrize(
    ("copies", "finding"),
    [(0, "The published selection of trial 15 is not in the journal."), (2, "Trial 15 was applied twice.")],
)
def test_a_selection_that_the_journal_lost_or_doubled(copies, finding, folder, observed):
    lines = (folder / "journal.jsonl").read_text("utf-8").splitlines(keepends=True)
    last = max(at for at, line in enumerate(lines) if json.loads(line)["entry"] == "trial_done")
    (folder / "journal.jsonl").write_text("".join(lines[:last]), "utf-8")
    with closing(Journal(folder)) as journal:
        for _ in range(copies):
            journal.add(TrialDone.model_validate_json(lines[last]))
        journal.flush()
    assert finding in audit(observed, Written.read(folder))


def test_a_selection_that_was_published_twice_or_otherwise_or_from_a_void_trial(observed, written):
    assert audit(observed, replace(written, voided={15})) == ["Trial 15 was voided, yet applied."]
    observed.selections.append(observed.selections[-1] | {"option": 99})
    assert audit(observed, written) == [
        "Trial 15 was published twice.",
        "The published selection of trial 15 differs from the journal's.",
    ]


def test_a_decoder_that_had_another_model_than_the_journal_names(folder, observed, tmp_path):
    """The other model is a near one: from the same trials, and two more."""
    (tmp_path / "longer.yaml").write_text(PROTOCOL.replace("calibration, trials: 8", "calibration, trials: 10"))
    simulate(tmp_path / "longer.yaml", tmp_path / "longer", rig=RIG)
    shutil.copyfile(tmp_path / "longer" / "model-001.model", folder / "model-001.model")
    findings = audit(observed, Written.read(folder))
    assert len(findings) == 8 and all("was not decoded with the journal's model" in each for each in findings)


def test_a_model_that_changed_over_a_resume_without_training(observed, written):
    observed.faults[0] = replace(observed.faults[0], model_after="another")
    assert audit(observed, written) == ["The model changed over 'kill launcher' in free."]
    observed.faults[0] = replace(observed.faults[0], phase="training")
    assert audit(observed, written) == []


@pytest.mark.parametrize(("files", "findings"), [(["model-001.model"], 0), (["model-000.model"], 1), ([], 1)])
def test_a_profile_that_fell_behind(session, files, findings):
    profile = Profile(models={file: StoredModel(file=file, sessions=("visit",)) for file in files})
    assert len(list(audit_profile(session[0], profile))) == findings


def test_a_resume_whose_model_cannot_be_checked(observed, written):
    observed.scores.clear()
    assert audit(observed, written) == [
        "Trial 15, the first after 'kill launcher', has no scores to check its model by."
    ]


def test_a_lost_text_and_a_surviving_process(observed, written):
    observed.texts.append("NEVER WRITTEN")
    observed.orphan_pids.append(7)
    assert audit(observed, replace(written, text_file="")) == [
        "A text that had been announced is not in the journal.",
        "text.txt differs from the journal.",
        "Process 7 outlived its launcher.",
    ]


def test_samples_may_be_lost_only_around_a_fault_that_stops_the_recording(observed):
    indices = np.r_[0:1100, 1400:2000, 2100:2200, 2150:2300]
    assert list(audit_samples(indices, 0.0, 100.0, observed.faults)) == [
        "Samples are lost without cause after index 1999.",
        "Samples repeat after index 2199.",
    ]
    assert len(list(audit_samples(indices, 0.0, 100.0, [replace(observed.faults[0], fault="kill decoder")]))) == 3


def test_a_model_that_forgot_what_it_had_learned(observed, written):
    def with_count(trial, count):
        fit = ModelFit(state="fits", separation=2.0, learned_trials=count)
        return trial.model_copy(update={"selection": trial.selection.model_copy(update={"fit": fit})})

    *earlier, before, last = written.trials
    forgetful = dataclasses.replace(written, trials=[*earlier, with_count(before, 3), with_count(last, 0)])
    assert "Before trial 15 the model lost what it had learned." in audit(observed, forgetful)


def test_five_rounds_bring_every_fault_at_every_moment_and_pairs_that_hit_two_things():
    planned = list(islice(schedule(random.Random(3)), len(MOMENTS) * (len(FAULTS) + PAIRS_IN_A_ROUND)))
    assert {(*faults, moment) for faults, moment in planned if len(faults) == 1} == set(product(FAULTS, MOMENTS))
    pairs = [faults for faults, _ in planned if len(faults) == 2]
    assert len(pairs) == 15 and all(first.split()[1] != second.split()[1] for first, second in pairs)
