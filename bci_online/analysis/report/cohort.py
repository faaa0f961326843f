"""The table across sessions and participants."""

import random
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from bci_online.analysis.output.content import Report, Row, Section, Table
from bci_online.analysis.reading.recorded_session import RecordedSession
from bci_online.analysis.reading.trial_sets import read_trial_sets
from bci_online.analysis.report.session import about, cross_validated, online_row
from bci_online.errors import BciError, RecordingError
from bci_online.protocol.rig import Rig
from bci_online.session.summary import summarise
from bci_online.version import VERSION

AVERAGED = (
    "online_accuracy",
    "correct_per_minute",
    "bits_per_minute",
    "bits_per_minute_without_pauses",
    "offline_accuracy",
    "auc",
)


def cohort_report(
    paths: Sequence[Path], rig: Rig | None, blind: bool, notify: Callable[[str], None]
) -> tuple[Report, list[Row]]:
    """The report across sessions, and the key from blind ids to real ones, which is empty unless `blind`."""
    rows, problems = list[Row](), list[str]()
    for path in paths:
        notify(f"Analysing {path}")
        try:
            rows += _rows(RecordedSession.open(path, rig))
        except BciError as error:
            notify(f"It is left out. {error}")
            problems.append(f"{path.name} is left out. {error}")
    if not rows:
        raise RecordingError(f"None of the sessions could be read. {problems[0]}")
    key: list[Row] = []
    if blind:
        rows, key = blinded(rows)
        problems = [f"Sessions that could not be read: {len(problems)}."] if problems else []
    text = (
        "Online figures come from the journal. Offline accuracy and AUC are cross-validated, as in each session's own "
        "report. A dash stands where a session has no such figure, as when its trials are unlabelled."
    )
    means = "Each participant's sessions are averaged first. Real and simulated sessions are never pooled."
    tables = [
        Table("participants", _means(rows, ("participant", "protocol", "simulated"), "sessions"), "By participant"),
        Table("protocols", _by_protocol(rows), "By protocol"),
    ]
    sections = [Section("Sessions", [text, *problems], [Table("sessions", rows, "By session")])]
    sections.append(Section("Means", [means], tables))
    facts = {"sessions": len(paths), "ids": "shuffled" if blind else None, "software_version": VERSION}
    return Report("Report across sessions", facts, any(row["simulated"] for row in rows), sections=sections), key


def blinded(rows: Sequence[Row]) -> tuple[list[Row], list[Row]]:
    """The rows under random ids and without dates, in the order of those ids; and the key that leads back."""
    people = _codes("P", [row["participant"] or row["path"] for row in rows])
    sessions = _codes("S", [row["path"] for row in rows])
    codes = [
        {"session": sessions[row["path"]], "participant": people[row["participant"] or row["path"]]} for row in rows
    ]
    hidden = [
        {**{name: value for name, value in row.items() if name not in ("date", "path")}, **code}
        for row, code in zip(rows, codes, strict=True)
    ]
    key: list[Row] = [
        {**code, "real_participant": row["participant"], "path": row["path"]}
        for row, code in zip(rows, codes, strict=True)
    ]
    return sorted(hidden, key=lambda row: (row["participant"], row["session"])), key


def _codes(prefix: str, names: Sequence[str]) -> dict[str, str]:
    different = list(set(names))
    random.SystemRandom().shuffle(different)  # a seed would let anyone shuffle them back
    return {name: f"{prefix}{at + 1:03}" for at, name in enumerate(different)}


def _rows(session: RecordedSession) -> list[Row]:
    """One row, or one per protocol of a screening."""
    online, summary = online_row(session), summarise(session.history) if session.history else None
    row = {
        **about(session),
        "simulated": session.simulated,
        "online_accuracy": online.get("accuracy"),
        "correct_per_minute": summary.correct_per_minute if summary and summary.scored else None,
        "bits_per_minute": online.get("bits_per_minute"),
        "bits_per_minute_without_pauses": online.get("bits_per_minute_without_pauses"),
        "path": str(session.path.resolve()),
    }
    trial_sets = read_trial_sets(session, main_only=True)[0]
    offline = [outcome for _, outcome in cross_validated(session, trial_sets)]
    unscored = {"protocol": row["protocol"] or (trial_sets[0].name if trial_sets else None)}
    return [
        row | {"protocol": each["protocol"], "offline_accuracy": each.get("accuracy"), "auc": each.get("auc")}
        for each in offline or [unscored]
    ]


def _by_protocol(rows: Sequence[Row]) -> list[Row]:
    """A session without a participant's id counts as a person of its own."""
    named = [{**row, "participant": row["participant"] or row["path"]} for row in rows]
    people = _means(named, ("participant", "protocol", "simulated"), "sessions")
    return _means(people, ("protocol", "simulated"), "participants")


def _means(rows: Sequence[Row], keys: Sequence[str], counted: str) -> list[Row]:
    groups: dict[tuple[object, ...], list[Row]] = {}
    for row in rows:
        if row[keys[0]]:
            groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return [
        {**dict(zip(keys, values, strict=True)), counted: len(group), **{name: _mean(group, name) for name in AVERAGED}}
        for values, group in groups.items()
    ]


def _mean(rows: Sequence[Row], name: str) -> float | None:
    known = [row[name] for row in rows if row[name] is not None]
    return float(np.mean(known)) if known else None
