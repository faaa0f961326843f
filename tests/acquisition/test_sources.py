import time

import numpy as np
import pytest
import pyxdf

from acquisition.brainflow_source import BrainFlowSource
from acquisition.clocks import ClockOffset
from acquisition.monitor import SignalMonitor
from acquisition.recorder import Recorder
from acquisition.reopening import Reopening
from acquisition.replay import FilePlayback
from acquisition.sources import Batch, Source
from bci_online.errors import EquipmentError, SettingsError
from bci_online.messages.streams import Chunk
from bci_online.protocol.rig import Amplifier, Rig
from bci_online.recording.player import whole_stream
from bci_online.recording.xdf_reader import XdfFile
from bci_online.transport.lsl import local_clock
from tests.synthetic import eeg_info, write_xdf

NOW, UNIX = 5000.0, 1.8e9


@pytest.mark.parametrize(("stamp", "lsl_offset_s"), [(NOW - 0.02, 0.0), (77.0, NOW - 77.02), (UNIX - 0.02, 0.0)])
def test_stamps_of_this_computer_another_or_unix_time_come_onto_our_clock(stamp, lsl_offset_s):
    assert stamp + ClockOffset(False).of(stamp, lsl_offset_s, NOW, UNIX) == pytest.approx(NOW - 0.02, abs=1e-5)


@pytest.mark.parametrize(
    ("stamp", "cause"),
    [(1000 * UNIX, "Unix milliseconds"), (1000 * NOW, "milliseconds"), (UNIX + 60, "differs"), (3.0, "own clock")],
)
def test_eeg_on_an_unknown_clock_is_refused_but_gaze_is_timed_by_arrival(stamp, cause):
    with pytest.raises(EquipmentError, match=cause):
        ClockOffset(False).of(stamp, 0.0, NOW, UNIX)
    gaze = ClockOffset(True)
    gaze.of(stamp, 0.0, NOW + 0.3, UNIX)
    assert stamp + gaze.of(stamp + 1, 0.0, NOW + 1, UNIX) == pytest.approx(NOW, abs=1e-3)


@pytest.fixture
def counting(tmp_path):
    path = tmp_path / "counting.xdf"
    write_xdf(path, [(eeg_info(("Cz",), 100.0), Chunk(500 + np.arange(500) / 100, np.arange(500.0)[:, None]))])
    return XdfFile(path)


def played(playback, duration_s, streams=1):
    steps = [playback.until(at) for at in np.arange(0.25, duration_s, 0.25)]
    found = [[step[stream] for step in steps if step[stream]] for stream in range(streams)]
    return [Chunk.joined(chunks) if chunks else None for chunks in found]


def test_playback_starts_at_an_offset_and_loops_with_a_visible_break(counting):
    (chunk,) = played(FilePlayback(counting, counting.streams, 9000.0, from_s=1.995, loop=True), 6)
    assert chunk.values[:400, 0].tolist() == [*range(200, 500), *range(100)]
    assert chunk.stamps[0] == pytest.approx(9000.005)
    assert np.delete(np.diff(chunk.stamps), 299) == pytest.approx(0.01)
    assert np.diff(chunk.stamps)[299] > 0.03
    with pytest.raises(SettingsError, match="shorter than 6 s"):
        FilePlayback(counting, counting.streams, 0.0, from_s=6)


def test_every_foreign_file_plays_whole_with_its_relative_timing(shared):
    paths = sorted((shared / "xdf").rglob("*.xdf"))
    assert len(paths) >= 9
    for path in paths:
        file, shifts_s = XdfFile(path), []
        playback, steps = FilePlayback(file, file.streams, 0.0), []
        while not playback.is_finished:
            steps.append(playback.until(np.inf))
        for at, stream in enumerate(file.streams):
            if original := whole_stream(file, stream):
                chunk = Chunk.joined([step[at] for step in steps if step[at]])
                np.testing.assert_array_equal(chunk.values, original.values)
                shifts_s += np.unique((chunk.stamps - original.stamps).round(4)).tolist()
        assert np.ptp(shifts_s) < 1e-3, path.name


def test_the_recorder_keeps_raw_stamps_with_their_offsets_and_waits_out_a_missing_disk(tmp_path):
    info, recorder = eeg_info(("Cz",), 100.0), Recorder(tmp_path / "late" / "recording.xdf")
    for second in range(4):
        recorder.add(Batch("eeg", info, Chunk(second + np.arange(100) / 100, np.full((100, 1), second)), 70.0))
        if second == 1:
            assert "cannot be written" in recorder.problem
            (tmp_path / "late").mkdir()
        recorder.flush()
    recorder.close()
    (stream,), _ = pyxdf.load_xdf(tmp_path / "late" / "recording.xdf", dejitter_timestamps=False)
    assert recorder.problem is None
    assert stream["time_stamps"] == pytest.approx(70 + np.arange(400) / 100)


def test_the_monitor_thins_the_traces_and_flags_a_flat_channel():
    values = np.random.default_rng(0).normal(0, 30, (8192, 3)) * [1, 0, 1] + 50_000
    monitor = SignalMonitor(eeg_info(("Cz", "Pz", "Oz"), 2048.0), Rig())
    chunk = Chunk(np.arange(8192) / 2048, values)
    reports = [report for at in range(0, 8192, 32) if (report := monitor.feed(chunk[at : at + 32]))]
    assert reports[-1].quality == ("good", "flat", "good")
    assert sum(len(each.traces_uv[0]) for each in reports) == pytest.approx(4 * reports[0].rate_hz, rel=0.06)
    assert np.abs(reports[0].traces_uv).max() < 100


@pytest.mark.parametrize("rate_hz", [256.0, 2048.0, 16384.0])
def test_the_monitor_sees_hum_at_any_rate_in_odd_chunks_and_survives_stray_samples(rate_hz):
    stamps = np.r_[np.arange(3 * rate_hz) / rate_hz, 4:40]
    hum = 60 * np.sin(2 * np.pi * 50 * stamps)[:, None] * [0, 0, 1]
    chunk = Chunk(stamps, np.random.default_rng(0).normal(0, np.sqrt(rate_hz), (len(stamps), 3)) + hum)
    monitor = SignalMonitor(eeg_info(("Cz", "Pz", "Oz"), rate_hz), Rig())
    steady, strays = chunk[:-36], chunk[-36:]
    reports = [report for at in range(0, len(steady), 37) if (report := monitor.feed(steady[at : at + 37]))]
    assert reports[-1].quality == ("good", "good", "hum")
    assert sum(bool(monitor.feed(strays[at : at + 1])) for at in range(36)) > 0


def polled(source, is_enough):
    batches, deadline = [], time.monotonic() + 20
    while not is_enough(batches) and time.monotonic() < deadline:
        batches += source.poll(0.05)
    source.close()
    return batches


def test_brainflows_synthetic_board_gives_labelled_microvolts_on_our_clock():
    began = local_clock()
    batches = polled(BrainFlowSource(Amplifier(board="Synthetic")), lambda batches: len(batches) > 10)
    info, last = batches[0].info, batches[-1]
    assert (len(info.channels), info.rate_hz, info.channels[0].label, info.channels[0].unit) == (
        16,
        250,
        "Fz",
        "microvolts",
    )
    assert began < last.chunk.stamps[-1] + last.offset_s < local_clock() + 0.01


@pytest.mark.parametrize(
    ("board", "unit", "commands"),
    [("cyton", "microvolts", ["/2"]), ("cyton_daisy", "microvolts", ["/2"]), ("ant_neuro_ee_411", "volts", [])],
)
def test_a_board_is_set_up_and_described_as_its_driver_needs(board, unit, commands, monkeypatch):
    sent = []
    for step in ("prepare_session", "start_stream"):
        monkeypatch.setattr(f"brainflow.board_shim.BoardShim.{step}", lambda _: None)
    monkeypatch.setattr("brainflow.board_shim.BoardShim.config_board", lambda _, command: sent.append(command))
    monkeypatch.setattr("brainflow.board_shim.BoardShim.get_board_data_count", lambda _: 1)
    monkeypatch.setattr("brainflow.board_shim.BoardShim.get_board_data", lambda _: np.ones((40, 1)))
    [batch] = BrainFlowSource(Amplifier(board=board)).poll(0)
    assert (batch.info.channels[0].unit, sent) == (unit, commands)


def test_an_unknown_board_gets_the_nearest_name():
    with pytest.raises(EquipmentError, match="Did you mean 'cyton_daisy'"):
        BrainFlowSource(Amplifier(board="cyton-daisi"))


def test_a_device_that_fails_is_closed_and_opened_again(monkeypatch):
    monkeypatch.setattr("acquisition.reopening.RETRY_S", 0.0)
    life = []

    class Flaky(Source):
        def poll(self, timeout_s):
            life.append("poll")
            if "close" not in life:
                raise ConnectionError("gone")
            return ["samples"]

        def close(self):
            life.append("close")

    assert polled(Reopening(Flaky), len) == ["samples"]
    assert life == ["poll", "close", "poll", "close"]
