import gzip
import struct
import zlib

import edfio
import eeglabio.raw
import mne
import numpy as np
import pybv
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bci_online.errors import BciError, RecordingError
from bci_online.recording import formats
from bci_online.recording.player import whole_stream
from bci_online.recording.recording import Recording
from tests.oddball import RATE_HZ, Oddball, naming

pytestmark = pytest.mark.filterwarnings("ignore")


def whole_seconds(run):
    return run.values[: len(run.values) // 125 * 125]


def annotations(run):
    return run.flashes / RATE_HZ, ["S  2" if each else "S  1" for each in run.attended]


def as_raw(run):
    raw = mne.io.RawArray(run.values.T * 1e-6, mne.create_info(run.labels, RATE_HZ, "eeg"), 777, verbose="error")
    onsets_s, texts = annotations(run)
    return raw.set_annotations(mne.Annotations(onsets_s, 0, texts))


def write_packed(run, folder):
    plain = run.write(folder / "plain", run.texts("S  2", "S  1"))
    (folder / "a.xdfz").write_bytes(gzip.compress(plain.read_bytes(), 1, mtime=0))
    plain.unlink()
    return folder / "a.xdfz"


def write_brainvision(run, folder):
    events = np.column_stack([run.flashes, 1 + run.attended])
    fields = {"sfreq": RATE_HZ, "ch_names": list(run.labels), "fname_base": "a", "folder_out": folder}
    pybv.write_brainvision(data=run.values.T * 1e-6, events=events, **fields)
    return folder / "a.vhdr"


def write_edf(run, folder, kind=edfio.Edf, signal=edfio.EdfSignal, name="a.edf", unit="uV"):
    columns = zip(run.labels, whole_seconds(run).T, strict=True)
    signals = [
        signal(each, RATE_HZ, label=label, physical_dimension=unit * (label != "TRG")) for label, each in columns
    ]
    marks = [edfio.EdfAnnotation(onset_s, None, text) for onset_s, text in zip(*annotations(run), strict=True)]
    kind(signals, annotations=marks).write(folder / name)
    return folder / name


def write_fif(run, folder, name="a.fif"):
    as_raw(run).save(folder / name, verbose="error")
    return folder / name


def write_eeglab(run, folder):
    onsets_s, texts = annotations(run)
    marks = [texts, onsets_s, 0 * onsets_s]
    eeglabio.raw.export_set(str(folder / "a.set"), run.values.T * 1e-6, RATE_HZ, list(run.labels), annotations=marks)
    return folder / "a.set"


WRITERS = {
    "gzipped XDF": write_packed,
    "BrainVision": write_brainvision,
    "EDF": write_edf,
    "BDF": lambda run, folder: write_edf(run, folder, edfio.Bdf, edfio.BdfSignal, "a.BDF"),
    "EDF under another name": lambda run, folder: write_edf(run, folder, name="a.rec"),
    "FIF": write_fif,
    "gzipped FIF": lambda run, folder: write_fif(run, folder, "a.fif.gz"),
    "EEGLAB": write_eeglab,
}


def read(path, rig=naming("S  2", "S  1")):  # noqa: B008
    recording = Recording(path, rig)
    recording.inputs()
    return recording, whole_stream(recording.file, recording.streams("eeg")[0]), recording.markers()


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=2)
@given(seed=st.integers(0, 99), count=st.integers(5, 40))
def test_a_format_gives_back_its_samples_and_markers(tmp_path_factory, name, seed, count):
    run = Oddball.of(count, seed)
    recording, eeg, markers = read(WRITERS[name](run, tmp_path_factory.mktemp("format")))
    assert tuple(recording.montage().eeg) == run.labels
    assert len(eeg) >= len(whole_seconds(run))
    np.testing.assert_allclose(eeg.values, run.values[: len(eeg)], atol=0.01)
    np.testing.assert_allclose([time for time, _ in markers], eeg.stamps[run.flashes], atol=1e-4)
    assert [marker.attended for _, marker in markers] == run.attended.tolist()
    assert recording.notices == []


@pytest.fixture(scope="module", params=["gzipped XDF", "BrainVision", "EDF", "BDF", "FIF", "EEGLAB"])
def saved(request, tmp_path_factory):
    path = WRITERS[request.param](Oddball.of(20), tmp_path_factory.mktemp("saved"))
    return path, {each: each.read_bytes() for each in sorted(path.parent.iterdir())}


def restored(saved):
    for part, content in saved[1].items():
        part.write_bytes(content)
    return saved[0]


@settings(max_examples=6)
@given(share=st.floats(0, 0.9))
def test_a_cut_file_is_refused_or_read_in_part_with_a_warning(saved, share):
    path, (largest, content) = restored(saved), max(saved[1].items(), key=lambda each: len(each[1]))
    largest.write_bytes(content[: int(share * len(content))])
    try:
        recording, eeg, _ = read(path)
    except RecordingError as error:
        assert path.name in str(error)
    else:
        assert recording.notices
        if eeg:
            np.testing.assert_allclose(eeg.values, Oddball.of(20).values[: len(eeg)], atol=0.01)


@settings(max_examples=12)
@given(data=st.data(), junk=st.binary(min_size=1, max_size=8) | st.sampled_from([b"99999999", b"-1", b"\x7f\xff"]))
def test_a_damaged_file_opens_or_is_refused_in_words(saved, data, junk):
    path, (part, content) = restored(saved), data.draw(st.sampled_from(list(saved[1].items())))
    at = data.draw(st.integers(0, min(len(content), 2500)))
    part.write_bytes(content[:at] + junk + content[at + len(junk) :])
    try:
        read(path)[0].kinds()
    except BciError as error:
        assert str(error).rstrip().endswith((".", '"')) or "--attended" in str(error)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (gzip.compress(b"", mtime=0), "gzip|empty"),
        (gzip.compress(b"time,Cz\n0,1\n", mtime=0), "Unpacked.* text file or table"),
        (b"\x1f\x8b\x08\x00", "gzip file that is cut short"),
        (b"PK\x03\x04\x14\0", "ZIP archive"),
        (b"SR_RESEARCH_1000FILE", "EyeLink"),
        (b"version https://git-lfs.github.com/spec/v1", "LFS"),
        (b'{"content": "bci-online model"}', "is a model"),
        (bytes(600), "zeros"),
        (bytes(range(256)), "unknown kind"),
    ],
)
def test_a_foreign_file_is_called_what_it_is(tmp_path, content, words):
    (tmp_path / "a.xdf").write_bytes(content)
    with pytest.raises(RecordingError, match=words):
        Recording(tmp_path / "a.xdf")


def test_a_part_of_a_recording_leads_to_its_header_and_a_folder_to_its_only_recording(tmp_path):
    header = write_brainvision(Oddball.of(5), tmp_path)
    for suffix in (".eeg", ".vmrk"):
        with pytest.raises(RecordingError, match=r"Give its header, .*a\.vhdr"):
            Recording(header.with_suffix(suffix))
    assert Recording(tmp_path).path == header
    header.with_suffix(".eeg").unlink()
    with pytest.raises(RecordingError, match=r"a\.eeg"):
        Recording(header)
    write_fif(Oddball.of(5), tmp_path)
    with pytest.raises(RecordingError, match="holds 2 recordings"):
        Recording(tmp_path)


def test_the_limits_hold_after_unpacking(tmp_path, monkeypatch):
    monkeypatch.setattr(formats, "ALWAYS_UNPACKED_BYTES", 2**20)
    zeros, path = bytes(5 * 2**20), tmp_path / "a.set"
    matlab = b"MATLAB 5.0".ljust(126) + b"IM" + struct.pack("<II", 15, len(packed := zlib.compress(zeros))) + packed
    for content in (gzip.compress(b"XDF:" + zeros), matlab):
        path.write_bytes(content)
        with pytest.raises(RecordingError, match="unpacks to more than 1 MB"):
            Recording(path)
    monkeypatch.undo()
    path.write_bytes(gzip.compress(b"XDF:\x04" + struct.pack("<IH", len(zeros), 2) + zeros))
    with pytest.raises(RecordingError, match="a chunk of 5 MB, too large"):
        Recording(path)


def test_headers_that_would_hang_the_reader_are_refused(tmp_path):
    fif, header = write_fif(Oddball.of(5), tmp_path), write_brainvision(Oddball.of(5), tmp_path)
    fif.write_bytes((content := fif.read_bytes())[:68] + struct.pack(">i", 36) + content[72:])
    header.write_text(header.read_text("utf-8").replace("Channels=6", "Channels=6000000000"), "utf-8")
    for path, words in ((fif, "circle"), (header, "6000000000 channels")):
        with pytest.raises(RecordingError, match=words):
            Recording(path)


def test_a_trigger_channel_without_a_unit_keeps_its_codes_in_edf(tmp_path):
    run = Oddball.of(30)
    recording, _, markers = read(write_edf(run.with_channel("TRG", run.line(200, 7)), tmp_path), naming("200", "7"))
    assert [marker.attended for _, marker in markers] == run.attended.tolist()
    assert recording.rig.markers.channel == "TRG"


def test_a_bdf_status_channel_and_latin_annotations_are_read(tmp_path):
    run = Oddball.of(30)
    path = write_edf(run, tmp_path)
    path.write_bytes(path.read_bytes().replace(b"S  1", "blöd".encode("latin1")))
    assert len(read(path, naming("S  2", "blöd"))[2]) == 30
    full = {"physical_range": (-(2**23), 2**23 - 1)}
    status = edfio.BdfSignal(run.line()[: len(whole_seconds(run))] + 0x1DFF00, RATE_HZ, label="Status", **full)
    eeg = edfio.BdfSignal(whole_seconds(run)[:, 0], RATE_HZ, label="Cz", physical_dimension="uV")
    edfio.Bdf([eeg, status]).write(tmp_path / "a.bdf")
    assert [marker.attended for _, marker in read(tmp_path / "a.bdf", naming())[2]] == run.attended.tolist()


def test_no_epoch_spans_the_place_where_two_stretches_were_joined(tmp_path):
    raw = as_raw(Oddball.of(20))
    mne.concatenate_raws([raw.copy(), raw.copy()], verbose="error").save(tmp_path / "a.fif", verbose="error")
    _, eeg, markers = read(tmp_path / "a.fif")
    assert np.flatnonzero(np.diff(eeg.stamps) > 0.1).tolist() == [raw.n_times - 1]
    assert markers[20][0] == pytest.approx(eeg.stamps[raw.n_times + Oddball.of(20).flashes[0]], abs=1e-4)


def test_another_labs_bids_table_gives_the_markers_once(tmp_path):
    run = Oddball.of(20)
    path = write_fif(run, tmp_path, "sub-1_task-p3_eeg.fif")
    rows = [
        f"{onset_s}\t0\t{'rare' if '2' in text else 'S  1'}" for onset_s, text in zip(*annotations(run), strict=True)
    ]
    (tmp_path / "sub-1_task-p3_events.tsv").write_text("\n".join(["onset\tduration\ttrial_type", *rows]), "utf-8")
    assert [marker.attended for _, marker in read(path, naming("rare", "S  1"))[2]] == run.attended.tolist()
