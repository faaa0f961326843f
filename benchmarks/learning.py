"""Learning in use on real EEG, through the streaming decoder, each time beside the same model without it."""

import json
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from bci_online import decode_recording, train_model
from bci_online.decoders.calibration import area_under_curve
from bci_online.decoders.contract import Floats
from bci_online.messages.events import Score, Selection
from bci_online.messages.streams import Chunk
from bci_online.modeling.model import Model
from bci_online.recording.player import whole_stream
from bci_online.recording.recording import Recording
from bci_online.recording.xdf_writer import XdfWriter
from benchmarks.tables import Table
from benchmarks.texts import shared

CONFIDENCE = 0.95
HOUR_S = 3600.0

Change = Callable[[Floats], Floats]  # of a recording's EEG, (samples, channels)


@dataclass(frozen=True)
class Outcome:
    """What decoding gave, in one file or several. A trial without a selection counts with its whole length."""

    aucs: list[float]
    right: int
    wrong: int
    seconds: list[float]

    def __add__(self, other: "Outcome") -> "Outcome":
        aucs, seconds = self.aucs + other.aucs, self.seconds + other.seconds
        return Outcome(aucs, self.right + other.right, self.wrong + other.wrong, seconds)

    def cells(self) -> list[str]:
        """The AUC, the right and wrong selections, and the mean seconds."""
        return [f"{np.mean(self.aucs):.3f}", str(self.right), str(self.wrong), f"{np.mean(self.seconds):.1f}"]


@cache
def answers() -> dict[str, dict]:
    """Each file's targets and attended flashes."""
    return json.loads(choice("answers").with_suffix(".json").read_text())


def choice(name: str) -> Path:
    """The file of that name among the choices."""
    return shared() / "choices" / f"{name}.xdf"


def people() -> list[str]:
    """Those who have a short calibration and a rest."""
    return sorted(name.removesuffix("-rest") for name in answers() if name.endswith("-rest"))


@cache
def full_model(person: str) -> Model:
    """The model of a person's whole calibration."""
    return train_model([choice(person).parent.with_name("recordings") / f"{person}-train.xdf"])


def decoded(name: str, model: Model, adapt: bool, path: Path | None = None) -> Outcome:
    """The outcome of a file, or of a changed copy of it."""
    known = answers()[name]
    events = list(decode_recording(path or choice(name), model, confidence=CONFIDENCE, adapt=adapt))
    scores = np.array([event.score for event in events if isinstance(event, Score)], dtype=float)
    selections = [event for event in events if isinstance(event, Selection)]
    tested = slice(known.get("test_from", 0), None)
    auc = area_under_curve(scores[tested], np.array(known["attended"], dtype=bool)[tested])
    pairs = [(each.option, target) for each, target in zip(selections, known["targets"], strict=True)]
    hits = [option == target for option, target in pairs if option is not None]
    return Outcome([auc], sum(hits), len(hits) - sum(hits), [each.seconds for each in selections])


def compared(title: str, pairs: Sequence[tuple[Outcome, Outcome]]) -> list[str]:
    """One row, with the totals of the first outcomes against those of the second."""
    before, after = (sum(each[1:], each[0]) for each in zip(*pairs, strict=True))
    cells = (f"{one}→{other}" for one, other in zip(before.cells(), after.cells(), strict=True))
    return [title, str(len(before.seconds)), *cells]


def both(name: str, model: Model, path: Path | None = None) -> tuple[Outcome, Outcome]:
    """Without learning, and with it."""
    return decoded(name, model, False, path), decoded(name, model, True, path)


def rewritten(source: Path, target: Path, change: Change, least_s: float = 0.0) -> Path:
    """A copy with changed EEG, repeated until it lasts `least_s`."""
    recording = Recording(source)
    streams = [recording.streams("eeg")[0], recording.streams("markers")[0]]
    eeg, markers = (whole_stream(recording.file, stream) for stream in streams)
    assert eeg
    assert markers
    length_s = len(eeg) * float(np.ptp(eeg.stamps)) / (len(eeg) - 1)
    with XdfWriter(target) as writer:
        eeg_id, marker_id = (writer.add_stream(stream.info) for stream in streams)
        for offset_s in np.arange(0, max(least_s, 1), length_s):
            writer.add_samples(marker_id, Chunk(markers.stamps + offset_s, markers.values))
            writer.add_samples(eeg_id, Chunk(eeg.stamps + offset_s, change(eeg.values).astype(eeg.values.dtype)))
            writer.flush()
    return target


def with_noise(eeg: Floats) -> Floats:
    """Adds the same EEG backwards, which has its spectrum and its artefacts, but no response to any flash."""
    return eeg + eeg[::-1] - eeg.mean(axis=0)


def learning() -> list[Table]:
    short = {f"{person}-rest": train_model([choice(f"{person}-short")]) for person in people()}
    first_day = train_model([choice("days-muse1-day1")])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = [
            compared("After 45 s of calibration", [both(*each) for each in short.items()]),
            compared("The same, noise power doubled", [_noisy(person, folder) for person in people()]),
            compared("The same, channels swapped and inverted", [_misfit(*each, folder) for each in short.items()]),
            compared("A seventh person, two later days", [both(f"days-muse1-day{day}", first_day) for day in (2, 3)]),
            compared("Every second trial a lapse", [both(f"{each}-lapses", full_model(each)) for each in people()]),
            _silence(short, folder),
        ]
    return [
        Table(["Real EEG, without→with learning", "Trials", "AUC", "Right", "Wrong", "Seconds"], rows),
        Table(["Real EEG, without→with others' EEG", "Trials", "AUC", "Right", "Wrong", "Seconds"], _from_others()),
    ]


def _noisy(person: str, folder: Path) -> tuple[Outcome, Outcome]:
    first, rest = (
        rewritten(choice(f"{person}-{part}"), folder / f"{person}-{part}.xdf", with_noise) for part in ("short", "rest")
    )
    return both(f"{person}-rest", train_model([first]), rest)


def _misfit(name: str, model: Model, folder: Path) -> tuple[Outcome, Outcome]:
    return both(
        name, model, rewritten(choice(name), folder / f"{name}-misfit.xdf", lambda eeg: -np.roll(eeg, 3, axis=1))
    )


def _silence(models: dict[str, Model], folder: Path) -> list[str]:
    """An hour of each person's EEG, run backwards."""
    rng, runs = np.random.default_rng(0), ([], [])
    for name, model in models.items():
        path = folder / f"{name}-hour.xdf"
        rewritten(choice(name), path, lambda eeg: np.roll(eeg[::-1], rng.integers(len(eeg)), 0), HOUR_S)
        for adapt, selections in enumerate(runs):
            selections += _selections(path, model, bool(adapt))
    wrong = "→".join(str(sum(each.option is not None for each in run)) for run in runs)
    return [f"{len(models)} hours without a response", str(len(runs[0])), "–", "–", wrong, "–"]


def _from_others() -> list[list[str]]:
    matrix, pairs = [person for person in people() if "guger" in person], []
    for person in matrix:
        others = train_model([choice(f"{other}-short") for other in matrix if other != person])
        models = [train_model([choice(f"{person}-short")], start_from=start) for start in (None, others)]
        pairs.append(tuple(decoded(f"{person}-rest", model, True) for model in models))
    digits = [name for name in answers() if name.startswith("serial-digits")]
    alone = [decoded(name, train_model([choice(other) for other in digits if other != name]), False) for name in digits]
    return [
        compared(f"{len(matrix)} people, after 45 s of calibration", pairs),
        [f"{len(digits)} people, without calibration", str(len(alone)), *sum(alone[1:], alone[0]).cells()],
    ]


def _selections(path: Path, model: Model, adapt: bool) -> Iterator[Selection]:
    events = decode_recording(path, model, confidence=CONFIDENCE, adapt=adapt)
    return (event for event in events if isinstance(event, Selection))
