"""A lab's own lsl_api.cfg, and a computer without liblsl. liblsl reads its settings once, so each case is a process."""

import os
import subprocess
import sys

import pytest

from bci_online.protocol.rig import Network
from bci_online.transport.lsl_configuration import configuration
from tests.processes import CHECKOUT, bci_online

LABS_APP = "import pylsl; o = pylsl.StreamOutlet(pylsl.StreamInfo('Ward', 'EEG', 1, 100)); print(flush=True); input()"
SEARCH = (
    "from bci_online.protocol.rig import Network; from bci_online.transport import lsl; "
    "lsl.configure(Network(lab={})); print([each.name for each in lsl.visible_streams(1.0)])"
)


@pytest.mark.parametrize(("place", "lab"), [("lsl_api.cfg", False), ("lsl_api/lsl_api.cfg", True)])
def test_an_amplifier_under_a_labs_session_id_is_found(place, lab, tmp_path):
    (tmp_path / "lsl_api").mkdir()
    (tmp_path / place).write_text(configuration(Network()).replace("[lab]\n", "[lab]\nSessionID = ward-7\n"))
    variables = {name: value for name, value in os.environ.items() if name != "LSLAPICFG"}
    variables |= {"HOME": str(tmp_path), "USERPROFILE": str(tmp_path), "PYTHONPATH": str(CHECKOUT)}
    there = {"cwd": tmp_path, "env": variables, "text": True, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", LABS_APP], stdin=subprocess.PIPE, **there) as app:
        app.stdout.readline()
        found = subprocess.run([sys.executable, "-c", SEARCH.format(lab)], **there).stdout
        app.communicate("\n")
    assert found == "['Ward']\n"


def test_a_labs_file_cannot_widen_the_search(tmp_path, monkeypatch):
    plain = configuration(Network())
    text = (
        "\ufeff[multicast]\r\nResolveScope = global\r\n[lab]\r\n;SessionID = old\r\n SessionID=a b \r\nKnownPeers = {x}"
    )
    (tmp_path / "lab.cfg").write_bytes(text.encode())
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "lab.cfg"))
    assert configuration(Network()) == plain.replace("[log]", "SessionID = a b\n[log]")


def test_a_computer_without_liblsl_is_told_what_to_install(tmp_path, monkeypatch):
    (tmp_path / "liblsl.so").write_text("for another processor")
    monkeypatch.setenv("PYLSL_LIB", str(tmp_path / "liblsl.so"))
    demo = bci_online("demo")
    assert demo.returncode == 1 and "set PYLSL_LIB" in demo.stderr and "Traceback" not in demo.stderr
