"""The export to BIDS, through MNE-BIDS."""

import gzip
import json
import re
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from mne_bids import BIDSPath, make_dataset_description, update_sidecar_json, write_raw_bids

from bci_online.analysis.export import privacy
from bci_online.analysis.export.mne_data import as_raw, readable_recordings
from bci_online.analysis.output.formatting import spreadsheet_safe
from bci_online.analysis.reading.continuous import ContinuousEeg
from bci_online.analysis.reading.events import COLUMNS, Event, events_of
from bci_online.analysis.reading.recorded_session import RecordedSession, find_sessions
from bci_online.errors import SettingsError
from bci_online.files import write_atomically
from bci_online.paradigms.catalogue import paradigms
from bci_online.protocol.rig import Rig
from bci_online.recording.recording import Recording
from bci_online.version import VERSION

DESCRIPTION = "dataset_description.json"
README = """Visual brain-computer interface sessions, exported by bci-online.

Onsets are those that a photodiode saw, where there was one. Gaze is in the physio files, and each session's log is in
sourcedata. Participants have pseudonyms, and dates are left out. Each recording's sidecar says if it is simulated.

A stretch marked `withheld` was free spelling, answering or sleep. Its events are left out, its gaze is n/a, and its
photodiode is zero. Its EEG is unchanged. Gaps in the EEG are closed up, and marked BAD_gap.
"""


def export(
    paths: Sequence[Path],
    out: Path,
    *,
    subject: str | None = None,
    add: bool = False,
    with_text: bool = False,
    rig: Rig | None = None,
    notify: Callable[[str], None] = lambda _: None,
) -> None:
    """Writes the sessions at or below `paths` into the BIDS dataset `out`.

    Each becomes the next session of its subject, so nothing in the dataset is overwritten. What the participant said
    freely is withheld unless `with_text`.
    """
    sessions = [RecordedSession.open(path, rig) for path in find_sessions(paths)]
    _check(sessions, out, subject, add)
    subjects: dict[str, str] = {}
    for session in sessions:
        person = subjects.setdefault(session.participant or str(session.path), subject or _next_label(out, "sub"))
        session_label = _next_label(out / f"sub-{person}", "ses")
        base = BIDSPath(person, session_label, _task(session), datatype="eeg", root=out)
        has_withheld = _export_session(session, base, with_text)
        notify(f"{session.path} is sub-{person}, ses-{session_label}.")
        for warning in session.warnings:
            notify(warning)
        if has_withheld:
            notify("Its free or uncued trials are withheld. --with-text exports them, and reveals what was said.")


def _check(sessions: Sequence[RecordedSession], out: Path, subject: str | None, add: bool) -> None:
    if subject is not None and not re.fullmatch("[A-Za-z0-9]{1,40}", subject):
        raise SettingsError(f"--subject is '{subject}'. Use letters and digits only, such as 07.")
    if subject and len({session.participant for session in sessions} - {""}) > 1:
        raise SettingsError("These sessions are of several participants. Leave --subject out, or export each in turn.")
    if (out / DESCRIPTION).exists():
        if not add:
            raise SettingsError(f"{out} already holds a dataset. Use --add to extend it, or name a new folder.")
    elif out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise SettingsError(f"{out} exists, and is neither empty nor a BIDS dataset. Name a new folder.")


def _next_label(folder: Path, entity: str) -> str:
    taken = [path.name.removeprefix(f"{entity}-") for path in folder.glob(f"{entity}-*")]
    return f"{max((int(each) for each in taken if each.isdecimal()), default=0) + 1:02}"


def _task(session: RecordedSession) -> str:
    """The paradigm's name, since a protocol's file may be named after a person."""
    if session.history and session.history.screening:
        return "screening"
    return re.sub("[^a-z0-9]", "", session.protocol.paradigm.name) if session.protocol else "bci"


def _export_session(session: RecordedSession, base: BIDSPath, with_text: bool) -> bool:
    """Says whether anything was withheld."""
    public, has_withheld = privacy.public_trials(session), False
    for run, (recording, eeg) in enumerate(readable_recordings(session), 1):
        events = events_of(session, eeg)
        events = events if with_text else privacy.withheld(events, public, len(eeg.times), eeg.rate_hz)
        hidden = _hidden_samples(events, len(eeg.times))
        has_withheld |= bool(hidden.any())
        path = base.copy().update(run=f"{run:02}")
        _describe_dataset(path.root)
        _write_eeg(path, session, recording, eeg, hidden)
        _write_events(path, events, eeg, recording)
        _write_gaze(path, eeg, hidden)
    if lines := [json.dumps(entry, ensure_ascii=False) + "\n" for entry in privacy.log(session, with_text)]:
        folder = base.root / "sourcedata" / f"sub-{base.subject}" / f"ses-{base.session}"
        folder.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / f"{base.basename}_log.jsonl", "".join(lines))
    return has_withheld


def _hidden_samples(events: Sequence[Event], samples: int) -> np.ndarray:
    hidden = np.zeros(samples, bool)
    for event in events:
        if event.name == privacy.WITHHELD:
            hidden[int(event.position) : int(event.position + event.samples)] = True
    return hidden


def _describe_dataset(root: Path) -> None:
    if not (root / DESCRIPTION).exists():
        root.mkdir(parents=True, exist_ok=True)
        made_by = [{"Name": "bci-online", "Version": VERSION}]
        make_dataset_description(path=root, name="bci-online sessions", generated_by=made_by, verbose="error")
        write_atomically(root / "README", README)


def _write_eeg(
    path: BIDSPath, session: RecordedSession, recording: Recording, eeg: ContinuousEeg, hidden: np.ndarray
) -> None:
    if "misc" in eeg.channel_types.values():
        eeg.values[hidden, -1] = 0
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Encountered unsupported non-voltage units")  # the photodiode has none
        write_raw_bids(as_raw(eeg, [], recording), path, format="BrainVision", allow_preload=True, verbose="error")
    known = paradigms().get(session.protocol.paradigm.name) if session.protocol else None
    task = str(known.model_fields["name"].description) if known else "A visual brain-computer interface."
    sidecar = {
        "TaskDescription": f"Simulated data. {task}" if session.simulated else task,
        "Simulated": session.simulated,
        "RecordingType": "discontinuous" if eeg.breaks else "continuous",
    }
    update_sidecar_json(path.copy().update(suffix="eeg", extension=".json"), sidecar, verbose="error")


def _write_events(path: BIDSPath, events: Sequence[Event], eeg: ContinuousEeg, recording: Recording) -> None:
    """MNE-BIDS would round the onsets to samples, and drop all that is known about them."""
    rows = [
        {"trial_type": event.name, "sample": round(event.position), **event.details}
        | {"onset": f"{event.position / eeg.rate_hz:.6f}", "duration": f"{event.samples / eeg.rate_hz:.6f}"}
        for event in events
    ]
    if not rows:
        return
    used = [name for name in COLUMNS if any(row.get(name) is not None for row in rows)]
    names = ["onset", "duration", *used]
    lines = ["\t".join(names), *("\t".join(_cell(row.get(name)) for name in names) for row in rows)]
    display = recording.display
    screen = {"ScreenDistance": display.distance_cm / 100, "ScreenResolution": [display.width_px, display.height_px]}
    sidecar: dict[str, Any] = {name: {"Description": COLUMNS[name]} for name in used}
    sidecar |= {"StimulusPresentation": {"SoftwareName": "bci-online", **screen}} if recording.provenance else {}
    write_atomically(_beside(path, "events.tsv"), "\n".join(lines) + "\n")
    write_atomically(_beside(path, "events.json"), json.dumps(sidecar, indent=2))


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return spreadsheet_safe(" ".join(value.replace('"', "'").split())) or "n/a"
    return "n/a" if value is None else str(value)


def _write_gaze(path: BIDSPath, eeg: ContinuousEeg, hidden: np.ndarray) -> None:
    """BIDS wants an even rate, so each tick of the EEG's clock takes the nearest gaze sample, if one is near."""
    if eeg.gaze is None:
        return
    positions = eeg.positions(eeg.gaze.stamps)
    known = np.flatnonzero(np.isfinite(positions))
    known = known[np.argsort(positions[known], kind="stable")]
    if len(known) < 2 or (step := float(np.median(np.diff(positions[known])))) <= 0:
        return
    rate_hz = max(round(eeg.rate_hz / step), 1)
    ticks = np.arange(0, len(hidden) - 1, eeg.rate_hz / rate_hz)
    nearest = known[np.interp(ticks, positions[known], np.arange(len(known))).round().astype(int)]
    is_shown = (np.abs(positions[nearest] - ticks) <= step) & ~hidden[positions[nearest].astype(int)]
    degrees = np.where(is_shown[:, None], eeg.gaze.values[nearest], np.nan)
    text = "".join(f"{x:.2f}\t{y:.2f}\n" for x, y in degrees.tolist()).replace("nan", "n/a")
    _beside(path, "recording-gaze_physio.tsv.gz").write_bytes(gzip.compress(text.encode(), 6, mtime=0))
    sidecar = {
        "SamplingFrequency": rate_hz,
        "StartTime": 0,
        "Columns": ["gaze_x", "gaze_y"],
        "gaze_x": {"Description": "Right of the screen's centre, as the tracker gave it.", "Units": "deg"},
        "gaze_y": {"Description": "Above the screen's centre, as the tracker gave it.", "Units": "deg"},
    }
    write_atomically(_beside(path, "recording-gaze_physio.json"), json.dumps(sidecar, indent=2))


def _beside(path: BIDSPath, ending: str) -> Path:
    return Path(path.directory) / f"sub-{path.subject}_ses-{path.session}_task-{path.task}_run-{path.run}_{ending}"
