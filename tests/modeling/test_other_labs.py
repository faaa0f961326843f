"""From other labs' files to scores: what is left out, what is refused, and what is said."""

import json
import shlex
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score
from typer.testing import CliRunner

from bci_online import decode_recording, load_model, train_model
from bci_online.app.cli import app
from bci_online.errors import ModelError
from tests.oddball import CAP, Oddball, background, naming
from tests.synthetic import write_xdf

TRAINING, LATER = Oddball.of(), Oddball.of(seed=1)
SAMPLES = len(TRAINING.values)


def decoded(path, model, rig):
    """The scores, with NaN for none, and the notices in one text."""
    events = list(decode_recording(path, model, rig=rig))
    scores = np.array([event.score for event in events if event.event == "score"], float)
    return scores, " ".join(event.text for event in events if event.event == "notice")


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    def train(run, notices=None):
        path = run.write(tmp_path_factory.mktemp("run") / "a.xdf", run.texts())
        return train_model([path], rig=naming(), notify=(notices if notices is not None else []).append)

    return train


@pytest.fixture(scope="module")
def model(trained):
    return trained(TRAINING)


def later(tmp_path, model, run=LATER, **changes):
    return decoded(replace(run, **changes).write(tmp_path / "a.xdf", run.texts()), model, naming())


def test_inputs_without_eeg_are_named_and_change_nothing(trained, model, tmp_path):
    rng, notices = np.random.default_rng(0), []
    run = TRAINING.with_channel("T7", rng.normal(0, 300, SAMPLES).cumsum(), 0).with_channel("Right AUX", 0.0)
    run = run.with_channel("T8", np.arange(SAMPLES), 3).with_channel("O1", TRAINING.line())
    cluttered = trained(run, notices)
    assert cluttered.front_end.channels == CAP
    assert [notice.split(": ")[1].split(" (")[0] for notice in notices] == ["Right AUX", "T7", "T8", "O1"]
    np.testing.assert_allclose(later(tmp_path, cluttered)[0], later(tmp_path, model)[0], atol=1e-6)


def test_unlabelled_eeg_matches_by_position_with_or_without_its_column_of_codes(trained, model, tmp_path):
    def unlabelled(run):
        return replace(run, labels=("",) * len(run.labels))

    with_codes = [unlabelled(run.with_channel("", run.line(), 2)) for run in (TRAINING, LATER)]
    expected = later(tmp_path, model)[0]
    scores, notices = later(tmp_path, model, with_codes[1])
    assert "Column 3 is left out" in notices
    np.testing.assert_allclose(scores, expected)
    np.testing.assert_allclose(later(tmp_path, trained(with_codes[0]), unlabelled(LATER))[0], expected, atol=1e-6)


@pytest.mark.parametrize(
    ("size_uv", "delay", "words"), [(30, 0, "instant of the marker"), (300, 40, "too good to be EEG")]
)
def test_codes_that_leak_into_an_electrode_are_refused_by_its_name(trained, size_uv, delay, words):
    values = TRAINING.values.copy()
    values[:, CAP.index("Fz")] += size_uv * TRAINING.line(1, 0, held=12, delay=delay)
    with pytest.raises(ModelError, match=f"channel Fz .*{words}"):
        trained(replace(TRAINING, values=values))


def test_a_flawless_response_of_the_brain_and_a_pulse_at_every_flash_are_no_leak(trained):
    run = Oddball.of(response_uv=30)
    assert trained(replace(run, values=run.values + np.outer(run.line(1, 1), [30, 0, 0, 0, 0, 0]))).verdict.auc > 0.99


def test_a_stored_model_knows_its_scale(model, tmp_path):
    model.save(tmp_path / "a.model")
    expected, silence = later(tmp_path, model)
    scores, notices = later(tmp_path, load_model(tmp_path / "a.model"), values=LATER.values * 24)
    assert silence == "" and "scale has changed" in notices
    assert np.abs(scores - expected).mean() < 0.2 * expected.std()


def test_upside_down_responses_are_pointed_out(model, tmp_path):
    assert "polarity is probably swapped" in later(tmp_path, model, values=-LATER.values)[1]


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda values: np.nan * values, "their EEG is missing"),
        (lambda values: 0 * values, "flat, or far smaller than in calibration, on every electrode"),
        (
            lambda values: values + 60 * background(len(values), seed=5) * [1, 1, 1, 0, 0, 1],
            "far larger than in calibration on the electrodes Fz, Cz, P3, Oz",
        ),
    ],
)
def test_a_run_of_null_scores_gets_its_reason_once(model, tmp_path, fault, words):
    values = np.concatenate([LATER.values[:2000], fault(LATER.values[2000:])])
    scores, notices = later(tmp_path, model, values=values)
    assert np.isnan(scores[-30:]).all()
    assert notices.count("could not be scored") == 1 and words in notices


def test_inspect_describes_a_file_and_its_command_trains(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = TRAINING.with_channel("TRG", TRAINING.line(12, 11))
    info, eeg = run.eeg
    write_xdf(tmp_path / "my run.xdf", [(info, eeg[np.r_[:300, 350:SAMPLES]])])
    shown = CliRunner().invoke(app, ["inspect", "my run.xdf"]).stdout
    for fact in ("125.00 Hz", "Gaps (1): 0.408 s at 2.4 s", "Fz Cz P3 Pz P4 Oz (unit: uV)", "11 (96×), 12 (24×)"):
        assert fact in shown
    assert "pyxdf reads the same" in shown
    assert CliRunner().invoke(app, shlex.split(shown.splitlines()[-1])[1:]).exit_code == 0
    assert load_model("my run.model").verdict.auc > 0.8


LAB_FILES = {
    "held-codes.xdf": "",
    "trigger-channel.xdf": "trigger channel TRG",
    "numbered-markers.xdf": "",
    "labels-with-reference.xdf": "",
    "spare-input.xdf": "",
    "floating-inputs.xdf": "",
    "shorted-inputs.xdf": "",
    "rescaled.xdf": "scale has changed",
    "gaze-in-pixels.xdf": "tracker.corners",
    "packed.xdfz": "",
    "brainvision.vhdr": "",
    "annotated.edf": "",
}


@pytest.fixture(scope="module")
def lab(shared):
    folder = shared / "lab-files"
    attended = json.loads((folder / "answers.json").read_text("utf-8"))["attended"]
    clean = train_model([folder / "clean.xdf"], rig=naming())

    @cache
    def result(name):
        rig = naming("S  2", "S  1") if name.startswith(("brainvision", "numbered")) else naming()
        scores, notices = decoded(folder / name, clean, rig)
        return roc_auc_score(attended, scores), notices

    return folder, clean, result


@pytest.mark.parametrize("name", LAB_FILES)
def test_real_eeg_scores_as_well_in_every_form(lab, name):
    (auc, notices), (clean_auc, _) = lab[2](name), lab[2]("clean.xdf")
    assert auc == pytest.approx(clean_auc, abs=0.02)
    assert LAB_FILES[name] in notices and bool(notices) == bool(LAB_FILES[name])


def test_real_eeg_among_empty_inputs_trains_as_well_and_a_column_of_codes_gives_chance(lab):
    folder, clean, _ = lab
    assert train_model([folder / "floating-inputs.xdf"], rig=naming()).verdict == clean.verdict
    assert train_model([folder / "code-column-unlabelled.xdf"], rig=naming()).verdict.auc < 0.6
