"""Each reader's path through the manual works as it is printed."""

import json
import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from bci_online.app.cli import app
from tests.oddball import Oddball
from tests.processes import CHECKOUT, bci_online

NEED_EQUIPMENT = ("doctor", "run")  # tests/app/runtime/test_equipment.py runs them on a stand-in amplifier


def page(name):
    return (CHECKOUT / "docs" / f"{name}.md").read_text("utf-8")


def commands(name):
    """The page's command lines, in order, by their command."""
    return {words[0]: words for words in map(shlex.split, re.findall(r"^bci-online (.*)", page(name), re.MULTILINE))}


def printed_by(words):
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def scores(output):
    return [event["score"] for event in map(json.loads, output.splitlines()) if event["event"] == "score"]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_clinician_is_told_to_press_only_what_the_console_has():
    """tests/app/console/test_live_visit.py presses its way through that visit."""
    source = "".join(path.read_text("utf-8") for path in (CHECKOUT / "bci_online/app/console").rglob("*.py"))
    buttons = re.findall(r"(?:[Pp]ress|and|using) \*([A-Z][^*]+)\*", page("bedside"))
    assert len(buttons) > 10
    assert [name for name in buttons if not re.search(f'"(\\W )?{name}…?"', source)] == []


@pytest.mark.background
def test_the_experimenter_gets_from_a_protocol_to_free_text_a_report_and_a_dataset():
    Path("my-study.yaml").write_text(re.search(r"```yaml\n(.*?)```", page("experimenters"), re.DOTALL)[1], "utf-8")
    for name, words in commands("experimenters").items():
        if name not in NEED_EQUIPMENT:
            printed_by(words)
    assert Path("pilot/text.txt").read_text("utf-8").strip() == "HELLO"
    assert "HELLO" in Path("pilot.html").read_text("utf-8")
    assert list(Path("dataset").rglob("*.vhdr"))


@pytest.mark.live
def test_the_developer_gets_the_same_scores_from_their_own_file_offline_and_live():
    own, lines = Oddball.of(), commands("developers")
    own.write(Path("mine.xdf"), own.texts())
    assert "--attended" in printed_by(lines["inspect"])
    printed_by(lines["train"])
    offline = scores(printed_by(lines["decode"]))
    assert len(offline) == len(own.flashes)
    assert scores(bci_online(*lines["replay"]).stdout) == pytest.approx(offline, abs=1e-6)
