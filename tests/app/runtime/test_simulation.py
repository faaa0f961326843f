"""Whole sessions on the virtual clock. All EEG here is simulated."""

import numpy as np
import pytest
import pyxdf
from scipy import stats

import bci_online
from bci_online import decode_recording, load_model, load_protocol, simulate, train_model
from bci_online.app.runtime.launcher import open_visit
from bci_online.app.runtime.simulation import run_virtually
from bci_online.errors import ModelError, SettingsError
from bci_online.messages.markers import DisplayShift
from bci_online.paradigms.geometry import Display
from bci_online.protocol.loading import protocol_names
from bci_online.protocol.rig import Rig, VirtualSettings
from bci_online.recording.recording import Recording
from bci_online.session.history import ONLINE_TASKS, History
from bci_online.session.participants import Participant
from tests.scripted import command

DECODING = [name for name in protocol_names() if not any(word in name for word in ("screening", "eog", "offline"))]


def rig(**settings):
    return Rig(virtual=VirtualSettings(**{"strength": "strong", "rate_hz": 128} | settings))


def shortened(name, online_trials=4, calibration_trials=16, **changes):
    """The same phases, with fewer and shorter trials."""
    protocol = load_protocol(name)
    pauses = {"countdown_s": 0.5, "level_pause_s": 0.5, "settle_s": 0, "reading_s": 0.5, "feedback_s": 0.2}
    if protocol.paradigm.name == "rsvp":
        pauses = {}  # they are at the human limits already
    lengths = {"repetitions": 5, "extra_repetitions": 0, "cycles": 6, "stimuli": 16}
    own = protocol.paradigm.model_dump()
    phases = {}
    for key, phase in protocol.phases.items():
        phases[key] = {"rest_s": 1, "trials": online_trials if phase.task in ONLINE_TASKS else 2, "check_from": None}
        if phase.task in ("calibration", "practice"):
            shorter = {each: value for each, value in (pauses | lengths).items() if each in own}
            phases[key] |= {"trials": calibration_trials if phase.task == "calibration" else 1, "paradigm": shorter}
    quick = {"paradigm": {each: value for each, value in pauses.items() if each in own}, "phases": phases}
    return protocol.changed(quick).changed(changes)


def options_of(selections):
    return {each.trial: (each.option, round(each.seconds, 3)) for each in selections}


@pytest.mark.parametrize("name", DECODING)
def test_every_protocol_runs_and_decodes_again_from_its_recording(name, tmp_path):
    protocol = shortened(name, calibration_trials=32 if "low-contrast" in name else 16)
    if name == "published/yes-no":
        protocol = protocol.changed({"phases": {"questions": {"confirm": False}}})  # one model for all trials
    summary = simulate(protocol, tmp_path, seed=1, rig=rig())
    assert summary.simulated and summary.finished
    assert summary.selections - summary.wrong_selections >= 2
    live = options_of(trial.selection for trial in History.of(tmp_path).trials(*ONLINE_TASKS))
    events = decode_recording(tmp_path / "recording-001.xdf", load_model(tmp_path / summary.model))
    assert live.items() <= options_of(event for event in events if event.event == "selection").items()


@pytest.fixture(scope="module")
def spelled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("spelled")
    return folder, simulate(shortened("center", calibration_trials=24), folder, seed=2, text="secret", rig=rig())


def test_the_text_is_all_that_is_written_and_none_of_it_is_in_a_marker(spelled):
    folder, summary = spelled
    assert (summary.text, list(summary.phases)) == ("SECRET", ["free"])
    (markers,), _ = pyxdf.load_xdf(folder / "recording-001.xdf", select_streams=[{"type": "Markers"}])
    assert not any(character.isupper() for (text,) in markers["time_series"] for character in text)
    free = {trial.trial for trial in History.of(folder).trials("free")}
    starts = [
        marker for _, marker in Recording(folder / "recording-001.xdf").markers() if marker.event == "trial_start"
    ]
    assert {marker.target for marker in starts if marker.trial in free} == {None}


def test_the_recording_alone_makes_the_same_model_again(spelled):
    folder, summary = spelled
    provenance = Recording(folder / "recording-001.xdf").provenance
    assert (provenance.seed, provenance.protocol.name, provenance.software_version) == (
        2,
        "center",
        summary.software_version,
    )
    again = train_model([folder / "recording-001.xdf"])
    assert again.simulated
    assert again.verdict.auc == pytest.approx(summary.verdict.auc)


def test_a_model_refuses_another_paradigm(spelled, tmp_path):
    simulate(shortened("cake", 1, 2), tmp_path, rig=rig())
    with pytest.raises(ModelError, match="trained on center trials, and these are cake"):
        next(decode_recording(tmp_path / "recording-001.xdf", load_model(spelled[0] / "model-001.model")))


def test_a_seed_repeats_a_session_and_a_folder_is_never_reused(tmp_path):
    protocol = shortened("cvep-ring", 3)
    first, again, other = (simulate(protocol, tmp_path / name, seed=int(name == "c"), rig=rig()) for name in "abc")
    assert first == again != other.model_copy(update={"seed": 0})
    with pytest.raises(SettingsError, match="not empty"):
        simulate(protocol, tmp_path / "a")


@pytest.mark.parametrize(
    "name",
    ["hex-o-spell", "cake", "center", "motion-cake-overt", "motion-center", "patient-hex", "yes-no", "cvep-ring"],
)
def test_attending_nothing_scores_at_chance(name, tmp_path):
    protocol = shortened(name, calibration_trials=12, decision={"stop": "fixed"})
    short = {each: 2 for each in ("repetitions", "stimuli", "cycles") if hasattr(protocol.paradigm, each)}
    phases = {
        "calibration": protocol.phases["calibration"],
        "training": {"task": "training"},
        "online": {"task": "cued", "trials": 36, "paradigm": short},
    }
    summary = simulate(
        protocol.model_validate(protocol.model_dump() | {"phases": phases}), tmp_path, rig=rig(attends="never")
    )
    assert summary.scored == 36
    assert stats.binomtest(summary.right, 36, 1 / len(protocol.paradigm.option_labels())).pvalue > 0.005


def test_a_hopeless_calibration_ends_early_and_nothing_goes_online(tmp_path):
    protocol = shortened("center", calibration_trials=60, phases={"calibration": {"check_from": 20}})
    summary = simulate(protocol, tmp_path, rig=rig(lacks=("p300", "n200")))
    history = History.of(tmp_path)
    assert len(history.trials("calibration")) < 40
    assert (summary.model, summary.selections) == (None, 0)
    assert any("more would not" in notice for notice in history.notices)


def test_a_good_calibration_ends_early(tmp_path):
    simulate(shortened("cvep-ring", 1, 60, phases={"calibration": {"check_from": 16}}), tmp_path, rig=rig())
    assert len(History.of(tmp_path).trials("calibration")) < 30


def visit(protocol, script=(), **virtual):
    folder = open_visit(protocol, "P1", rig(**virtual), "virtual", False, False, None)
    run_virtually(folder, lambda _: None, script=[(at, command(line)) for at, line in script])
    return History.of(folder)


def test_a_second_visit_reuses_the_model_after_a_check_and_calibrates_if_that_fails():
    protocol = shortened("cvep-ring", 2, phases={"check": {"trials": 4}})
    first, second, third = visit(protocol), visit(protocol), visit(protocol, lacks=("cvep",))
    assert [run.name for run in first.runs] == ["calibration", "training", "online", "free"]
    assert [run.name for run in second.runs] == ["check", "free"]
    assert second.model.origin == "stored"
    assert [run.name for run in third.runs][:3] == ["check", "calibration", "training"]
    assert third.model is None
    assert list(Participant("P1").profile.models) == ["cvep-ring (simulated)"]


def test_the_patient_protocol_calibrates_on_one_visit_and_goes_online_on_the_next():
    protocol = shortened("published/patient-hex", 2, 18)
    assert [[run.name for run in visit(protocol).runs] for _ in range(2)] == [["calibration", "training"], ["online"]]


def test_the_operator_adds_calibration_excludes_a_channel_and_rolls_back():
    script = [(0, "start"), (200, "add_calibration 4"), (300, "exclude oz"), (301, "rollback"), (302, "stop")]
    history = visit(shortened("cvep-ring"), script)
    folder = Participant("P1").sessions()[0]
    models = [load_model(path) for path in sorted(folder.glob("*.model"))]
    assert [(model.verdict.trials, "Oz" in model.front_end.channels) for model in models] == [
        (16, True),
        (20, True),
        (20, False),
    ]
    assert history.model.file == Participant("P1").profile.models["cvep-ring (simulated)"].file == "model-002.model"


def test_the_model_adapts_to_selections_that_were_not_corrected(tmp_path):
    summary = simulate(
        shortened("center", calibration_trials=20, decoder={"adapt_every": 6}), tmp_path, text="XQZJVK", rig=rig()
    )
    models = History.of(tmp_path).models
    assert (summary.text, [model.origin for model in models]) == ("XQZJVK", ["trained", "adapted", "learned"])
    assert 26 <= models[1].verdict.trials <= 28


def test_a_straying_gaze_voids_trials_and_a_blink_does_not(tmp_path):
    protocol = shortened("published/center", 1, 8)
    steady, straying = (simulate(protocol, tmp_path / str(each), rig=rig(strays_per_minute=each)) for each in (0, 5))
    assert steady.voided_trials == 0 < straying.voided_trials
    assert len(History.of(tmp_path / "5").trials("calibration")) == 8


def test_the_display_follows_a_drifting_gaze_between_trials(tmp_path):
    simulate(shortened("center", 1, 16, gaze={"follow": True}), tmp_path, rig=rig(drift_deg_per_minute=2))
    markers = Recording(tmp_path / "recording-001.xdf").markers()
    shifts = [(time, marker.position_deg[0]) for time, marker in markers if isinstance(marker, DisplayShift)]
    assert np.polyfit(*zip(*shifts, strict=True), 1)[0] * 60 == pytest.approx(2, abs=0.3)
    events = [marker.event for _, marker in markers]
    assert {events[at + 1] for at, event in enumerate(events) if event == "display_shift"} == {"trial_start"}


@pytest.mark.parametrize(
    ("lacks", "allow_ring", "expected"),
    [(("p300", "n200"), True, "cvep-ring"), (("n2pc",), False, "center"), (("p300", "n200", "n2pc"), False, None)],
)
def test_screening_keeps_its_time_and_recommends_what_is_intact(tmp_path, lacks, allow_ring, expected):
    phase = {"candidates": ["center", "yes-no", "cvep-ring"], "minutes": 12, "allow_ring": allow_ring}
    protocol = load_protocol("screening").changed({"phases": {"screening": phase}})
    screening = simulate(protocol, tmp_path, rig=rig(lacks=lacks)).screening
    assert screening.recommended == expected
    assert ("cvep-ring" in [each.protocol for each in screening.ranking]) == allow_ring
    assert np.ptp([time for time, _ in Recording(tmp_path / "recording-001.xdf").markers()]) < 12 * 60


def test_every_public_name_loads_and_bad_input_raises_the_public_error():
    assert all(callable(getattr(bci_online, name)) for name in bci_online.__all__)
    with pytest.raises(bci_online.BciError, match="participant id"):
        bci_online.run_session("center", participant="../P01", source="virtual")


@pytest.mark.parametrize(("name", "task"), [("eog-calibration", "eog"), ("published/yes-no", "questions")])
def test_a_demo_leaves_something_to_show_live(name, task):
    folder = open_visit(shortened(name, calibration_trials=6), "P1", rig(), "virtual", False, False, None)
    run_virtually(folder, lambda _: None, until_online=True)
    assert History.of(folder).current.phase.task == task


def test_the_ring_works_on_a_75_hz_screen_beside_50_hz_mains(tmp_path, monkeypatch):
    monkeypatch.setattr("bci_online.protocol.rig.Screen.display", lambda _: Display(refresh_hz=75))
    protocol = load_protocol("cvep-ring")
    phases = {name: protocol.phases[name] for name in ("calibration", "training", "online")}
    summary = simulate(protocol.model_copy(update={"phases": phases}), tmp_path / "session", seed=1)
    assert summary.right >= 8
