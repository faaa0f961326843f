"""The examples run as their users would run them."""

import json
import os
import select
import subprocess
import sys
from contextlib import closing

import psutil
import pytest

from bci_online import BciError, decode_recording, load_model, load_protocol, simulate
from bci_online.analysis.report.writer import write_report
from bci_online.messages.events import Selection
from bci_online.messages.operator import Text
from bci_online.recording.recording import Recording
from bci_online.transport.remote import Connection
from bci_online.transport.sockets import Hub
from tests.installing import EXAMPLES, SHORT_SESSION, STRONG, installed_example


def test_the_pyriemann_decoder_spells_and_its_session_outlives_it(tmp_path):
    (tmp_path / "own.yaml").write_text("extends: center\ndecoder: {name: riemann}\n" + SHORT_SESSION)
    session = tmp_path / "session"
    with installed_example("riemann-decoder", tmp_path / "site"):
        assert simulate(tmp_path / "own.yaml", session, text="HI", rig=STRONG).text == "HI"
        path = min(session.rglob("*.model"))
        assert "pyriemann.TangentSpace" in json.dumps(json.loads(path.read_text())["decoder"])
        events = decode_recording(session / "recording-001.xdf", load_model(path))
        assert next(each for each in events if isinstance(each, Selection)).option is not None
    with pytest.raises(BciError, match=r"needs the decoder 'riemann'.*install"):
        load_model(path)
    write_report([session], tmp_path / "report.html")
    assert "is missing or broken" in (tmp_path / "report.html").read_text("utf-8")


def test_the_matrix_speller_writes_and_reports(tmp_path):
    session = tmp_path / "session"
    with installed_example("matrix-speller", tmp_path / "site"):
        quick = {"phases": {"calibration": {"text": "THE FOX", "paradigm": {"repetitions": 5}}}}
        assert simulate(load_protocol("matrix").changed(quick), session, text="HI 5", rig=STRONG).text == "HI 5"
        flashes = [each for _, each in Recording(session / "recording-001.xdf").markers() if each.event == "stimulus"]
        write_report([session], tmp_path / "report.html")
    rows = [tuple(range(first, first + 6)) for first in range(0, 36, 6)]
    assert {each.options for each in flashes} == {*rows, *zip(*rows, strict=True)}
    assert "matrix" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.live
@pytest.mark.skipif(sys.platform == "win32", reason="select does not wait on pipes there")
def test_the_subscriber_prints_selections_until_the_session_ends(tmp_path):
    command, environment = (
        [sys.executable, EXAMPLES / "subscribe.py"],
        os.environ | {"PYTHONPATH": str(EXAMPLES.parent)},
    )
    waiting = [sys.executable, "-c", "import sys; sys.stdin.read()"]  # stands for the session's process
    with closing(Hub()) as hub, subprocess.Popen(waiting, stdin=subprocess.PIPE) as session:
        connection = Connection.of_this_process(hub.events_address, hub.commands_address, hub.secret, tmp_path)
        started = psutil.Process(session.pid).create_time()
        connection.model_copy(update={"pid": session.pid, "started": started}).announce()
        subscriber = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment)
        while not select.select([subscriber.stdout], [], [], 0.05)[0]:  # a subscriber misses what precedes it
            hub.publish(Text(text="H"))
        hub.publish(Selection(trial=0, option=2, confidence=0.97, seconds=3.0))
        hub.publish(Selection(trial=1, option=None, confidence=0.0, seconds=3.0, reason="unsure"))
        session.stdin.close()
        lines = subscriber.communicate(timeout=20)[0].splitlines()
    assert lines[-3:] == ["text: H", "option 2 at 97%", "nothing selected: unsure"]
    assert subscriber.returncode == 0
