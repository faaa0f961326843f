"""Writes `stored/0.2` with that release's code. Run it again only to pin more of it, never to pass a test:

    git worktree add ../release c9ea08b0c277918e796e8bfda5d9c7b032e9c574
    cp -r tests/release ../release/tests && cd ../release && PYTHONPATH=. python tests/release/record_release.py

Then copy that folder back. Unlike the tests, this uses the release's inner modules. All its EEG is simulated.
`stored/0.1` was written by this file as release 0.2 has it.
"""

import json
import os
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from zipfile import ZIP_LZMA, ZipFile

import numpy as np

from acquisition.virtual.participant import VirtualParticipant
from bci_online import load_protocol, load_rig, train_model
from bci_online.app.runtime.simulation import run_virtually
from bci_online.messages.streams import Chunk
from bci_online.protocol.rig import SHIPPED, Rig
from bci_online.session.opening import create_session, opening
from bci_online.session.participants import Participant
from tests.release import interface, outside
from tests.release.outside import DECODERS, STORED, session_folder
from tests.scripted import Crash, ScriptedStage, command, run_phases, with_phases

FOLDER = STORED / "0.2"
CHANNELS = ("Cz", "Pz", "Oz", "P7", "P8", "PO7", "PO8", "TP9", "TP10", "HEOG", "Photodiode")
TRAINING = {"task": "training", "visit": "first"}
PHASES = {
    "center": {
        "calibration": {"task": "calibration", "visit": "first", "trials": 12, "paradigm": {"repetitions": 4}},
        "training": TRAINING,
        "copy": {"task": "copy", "visit": "first", "text": "OK"},
        "free": {"task": "free"},
    },
    "yes-no": {
        "calibration": {"task": "calibration", "visit": "first", "trials": 12, "paradigm": {"stimuli": 12}},
        "training": TRAINING,
        "questions": {
            "task": "questions",
            "questions": [{"question": "Is snow white?", "answer": "yes"}, {"question": "Are you cold?"}],
        },
    },
    "cvep-ring": {
        "calibration": {"task": "calibration", "visit": "first", "trials": 16, "paradigm": {"cycles": 3}},
        "training": TRAINING,
        "online": {"task": "cued", "visit": "first", "trials": 4},
        "free": {"task": "free"},
    },
}
FREE_TEXT = "HI TOM"
BRISK = {"center": {"countdown_s": 1}, "yes-no": {"reading_s": 1}, "cvep-ring": {"cue_s": 0.7}}


def shrink_the_amplifier():
    """Few channels in whole microvolts, which compress well."""
    all_streams, all_eeg = VirtualParticipant.streams.fget, VirtualParticipant._eeg

    def kept(participant):
        return [at for at, channel in enumerate(all_streams(participant)["eeg"].channels) if channel.label in CHANNELS]

    def streams(participant):
        info = all_streams(participant)["eeg"]
        return all_streams(participant) | {
            "eeg": replace(info, channels=tuple(info.channels[at] for at in kept(participant)))
        }

    def eeg(participant, times):
        return Chunk(times, np.round(all_eeg(participant, times).values[:, kept(participant)]) + 0)

    VirtualParticipant.streams, VirtualParticipant._eeg = property(streams), eeg


def record_session(home, name):
    values = load_protocol(name).changed({"paradigm": BRISK[name]}).model_dump() | {"phases": PHASES[name]}
    rig = Rig.model_validate({"virtual": {"strength": "strong", "rate_hz": 128}, "tracker": {"use": name == "center"}})
    opened = opening(type(load_protocol(name)).model_validate(values), rig.with_source("virtual"), "P01", seed=1)
    if name == "center":
        opened = opened.model_copy(update={"wish": FREE_TEXT})
    Participant("P01").update(protocol="center", confidence=0.97).record_screening()
    run_virtually(create_session(session_folder(home, name), opened), lambda _: None)


def record_cut_off_visit(home):
    """A second person, with their own settings and texts, whose visit ends in a power cut. It has no EEG."""
    person = Participant("P02").update(size=1.2, pace=0.8, names=["Zoë"], phrases=["Good night."], language="en")
    (home / "letters.txt").write_text("Please ask Quillon to water the zinnias.", "utf-8")
    outside.printed_by("language", "--participant", "P02", home / "letters.txt")
    opened = opening(with_phases("rsvp", {"free": {"task": "free"}}), Rig(), "P02", seed=1)
    script = [*"NO.", "SAY", "MENU", "SUCTION", command("ask Cold?"), "YES", command("pause"), *"_GO.", "MENU", "PAIN"]
    stage = ScriptedStage([*script, "MENU", "SLEEP", "WAKE", Crash()], when_waiting=["start", "note Done.", "resume"])
    stage.knows_intent = False
    with suppress(Crash):
        run_phases(create_session(session_folder(home, "rsvp", "P02"), opened), stage, has_operator=True)
    pack("cut-off", home, filter(Path.is_file, person.folder.rglob("*")))
    return outside.printed_by("language", "--participant", "P02", "--predict", "please ask q")


def results_of(home, name):
    folder, models = session_folder(home, name), home / "models"
    models.mkdir(exist_ok=True)
    for decoder in DECODERS[name]:
        train_model([folder / "recording-001.xdf"], decoder=decoder).save(models / f"{decoder}.model")
    return {
        "decoded": outside.decoded(folder, folder / "model-001.model"),
        "fixed": {
            each: outside.decoded(folder, models / f"{each}.model", "--stop", "fixed") for each in DECODERS[name]
        },
        "report": outside.reported(folder, home / f"{name}.html"),
        "mne": outside.opened_in_mne(folder),
    }


def pack(name, home, files):
    with ZipFile(FOLDER / f"{name}.zip", "w", ZIP_LZMA) as archive:
        for path in sorted(files):
            archive.write(path, path.relative_to(home))


def main(home):
    os.environ["BCI_ONLINE_HOME"] = str(home)
    shrink_the_amplifier()
    for name in PHASES:
        record_session(home, name)
        pack(name, home, session_folder(home, name).iterdir())
    protocols = {name: load_protocol(name).model_dump(mode="json") for name in interface.shipped_protocols()}
    released = {
        "sessions": {name: results_of(home, name) for name in PHASES},
        "exported": outside.exported_journals(home, home / "dataset"),
        "predicted": record_cut_off_visit(home),
        "protocols": protocols,
        "rigs": {path.stem: load_rig(path.stem).model_dump(mode="json") for path in sorted(SHIPPED.glob("*.yaml"))},
        "study": load_protocol(FOLDER / "study.yaml").model_dump(mode="json"),
        "ward": load_rig(FOLDER / "ward.yaml").model_dump(mode="json"),
    }
    (FOLDER / "interface.json").write_text(json.dumps(interface.describe(home), indent=0) + "\n")
    (home / "released.json").write_text(json.dumps(released, indent=1))
    pack("participant", home, Participant("P01").folder.glob("*.json"))
    pack("models", home, home.glob("models/*"))
    pack("results", home, [home / "released.json"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
