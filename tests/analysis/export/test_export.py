import gzip
import json
import shutil
import subprocess
import sysconfig
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
import pyxdf
from mne_bids import find_matching_paths, read_raw_bids

from bci_online import load_mne
from bci_online.analysis.export.bids import export
from bci_online.analysis.reading.continuous import ContinuousEeg
from bci_online.errors import SettingsError


@pytest.fixture(scope="module")
def dataset(speller, yes_no, ring, tmp_path_factory):
    """Subjects 01 to 03 are these sessions as exported by default, and `open` is the speller with its text."""
    root = tmp_path_factory.mktemp("bids")
    export([speller, yes_no, ring], root)
    export([speller], root, subject="open", add=True, with_text=True)
    return root


def read(root, subject):
    (path,) = find_matching_paths(root, subjects=subject, extensions=".vhdr")
    events = pd.read_csv(next(path.directory.glob("*events.tsv")), sep="\t")
    return read_raw_bids(path, verbose="error"), events


def streams(session):
    found, _ = pyxdf.load_xdf(session / "recording-001.xdf")
    return {stream["info"]["type"][0]: stream for stream in found}


def all_text(folder):
    return "".join(file.read_text("utf-8") for file in folder.rglob("*") if file.suffix not in ("", ".eeg", ".gz"))


def test_the_official_validator_accepts_every_kind_of_trial(dataset):
    validator = shutil.which("bids-validator-deno", path=sysconfig.get_path("scripts"))
    result = subprocess.run([validator, dataset, "--format", "json"], capture_output=True, text=True, check=False)
    outcome = json.loads(result.stdout)
    assert [issue for issue in outcome["issues"]["issues"] if issue["severity"] == "error"] == []
    assert len(outcome["summary"]["subjects"]) == 4


@pytest.mark.parametrize(("name", "subject"), [("speller", "open"), ("yes_no", "02"), ("ring", "03")])
def test_mne_bids_reads_the_same_samples_with_onsets_on_the_light(dataset, request, name, subject):
    recorded, (raw, events) = streams(request.getfixturevalue(name))["EEG"]["time_series"], read(dataset, subject)
    np.testing.assert_allclose(raw.get_data()[:-1].T * 1e6, recorded[:, :-1], rtol=1e-6, atol=1e-3)
    np.testing.assert_allclose(raw.annotations.onset, events.onset, atol=1e-5)
    lit = recorded[:, -1] > (recorded[:, -1].min() + recorded[:, -1].max()) / 2
    before = np.floor(events.onset[events.by_photodiode == 1] * raw.info["sfreq"]).to_numpy(int)
    assert len(before) >= 96 and not lit[before - 1].any() and lit[before + 2].all()


def test_free_spelling_leaves_no_trace_in_events_photodiode_gaze_or_log(dataset):
    (raw, events), (_, everything) = read(dataset, "01"), read(dataset, "open")
    free = everything[everything.phase == "free"]
    assert len(free) > 100 and events.trial.max() < free.trial.min()
    assert events.onset.max() < free.onset.min() and events.trial_type.iloc[-1] == "withheld"
    assert not raw.get_data("Photodiode", start=free["sample"].min()).any()
    gaze = gzip.decompress(next((dataset / "sub-01").rglob("*physio.tsv.gz")).read_bytes()).decode().splitlines()
    assert set(gaze[round(60 * free.onset.min()) :]) == {"n/a\tn/a"} != set(gaze)
    assert "KLMNO" in all_text(dataset / "sourcedata" / "sub-open")
    assert '"task": "free"' not in all_text(dataset / "sourcedata" / "sub-01")


def test_questions_dates_and_the_seed_are_left_out(dataset):
    text = all_text(dataset)
    assert not any(each in text for each in ("Ann", "snow", f"{date.today():%Y-%m}", '"seed"'))
    assert set(read(dataset, "02")[1].phase.dropna()) == {"calibration"}


def test_a_trial_that_the_journal_lost_is_withheld(speller, tmp_path):
    folder = shutil.copytree(speller, tmp_path / "cut")
    lines = (folder / "journal.jsonl").read_text("utf-8").splitlines(keepends=True)
    (folder / "journal.jsonl").write_text(lines[0].replace('"participant":""', '"participant":"anna"'), "utf-8")
    export([folder], tmp_path / "bids")
    assert read(tmp_path / "bids", "01")[1].trial_type.tolist() == ["withheld"]
    assert "anna" not in all_text(tmp_path / "bids")


def test_an_export_touches_no_folder_that_is_in_use(dataset, ring, tmp_path):
    with pytest.raises(SettingsError, match="--add"):
        export([ring], dataset)
    with pytest.raises(SettingsError, match="neither empty"):
        export([ring], ring, add=True)
    with pytest.raises(SettingsError, match="letters and digits"):
        export([ring], tmp_path, subject="../up")


def test_one_call_gives_raw_and_epochs_across_two_recordings(speller, tmp_path):
    folder = shutil.copytree(speller, tmp_path / "twice")
    shutil.copy(folder / "recording-001.xdf", folder / "recording-002.xdf")
    raw, epochs = load_mne(folder)
    assert raw.n_times == 2 * len(streams(speller)["EEG"]["time_series"])
    first, second = np.split(epochs.get_data("Pz"), 2)
    np.testing.assert_array_equal(first, second)
    assert set(epochs.metadata.phase) == {"calibration", "free"}
    late = {name: epochs[name].average("Pz").apply_baseline().crop(0.3, 0.5).data.mean() for name in epochs.event_id}
    assert 2e-6 < late["target"] - late["nontarget"] < 20e-6


def test_times_find_their_samples_across_a_gap_and_a_clock_reset():
    eeg = ContinuousEeg(np.array([10.0, 11, 12, 20, 21, 22]), np.zeros((6, 1)), {}, 1.0, [3], None, None)
    np.testing.assert_array_equal(eeg.positions(np.array([9, 10.5, 15, 20, 23])), [np.nan, 0.5, np.nan, 3, np.nan])
    reset = replace(eeg, times=np.array([10.0, 11, 12, 10, 11, 12]))
    assert reset.positions(np.array([10.5, 12, 10.5])).tolist() == [0.5, 2, 3.5]
