"""What is measured beside a live run, each in a process of its own. Give its name, then its stream, port or folder."""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pylsl
import zmq

FLASH_EVERY_S = 0.2
POLL_S = 0.016
JOURNAL_EVERY = 32  # messages
JOURNAL_LINE = b" " * 1000 + b"\n"


def echo(stream: str) -> None:
    """The least that any decoder must do: take each chunk from LSL, and publish something over ZeroMQ."""
    socket = zmq.Context.instance().socket(zmq.PUB)
    print(socket.bind_to_random_port("tcp://127.0.0.1"), flush=True)
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", stream)[0])
    while True:
        if len(stamps := inlet.pull_chunk(1.0, min_samples=1, as_numpy=True)[1]):
            socket.send_json({"event": "echo", "stamp": stamps[-1]})


def relay(stream: str) -> None:
    """The least that a bridge must do: push each chunk on to another LSL stream."""
    found = pylsl.resolve_byprop("name", stream)[0]
    inlet = pylsl.StreamInlet(found)
    outlet = pylsl.StreamOutlet(
        pylsl.StreamInfo(f"{stream} relayed", "Relay", found.channel_count(), found.nominal_srate(), source_id="relay")
    )
    while True:
        values, stamps = inlet.pull_chunk(1.0, min_samples=1, as_numpy=True)
        outlet.push_chunk(values, stamps.tolist())


def journal(port: str) -> None:
    """The least that a launcher must do: pass an echo on, and now and then put a line on the disk first."""
    source, socket = zmq.Context.instance().socket(zmq.SUB), zmq.Context.instance().socket(zmq.PUB)
    source.subscribe(b"")
    source.connect(f"tcp://127.0.0.1:{port}")
    print(socket.bind_to_random_port("tcp://127.0.0.1"), flush=True)
    with tempfile.TemporaryFile(buffering=0) as file:
        while True:
            for _ in range(JOURNAL_EVERY - 1):
                socket.send_json(source.recv_json() | {"event": "relayed"})
            message = source.recv_json()
            file.write(JOURNAL_LINE)
            os.fsync(file.fileno())
            socket.send_json(message | {"event": "journaled"})


def mne_lsl(stream: str) -> None:
    """A filtered epoch stream with a scikit-learn LDA, five flashes a second, polled once a frame."""
    from mne_lsl.lsl import StreamInfo, StreamOutlet
    from mne_lsl.stream import EpochsStream, StreamLSL
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    flashes = StreamOutlet(StreamInfo("flashes", "stim", 1, 0.0, "int8", "flashes"))
    eeg = StreamLSL(4, name=stream).connect(acquisition_delay=POLL_S, timeout=10)
    eeg.drop_channels("Index").filter(0.75, 14, verbose="error")
    events = StreamLSL(50, name="flashes").connect(acquisition_delay=POLL_S, timeout=10)
    epochs = EpochsStream(eeg, 20, None, events.ch_names, events, tmin=0, tmax=0.8, baseline=None).connect(POLL_S)
    thinning = round(eeg.info["sfreq"] / 32)
    features = 16 * len(epochs.times[::thinning])
    lda = LinearDiscriminantAnalysis("lsqr", "auto").fit(
        np.random.default_rng(0).normal(size=(99, features)), np.arange(99) % 2
    )
    flashed = 0.0
    while True:
        time.sleep(POLL_S)
        if time.monotonic() - flashed >= FLASH_EVERY_S:
            flashes.push_sample(np.ones(1, np.int8))
            flashed = time.monotonic()
        if count := epochs.n_new_epochs:
            print(lda.decision_function(epochs.get_data(count)[:, :, ::thinning].reshape(count, -1))[-1], flush=True)


def console(folder: str) -> None:
    from PyQt6.QtWidgets import QApplication

    from bci_online.app.console.widgets.theme import apply_theme
    from bci_online.app.console.window import Console

    application = QApplication(["bci-online"])
    apply_theme(application)
    window = Console()
    window.show()
    window.attach(Path(folder))
    print("attached", flush=True)
    application.exec()


if __name__ == "__main__":
    {"echo": echo, "relay": relay, "journal": journal, "mne-lsl": mne_lsl, "console": console}[sys.argv[1]](sys.argv[2])
