import csv
import json
import re
import shutil
from base64 import b64decode

import pytest
from typer.testing import CliRunner

from bci_online.analysis.methods.statistics import bits_per_selection
from bci_online.analysis.methods.statistics import tested as with_tests
from bci_online.analysis.output.formatting import as_csv
from bci_online.analysis.report.cohort import blinded
from bci_online.analysis.report.summary import did_it_work
from bci_online.analysis.report.writer import write_report
from bci_online.app.cli import app
from bci_online.errors import RecordingError, SettingsError


class Written:
    def __init__(self, paths, folder, **options):
        self.files = write_report(paths, folder / "report.html", **options)
        self.html = self.files[0].read_text("utf-8")
        self.json = json.loads(self.files[1].read_text("utf-8"))
        self.csv = list(csv.DictReader(self.files[2].read_text("utf-8-sig").splitlines()))
        self.tables = {name: rows for each in self.json["sections"] for name, rows in each["tables"].items()}
        self.figures = [b64decode(each).decode() for each in re.findall('base64,([^"]+)"', self.html)]
        self.summary = " ".join(line for lines in self.json["summary"].values() for line in lines)

    def is_all_marked(self, figures):
        return len(self.figures) == figures and all("SIMULATED DATA" in figure for figure in self.figures)


def journal_only(session, folder, participant=""):
    folder.mkdir(parents=True)
    journal = (session / "journal.jsonl").read_text("utf-8")
    (folder / "journal.jsonl").write_text(
        journal.replace('"participant":""', f'"participant":"{participant}"'), "utf-8"
    )
    return folder


def test_a_spellers_report(speller, tmp_path):
    report, summary = Written([speller], tmp_path), json.loads((speller / "summary.json").read_text())
    assert report.is_all_marked(6)
    assert f"{summary['correct_per_minute']:.1f} correct characters a minute" in report.summary
    assert report.tables["texts"][0]["text"] == "OW"
    timing = report.tables["timing"][0]
    assert 20 < timing["median_lag_ms"] < 25 and timing["lost_to_gaps"] == 0
    p300 = next(row for row in report.tables["peaks"] if row["channel"] == "Pz")
    assert p300["target_uv"] > p300["nontarget_uv"] + 2
    first, *_, last = report.tables["repetitions"]
    assert first["accuracy"] < last["accuracy"] == report.tables["cross_validation"][0]["accuracy"]
    expected = 60 * bits_per_selection(first["accuracy"], 6) / 1.2
    assert first["bits_per_minute"] < first["bits_per_minute_without_pauses"] == pytest.approx(expected, rel=0.01)
    in_csv = [row["value"] for row in report.csv if (row["table"], row["column"]) == ("repetitions", "accuracy")]
    assert list(map(float, in_csv)) == [row["accuracy"] for row in report.tables["repetitions"]]


def test_a_yes_no_report(yes_no, tmp_path):
    report = Written([yes_no], tmp_path)
    assert report.is_all_marked(4)
    assert report.tables["n2pc"][0]["mean_uv"] < -0.5
    assert report.tables["eog"][0]["microvolts_per_degree"] == pytest.approx(16, rel=0.15)
    assert 0 < report.tables["eog"][0]["towards_target_deg"] < 0.5
    assert [row["size_deg"] for row in report.tables["by_size"]] == [0.9, 1.8]
    assert "&lt;b&gt;Ann" in report.html and "<b>Ann" not in report.html
    assert "'=Is <b>Ann</b> here?" in [row["value"] for row in report.csv]


def test_a_ring_report(ring, tmp_path):
    report = Written([ring], tmp_path)
    assert report.is_all_marked(6)
    by_group = {(row["group"][:7], row["cycles"]): row for row in report.tables["cycles"]}
    assert (by_group["Group 1", 1]["stretches"], by_group["Group 2", 4]["stretches"]) == (288, 36)
    assert by_group["Group 1", 4]["accuracy"] > 0.3
    assert [row["target"] for row in report.tables["boundaries"]] == ["boundary", "non-boundary"]
    assert report.tables["ratings"] == [{"rated": "irritation", "rating": None}]


def test_a_patients_report(patient, tmp_path):
    report = Written([patient], tmp_path)
    assert report.is_all_marked(8)
    assert sum(row["trials"] for row in report.tables["attention"]) == 4 * 12
    assert {"overt", "split"} <= {row["attention"] for row in report.tables["gaze"]}
    assert len(report.tables["decoders"]) == 6
    assert all(row["p_holm"] >= row["p_wilcoxon"] for row in report.tables["decoders"])


@pytest.mark.parametrize("share", [0, 0.002, 0.1])
def test_a_session_that_was_cut_short(speller, tmp_path, share):
    (folder := tmp_path / "cut").mkdir()
    journal, recording = (speller / "journal.jsonl").read_bytes(), (speller / "recording-001.xdf").read_bytes()
    (folder / "journal.jsonl").write_bytes(journal[: len(journal) // 2])
    (folder / "recording-001.xdf").write_bytes(recording[: int(share * len(recording))])
    report = Written([folder], tmp_path)
    assert "The session was cut short" in report.summary
    assert "recording-001.xdf" in report.summary


def test_real_recordings_with_and_without_labels(shared, tmp_path):
    names = ("cvep-thielen1-train", "matrix-guger7-test", "matrix-guger7-train", "oddball-gtec1-train")
    for name in names:
        shutil.copy(shared / "recordings" / f"{name}.xdf", tmp_path)
    cvep, unlabelled, matrix, oddball = Written([tmp_path], tmp_path).tables["sessions"]
    assert cvep["offline_accuracy"] > 0.7 and matrix["auc"] > 0.8 and oddball["auc"] > 0.7
    assert unlabelled["auc"] is None and not matrix["simulated"]
    alone = Written([tmp_path / "matrix-guger7-train.xdf"], tmp_path, replace=True)
    assert alone.figures and not any("SIMULATED" in figure for figure in alone.figures)


def test_a_blind_table_shows_no_id_and_its_key_leads_back(speller, tmp_path):
    for name, participant in (("monday", "anna"), ("tuesday", "anna"), ("friday", "bert")):
        journal_only(speller, tmp_path / "all" / participant / name, participant)
    (broken := tmp_path / "all" / "carla").mkdir()
    (broken / "journal.jsonl").write_text("nonsense")
    report = Written([tmp_path / "all"], tmp_path, blind=True)
    for file in report.files[:3]:
        assert not re.search(r"anna|bert|carla|day\b|20\d\d-", file.read_text("utf-8"))
    key = list(csv.DictReader(report.files[3].read_text("utf-8-sig").splitlines()))
    real = {row["participant"]: row["real_participant"] for row in key}
    assert {real[row["participant"]]: row["sessions"] for row in report.tables["participants"]} == {
        "anna": 2,
        "bert": 1,
    }
    assert report.tables["protocols"][0]["participants"] == 2


def test_blind_ids_differ_from_run_to_run():
    rows = [{"participant": f"p{at}", "path": f"{at}"} for at in range(30)]
    assert blinded(rows)[1] != blinded(rows)[1]


def test_nothing_is_overwritten_unless_asked(speller, tmp_path):
    folder = journal_only(speller, tmp_path / "session")
    (folder / "report.csv").write_text("mine")
    command = ["report", str(folder), "--out", str(folder / "report.html")]
    assert "--replace" in str(CliRunner().invoke(app, command).exception)
    assert (folder / "report.csv").read_text() == "mine" and not (folder / "report.html").exists()
    assert CliRunner().invoke(app, [*command, "--replace"]).exit_code == 0
    for name in ("summary.html", "journal.jsonl"):
        with pytest.raises(SettingsError):
            write_report([folder], folder / name, replace=True)


def test_a_folder_without_sessions_is_refused(tmp_path):
    with pytest.raises(RecordingError, match="no session"):
        write_report([tmp_path], tmp_path / "report.html")


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1"])
def test_typed_text_stays_text_in_a_spreadsheet(text):
    assert as_csv([{"note": text, "number": -1.5}]).endswith(f'"\'{text}",-1.5\r\n')


@pytest.mark.parametrize(("right", "word"), [(24, "Not shown"), (28, "In part"), (33, "Probably"), (39, "Yes")])
def test_the_verdict_follows_the_exact_tests(right, word):
    assert did_it_work(with_tests(right, 40, 0.5, 0.8), is_online=True).startswith(word)
