import contextlib
import json
import struct
from dataclasses import replace

import numpy as np
import pytest
import pyxdf
from hypothesis import given, settings
from hypothesis import strategies as st

from bci_online.errors import BciError, EquipmentError, RecordingError
from bci_online.messages.streams import NUMBER_FORMATS, Chunk
from bci_online.recording.player import Player, whole_stream
from bci_online.recording.recording import Recording
from bci_online.recording.xdf_format import MAGIC, Tag, pack_length
from bci_online.recording.xdf_reader import MAX_HEADER_BYTES, XdfFile
from bci_online.recording.xdf_writer import XdfWriter
from bci_online.selection.engine import Engine
from tests.synthetic import MARKERS, START, clock, eeg_info, erp_trial, marker_chunk, noise, write_xdf

VENDORS = (
    "ant_eego_129ch gtec_usbamp_p300 gtec_usbamp_switch muse_empty_ppg openbci_blink tobii4c_gaze unicorn_lsl_17ch"
)
REFERENCE = ["clock_resets", "empty_streams", "minimal", "twochannel_string_marker"]


def raw(file, stream):
    chunks = []
    for piece in range(len(stream.pieces)):
        chunks += filter(None, [file.read(stream, piece, chunks[-1].stamps[-1] if chunks else 0.0)])
    return Chunk.joined(chunks) if chunks else Chunk(np.empty(0), np.empty((0, 1)))


def assert_agrees_with_pyxdf(path):
    file = XdfFile(path)
    theirs = pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)[0]
    assert not file.warnings
    for stream, other in zip(file.streams, theirs, strict=True):
        samples = raw(file, stream)
        assert stream.info.name == other["info"]["name"][0]
        np.testing.assert_allclose(samples.stamps, other["time_stamps"], rtol=0, atol=1e-9)
        np.testing.assert_array_equal(samples.values.ravel(), np.ravel(other["time_series"]))
        assert len(whole_stream(file, stream) or ()) == len(samples)


@pytest.mark.parametrize(
    "name", [*(f"vendors/{each}" for each in VENDORS.split()), *(f"reference/{each}" for each in REFERENCE)]
)
def test_other_programs_files_read_as_in_pyxdf(shared, name):
    assert_agrees_with_pyxdf(shared / "xdf" / f"{name}.xdf")


@pytest.mark.parametrize("name", REFERENCE)
def test_the_formats_own_examples_have_their_known_content_and_times(shared, name):
    folder = shared / "xdf" / "reference"
    file = XdfFile(folder / f"{name}.xdf")
    streams = {stream.info.name: stream for stream in file.streams}
    for known in json.loads((folder / "expected_pyxdf.json").read_text())["files"][f"{name}.xdf"]:
        info, samples = streams[known["name"]].info, whole_stream(file, streams[known["name"]])
        found = info.type, len(info.channels), info.format, info.rate_hz, len(samples or ())
        assert found == tuple(known[key] for key in ("type", "n_channels", "format", "nominal_srate", "n_samples"))
        if samples:  # pyxdf also straightens the stamps, which moves the ends of a wandering clock by 0.1 s
            tolerance_s = 0.11 if known["name"] == "BioSemi" else 0.001
            assert samples.stamps[[0, -1]] == pytest.approx(known["synced_dejittered_first_last"], abs=tolerance_s)


@pytest.mark.parametrize("sample_format", NUMBER_FORMATS)
def test_pyxdf_reads_what_we_write(tmp_path, sample_format):
    eeg, texts = Chunk(clock(2), noise(clock(2)).values.round()), ["", "Zoë", "x" * 300]
    streams = [(eeg_info(format=sample_format), eeg), (MARKERS, marker_chunk([(START, text) for text in texts]))]
    path = write_xdf(tmp_path / "a.xdf", streams, {0: [(START, 2.0), (START + 5, 2.0)], 1: [(START, 0.0)]})
    assert_agrees_with_pyxdf(path)
    numbers, markers = pyxdf.load_xdf(path)[0]
    np.testing.assert_array_equal(numbers["time_series"], eeg.values)
    np.testing.assert_allclose(numbers["time_stamps"], eeg.stamps + 2, atol=1e-4)
    assert numbers["footer"]["info"]["sample_count"] == ["500"]
    assert markers["time_series"] == [[text] for text in texts]


def test_a_file_cut_at_any_byte_keeps_every_whole_chunk(tmp_path):
    eeg, ends = noise(clock(0.048)), []
    with XdfWriter(tmp_path / "whole.xdf") as writer:
        markers, numbers = writer.add_stream(MARKERS), writer.add_stream(eeg_info(format="double64"))
        for at in range(0, 12, 3):
            writer.add_offset(numbers, START, 0.0)
            writer.add_samples(markers, Chunk.of_text(START, "Zoë"))
            writer.add_samples(numbers, eeg[at : at + 3])
            writer.flush()
            ends.append(writer.path.stat().st_size)
    content, path, silent = writer.path.read_bytes(), tmp_path / "cut.xdf", 0
    for size in range(len(MAGIC), len(content) + 1):
        path.write_bytes(content[:size])
        file = XdfFile(path)
        found = whole_stream(file, file.streams[1]) if len(file.streams) == 2 else None
        assert (found or eeg[:0]).values.tolist() == eeg.values[: 3 * sum(end <= size for end in ends)].tolist()
        silent += not file.warnings
    assert silent == 1 + 3 + 12 + 2  # only where the magic, a header, a chunk or a footer ends


def test_reading_resumes_after_damage(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", [(eeg_info(), noise(clock(10)))], parts=50)
    content = path.read_bytes()
    path.write_bytes(content[:3000] + bytes(2000) + content[5000:])
    file = XdfFile(path)
    assert whole_stream(file, file.streams[0]).stamps[-1500:].tolist() == clock(10)[-1500:].tolist()
    assert "damaged" in file.warnings[0]


def test_a_growing_file_is_played_on_without_loss_or_repeat(tmp_path):
    eeg, played = noise(clock(6)), []
    with XdfWriter(tmp_path / "a.xdf") as writer:
        stream = writer.add_stream(eeg_info())
        writer.flush()
        recording = Recording(writer.path)
        for at in range(0, 1500, 300):
            writer.add_samples(stream, eeg[at : at + 300])
            writer.flush()
            played += [chunk for _, chunk in recording.play()]
    assert Chunk.joined(played).stamps.tolist() == eeg.stamps.tolist()


def test_tiny_streams_of_one_name_without_offsets_are_played(tmp_path):
    file = XdfFile(write_xdf(tmp_path / "a.xdf", [(eeg_info(), noise(clock(1))[:count]) for count in (0, 1, 2)]))
    (chunks,) = Player(file, file.streams).rest()
    assert [len(chunk or ()) for chunk in chunks] == [0, 1, 2]


def test_a_stream_past_the_limits_is_left_out_and_the_rest_is_read(tmp_path):
    sound = eeg_info(rate_hz=192_000, name="Microphone"), noise(clock(1))
    file = XdfFile(write_xdf(tmp_path / "a.xdf", [sound, (eeg_info(), noise(clock(1)))]))
    assert [stream.info.name for stream in file.streams] == ["Amplifier"]
    assert ["Microphone" in warning for warning in file.warnings] == [True]
    with pytest.raises(RecordingError, match="192000 Hz"):
        XdfFile(write_xdf(tmp_path / "b.xdf", [sound]))


def test_what_is_no_recording_is_refused(tmp_path):
    path, size = tmp_path / "a.xdf", MAX_HEADER_BYTES + 1
    with pytest.raises(RecordingError, match="Cannot read"):
        XdfFile(path)
    huge = MAGIC + pack_length(size) + struct.pack("<H", Tag.STREAM_HEADER) + bytes(size)
    for content, message in ((b"", "not an XDF"), (b"\x1f\x8b\x08\x00", "not an XDF"), (huge, "too large")):
        path.write_bytes(content)
        with pytest.raises(RecordingError, match=message):
            XdfFile(path)


def test_a_recording_is_never_overwritten(tmp_path):
    with pytest.raises(FileExistsError):
        XdfWriter(write_xdf(tmp_path / "a.xdf", []))


def test_amplifiers_of_one_name_are_one_only_if_they_take_turns(tmp_path):
    eeg = noise(clock(4))
    with pytest.raises(EquipmentError, match="More than one stream"):
        Recording(write_xdf(tmp_path / "a.xdf", [(eeg_info(), eeg)] * 2)).inputs()
    with XdfWriter(tmp_path / "b.xdf") as writer:
        for part in (eeg[:400], eeg[600:]):
            writer.add_samples(writer.add_stream(eeg_info()), part)
            writer.flush()
    assert sum(len(chunk) for _, chunk in Recording(writer.path).play()) == 800


@pytest.fixture(scope="module")
def small_session(tmp_path_factory):
    streams = [(eeg_info(rate_hz=125), noise(clock(3, 125))), (MARKERS, marker_chunk(erp_trial(0, START + 1, 4)))]
    gaze = replace(eeg_info(["x", "y"]), type="Gaze"), noise(clock(3, 10))
    offsets = {at: [(START, 0.0), (START + 2, 0.0)] for at in range(3)}
    return write_xdf(tmp_path_factory.mktemp("xdf") / "a.xdf", [*streams, gaze], offsets, parts=3).read_bytes()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@settings(max_examples=250)
@given(seed=st.integers(0, 2**32), count=st.sampled_from([1, 3, 30]))
def test_a_damaged_file_is_played_or_refused(tmp_path, small_session, seed, count):
    rng, content = np.random.default_rng(seed), np.frombuffer(small_session, np.uint8).copy()
    content[rng.integers(len(content), size=count)] = rng.integers(256, size=count)
    (path := tmp_path / "a.xdf").write_bytes(content.tobytes())
    with contextlib.suppress(BciError):
        recording = Recording(path)
        recording.kinds()
        engine = Engine(recording.inputs())
        events = [event for role, chunk in recording.play() for event in engine.feed(role, chunk)] + engine.finish()
        assert sum(event.event == "selection" for event in events) <= 1
