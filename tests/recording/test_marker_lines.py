import re
import shlex

import numpy as np
import pytest

from bci_online.errors import RecordingError
from bci_online.messages.streams import Channel, Chunk, StreamInfo
from bci_online.recording.inspection import ANY_BAND
from bci_online.recording.recording import Recording
from bci_online.signals.eeg_history import FrontEnd
from bci_online.signals.foreign_markers import MarkerReader
from tests.oddball import RATE_HZ, Oddball, naming

RUN = Oddball.of(60)
COUNT, CODES, HIGH = np.arange(60), np.where(RUN.attended, 2, 1), 2**16


def stream(*columns, labels=None, kind="int32"):
    is_line, values = len(columns[0]) > len(COUNT), np.column_stack(columns)
    channels = tuple(map(Channel, labels or [""] * len(columns)))
    values = values.astype(str).astype(object) if kind == "string" else values.astype(kind)
    info = StreamInfo("Codes", "Markers", channels, RATE_HZ * is_line, kind)
    return RUN, (info, Chunk(RUN.times if is_line else RUN.times[RUN.flashes], values))


def lines(first, second):
    return (RUN.with_channel("D1", first).with_channel("D2", second),)


FORMS = {
    "a counter first": (stream(COUNT, CODES), "2", "1"),
    "a counter last, as text": (stream(CODES, COUNT + 1, kind="string"), "2", "1"),
    "a counter that starts again": (stream(COUNT % 3, CODES), "2", "1"),
    "run, block and trial": (stream(COUNT * 0 + 1, COUNT // 30 + 1, COUNT // 6, CODES), "2", "1"),
    "an item's number": (stream(np.random.default_rng(0).permutation(60) % 12, CODES), "2", "1"),
    "held beside a counter of samples": (stream(np.arange(len(RUN.times)) % 256, RUN.line()), "2", "1"),
    "high bits": ((RUN.with_channel("STI101", RUN.line() * HIGH),), "131072", "65536"),
    "high bits over a constant": ((RUN.with_channel("STI101", RUN.line(4, 64) * HIGH + 255),), "262144", "4194304"),
    "high bits, held in a stream": (stream(RUN.line() * HIGH), "131072", "65536"),
    "a line each": (lines(RUN.line(1, 0), RUN.line(0, 1)), "D1", "d2"),
    "a line each, active low": (lines(5 - RUN.line(5, 0), 5 - RUN.line(0, 5)), "D1", "D2"),
    "a line each, with its own code": (lines(RUN.line(2, 0), RUN.line(0, 1)), "2", "1"),
    "a line for all, and one for the attended": (lines(RUN.line(1, 1), RUN.line(1, 0)), "D2=1", "D1=1"),
    "a line each, in a stream": (stream(RUN.line(1, 0), RUN.line(0, 1), labels="AB"), "A", "B"),
}


def assert_are_the_flashes(markers):
    assert [marker.attended for _, marker in markers] == RUN.attended.tolist()
    np.testing.assert_allclose([time for time, _ in markers], RUN.times[RUN.flashes], atol=0.002)


def with_flags(path, flags):
    return Recording(path, naming(*shlex.split(flags)[1::2]))


@pytest.mark.parametrize("form", FORMS)
def test_each_flash_is_one_marker_by_its_name_and_by_the_flags_that_a_refusal_prints(tmp_path, form):
    (run, *streams), attended, ignored = FORMS[form]
    recording = Recording(path := run.write(tmp_path / "a.xdf", *streams), naming(attended, ignored))
    assert_are_the_flashes(recording.markers())
    assert len(recording.montage().eeg) == len(RUN.labels)
    with pytest.raises(RecordingError) as refusal:
        Recording(path, naming("41", "42")).kinds()
    assert_are_the_flashes(with_flags(path, str(refusal.value).rpartition("use: ")[2]).markers())


@pytest.mark.parametrize("form", ["a counter first", "high bits", "a line each"])
def test_the_epocher_gets_the_same_markers_as_they_arrive(tmp_path, form):
    (run, *streams), attended, ignored = FORMS[form]
    recording = Recording(run.write(tmp_path / "a.xdf", *streams), naming(attended, ignored))
    inputs, names, markers = recording.inputs(), tuple(recording.montage().eeg), []
    inputs.cut_for(FrontEnd(ANY_BAND, names, (), names))
    inputs.epocher.feed_marker = lambda *marker: markers.append(marker)
    for role, chunk in recording.play():
        inputs.feed(role, chunk)
    assert_are_the_flashes(markers)


def test_two_columns_that_could_be_the_codes_are_refused_with_flags_for_each(tmp_path):
    path = RUN.write(tmp_path / "a.xdf", stream(COUNT % 2 + 1, CODES)[1])
    with pytest.raises(RecordingError, match="Several channels") as refusal:
        Recording(path, naming())
    assert_are_the_flashes(with_flags(path, re.findall(r" or (.*)\.$", str(refusal.value))[0]).markers())


def test_a_live_sample_whose_columns_disagree_is_no_flash():
    markers = MarkerReader(naming().markers).read(stream(COUNT % 3, CODES)[1][1])
    is_clear = COUNT % 3 + CODES != 3
    assert [marker.attended for _, marker in markers] == RUN.attended[is_clear].tolist()
