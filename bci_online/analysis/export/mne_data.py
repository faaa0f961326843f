"""A session as MNE's Raw and Epochs."""

import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from bci_online.analysis.reading.continuous import ContinuousEeg
from bci_online.analysis.reading.events import COLUMNS, STIMULI, Event, events_of
from bci_online.analysis.reading.recorded_session import RecordedSession
from bci_online.errors import RecordingError
from bci_online.protocol.rig import Rig
from bci_online.recording.recording import Recording


def load_mne(
    path: str | Path, *, start_s: float = -0.2, stop_s: float = 0.8, rig: Rig | None = None
) -> tuple[mne.io.BaseRaw, mne.Epochs]:
    """Loads a session's folder or an XDF file as MNE's Raw and Epochs.

    The EEG is unfiltered and in volts, with photodiode-corrected onsets. The epochs run from `start_s` to `stop_s`
    around every stimulus or code cycle outside aborted trials, without a baseline, with each one's trial, phase and
    target in `metadata`. They are cut when first used, so filter the Raw in place before that.
    """
    session, raws, events = RecordedSession.open(Path(path), rig), list[mne.io.RawArray](), list[Event]()
    for recording, eeg in readable_recordings(session):
        own, offset = events_of(session, eeg), sum(raw.n_times for raw in raws)
        raws.append(as_raw(eeg, own, recording))
        events += [replace(event, position=event.position + offset) for event in own]
    for warning in session.warnings:
        warnings.warn(warning, stacklevel=2)
    if len({(tuple(raw.ch_names), raw.info["sfreq"]) for raw in raws}) > 1:
        raise RecordingError(f"The recordings in {path} differ in channels or rate. Load each XDF file on its own.")
    raw = mne.concatenate_raws(raws, verbose="error")
    _place_electrodes(raw)
    return raw, _epochs(raw, events, start_s, stop_s)


def readable_recordings(session: RecordedSession) -> Iterator[tuple[Recording, ContinuousEeg]]:
    """Each recording that holds EEG, with its samples. One that a crash left empty only adds a warning."""
    found = False
    for recording in session.recordings:
        try:
            eeg = ContinuousEeg.of(recording)
        except RecordingError as error:
            session.warnings.append(str(error))
        else:
            found = True
            yield recording, eeg
    if not found:
        reasons = "".join(f" {warning}" for warning in session.warnings)
        raise RecordingError(f"{session.path} has no recording with EEG.{reasons} Give another session.")


def as_raw(eeg: ContinuousEeg, events: Sequence[Event], recording: Recording) -> mne.io.RawArray:
    """The EEG as MNE's Raw in volts, with the events as annotations.

    Samples that are missing become zeros, under a BAD_missing annotation if every channel lacks them.
    """
    names = [re.sub(r"[^\w.+-]|^[+-]", "_", name.replace("#", "EEG")) for name in eeg.channel_types]
    info = mne.create_info(names, eeg.rate_hz, list(eeg.channel_types.values()), verbose="error")
    info["line_freq"] = recording.rig.amplifier.mains_hz
    volts = eeg.values.T * np.array([[1.0 if kind == "misc" else 1e-6] for kind in eeg.channel_types.values()])
    raw = mne.io.RawArray(np.nan_to_num(volts, copy=False, posinf=0, neginf=0), info, verbose="error")
    seconds = np.array([(event.position, event.samples) for event in events]).reshape(-1, 2) / eeg.rate_hz
    return raw.set_annotations(mne.Annotations(*seconds.T, [event.name for event in events]), verbose="error")


def _place_electrodes(raw: mne.io.BaseRaw) -> None:
    known = mne.channels.get_builtin_montages()
    name = "colin27_1005" if "colin27_1005" in known else "standard_1005"  # MNE renamed it
    if set(raw.ch_names) & set((montage := mne.channels.make_standard_montage(name)).ch_names):
        raw.set_montage(montage, on_missing="ignore", verbose="error")


def _epochs(raw: mne.io.BaseRaw, events: Sequence[Event], start_s: float, stop_s: float) -> mne.Epochs:
    stimuli = [event for event in events if event.name in STIMULI and not event.details.get("aborted")]
    if not stimuli:
        raise RecordingError("The recording has no stimulus of a finished trial, so there are no epochs to cut.")
    ids = {name: at + 1 for at, name in enumerate(STIMULI) if any(event.name == name for event in stimuli)}
    rows = np.array([(round(event.position), 0, ids[event.name]) for event in stimuli])
    metadata = pd.DataFrame([event.details for event in stimuli], columns=list(COLUMNS)).dropna(axis=1, how="all")
    return mne.Epochs(
        raw, rows, ids, start_s, stop_s, baseline=None, metadata=metadata, event_repeated="drop", verbose="error"
    )
