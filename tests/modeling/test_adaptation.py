"""`adapt` over a file: causal, blind to the cues, and frank about a model that cannot learn."""

import json

import numpy as np
import pytest

from bci_online import decode_recording, load_model, train_model
from bci_online.messages.streams import Chunk
from bci_online.recording.player import whole_stream
from bci_online.recording.recording import Recording
from bci_online.recording.xdf_writer import XdfWriter


@pytest.fixture(scope="module")
def short(shared):
    return shared / "choices" / "matrix-guger8-short.xdf"


@pytest.fixture(scope="module")
def model(short):
    return train_model([short])


def scores(path, model, adapt=True):
    return [each.score for each in decode_recording(path, model, adapt=adapt) if each.event == "score"]


def test_scores_rest_only_on_what_came_before_and_never_on_a_cue(short, model, tmp_path):
    recording, digest = Recording(short), model.digest()
    streams = [recording.streams(role)[0] for role in ("eeg", "markers")]
    eeg, markers = (whole_stream(recording.file, stream) for stream in streams)
    middle = np.median(markers.stamps)
    events = [json.loads(text) for text in markers.values[:, 0]]
    miscued = [[json.dumps(each | {"target": 0} if "target" in each else each)] for each in events]
    with XdfWriter(tmp_path / "changed.xdf") as writer:
        later_inverted = np.where(eeg.stamps[:, None] > middle + 1, -eeg.values, eeg.values)
        writer.add_samples(writer.add_stream(streams[0].info), Chunk(eeg.stamps, later_inverted))
        writer.add_samples(writer.add_stream(streams[1].info), Chunk(markers.stamps, np.array(miscued, dtype=object)))
    before = sum(
        each["event"] == "stimulus" for each, time in zip(events, markers.stamps, strict=True) if time < middle
    )
    original, changed = scores(short, model), scores(tmp_path / "changed.xdf", model)
    assert changed[:before] == pytest.approx(original[:before])
    assert changed[before:] != pytest.approx(original[before:], abs=0.1)
    assert original[:before] != pytest.approx(scores(short, model, adapt=None)[:before], abs=0.1)
    assert model.digest() == digest


@pytest.mark.parametrize(("damage", "words"), [("missing", "earlier release"), ("negative", "damaged")])
def test_a_model_that_cannot_learn_still_decodes_and_says_why(short, model, tmp_path, damage, words):
    model.save(tmp_path / "model")
    data = json.loads((tmp_path / "model").read_text())
    if damage == "missing":
        del data["decoder"]["state"]["scorer"]["settings"]["estimator"]["state"]["statistics_"]
    (tmp_path / "model").write_text(json.dumps(data))
    loaded = load_model(tmp_path / "model")
    if damage == "negative":
        loaded.decoder.scorer.estimator.statistics_.lag_products[1:] *= -5
    events = list(decode_recording(short, loaded, adapt=True))
    assert sum(words in each.text for each in events if each.event == "notice") == 1
    assert [each.fit.learned_trials for each in events if each.event == "selection" and each.option is not None] == [
        0
    ] * 13
