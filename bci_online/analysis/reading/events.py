"""A recording's events on its own samples, with the onsets that the photodiode saw."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bci_online.analysis.reading.continuous import ContinuousEeg
from bci_online.analysis.reading.epoching import RecordedTrial
from bci_online.analysis.reading.recorded_session import RecordedSession
from bci_online.signals.trials import Onset

STIMULI = ("target", "nontarget", "target_left", "target_right", "stimulus", "cycle")
COLUMNS = {
    "trial_type": "trial_start; target, nontarget or, if unknown, stimulus for a flash; target_left or target_right "
    "for an N2pc display; cycle for a c-VEP cycle; gaze_cue and blink_cue; withheld and BAD_ for stretches.",
    "sample": "The sample nearest to the onset, counted from 0.",
    "trial": "The trial's number, unique in the session.",
    "phase": "The phase of the protocol.",
    "target": "The attended option, counted from 0.",
    "lit": "The options that a flash lit. In an N2pc display, the option whose symbol was on the left.",
    "selected": "The option that was selected online.",
    "aborted": "1 if the trial counted for nothing.",
    "by_photodiode": "1 if the photodiode saw this onset; 0 if it is the marker's time plus the usual lag.",
    "gaze_x": "The median gaze in the 300 ms after the onset, in degrees right of the centre; of a cue, its place.",
    "gaze_y": "The same, in degrees above the centre.",
    "size_deg": "The size of the N2pc symbols, in degrees.",
    "eccentricity_deg": "The eccentricity of the N2pc symbols, in degrees.",
    "place": "The attended place in the c-VEP ring, from 1 to 25.",
    "codes": "The c-VEP codes of the options, or of the ring's four arcs, separated by spaces.",
    "bit_rate": "Bits of the c-VEP code per second.",
}


@dataclass(frozen=True)
class Event:
    """A stimulus, cue, trial start or marked stretch in the continuous EEG.

    `position` and the duration `samples` count samples, and have a fraction. `details` are named in COLUMNS.
    """

    position: float
    name: str
    details: dict[str, Any] = field(default_factory=dict)
    samples: float = 0.0


TimedEvent = tuple[float, str, dict[str, Any]]


def events_of(session: RecordedSession, eeg: ContinuousEeg) -> list[Event]:
    """A recording's events in order of time, without those that fell into a gap of the EEG."""
    epocher = eeg.epocher
    in_trials = [each for trial in epocher.trials for each in _of_trial(session, trial)]
    loose = [_of_onset(flash.onset, _flash_name(flash.onset), {}) for flash in epocher.flashes]
    cues = [
        _of_onset(cut.onset, "blink_cue" if cue.blink else "gaze_cue", _point(cue.position_deg))
        for cue, cut in epocher.cues
    ]
    events = [each for timed in (in_trials, loose, cues) for each in _placed(timed, eeg)]
    return sorted(events + _faults(eeg), key=lambda event: event.position)


def _placed(timed: list[TimedEvent], eeg: ContinuousEeg) -> Iterator[Event]:
    positions = eeg.positions(np.array([time for time, _, _ in timed]))
    for position, (_, name, details) in zip(positions.tolist(), timed, strict=True):
        if np.isfinite(position):
            yield Event(position, name, details)


def _faults(eeg: ContinuousEeg) -> list[Event]:
    missing = ~np.isfinite(eeg.values).any(axis=1)
    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2).tolist()
    holes = [Event(start, "BAD_missing", samples=stop - start) for start, stop in edges]
    return holes + [Event(first, "BAD_gap") for first in eeg.breaks]


def _of_trial(session: RecordedSession, trial: RecordedTrial) -> Iterator[TimedEvent]:
    start, done = trial.start, session.done.get(trial.start.trial)
    target = session.meant(done) if done else session.target(start)
    target = start.target if target is None else target
    shared = {
        "trial": start.trial,
        "phase": done.phase if done else None,
        "target": target,
        "aborted": int(bool(trial.void) or bool(session.history and not done)),
        "size_deg": start.size_deg,
        "eccentricity_deg": start.eccentricity_deg,
        "place": start.places[target] if start.places and target is not None else None,
    }
    opening = {"selected": done.selection.option if done else None, "bit_rate": start.bit_rate}
    yield trial.time, "trial_start", shared | opening | {"codes": " ".join(start.lights) or None}
    for onset in trial.onsets:
        yield _of_onset(onset, _name(trial, onset, target), shared)


def _name(trial: RecordedTrial, onset: Onset, target: int | None) -> str:
    if onset.marker is None:
        return "cycle"
    if target is None:
        return "stimulus"
    names = ("target_right", "target_left") if trial.start.kind == "n2pc" else ("nontarget", "target")
    return names[target in onset.marker.options]


def _flash_name(onset: Onset) -> str:
    return {True: "target", False: "nontarget", None: "stimulus"}[onset.marker.attended if onset.marker else None]


def _of_onset(onset: Onset, name: str, details: dict[str, Any]) -> TimedEvent:
    lit = " ".join(map(str, onset.marker.options if onset.marker else ())) or None
    return onset.onset, name, {"lit": lit, "by_photodiode": int(onset.by_light), **_point(onset.gaze_deg), **details}


def _point(degrees: tuple[float, float] | None) -> dict[str, Any]:
    return {"gaze_x": round(degrees[0], 2), "gaze_y": round(degrees[1], 2)} if degrees else {}
