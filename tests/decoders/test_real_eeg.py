"""The decoders on recordings of real people."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from bci_online.decoders.catalogue import RECIPES
from bci_online.decoders.contract import Example, TrialEpochs
from bci_online.modeling.decoding import decode_recording
from bci_online.modeling.training import EpochCollector, train_model, training_setup
from bci_online.recording.recording import Recording
from bci_online.signals.montage import Montage
from tests.decoders.synthetic import accuracy, evidence_of, first_sure, fit, times_s

MATRIX_PEOPLE = ("matrix-bci2000", "matrix-guger7", "matrix-guger8", "matrix-guger10")
POSTERIOR = ["Pz", "P3", "P4", "P7", "P8", "Oz"]


def answers(shared, person):
    return json.loads((shared / "recordings" / "answers.json").read_text())[person]["targets"]


def cueing_trials(shared, name, channels):
    """Ten trials of eight epochs. Option 0 is always on the cued side in even trials, and option 1 in odd ones."""
    data = np.load(shared / "recordings" / "lateral-cueing.npz")
    rows = [data["ch_names"].tolist().index(each) for each in channels]
    low_pass = signal.butter(4, RECIPES[name].preprocessing.high_hz, fs=128, output="sos")
    X = signal.sosfiltfilt(low_pass, data["X"][:, rows] - data["X"][:, rows][..., data["times"] < 0].mean(2)[..., None])
    times = times_s(name)[times_s(name) < data["times"][-1]]
    X = np.apply_along_axis(lambda row: np.interp(times, data["times"], row), 2, X)
    cued_left, examples = 1.0 - 2 * data["y_right"], []
    for at, epochs in enumerate(np.split(np.arange(80), 10)):
        design = np.outer(cued_left[epochs], [1, -1] if at % 2 == 0 else [-1, 1])
        examples.append(Example(TrialEpochs("n2pc", X[epochs], design, np.full(8, np.nan), np.arange(8.0)), at % 2))
    return examples, times


@pytest.mark.parametrize("name", ["n2pc", "n2pc-cca"])
def test_a_negativity_over_the_right_hemisphere_means_attention_to_the_left(shared, name):
    examples, times = cueing_trials(shared, name, POSTERIOR)
    decoder, validation = fit(name, examples)
    assert validation.auc > 0.7
    assert sum(steps[-1].argmax() == at % 2 for at, steps in enumerate(validation.evidence)) >= 9
    trial = examples[0].trial
    dip = 4 * np.outer([0, 0, 0, 1, -1, 0], (times >= 0.2) & (times <= 0.3))  # P8 below P7
    mean = np.concatenate([each.trial.epochs for each in examples]).mean(axis=0)
    for option in (0, 1):
        epochs = mean + trial.design[:, option, None, None] * dip
        assert evidence_of(decoder, replace(trial, epochs=epochs)).argmax() == option


def test_the_published_cvep_decoder_gets_90_per_cent_after_4_2_seconds(shared):
    for person in ("cvep-thielen1", "cvep-thielen2", "cvep-thielen3"):
        model = train_model([shared / "recordings" / f"{person}-train.xdf"], decoder="cvep-cca")
        events = decode_recording(shared / "recordings" / f"{person}-test.xdf", model, max_seconds=4.2)
        chosen = [event.option for event in events if event.event == "selection"]
        assert np.mean(np.array(chosen) == answers(shared, person)) >= 0.9, person


@pytest.fixture(scope="module")
def matrix_runs(shared):
    """Per person, the examples of the train run and of the test run."""

    def examples(path, targets):
        recording = Recording(shared / "recordings" / path)
        front_end = training_setup(recording).front_end(
            Montage.of(recording.inputs().streams["eeg"], recording.rig), print
        )
        trials = EpochCollector(recording, front_end, "erp").gather().trials
        targets = targets or [trial.start.target for trial in trials]
        return [Example(trial.epochs, target) for trial, target in zip(trials, targets, strict=True)]

    return [
        (examples(f"{each}-train.xdf", None), examples(f"{each}-test.xdf", answers(shared, each)))
        for each in MATRIX_PEOPLE
    ]


def reordered(rng, example):
    """The same EEG, with the flashes' identities shuffled."""
    return Example(replace(example.trial, design=rng.permutation(example.trial.design)), example.target)


def test_matrix_accuracy_falls_to_chance_with_shuffled_training_labels(matrix_runs):
    rng, true, shuffled, surest = np.random.default_rng(0), [], [], 0.0
    for train, test in matrix_runs:
        true.append(accuracy(fit("erp", train)[0], test))
        for _ in range(2):
            decoder, _ = fit("erp", [reordered(rng, each) for each in train])
            shuffled.append(accuracy(decoder, test))
            surest = max(surest, *(evidence_of(decoder, each.trial).max() for each in test))
    assert np.mean(true) >= 0.9
    assert np.mean(shuffled) <= 0.15  # chance is 1 in 36, but one model's errors go together
    assert surest < np.log(10)


def test_real_eeg_that_has_nothing_to_do_with_the_flashes_selects_next_to_nothing(matrix_runs):
    rng, chosen = np.random.default_rng(0), []
    for train, test in matrix_runs:
        decoder, _ = fit("erp", train)
        chosen += [first_sure(decoder, reordered(rng, each).trial) for each in test * 2]
    assert np.mean([each is not None for each in chosen]) <= 0.1
