import shlex
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bci_online.errors import BciError, RecordingError
from bci_online.messages.streams import Channel, Chunk, StreamInfo
from bci_online.recording.recording import Recording
from bci_online.signals.foreign_markers import MarkerReader
from tests.oddball import RATE_HZ, Oddball, naming
from tests.synthetic import in_bursts, pieces

RUN = Oddball.of(60)


def held(codes, rate_hz=RATE_HZ, stamps=RUN.times, kind="Markers", text=None):
    info = StreamInfo("Line", kind, (Channel(),), rate_hz, "string" if text else "float32")
    values = np.array([[text(each)] for each in codes], dtype=object) if text else codes[:, None].astype(np.float32)
    return RUN, (info, Chunk(stamps, values))


def both_edges():
    info, chunk = held(RUN.line(), 0.0, text="{:f}".format)[1]
    return RUN, (info, chunk[1:][np.diff(RUN.line()) != 0])


def only_while_held():
    info, chunk = held(RUN.line(held=15))[1]
    return RUN, (info, chunk[RUN.line(held=15) > 0])


def unlabelled(run):
    return replace(run, labels=("",) * len(run.labels))


STATUS_BITS = 0x1D0000 + 0x100000 * (np.arange(len(RUN.values)) % 97 < 40)
FORMS = {
    "held": (held(RUN.line()), "2", "1"),
    "held for long, without a rate": (held(RUN.line(31, 12, held=20), 0.0), "31", "12"),
    "held over an idle code": (held(RUN.line(9, 8, idle=-1), kind="Trigger"), "9", "8"),
    "held as text": (held(RUN.line(), text=lambda code: ["", "std", "dev"][int(code)]), "dev", "std"),
    "held for long over a high idle code": (held(RUN.line(7, 3, idle=255, held=14)), "7", "3"),
    "held over a low idle code": (held(RUN.line(201, 200, idle=9)), "201", "200"),
    "held over an idle word": (held(RUN.line(), text=lambda code: ["none", "b", "a"][int(code)]), "a", "b"),
    "held, with 0 as a code": (held(RUN.line(1, 0, idle=-1)), "1", "0"),
    "0 as a code": ((RUN, RUN.texts("1", "0")), "1", "0"),
    "JSON with a running number": (
        (RUN, RUN.texts('{{"n": {}, "run": 1, "stim": "odd"}}', '{{"n": {}, "run": 1, "stim": "even"}}')),
        "odd",
        "stim=even",
    ),
    "held, stamped in bursts": (held(RUN.line(), stamps=in_bursts(RUN.times, 8)), "2", "1"),
    "sent only while held": (only_while_held(), "2", "1"),
    "on both edges": (both_edges(), "2", "1"),
    "a trigger channel": ((RUN.with_channel("STI 014", RUN.line(64, 128, held=1), 0),), "64", "128"),
    "an unlabelled column": ((unlabelled(RUN.with_channel("", RUN.line(5, 4), 3)),), "5", "4"),
    "a trigger called EEG": ((RUN.with_channel("Fp2", RUN.line(0.2, 0.1)),), "0.2", "0.1"),
    "status bits": ((RUN.with_channel("Status", RUN.line() + STATUS_BITS),), "2", "1"),
    "a high idle level": ((RUN.with_channel("Trig1", RUN.line() + 0x1DFF00),), "2", "1"),
    "a trigger beside a counter and other markers": (
        (
            RUN.with_channel("Digital IOs", RUN.line()).with_channel("", np.arange(len(RUN.values)) % 200),
            RUN.texts("ping", "ping"),
        ),
        "2",
        "1",
    ),
    "RDA's numbers": ((RUN, RUN.texts("mk{}=S 12", "mk{}=S 11")), "S 12", "S 11"),
    "RDA's whole lines": (
        (RUN, RUN.texts("Mk{0}=Stimulus,S  2,{0}0,1,0", "Mk{0}=Stimulus,S  1,{0}0,1,0")),
        "S  2",
        "S  1",
    ),
    "eego's sample numbers": ((RUN, RUN.texts("128@{}000", "64@{}000")), "128", "64"),
    "a number at the end": ((RUN, RUN.texts("target_{}", "nontarget_{}")), "target", "nontarget"),
    "a number at the start": ((RUN, RUN.texts("{}: S 2", "{}: S 1")), "S 2", "S 1"),
    "a number before a number": ((RUN, RUN.texts("{};20", "{};10")), "20", "10"),
}


def assert_are_the_flashes(markers):
    assert [marker.attended for _, marker in markers] == RUN.attended.tolist()
    np.testing.assert_allclose([time for time, _ in markers], RUN.times[RUN.flashes], atol=0.002)


@pytest.mark.parametrize("form", FORMS)
def test_each_flash_is_one_marker_whatever_the_form(tmp_path, form):
    (run, *streams), attended, ignored = FORMS[form]
    recording = Recording(run.write(tmp_path / "a.xdf", *streams), naming(attended, ignored))
    assert_are_the_flashes(recording.markers())
    assert len(recording.montage().eeg) == len(RUN.labels) + ("counter" in form)


@pytest.mark.parametrize("form", FORMS)
def test_the_flags_that_a_refusal_prints_work(tmp_path, form):
    (run, *streams), *_ = FORMS[form]
    path = run.write(tmp_path / "a.xdf", *streams)
    with pytest.raises(RecordingError, match=r"(?s)'Amplifier'.*\(48×\).*\(12×\)") as refusal:
        Recording(path, naming("77", "78")).kinds()
    _, attended, _, ignored = shlex.split(str(refusal.value).rpartition("use: ")[2])
    assert_are_the_flashes(Recording(path, naming(attended, ignored)).markers())


@pytest.mark.parametrize("form", ["held", "held, stamped in bursts", "sent only while held"])
@settings(max_examples=5)
@given(sizes=st.lists(st.integers(2, 400), min_size=1, max_size=4))
def test_the_chunk_size_changes_no_marker(form, sizes):
    (_, (_, chunk)), attended, ignored = FORMS[form]
    reader, other = (MarkerReader(naming(attended, ignored).markers) for _ in range(2))
    assert [each for part in pieces(chunk, sizes) for each in reader.read(part)] == other.read(chunk)


def test_a_number_that_does_not_run_belongs_to_the_marker(tmp_path):
    path = RUN.write(tmp_path / "a.xdf", RUN.texts("target 3", "block 1"))
    assert Recording(path, naming("target", "1")).markers() == []


def test_codes_in_two_places_are_refused_until_one_is_named(tmp_path):
    run = RUN.with_channel("TRG1", RUN.line()).with_channel("TRG2", RUN.line(delay=7))
    for streams, name in (((), "TRG1"), ((RUN.texts(name="One"), RUN.texts("1", "2", "Other")), "One")):
        path = run.write(tmp_path / "a.xdf", *streams)
        with pytest.raises(BciError, match="--markers"):
            Recording(path, naming()).markers()
        assert_are_the_flashes(Recording(path, naming(stream=name)).markers())


def test_a_mistyped_marker_is_pointed_out(tmp_path):
    recording = Recording(RUN.write(tmp_path / "a.xdf", RUN.texts()), naming("3", "1"))
    recording.kinds()
    assert ["3 never occurs" in each and "--attended 2" in each for each in recording.notices] == [True]
