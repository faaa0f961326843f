"""How fast virtual participants spell: in each speller, in other texts, and with each aid."""

import io
import string
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bci_online import load_protocol, load_rig
from bci_online.app.runtime.simulation import run_virtually
from bci_online.messages.operator import Command
from bci_online.protocol.rig import Rig
from bci_online.session.opening import create_session, opening
from bci_online.session.summary import Summary
from benchmarks.simulated_runs import FULL_CALIBRATION, NO_TRACKER, SimulatedRun, kept, participant, summaries, total
from benchmarks.tables import CHECKOUT, Table, share, simulated
from benchmarks.texts import sentences, visit_text

SPELLERS = ("rsvp", "center")
LONGEST_VISIT_S = 20 * 60
RELEASE = "8fc3e321be3ec049f355e3ae35533e2d6562b25b"  # 0.1
# Written for this benchmark. None is among the shipped phrases.
FOREIGN = {
    "de": "DER NACHBAR HAT ANGERUFEN. WER GIESST DIE BLUMEN. IM SOMMER FAHREN WIR ANS MEER.",
    "fr": "LE VOISIN A TÉLÉPHONÉ. QUI ARROSE LES FLEURS. CET ÉTÉ NOUS IRONS À LA MER.",
    "nl": "DE BUURMAN HEEFT GEBELD. WIE GEEFT DE BLOEMEN WATER. IN DE ZOMER GAAN WE NAAR ZEE.",
}
PAPERS_PAUSES = {"paradigm": {"countdown_s": 5, "feedback_s": 1}}
STEPS = (
    ("`published/center`", "published/center", {}),
    ("Our decoder, with stopping", "center", PAPERS_PAUSES | {"speller": {"prior": False, "completion": False}}),
    ("and the prior, which also orders the flashes", "center", PAPERS_PAUSES | {"speller": {"completion": False}}),
    ("and word completion", "center", PAPERS_PAUSES),
    ("and shorter pauses: `center`", "center", {}),
)


def speeds(seeds: range) -> list[Table]:
    """A first visit each, with three sentences of free spelling. The slower participants get fewer seeds."""
    rows = []
    for kind, own in (("typical", seeds), ("weak", seeds[:10]), ("imperfect", seeds[:6])):
        texts = {seed: visit_text(seed) for seed in own}
        before = in_words([released_center(*each) for each in texts.items()]) if kind == "typical" else "–"
        rows.append([f"{kind.capitalize()}, {len(own)} seeds", *_visits(kind, texts), before])
    return [Table(["Simulated", "`rsvp`", "`center`", "`center` of 0.1"], rows)]


def other_texts(seeds: range) -> list[Table]:
    letters = {seed: "".join(np.random.default_rng(seed).choice(list(string.ascii_uppercase), 15)) for seed in seeds}
    before = in_words([released_center(*each) for each in letters.items()])
    rows = [
        ["Random letters", *_visits("typical", letters), before],
        ["The same, after a full calibration", *_visits("typical", letters, FULL_CALIBRATION), before],
    ]
    for language, text in FOREIGN.items():
        cells = _visits("typical", dict.fromkeys(seeds, text), {"speller": {"language": language}})
        rows.append([f"Sentences in `{language}`", *cells, "–"])
    return [Table([simulated(seeds), "`rsvp`", "`center`", "`center` of 0.1"], rows)]


def aids(seeds: range) -> list[Table]:
    rows = []
    for title, name, changes in STEPS:
        phases = {seed: {"copy": {"task": "copy", "text": sentences()[seed]}} for seed in seeds}
        rows.append([title, in_words(summaries(SimulatedRun(name, *each, {}, changes) for each in phases.items()))])
    return [Table([simulated(seeds), "Typical"], rows)]


def in_words(done: Sequence[Summary]) -> str:
    """Correct characters a minute, and the share of right symbols."""
    speed = share(total(done, "correct"), total(done, "minutes"))
    return f"{speed:.1f}, {share(total(done, 'right'), total(done, 'scored')):.1%}"


@kept
def released_center(seed: int, text: str) -> Summary:
    """A typical participant's first visit with the first release, whose code is taken from the repository's history."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=CHECKOUT, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder)
        Path(folder, "rig.yaml").write_text("tracker: {use: no}")
        command = ["simulate", "center", "--seed", str(seed), "--text", text, "--rig", "rig.yaml", "--out", "visit"]
        # The working folder comes first on the path, so its code is the one that runs.
        subprocess.run(
            [sys.executable, "-m", "bci_online.app.cli", *command], cwd=folder, capture_output=True, check=True
        )
        return Summary.model_validate_json(Path(folder, "visit", "summary.json").read_bytes())


@kept
def imperfect_visit(name: str, seed: int, text: str) -> Summary:
    """It is stopped at last, since this participant may never finish."""
    rig = Rig.model_validate(load_rig("imperfect").model_dump() | NO_TRACKER)
    with tempfile.TemporaryDirectory() as scratch:
        folder = create_session(Path(scratch), opening(load_protocol(name), rig, seed=seed, text=text))
        return run_virtually(folder, lambda _: None, script=[(LONGEST_VISIT_S, Command(name="stop"))], attended=False)


def _visits(kind: str, texts: dict[int, str], changes: dict[str, Any] | None = None) -> list[str]:
    if kind == "imperfect":
        return [in_words([imperfect_visit(name, *each) for each in texts.items()]) for name in SPELLERS]
    person, changes = participant(kind), changes or {}
    return [
        in_words(summaries(SimulatedRun(name, seed, None, person, changes, text=text) for seed, text in texts.items()))
        for name in SPELLERS
    ]
