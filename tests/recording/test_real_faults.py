import contextlib
import json
import os
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bci_online.errors import BciError, ModelError, RecordingError
from bci_online.messages.streams import Chunk
from bci_online.modeling.decoding import decode_recording
from bci_online.modeling.model import load_model
from bci_online.modeling.training import train_model
from bci_online.paradigms.geometry import Display
from bci_online.protocol.rig import Amplifier, MarkerMap, Rig
from bci_online.recording.recording import Recording
from bci_online.selection.engine import Engine
from bci_online.signals.input_streams import InputStreams
from tests.recording.faults import FAULTS, REFUSED, Session
from tests.synthetic import arrivals

TRIALS = {"matrix-guger7": 2, "cvep-thielen1": 3}
if os.environ.get("BCI_ONLINE_TEST_EVERYONE"):  # whole recordings, for about ten minutes
    TRIALS = dict.fromkeys(["matrix-bci2000", "matrix-guger7", "matrix-guger8", "matrix-guger10"])
    TRIALS |= dict.fromkeys(["cvep-thielen1", "cvep-thielen2", "cvep-thielen3"])


def selections(path, model):
    return [event for event in decode_recording(path, model) if event.event == "selection"]


@pytest.fixture(scope="module")
def person(shared, tmp_path_factory):
    @cache
    def prepare(name):
        model = train_model([shared / "recordings" / f"{name}-train.xdf"])
        session = Session.read(shared / "recordings" / f"{name}-test.xdf", TRIALS[name])
        clean = [each.option for each in selections(session.write(tmp_path_factory.mktemp(name) / "a.xdf"), model)]
        targets = json.loads((shared / "recordings" / "answers.json").read_text())[name]["targets"][: TRIALS[name]]
        assert np.mean(np.equal(clean, targets)) > 0.9
        return model, session, clean

    return prepare


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("name", TRIALS)
def test_a_faulty_form_gives_the_clean_selections(person, tmp_path, name, fault):
    model, session, expected = person(name)
    found = selections(FAULTS[fault](session).write(tmp_path / "a.xdf"), model)
    if fault == "a clock reset":
        harmed = len(expected) * 5 // 8
        assert found[harmed].reason == "clock_reset"
        expected = [None if at == harmed else option for at, option in enumerate(expected)]
    assert [each.option for each in found] == expected


@pytest.mark.parametrize("fault", REFUSED)
def test_clocks_that_cannot_be_joined_are_refused_before_any_selection(person, tmp_path, fault):
    model, session, _ = person("matrix-guger7")
    with pytest.raises(BciError, match="milliseconds"):
        next(decode_recording(REFUSED[fault](session).write(tmp_path / "a.xdf"), model))


@pytest.mark.parametrize("name", TRIALS)
@settings(max_examples=5)
@given(sizes=st.lists(st.integers(8, 900), min_size=1, max_size=4), delay_s=st.sampled_from([-1.0, 1.0]))
def test_chunk_size_and_arrival_order_change_no_event(person, name, sizes, delay_s):
    model, session, _ = person(name)
    faulty = FAULTS["a gap"](FAULTS["bursts"](session))

    def events(*order):
        engine = Engine(InputStreams({"eeg": faulty.info}, Rig(), Display()))
        engine.use(model)
        fed = arrivals({"markers": faulty.markers, "eeg": faulty.eeg}, *order)
        return [event for role, chunk in fed for event in engine.feed(role, chunk)] + engine.finish()

    assert events(sizes, {"markers": delay_s}) == events((1000,))


def test_a_marker_map_makes_another_programs_oddball_trainable(shared):
    path = shared / "xdf" / "vendors" / "unicorn_lsl_17ch.xdf"
    with pytest.raises(RecordingError, match="--attended"):
        train_model([path])
    cap = Amplifier(channels=("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"))
    rig = Rig(amplifier=cap, markers=MarkerMap(attended=("oddball",), ignored=("standard",)))
    scores = [
        event for event in decode_recording(path, train_model([path], rig=rig), rig=rig) if event.event == "score"
    ]
    assert len(scores) == 100


def test_a_marker_map_picks_its_stream_among_several(shared):
    markers = MarkerMap(attended=("p300,m,16,1,2,15,5",), ignored=("p300,m,16,1,8,0",))
    found = Recording(shared / "xdf" / "vendors" / "gtec_usbamp_p300.xdf", Rig(markers=markers)).markers()
    assert sorted(marker.attended for _, marker in found) == [False] * 4 + [True] * 4


def test_integer_markers_train_the_model_that_ours_do(shared, tmp_path):
    path = shared / "recordings" / "oddball-gtec1-train.xdf"
    session = Session.read(path)
    codes = [[1 + marker.attended] for _, marker in Recording(path).markers()]
    foreign = replace(
        session,
        marker_info=replace(session.marker_info, type="Marker", format="int32"),
        markers=Chunk(session.markers.stamps, np.array(codes)),
    )
    rig = Rig(markers=MarkerMap(attended=("2",), ignored=("1",)))
    assert train_model([foreign.write(tmp_path / "a.xdf")], rig=rig).verdict == train_model([path]).verdict


def places_in(value, place=()):
    inner = value.items() if isinstance(value, dict) else enumerate(value[:2]) if isinstance(value, list) else ()
    return [place] * bool(place) + [each for key, item in inner for each in places_in(item, (*place, key))]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", TRIALS)
@settings(max_examples=60)
@given(data=st.data(), value=st.sampled_from([None, "", -1, 0, 10**9, 1e300, [], {}]))
def test_a_damaged_model_decodes_or_is_refused(person, tmp_path, name, data, value):
    model, session, _ = person(name)
    model.save(path := tmp_path / "a.model")
    stored = holder = json.loads(path.read_text())
    *steps, last = data.draw(st.sampled_from(places_in(stored)))
    for step in steps:
        holder = holder[step]
    holder[last] = value
    path.write_text(json.dumps(stored))
    with contextlib.suppress(ModelError):
        engine = Engine(InputStreams({"eeg": session.info}, Rig(), Display()))
        engine.use(load_model(path))
        events = engine.feed("markers", session.markers[:3])
        events += engine.feed("eeg", session.eeg[abs(session.eeg.stamps - session.flips[0]) < 1]) + engine.finish()
        assert sum(event.event == "selection" for event in events) == 1
