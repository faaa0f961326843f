"""Each reader's path through the manual works as it is printed."""

import json
import re
import shlex
from itertools import pairwise
from pathlib import Path

import pytest
from PIL import Image, ImageSequence
from typer.testing import CliRunner

from bci_online.app.cli import app
from bci_online.app.runtime import demo
from bci_online.app.runtime.simulation import run_virtually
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


def test_the_moving_picture_is_small_and_flashes_under_three_times_a_second():
    path = CHECKOUT / "docs/images/demo.gif"
    with Image.open(path) as picture:
        milliseconds = [frame.info["duration"] for frame in ImageSequence.Iterator(picture)]
    assert min(map(sum, pairwise(milliseconds))) > 1000 / 3  # a flash is two pictures
    assert path.stat().st_size < 600_000


@pytest.mark.background
def test_the_bare_demo_calibrates_spells_and_ends_with_its_report(monkeypatch):
    """On the virtual clock; the benchmark `demo` runs it live."""
    monkeypatch.setattr(demo, "run_phases", lambda folder, on_event, **_: run_virtually(folder, on_event))
    output = printed_by(["demo", "--out", "out"])
    assert re.search(r"strong virtual.*Phase: calibration.*Text: I LOVE YOU.*report\.html\nTry next", output, re.DOTALL)
    assert "I LOVE YOU" in Path("out/report.html").read_text("utf-8")
    for line in re.findall(r"^  bci-online (.*?)  ", output, re.MULTILINE):
        printed_by([*line.split(), "--help"])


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
