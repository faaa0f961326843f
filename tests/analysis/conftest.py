"""One short simulated session per kind of trial, made once."""

import pytest

from bci_online import load_protocol, simulate
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Protocol

STRONG = Rig.model_validate({"virtual": {"strength": "strong"}})
QUICK = {"countdown_s": 1, "level_pause_s": 1, "settle_s": 0, "feedback_s": 0.2, "repetitions": 4}
TRAINING = {"task": "training"}


def session(factory, name, paradigm, phases, text=None):
    settings = load_protocol(name).changed({"paradigm": paradigm}).model_dump()
    folder = factory.mktemp("sessions") / name.replace("/", "-")
    simulate(Protocol.model_validate(settings | {"phases": phases}), folder, text=text, rig=STRONG)
    return folder


@pytest.fixture(scope="session")
def speller(tmp_path_factory):
    phases = {"calibration": {"task": "calibration", "trials": 14}, "training": TRAINING, "free": {"task": "free"}}
    return session(tmp_path_factory, "published/center", QUICK | {"repetitions": 6}, phases, text="OW")


@pytest.fixture(scope="session")
def patient(tmp_path_factory):
    phases = {"calibration": {"task": "calibration", "trials": 12}}
    return session(tmp_path_factory, "published/patient-hex", QUICK | {"extra_repetitions": 0}, phases)


@pytest.fixture(scope="session")
def yes_no(tmp_path_factory):
    questions = [{"question": "=Is <b>Ann</b> here?"}, {"question": "Is snow hot?", "answer": "no"}]
    phases = {
        "eog": {"task": "eog"},
        "calibration": {"task": "calibration", "trials": 16},
        "training": TRAINING,
        "questions": {"task": "questions", "questions": questions},
    }
    paradigm = {"reading_s": 0.5, "feedback_s": 0.2, "pairs_deg": [[0.9, 5.5], [1.8, 8.5]]}
    return session(tmp_path_factory, "published/yes-no", paradigm, phases)


@pytest.fixture(scope="session")
def ring(tmp_path_factory):
    phases = {"calibration": {"task": "calibration", "trials": 24}, "irritation": {"task": "rating"}}
    paradigm = {"group": 1, "cycles": 12, "cue_s": 1, "feedback_s": 0.2}
    return session(tmp_path_factory, "published/cvep-ring", paradigm, phases)
