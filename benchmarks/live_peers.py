"""What is measured beside a live run, each in a process of its own. Give its name, then its stream, port or folder."""

import os
import sys
import tempfile
import time
from itertools import cycle
from pathlib import Path

import numpy as np
import pylsl
import zmq

FLASH_EVERY_S = 0.25
POLL_S = 0.016
STEPS_APART = 32  # chunks, as flashes and selections are far rarer than chunks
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


def decide(stream: str) -> None:
    """Passes each chunk on. Now and then it calls one a selection: at once, or after the least decoding there is."""
    from scipy import signal

    socket = zmq.Context.instance().socket(zmq.PUB)
    print(socket.bind_to_random_port("tcp://127.0.0.1"), flush=True)
    inlet = pylsl.StreamInlet(found := pylsl.resolve_byprop("name", stream)[0])
    rate_hz, channels = round(found.nominal_srate()), found.channel_count()
    sections = signal.butter(2, (0.75, 14), "bandpass", fs=rate_hz, output="sos")
    state, recent = np.zeros((len(sections), 2, channels)), np.zeros((round(0.8 * rate_hz), channels))
    weights = np.ones(recent[:: rate_hz // 32].size)
    for event in cycle([*["relayed"] * STEPS_APART, "journaled", *["relayed"] * STEPS_APART, "decided"]):
        values, stamps = inlet.pull_chunk(10.0, min_samples=1, as_numpy=True)
        if event == "decided":
            filtered, state = signal.sosfilt(sections, values, axis=0, zi=state)
            recent = np.concatenate([recent[len(values) :], filtered])
            recent[:: rate_hz // 32].ravel() @ weights
        socket.send_json({"event": event, "stamp": stamps[-1]})


def journal(port: str) -> None:
    """The least that a launcher must do: pass a message on, and put a line on the disk first if it is a selection."""
    source, socket = zmq.Context.instance().socket(zmq.SUB), zmq.Context.instance().socket(zmq.PUB)
    source.subscribe(b"")
    source.connect(f"tcp://127.0.0.1:{port}")
    print(socket.bind_to_random_port("tcp://127.0.0.1"), flush=True)
    with tempfile.TemporaryFile(buffering=0) as file:
        while True:
            if (message := source.recv_json())["event"] != "relayed":
                file.write(JOURNAL_LINE)
                os.fsync(file.fileno())
            socket.send_json(message)


def mne_lsl(stream: str) -> None:
    """A filtered epoch stream with a scikit-learn LDA, four flashes a second, polled once a frame."""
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
    {"echo": echo, "relay": relay, "decide": decide, "journal": journal, "mne-lsl": mne_lsl, "console": console}[
        sys.argv[1]
    ](sys.argv[2])
