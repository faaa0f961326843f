"""Learning in use on real EEG, through the streaming decoder, each time beside the same model without it.

    BCI_ONLINE_TEST_DATA=FOLDER python -m benchmarks.learning [short] [weak] [days] [lapses] [silence] [full] [lab]

FOLDER/choices holds NAME-short.xdf, NAME-rest.xdf, NAME-lapses.xdf and answers.json; FOLDER/recordings holds
NAME-train.xdf. The tables are Markdown.
"""

import argparse
import json
import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from bci_online import decode_recording, train_model
from bci_online.decoders.calibration import area_under_curve
from bci_online.decoders.contract import Floats
from bci_online.messages.events import Score, Selection
from bci_online.messages.streams import Chunk
from bci_online.modeling.model import Model
from bci_online.recording.player import whole_stream
from bci_online.recording.recording import Recording
from bci_online.recording.xdf_writer import XdfWriter
from benchmarks.real_eeg import print_table

CONFIDENCE = 0.95
NOISE_GAINS = (1.0, 1.5)
HOUR_S = 3600.0
HEADER = ["", "AUC", "Right", "Wrong", "Trials", "Mean seconds"]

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
        """The columns of `HEADER`."""
        counts = map(str, (self.right, self.wrong, len(self.seconds)))
        return [f"{np.mean(self.aucs):.3f}", *counts, f"{np.mean(self.seconds):.2f}"]


@cache
def answers() -> dict[str, dict]:
    """Each file's targets and attended flashes."""
    return json.loads(choice("answers").with_suffix(".json").read_text())


def choice(name: str) -> Path:
    """The file of that name among the choices."""
    return Path(os.environ["BCI_ONLINE_TEST_DATA"]) / "choices" / f"{name}.xdf"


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


def compare(title: str, cases: Sequence[tuple[str, Model, Path | None]]) -> None:
    """Print each file's outcome without and with learning, and their totals."""
    rows = []
    for adapt, label in ((False, "fixed"), (True, "learning")):
        outcomes = [decoded(name, model, adapt, path) for name, model, path in cases]
        rows += [[f"{case[0]}, {label}", *outcome.cells()] for case, outcome in zip(cases, outcomes, strict=True)]
        rows.append([f"**All, {label}**", *sum(outcomes[1:], outcomes[0]).cells()])
    print_table(title, HEADER, rows)


def rewritten(source: Path, target: Path, change: Change, first_s: float = 0.0, least_s: float = 0.0) -> Path:
    """A copy with changed EEG, without the markers of its first seconds, repeated until it lasts `least_s`."""
    recording = Recording(source)
    streams = [recording.streams("eeg")[0], recording.streams("markers")[0]]
    eeg, markers = (whole_stream(recording.file, stream) for stream in streams)
    assert eeg
    assert markers
    length_s = len(eeg) * float(np.ptp(eeg.stamps)) / (len(eeg) - 1)
    kept = markers.stamps >= first_s
    with XdfWriter(target) as writer:
        eeg_id, marker_id = (writer.add_stream(stream.info) for stream in streams)
        for offset_s in np.arange(0, max(least_s, 1), length_s):
            writer.add_samples(marker_id, Chunk(markers.stamps[kept] + offset_s, markers.values[kept]))
            writer.add_samples(eeg_id, Chunk(eeg.stamps + offset_s, change(eeg.values).astype(eeg.values.dtype)))
            writer.flush()
    return target


def with_noise(gain: float) -> Change:
    """Adds the same EEG backwards, which has its spectrum and its artefacts, but no response to any flash."""
    return lambda eeg: eeg + gain * (eeg[::-1] - eeg.mean(axis=0))


def test_run_start(person: str) -> float:
    """The time of the first trial that lies wholly after the person's calibration."""
    markers = Recording(choice(f"{person}-rest")).markers()
    stimuli = [time for time, marker in markers if marker.event == "stimulus"]
    first = stimuli[answers()[f"{person}-rest"]["test_from"]]
    return next(time for time, marker in markers if marker.event == "trial_start" and time > first - 1)


def short(_: Path) -> None:
    cases = [(f"{person}-rest", train_model([choice(f"{person}-short")]), None) for person in people()]
    compare("After 45 s of calibration", cases)


def weak(folder: Path) -> None:
    for gain in NOISE_GAINS:
        cases = []
        for person in people():
            names = (f"{person}-short", f"{person}-rest")
            first, rest = (rewritten(choice(name), folder / f"{name}-{gain}.xdf", with_noise(gain)) for name in names)
            cases.append((names[1], train_model([first]), rest))
        compare(f"After 45 s of calibration, with {gain:g} times their own EEG added as noise", cases)


def days(_: Path) -> None:
    model = train_model([choice("days-muse1-day1")])
    compare("On other days", [(f"days-muse1-day{day}", model, None) for day in (2, 3)])


def lapses(_: Path) -> None:
    compare("Every second trial a lapse", [(f"{person}-lapses", full_model(person), None) for person in people()])


def silence(folder: Path) -> None:
    rng, rows = np.random.default_rng(0), []
    for person in people():
        name, model = f"{person}-rest", train_model([choice(f"{person}-short")])
        hour = rewritten(
            choice(name), folder / f"{name}.xdf", lambda eeg: np.roll(eeg[::-1], rng.integers(len(eeg)), 0), 0, HOUR_S
        )
        runs = [list(_selections(hour, model, adapt)) for adapt in (False, True)]
        rows.append([person, str(len(runs[0])), *(str(sum(each.option is not None for each in run)) for run in runs)])
    print_table("Selections in an hour of EEG that runs backwards", ["", "Trials", "Fixed", "Learning"], rows)
    cases = []
    for person in people():
        name = f"{person}-rest"
        path = rewritten(choice(name), folder / f"{name}-misfit.xdf", lambda eeg: -np.roll(eeg, 3, axis=1))
        cases.append((name, train_model([choice(f"{person}-short")]), path))
    compare("With a model that does not fit: channels moved round and inverted", cases)


def full(folder: Path) -> None:
    rows = []
    for person in people():
        name, first_s = f"{person}-rest", test_run_start(person)
        path = rewritten(choice(name), folder / f"{name}-test.xdf", lambda eeg: eeg, first_s)
        aucs = []
        for adapt in (False, True):
            events = decode_recording(path, full_model(person), confidence=CONFIDENCE, adapt=adapt)
            scores = np.array([event.score for event in events if isinstance(event, Score)], dtype=float)
            aucs.append(area_under_curve(scores, np.array(answers()[name]["attended"][-len(scores) :], dtype=bool)))
        rows.append([person, f"{aucs[0]:.3f}", f"{aucs[1]:.3f}", f"{aucs[1] - aucs[0]:+.3f}"])
    print_table("AUC of the test run after a full calibration", ["", "Fixed", "Learning", "Change"], rows)


def lab(_: Path) -> None:
    matrix, rows = [person for person in people() if "guger" in person], []
    for person in matrix:
        others = train_model([choice(f"{other}-short") for other in matrix if other != person])
        for label, start in (("alone", None), ("begun from the others", others)):
            model = train_model([choice(f"{person}-short")], start_from=start)
            rows.append([f"{person}, {label}", *decoded(f"{person}-rest", model, True).cells()])
    digits = [name for name in answers() if name.startswith("serial-digits")]
    models = [train_model([choice(other) for other in digits if other != name]) for name in digits]
    outcomes = [decoded(name, model, False) for name, model in zip(digits, models, strict=True)]
    rows.append(["serial-digits, by the ten others alone", *sum(outcomes[1:], outcomes[0]).cells()])
    print_table("Starting from a lab's other participants", HEADER, rows)


def _selections(path: Path, model: Model, adapt: bool) -> Iterator[Selection]:
    events = decode_recording(path, model, confidence=CONFIDENCE, adapt=adapt)
    return (event for event in events if isinstance(event, Selection))


PARTS = {part.__name__: part for part in (short, weak, days, lapses, silence, full, lab)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=f"any of: {', '.join(PARTS)}")
    names = parser.parse_args().parts
    if "BCI_ONLINE_TEST_DATA" not in os.environ or set(names) - set(PARTS):
        parser.error(f"Set BCI_ONLINE_TEST_DATA to the folder of recordings, and name any of: {', '.join(PARTS)}.")
    with threadpool_limits(1), tempfile.TemporaryDirectory() as folder:
        for name in names:
            PARTS[name](Path(folder))


if __name__ == "__main__":
    main()
