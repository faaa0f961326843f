"""Which ends of a process count as failures, on a virtual clock and with Windows' exit codes."""

import io

import pytest

from bci_online.app.runtime import supervisor as module
from bci_online.errors import EquipmentError
from bci_online.protocol.rig import Rig
from bci_online.transport import ipc

KILLED = 1


class Process:
    returncode = None

    def __init__(self, *_, **__):
        self.stdin = io.BytesIO()

    def poll(self):
        return self.returncode

    def wait(self, _timeout=None):
        return self.returncode

    def kill(self):
        self.returncode = self.returncode or KILLED


class Decoder:
    """Plays the lives of a supervised decoder."""

    def __init__(self, monkeypatch, logs):
        self.now_s, self._inbox = 1.0, []
        monkeypatch.setattr(module, "time", self)
        monkeypatch.setattr(module, "start_process", Process)
        monkeypatch.setattr(module, "kill_process", Process.kill)
        monkeypatch.setattr(module.Hub, "receive", lambda *_: [self._inbox.pop()] if self._inbox else [])
        self.supervisor = module.Supervisor(["decoder"], lambda: {"rig": Rig(), "source_ids": {}}, logs)

    def monotonic(self):
        return self.now_s

    def live(self, working_s, exit_code=None):
        """Works for a while, and then ends with this code, or hangs."""
        running = self.supervisor.running["decoder"]
        for _ in range(2 * working_s):
            self._inbox.append((f"decoder {running.starts}", ipc.Heartbeat()))
            self._pump()
        running.process.returncode = exit_code
        while self.supervisor.running["decoder"] is running:
            self._pump()

    def _pump(self):
        self.now_s += 0.5
        self.supervisor.pump(0.0, lambda *_: None)


@pytest.fixture
def decoder(monkeypatch, tmp_path):
    made = Decoder(monkeypatch, tmp_path)
    yield made
    made.supervisor.close()


@pytest.mark.parametrize(
    ("working_s", "exit_code", "word"), [(5, None, "hung"), (5, KILLED, "ended"), (600, ipc.ERROR_EXIT_CODE, "ended")]
)
def test_hangs_kills_and_rare_errors_never_add_up(decoder, working_s, exit_code, word):
    for _ in range(5):
        decoder.live(working_s, exit_code)
    assert decoder.supervisor.restarts == [f"The decoder {word}, and is restarted."] * 5


@pytest.mark.parametrize(("working_s", "exit_code"), [(0, None), (0, 1), (5, ipc.ERROR_EXIT_CODE)])
def test_three_failed_starts_in_a_row_are_reported(decoder, working_s, exit_code):
    for _ in range(2):
        decoder.live(working_s, exit_code)
    with pytest.raises(EquipmentError, match="keeps failing"):
        decoder.live(working_s, exit_code)
