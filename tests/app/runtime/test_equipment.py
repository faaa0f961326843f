"""The checks and a real `run`, against amplifiers on real LSL."""

import json
import os
import subprocess
import sys
from contextlib import closing

import mne
import numpy as np
import pytest
import pyxdf
from mne_lsl.player import PlayerLSL

from acquisition.lsl_source import LslSource
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import DEFAULT_CAP
from bci_online.session.history import History
from bci_online.session.participants import Participant
from benchmarks.live_run import NOISE_PROTOCOL, FakeAmplifier, LiveRun, recorded_indices
from tests.processes import CHECKOUT, bci_online, read_until, started, survivors

pytestmark = pytest.mark.live


@pytest.fixture
def protocol(tmp_path, xvfb, monkeypatch):
    monkeypatch.setenv("DISPLAY", xvfb)
    (tmp_path / "noise.yaml").write_text(NOISE_PROTOCOL)
    return tmp_path / "noise.yaml"


def problem_of(source):
    with closing(source):
        for _ in range(200):
            if problem := source.poll(0.05) or source.problem():
                return problem
    return None


def test_no_stream_and_two_streams_are_explained():
    assert "No EEG stream is found. Visible: none" in problem_of(LslSource(Rig()))
    with FakeAmplifier(name="Left"), FakeAmplifier(name="Right"):
        problem = problem_of(LslSource(Rig()))
        (batch,) = problem_of(LslSource(Rig().with_source("lsl:Right")))
    assert "'Left'" in problem and "'Right'" in problem
    assert batch.info.name == "Right"


def test_a_person_is_never_shown_stimuli_without_vsync(protocol, home):
    with FakeAmplifier():
        refused = bci_online("run", protocol, "--participant", "P1", "--screened", "--unattended")
    assert refused.returncode == 1
    assert "Turn vertical sync on" in refused.stderr
    assert Participant("P1").sessions() == survivors(home) == []


def test_mne_lsls_player_is_the_amplifier_of_a_run_that_is_led_from_the_keyboard(protocol):
    volts = np.random.default_rng(0).normal(0, 1e-5, (len(DEFAULT_CAP), 30_000))
    raw = mne.io.RawArray(volts, mne.create_info(list(DEFAULT_CAP), 250, "eeg"), verbose="error")
    typed = [
        ("Start when", "note the cap sits well"),
        ("", "start"),
        ("Cross-validated", "confidence 0,9"),
        ("type a command", "start"),
        ("Phase: free", "p"),
        ("Paused", "q"),
    ]
    with PlayerLSL(raw, chunk_size=10), started("run", protocol, "--participant", "P1", "--rehearsal") as process:
        output = read_until(process, "Channels: All 16 look good")
        for cue, line in typed:
            output += read_until(process, cue) if cue else ""
            print(line, file=process.stdin, flush=True)
        assert process.wait(30) == 0, output
    (folder,) = Participant("P1").sessions()
    entries = [json.loads(line) for line in (folder / "journal.jsonl").read_text().splitlines()]
    commands = [entry["command"]["name"] for entry in entries if "command" in entry]
    assert commands == ["note", "start", "confidence", "start", "pause", "stop"]
    assert History.of(folder).protocol.decision.confidence == 0.9
    (eeg,), _ = pyxdf.load_xdf(folder / "recording-001.xdf", [{"type": "eeg"}])
    first = int(np.argmin(abs(volts[0] - eeg["time_series"][0, 0])))
    np.testing.assert_array_equal(eeg["time_series"][:2000].T, volts[:, first : first + 2000])


def test_an_amplifier_that_comes_back_changed_is_refused_until_it_is_as_before(protocol):
    with FakeAmplifier() as amplifier, LiveRun("run", protocol, "--participant", "P1", "--rehearsal") as run:
        run.until_status(state="waiting")
        amplifier.switch_off()
        with FakeAmplifier(rate_hz=500):
            run.until(lambda event: "another rate" in event.get("prompt", ""))
        amplifier.switch_on()
        run.until_status(state="waiting")
        assert run.finish() == 0
    assert (np.diff(recorded_indices(run.folder)) > 0).all()


def test_brainflows_board_passes_the_doctor(protocol):
    checked = bci_online("doctor", "--source", "brainflow:synthetic", "--timing-seconds", "1")
    assert checked.returncode == 0, checked.stdout
    assert "'BrainFlow Synthetic' (type EEG, 16 channels, 250 Hz)" in checked.stdout
    assert "Photodiode: There is none" in checked.stdout


@pytest.fixture
def two_computers():
    """The prefix that runs a command on each. They are joined to each other and to nothing else."""
    names = [f"bci-online-{os.getpid()}-{each}" for each in (1, 2)]
    if sys.platform != "linux" or os.geteuid():
        pytest.skip("Network namespaces need root on Linux.")
    lines = [f"netns add {name}" for name in names]
    lines.append(f"link add cable netns {names[0]} type veth peer name cable netns {names[1]}")
    for number, name in enumerate(names, 1):
        lines += [f"-n {name} addr add 192.0.2.{number}/24 dev cable"]
        lines += [f"-n {name} link set {link} up" for link in ("lo", "cable")]
    try:
        for line in lines:
            subprocess.run(["ip", *line.split()], check=True)
        yield [["ip", "netns", "exec", name] for name in names]
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "del", name])


def test_an_amplifier_on_another_computer_is_found_only_on_the_lab_network(two_computers, shared, tmp_path):
    here, there = two_computers
    for name, peer in (("here", "192.0.2.2"), ("there", "192.0.2.1")):
        (tmp_path / f"{name}.yaml").write_text(f"network: {{lab: yes, peers: [{peer}]}}")
    search = (
        "from bci_online.protocol.rig import Network; from bci_online.transport import lsl; "
        "lsl.configure(Network(peers=['192.0.2.2'])); print(lsl.visible_streams(2.0))"
    )
    recording = shared / "recordings" / "matrix-guger7-test.xdf"
    with started("replay", recording, "--loop", "--rig", tmp_path / "there.yaml", before=there) as amplifier:
        read_until(amplifier, "Replaying")
        at_home = subprocess.run([*here, sys.executable, "-c", search], capture_output=True, text=True)
        in_lab = bci_online(
            "doctor", "--rig", tmp_path / "here.yaml", "--rehearsal", "--timing-seconds", 0, before=here
        )
    assert at_home.stdout == "[]\n"
    assert in_lab.returncode == 0, in_lab.stdout
    assert "'Amplifier' (type EEG, 8 channels" in in_lab.stdout


def test_a_quick_round_of_the_fault_campaign_breaks_no_promise(protocol):
    faults = [
        "kill presenter and full disk in free",
        "kill decoder in update",
        "freeze bridge and kill launcher in copy",
        "locked files and garbage messages in free",
    ]
    command = [sys.executable, "-m", "benchmarks.fault_campaign", *faults]
    campaign = subprocess.run(command, capture_output=True, text=True, timeout=400, cwd=CHECKOUT)
    assert campaign.returncode == 0, campaign.stdout + campaign.stderr
    assert "\n| 4 | 1 | " in campaign.stdout
