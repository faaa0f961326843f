"""Nothing may be learnt from the trial that is scored."""

import errno
import tempfile
from dataclasses import replace

import numpy as np
import pytest

from bci_online.analysis.methods import erp_cross_validation
from bci_online.analysis.methods.cvep_templates import CvepTemplates, accuracy, rivals
from bci_online.analysis.methods.electrode_subsets import electrode_section
from bci_online.analysis.methods.erp_cross_validation import FlashTable
from bci_online.analysis.methods.erp_waves import TIMES_MS
from bci_online.analysis.methods.n2pc_leave_one_out import N2pcLeaveOneOut
from bci_online.analysis.reading import stored_epochs
from bci_online.analysis.reading.stored_epochs import EpochFile, StoredEpochs
from bci_online.analysis.reading.trial_sets import LabelledTrial
from bci_online.decoders.cca import pearson
from bci_online.decoders.contract import TrialEpochs
from bci_online.decoders.intervals import signed_r_squared
from bci_online.decoders.lda import ToeplitzLDA
from bci_online.decoders.n2pc import DifferenceWaveCCA
from bci_online.errors import EquipmentError
from bci_online.messages.markers import TrialStart

CHANNELS = [f"E{at}" for at in range(24)]


def flashes(trials=12, repetitions=5, channels=24, samples=100, seed=0):
    rng, rows = np.random.default_rng(seed), np.arange(trials * repetitions * 6)
    trial = rows // (6 * repetitions)
    noise = rng.normal(size=(len(rows), channels, samples))
    return FlashTable(noise, np.eye(6)[rows % 6], trial, rows // 6 % repetitions, trial % 6)


def tables(table):
    return {each.name: each.rows for each in electrode_section(table, CHANNELS, TIMES_MS).tables}


def test_a_fold_holds_out_whole_trials_and_each_once():
    table = flashes(trials=14, channels=1)
    assert (np.sum(table.folds(), axis=0) == 1).all()
    assert all(not set(table.trial[held]) & set(table.trial[~held]) for held in table.folds())


def test_a_pattern_that_belongs_to_one_trial_cannot_be_learnt():
    table = flashes(trials=48, channels=8, samples=10)
    own = np.random.default_rng(1).normal(size=(48, 8, 10))
    table.epochs[table.positive] += 3 * own[table.trial[table.positive]]
    assert table.auc(table.held_out_scores(ToeplitzLDA(), "")) < 0.65


def test_the_best_electrodes_of_noise_are_at_chance():
    """One AUC of 60 targets scatters by 0.06, so several are averaged."""
    aucs = [[row["auc"] for row in tables(flashes(seed=seed))["montages"]] for seed in range(6)]
    assert np.mean(aucs, axis=0) == pytest.approx(0.5, abs=0.06)


def test_the_electrode_and_time_of_a_response_are_found():
    table = flashes()
    table.epochs[np.ix_(table.positive, [7], (TIMES_MS >= 300) & (TIMES_MS < 330))] += 2
    found = tables(table)
    assert max(found["per_electrode"], key=lambda row: row["auc"])["channel"] == "E7"
    assert max(found["per_time_window"], key=lambda row: row["auc"])["time_ms"] == 310
    assert "E7" in found["montages"][-2]["electrodes"].split()


def test_an_incomplete_repetition_is_no_selection():
    whole = flashes(trials=2, repetitions=2, channels=1)
    table = FlashTable(
        *(each[:-1] for each in (whole.epochs, whole.design, whole.trial, whole.repetition, whole.target))
    )
    picks = table.by_repetition(table.positive.astype(float))
    assert (picks.trial.tolist(), picks.accuracy) == ([0, 0, 1], 1)


def side_trials(size):
    rng, sides, targets = np.random.default_rng(0), np.tile([1.0, -1.0], 5), np.arange(40) % 2
    waves = size * rng.normal(size=(6, 2)) @ rng.normal(size=(2, 20))
    epochs = [rng.normal(size=(10, 6, 20)) + (1 - 2 * target) * sides[:, None, None] * waves for target in targets]
    return [TrialEpochs("n2pc", each, np.outer(sides, [1, -1]), sides, sides) for each in epochs], targets


@pytest.mark.parametrize("size", [0, 0.03, 0.06])
def test_the_fast_leave_one_out_picks_what_the_published_decoder_picks(size):
    trials, targets = side_trials(size)
    epochs = np.concatenate([each.epochs for each in trials])
    on_left = np.concatenate([each.design[:, target] > 0 for each, target in zip(trials, targets, strict=True)])
    expected = []
    for at, trial in enumerate(trials):
        others = np.arange(len(epochs)) // 10 != at
        fitted = DifferenceWaveCCA().fit(epochs[others], on_left[others])
        expected.append(pearson(fitted.correlation_sums(trial.epochs, trial.design[:, 0]).sum(axis=0)).sum() < 0)
    assert N2pcLeaveOneOut(trials).picks(targets).tolist() == expected


def test_shuffled_answers_are_decoded_at_chance():
    trials, targets = side_trials(0.2)
    decoder = N2pcLeaveOneOut(trials)
    assert decoder.accuracy(targets) == 1
    assert 0.6 < np.percentile(decoder.by_chance(targets), 97.5) < 0.75


def test_cycles_of_one_trial_never_stand_on_both_sides_of_a_fold():
    rng, trials = np.random.default_rng(0), []
    for number in range(40):
        cycles = 3 * rng.normal(size=(4, 60)) + rng.normal(size=(6, 4, 60))
        epochs = TrialEpochs("cvep", cycles, np.zeros((6, 4)), np.zeros(6), np.zeros(6), tuple("2468"))
        start = TrialStart(trial=number, options=tuple("2468"))
        trials.append(LabelledTrial(start, epochs, EpochFile().add(cycles), [], [], number % 4, True))
    templates = CvepTemplates(trials)
    assert accuracy(templates.decide(templates.held_out(), 1)) < 0.45


@pytest.mark.parametrize(
    ("places", "expected"),
    [([2, 4, 6, 8, 18, 20, 22, 24], [2, 4, 6, 8]), (range(1, 26), range(1, 9)), ([2, 4, 20], [2, 4, 20])],
)
def test_a_place_of_the_ring_competes_within_its_group(places, expected):
    nothing = np.zeros(0)
    epochs = TrialEpochs("cvep", *[nothing] * 4, tuple(map(str, places)), shared_lights=True)
    assert list(rivals("2", epochs)) == list(map(str, expected))


def stored(table):
    """The same table, with its epochs in a file among others."""
    file, parts = EpochFile(), []
    for part in np.array_split(table.epochs, 7):
        parts.append(file.add(part))
        file.add(np.ones((2, 3, 5)))
    return replace(table, epochs=StoredEpochs.joined(parts))


def test_stored_epochs_read_in_batches_average_as_they_do_in_memory(monkeypatch):
    monkeypatch.setattr(erp_cross_validation, "BATCH_BYTES", 50_000)
    monkeypatch.setattr(stored_epochs, "IN_MEMORY_BYTES", 100_000)
    table = flashes(trials=24, channels=4, samples=30)
    table.epochs[:, 2] = 7.0
    rows = np.random.default_rng(1).random(len(table.trial)) < 0.7
    epochs, positive = (table.epochs - table.epochs[..., :20].mean(axis=2, keepdims=True))[rows], table.positive[rows]
    expected = epochs[positive].mean(axis=0), epochs[~positive].mean(axis=0), signed_r_squared(epochs, positive)
    np.testing.assert_allclose(stored(table).without_baseline(20).class_averages(rows), expected, atol=1e-12)


def test_a_table_too_large_for_memory_is_fitted_on_spread_out_trials_and_scored_whole(monkeypatch):
    table = flashes(trials=24, channels=4, samples=30)
    table.epochs[table.positive] += 1
    assert not table.cautions("LDA")
    monkeypatch.setattr(erp_cross_validation, "FITTED_BYTES", table.epochs.nbytes // 3)
    for held in table.folds():
        trials = table.trial[table.fitted_rows(held)]
        assert not np.isin(trials, table.trial[held]).any()
        assert np.ptp(trials) > table.trial[-1] / 2
        assert 0.25 < len(trials) / len(held) < 0.42
    assert "the LDA is cross-validated with 40 % of" in table.cautions("LDA")[0]
    assert table.auc(stored(table).held_out_scores(ToeplitzLDA(), "")) > 0.9


def test_a_full_temporary_folder_is_named_with_a_remedy(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile.SpooledTemporaryFile, "write", refuse)
    with pytest.raises(EquipmentError, match=r"No space left.*TMPDIR"):
        EpochFile().add(np.ones((1, 2, 3)))
