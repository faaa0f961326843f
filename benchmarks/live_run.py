"""A stand-in amplifier on LSL, and a real `bci-online run` watched from outside."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import numpy as np
import psutil
import pyxdf

from bci_online.messages.operator import CommandName
from bci_online.messages.streams import Channel, Chunk, StreamInfo
from bci_online.protocol.rig import Network
from bci_online.protocol.schema import DEFAULT_CAP
from bci_online.transport import lsl
from bci_online.transport.lsl import Outlet, local_clock
from bci_online.transport.remote import Remote, running_sessions

Event = dict[str, Any]
CHUNK_S = 1 / 64
INDEX_WRAP = 2**24  # float32 counts exactly up to here, which is over two hours at 2048 Hz

# The amplifier gives noise, so selections are random. Fixed stopping makes one in every trial all the same.
# A prior would outweigh the noise, and pick the same group and the way back for ever.
NOISE_PROTOCOL = """
extends: center
presentation: {guided: no}
paradigm: {repetitions: 2, countdown_s: 0.3, level_pause_s: 0.3, feedback_s: 0.1}
decision: {stop: fixed}
speller: {menu: no, speech: no, prior: no}
safety: {rest_s: 1}
phases:
  practice:
  check:
  calibration: {trials: 4, check_from: null, paradigm: {repetitions: 2, level_pause_s: 0.3}}
  training: {must_beat_chance: no}
  copy:
"""


@contextmanager
def own_home(protocol: str) -> Iterator[Path]:
    """The file of this protocol in a new data folder. LSL stays on this computer, for other programs too."""
    with tempfile.TemporaryDirectory() as home:
        path, configuration = Path(home, "measured.yaml"), Path(home, "lsl_api.cfg")
        path.write_text(protocol)
        configuration.write_text(lsl.configuration(Network()))
        os.environ |= {"BCI_ONLINE_HOME": home, "LSLAPICFG": str(configuration)}
        lsl.configure(Network())
        yield path


class FakeAmplifier:
    """Noise on the default cap, and a last channel that carries the sample index. Switched off, it counts on."""

    def __init__(
        self,
        rate_hz: float = 256.0,
        chunk_s: float = CHUNK_S,
        name: str = "Stand-in amplifier",
        stream_type: str = "EEG",
    ) -> None:
        channels = tuple(Channel(label, "microvolts", "EEG") for label in (*DEFAULT_CAP, "Index"))
        self.info = StreamInfo(name, stream_type, channels, rate_hz)
        self.pushes: deque[tuple[float, float]] = deque(maxlen=2000)  # a chunk's last stamp, and when it was pushed
        self.start = local_clock()
        self._outlet: Outlet | None = None
        self._count, self._is_closed = max(round(chunk_s * rate_hz), 1), False
        self._thread = threading.Thread(target=self._sample, daemon=True)

    def __enter__(self) -> Self:
        self.switch_on()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._is_closed = True
        self._thread.join()
        self.switch_off()

    def switch_on(self) -> None:
        self._outlet = Outlet(self.info, f"stand-in-{local_clock()}")

    def switch_off(self) -> None:
        self._outlet = None

    def responses_uv(self, stamps: np.ndarray) -> np.ndarray | float:
        """What is added to the noise at these times."""
        return 0.0

    def _sample(self) -> None:
        rng, first, rate_hz = np.random.default_rng(0), 0, self.info.rate_hz
        while not self._is_closed:
            indices = np.arange(first, first + self._count)
            stamps = self.start + indices / rate_hz
            eeg = rng.normal(0, np.sqrt(rate_hz), (self._count, len(DEFAULT_CAP))) + self.responses_uv(stamps)
            chunk = Chunk(stamps, np.column_stack([eeg, indices % INDEX_WRAP]))
            time.sleep(max(chunk.stamps[-1] - local_clock(), 0))
            self._push(chunk)
            first += self._count

    def _push(self, chunk: Chunk) -> None:
        if outlet := self._outlet:
            self.pushes.append((chunk.stamps[-1], local_clock()))
            outlet.push(chunk)


class LiveRun:
    """Every event that arrives goes to `on_event`, with the time of its arrival added."""

    def __init__(
        self,
        *arguments: str | Path,
        on_event: Callable[[Event], None] = lambda _: None,
        variables: dict[str, str] | None = None,
    ) -> None:
        self.status: Event = {}
        self._on_event = on_event
        command = [sys.executable, "-m", "bci_online.app.cli", *map(str, arguments)]
        self.process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, env=os.environ | (variables or {})
        )
        deadline = time.monotonic() + 60
        while not (own := [each for each in running_sessions() if each.pid == self.process.pid]):
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.process.kill()
                raise RuntimeError("The session did not start.")
            time.sleep(0.05)
        self.folder, self.remote = own[0].folder, Remote(own[0].folder)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.process.terminate()
        self.process.wait()
        self.remote.close()

    def send(self, name: CommandName, value: str = "") -> None:
        self.remote.send(name, value)

    def until(self, condition: Callable[[Event], object], timeout_s: float = 60.0) -> Event:
        deadline = time.monotonic() + timeout_s
        while time.monotonic() < deadline:
            if (event := self._next()) and condition(event):
                return event
            if not event and self.process.poll() is not None:
                break
        raise TimeoutError(f"It did not happen. The session is {self.status.get('state')}: {self.status.get('prompt')}")

    def until_status(self, timeout_s: float = 60.0, **wanted: object) -> Event:
        return self.until(lambda event: event["event"] == "status" and wanted.items() <= event.items(), timeout_s)

    def watch(self, duration_s: float) -> None:
        deadline = time.monotonic() + duration_s
        while (left_s := deadline - time.monotonic()) > 0:
            self._next(min(left_s, 0.05))

    def finish(self) -> int:
        self.send("stop")
        deadline = time.monotonic() + 60
        while (self._next() or self.process.poll() is None) and time.monotonic() < deadline:
            pass
        return self.process.wait(0)

    def processes(self) -> dict[str, psutil.Process]:
        launcher = psutil.Process(self.process.pid)
        children = [(child.cmdline(), child) for child in launcher.children() if child.status() != psutil.STATUS_ZOMBIE]
        names = ("presenter", "bridge", "decoder")
        return {"launcher": launcher} | {
            name: each for name in names for line, each in children if line and name in line[-1]
        }

    def _next(self, timeout_s: float = 0.05) -> Event | None:
        if event := self.remote.receive(timeout_s):
            event["arrived"] = local_clock()
            self.status = event if event["event"] == "status" else self.status
            self._on_event(event)
        return event


def recorded_indices(folder: Path) -> np.ndarray:
    """The index channel of all a session's recordings, as pyxdf reads them."""
    streams = [
        stream
        for path in sorted(folder.glob("*.xdf"))
        for stream in pyxdf.load_xdf(path, dejitter_timestamps=False, synchronize_clocks=False)[0]
    ]
    return np.concatenate([each["time_series"][:, -1] for each in streams if each["info"]["type"] == ["EEG"]]).astype(
        int
    )
