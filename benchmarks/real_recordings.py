"""The real recordings with their answers, and what our decoders make of them."""

import json
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from bci_online.decoders.contract import Preprocessing
from bci_online.messages.events import DecoderEvent, Score, Selection
from bci_online.messages.markers import Kind
from bci_online.modeling.decoding import decode_recording
from bci_online.modeling.training import EpochCollector, train_model
from bci_online.protocol.schema import Channels
from bci_online.recording.recording import Recording
from bci_online.signals.eeg_history import FrontEnd
from bci_online.signals.montage import Montage

Part = Literal["train", "test"]

TIMED_RUNS = 3  # the fastest counts, since other work on the same core inflates even CPU time


@dataclass(frozen=True)
class Person:
    """`targets` per trial and `attended` per flash are the answers of the test run; either may be empty."""

    folder: Path
    name: str
    targets: list[int]
    attended: list[int]

    @property
    def kind(self) -> Kind:
        return "erp" if self.attended else "cvep"

    def path(self, part: Part) -> Path:
        return self.folder / f"{self.name}-{part}.xdf"

    def collector(self, part: Part, preprocessing: Preprocessing) -> EpochCollector:
        """Epochs for a peer, from the same causal filters and sample times as ours."""
        recording = Recording(self.path(part))
        channels, reference, _ = Montage.of(recording.inputs().streams["eeg"], recording.rig).choose(Channels())
        return EpochCollector(recording, FrontEnd(preprocessing, channels, reference, channels), self.kind)

    def test_duration_s(self) -> float:
        stamps = [chunk.stamps for role, chunk in Recording(self.path("test")).play() if role == "eeg"]
        return float(stamps[-1][-1] - stamps[0][0])


def read_people(folder: Path) -> list[Person]:
    answers = json.loads((folder / "answers.json").read_text())
    return [
        Person(folder, name, each.get("targets", []), each.get("attended", []))
        for name, each in sorted(answers.items())
    ]


class TrainedModel:
    """One of our decoders, fitted on a person's train run. Times are CPU seconds, and include reading the file."""

    def __init__(self, person: Person, decoder: str) -> None:
        self.person = person
        started = time.process_time()
        self.model = train_model([person.path("train")], decoder=decoder)
        self.training_s = time.process_time() - started
        runs = [self._timed_decoding() for _ in range(TIMED_RUNS)]
        self.events, self.decoding_s = min(runs, key=lambda run: run[1])

    def _timed_decoding(self) -> tuple[list[DecoderEvent], float]:
        started = time.process_time()
        events = list(decode_recording(self.person.path("test"), self.model, stop="fixed"))
        return events, time.process_time() - started

    def scores(self) -> np.ndarray:
        """One per flash of the test run. An unusable flash counts, with the median score."""
        scores = np.array([event.score for event in self.events if isinstance(event, Score)], dtype=float)
        return np.where(np.isnan(scores), np.nanmedian(scores), scores)

    def selections(self, confidence: float | None = None, max_seconds: float | None = None) -> list[Selection]:
        events = self.events
        if confidence or max_seconds:
            path = self.person.path("test")
            events = list(decode_recording(path, self.model, confidence=confidence, max_seconds=max_seconds))
        return [event for event in events if isinstance(event, Selection)]

    def accuracy(self, max_seconds: float | None = None) -> float:
        chosen = [selection.option for selection in self.selections(max_seconds=max_seconds)]
        return float(np.mean([option == target for option, target in zip(chosen, self.person.targets, strict=True)]))
