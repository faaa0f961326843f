import pytest
import pyxdf

from bci_online.recording.pyxdf_check import check_recordings
from tests.oddball import Oddball


@pytest.fixture
def folder(tmp_path):
    run = Oddball.of(10)
    run.write(tmp_path / "recording-001.xdf", run.texts())
    return tmp_path


def test_a_finished_recording_agrees_and_a_cut_one_is_not_checked(folder):
    (folder / "recording-002.xdf").write_bytes((folder / "recording-001.xdf").read_bytes()[:-900])
    assert check_recordings(folder) == ["pyxdf reads the same samples, markers and stamps from recording-001.xdf."]


@pytest.mark.parametrize(
    ("stream", "part", "value"), [(0, "time_series", 7), (0, "time_stamps", 7), (1, "time_series", ["7"])]
)
def test_one_sample_that_differs_is_reported(folder, monkeypatch, stream, part, value):
    streams, header = pyxdf.load_xdf(folder / "recording-001.xdf", synchronize_clocks=False, dejitter_timestamps=False)
    streams[stream][part][-1] = value
    monkeypatch.setattr(pyxdf, "load_xdf", lambda *_, **__: (streams, header))
    (finding,) = check_recordings(folder)
    assert ("Amplifier", "Codes")[stream] in finding and "differently" in finding
