"""Sessions, models and participants that the releases stored open whole, and give what they gave."""

import json

import pytest

import bci_online
from bci_online.session.history import History
from tests.release.outside import (
    DECODERS,
    decoded,
    differences,
    exported_journals,
    opened_in_mne,
    printed_by,
    reported,
    session_folder,
)
from tests.scripted import ScriptedStage, command, run_phases

each_session = pytest.mark.parametrize("name", DECODERS)


@each_session
def test_a_session_decodes_to_the_same_scores_and_selections(name, stored, released):
    folder = session_folder(stored, name)
    assert not History.of(folder).damage
    assert differences(released["sessions"][name]["decoded"], decoded(folder, folder / "model-001.model")) == []


@pytest.mark.parametrize(("name", "decoder"), [(name, each) for name in DECODERS for each in DECODERS[name]])
def test_a_model_of_every_decoder_gives_the_same_evidence(name, decoder, stored, released):
    today = decoded(session_folder(stored, name), stored / "models" / f"{decoder}.model", "--stop", "fixed")
    assert differences(released["sessions"][name]["fixed"][decoder], today) == []


@each_session
def test_a_report_has_the_same_text_and_figures(name, stored, released, tmp_path):
    today = reported(session_folder(stored, name), tmp_path / "report.html")
    assert differences(released["sessions"][name]["report"], today) == []


@each_session
def test_mne_gets_the_same_samples_and_events(name, stored, released):
    assert differences(released["sessions"][name]["mne"], opened_in_mne(session_folder(stored, name))) == []


def test_an_export_holds_the_same_entries_of_the_journals(stored, released, tmp_path):
    assert differences(released["exported"], exported_journals(stored, tmp_path / "dataset")) == []


@pytest.mark.live
def test_a_participant_returns_to_their_stored_model_and_settings(old_home):
    statuses, remotes = [], []

    def stop_when_ready(event):
        if event.event == "status" and event.state == "waiting" and not statuses:
            statuses.append(event)
            remotes.append(bci_online.Remote())
            assert remotes[0].connection.is_alive
            remotes[0].send("stop")

    summary = bci_online.run_session(participant="P01", source="virtual", attended=True, on_event=stop_when_ready)
    remotes[0].close()
    (status,) = statuses
    assert (status.protocol, status.confidence, status.has_model, status.task) == ("center", 0.97, True, "check")
    first_visit = json.loads((session_folder(old_home, "center") / "summary.json").read_text("utf-8"))
    assert differences(first_visit["verdict"], summary.verdict.model_dump(mode="json")) == []
    profile = json.loads((old_home / "participants/P01/participant.json").read_text("utf-8"))
    assert profile["screened_on"] and len(profile["models"]) == len(DECODERS)
    assert "TOM" in (old_home / "participants/P01/words-en.json").read_text("utf-8")


@pytest.mark.parametrize("release", ["0.2"], indirect=True)
def test_a_persons_own_texts_predict_as_they_did(old_home, released):
    assert printed_by("language", "--participant", "P02", "--predict", "please ask q") == released["predicted"]


@pytest.mark.parametrize("release", ["0.2"], indirect=True)
def test_a_visit_that_was_cut_off_goes_on_with_its_text_sleep_and_open_call(old_home):
    folder, stage = session_folder(old_home, "rsvp", "P02"), ScriptedStage(["WAKE", "SAY", command("stop")])
    before = (folder / "journal.jsonl").read_bytes()
    summary = run_phases(folder, stage)
    assert [each.text for each in stage.published("alert")] == ["The participant needs: PAIN"]
    assert (summary.text, summary.damage, stage.spoken) == ("NO. GO.", (), ["GO."])
    assert [(each.question, each.answer) for each in stage.published("status")[0].answers] == [("Cold?", "yes")]
    assert (folder / "journal.jsonl").read_bytes().startswith(before)
    assert History.of(folder).is_closed and not History.of(folder).damage


@pytest.mark.parametrize("release", ["0.2"], indirect=True)
@pytest.mark.parametrize(("old", "new"), [(b'"option":6,', b'"option":7,'), (b'"option":6,', b'"option":6;')])
def test_damage_to_such_a_visit_is_noticed_even_if_it_still_parses(old_home, old, new):
    path = session_folder(old_home, "rsvp", "P02") / "journal.jsonl"
    path.write_bytes(path.read_bytes().replace(old, new))
    summary = run_phases(path.parent, stage := ScriptedStage(["WAKE", "SAY", command("stop")]))
    assert summary.text != "NO. GO." and summary.damage and not stage.spoken
