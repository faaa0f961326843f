import json
import sys
from pathlib import Path

import pytest

from bci_online.app.cli import main
from bci_online.app.cli.terminal import typed_command
from bci_online.messages.operator import Command
from bci_online.protocol.loading import protocol_names


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Runs a command line, and returns its exit status or message, and its output."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["bci-online", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, capsys.readouterr().out

    return run


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("demo centre", "Did you mean 'center'"),
        ("demo center --text R@D", "cannot write '@'"),
        ("demo cvep-ring --text HELLO", "YES, HELP, NO, REST"),
        ("demo --out .", "not empty"),
        ("simulate typo.yaml --out s", "line 3"),
        ("simulate center --out junk/s", "Cannot write a session"),
        ("simulate center --out s --strength mighty", "weak, typical or strong"),
        ("protocols typo.yaml", "Did you mean 'repetitions'"),
        ("protocols signs.yaml", "phase 'copy'"),
        ("train missing.xdf --out m", "missing.xdf"),
        ("train junk --out m", "not an XDF"),
        ("train junk --out junk", "nothing is overwritten"),
        ("decode junk --model junk", "not a bci-online model"),
        ("decode junk --model missing", "missing"),
        ("decode junk --model junk --confidence 95", "between 0 and 1"),
        ("decode junk --model junk --stop soon", "fixed or dynamic"),
        ("decode junk --model junk --max-seconds nan", "above 0"),
        ("replay junk", "not an XDF"),
        ("replay junk --speed 0", "speed above 0"),
        ("run --participant ../P1", "participant id"),
        ("run --participant P1", "photosensitivity"),
        ("run --participant P1 --source amplifier", "is no source"),
        ("run --participant P1 --resume", "no session that was cut off"),
        ("doctor --rig nowhere", "no rig 'nowhere'"),
    ],
)
def test_bad_input_gives_one_message_and_leaves_nothing_behind(cli, line, said):
    Path("junk").write_text("junk")
    Path("typo.yaml").write_text("extends: center\nparadigm:\n  repetitons: 5\n")
    Path("signs.yaml").write_text("extends: center\nphases:\n  copy: {text: 4+2}\n")
    message, _ = cli(*line.split())
    assert message.startswith("Error: ") and "\n" not in message
    assert said in message
    assert len(list(Path().iterdir())) == 3


def test_protocols_lists_each_with_its_flashing(cli):
    status, output = cli("protocols")
    assert status == 0
    assert [line.split()[0] for line in output.splitlines()[::2]] == protocol_names()
    assert output.count("stimuli a second") == len(protocol_names())


def test_a_resolved_protocol_loads_as_itself(cli):
    _, output = cli("protocols", "published/yes-no", "--resolved")
    Path("whole.yaml").write_text(output, encoding="utf-8")
    assert cli("protocols", "whole.yaml", "--resolved") == (0, output)


def test_the_manuals_page_of_settings_is_up_to_date(cli):
    page = Path(__file__).parents[3] / "docs" / "settings.md"
    assert page.read_text(encoding="utf-8") == cli("protocols", "--settings")[1]


def test_train_then_decode_prints_one_score_per_flash_and_one_selection_per_trial(cli, shared):
    answers = json.loads((shared / "recordings/answers.json").read_text())["matrix-guger8"]
    assert cli("train", shared / "recordings/matrix-guger8-train.xdf", "--out", "models/guger")[0] == 0
    _, output = cli(
        "decode", shared / "recordings/matrix-guger8-test.xdf", "--model", "models/guger", "--stop", "fixed"
    )
    events = [json.loads(line) for line in output.splitlines()]
    assert [event["option"] for event in events if event["event"] == "selection"] == answers["targets"]
    assert len(events) == len(answers["attended"]) + len(answers["targets"])


def test_typed_lines_become_commands():
    assert typed_command("\n") == Command(name="start")
    assert typed_command(" Add-Calibration 6 ") == Command(name="add_calibration", value="6")
    assert typed_command("ask Is it YOU?") == Command(name="ask", value="Is it YOU?")
    assert typed_command("help") is None
