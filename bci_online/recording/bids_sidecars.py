"""What a BIDS dataset says beside a recording: its events, its channel types, and whether it is simulated."""

import csv
import json
import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from bci_online.messages.markers import Cycle, Kind, Marker, Stimulus, TrialEnd, TrialStart

Row = dict[str, str]
Event = tuple[float, str]

MAX_TABLE_BYTES = 256 * 2**20
LAST_FLASH_S = 0.1
_ATTENDED = {"target": True, "nontarget": False, "stimulus": None}
_SIDES = ("target_left", "target_right")


def events(path: Path, annotations: list[Event]) -> list[Event]:
    """A file's annotations and the rows of its events table, as onsets in seconds with their text, in order.

    The table of our own export gives the markers back that it was made from.
    """
    rows = [row for row in _table(path, "events") if math.isfinite(float(row.get("onset", "nan")))]
    if any("by_photodiode" in row for row in rows):
        return sorted(_own_events(rows), key=lambda event: event[0])
    found = [(float(row["onset"]), row["trial_type"]) for row in rows if "trial_type" in row]
    if not annotations and not any(text.isdecimal() for _, text in found):  # or two sets of numbers would mix
        found += [(float(row["onset"]), row["value"]) for row in rows if "value" in row]
    unique = {(round(time, 2), text): (time, text) for time, text in [*found, *annotations]}
    return sorted(unique.values(), key=lambda event: event[0])


def channel_types(path: Path) -> dict[str, str]:
    """Each channel's type by its name; empty outside a dataset."""
    return {row["name"]: row["type"] for row in _table(path, "channels") if "name" in row and "type" in row}


def is_simulated(path: Path) -> bool:
    """Whether our export marked the recording as simulated."""
    with suppress(OSError, ValueError, AttributeError, RecursionError):
        return (
            path.stem.endswith("_eeg") and json.loads(path.with_suffix(".json").read_bytes()).get("Simulated") is True
        )
    return False


def _table(path: Path, name: str) -> list[Row]:
    """The rows without their empty cells."""
    table = path.with_name(f"{path.stem.removesuffix('_eeg')}_{name}.tsv")
    if not (path.stem.endswith("_eeg") and table.is_file()):
        return []
    if table.stat().st_size > MAX_TABLE_BYTES:
        raise ValueError(f"{table.name} is too large to be right")
    with table.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        rows = csv.DictReader(file, delimiter="\t")
        return [{key: cell for key, cell in row.items() if key and cell and cell != "n/a"} for row in rows]


def _own_events(rows: list[Row]) -> Iterator[Event]:
    trials: dict[str, list[Row]] = {}
    for row in rows:
        name = row.get("trial_type", "")
        if "trial" in row:
            trials.setdefault(row["trial"], []).append(row)
        else:
            yield float(row["onset"]), Stimulus(attended=_ATTENDED[name]).to_json() if name in _ATTENDED else name
    ring = _options([row for row in rows if "place" in row], "cvep")
    for own in trials.values():
        count, places = ring if (kind := _kind(own)) == "cvep" else _options(own, kind)
        yield from ((time, marker.to_json()) for time, marker in _trial(own, kind, count, places))


def _kind(rows: list[Row]) -> Kind:
    if any("codes" in row or row.get("trial_type") == "cycle" for row in rows):
        return "cvep"
    return "n2pc" if any("size_deg" in row or row.get("trial_type") in _SIDES for row in rows) else "erp"


def _options(rows: list[Row], kind: Kind) -> tuple[int, dict[int, int]]:
    """The table does not list the options, so they are those that were lit, cued or selected."""
    named = [int(each) for row in rows for key in ("lit", "target", "selected") for each in row.get(key, "").split()]
    places = {int(row["target"]): int(row["place"]) for row in rows if "place" in row and "target" in row}
    return 2 if kind == "n2pc" else min(max(named, default=0), 1024) + 1, places


def _trial(rows: list[Row], kind: Kind, count: int, places: dict[int, int]) -> Iterator[tuple[float, Marker]]:
    first, number = rows[0], int(rows[0]["trial"])
    lights: dict[str, object] = {}
    if kind == "cvep":
        if "codes" not in first:
            return  # its start fell into a gap
        codes = first["codes"].split()
        lights = {"arcs": codes, "places": [places.get(at, 0) for at in range(count)]} if places else {"codes": codes}
        count = count if places else len(codes)
    fields = {key: first.get(key) for key in ("target", "bit_rate", "size_deg", "eccentricity_deg")} | lights
    start = TrialStart.model_validate({"trial": number, "kind": kind, "options": list(range(count))} | fields)
    yield float(first["onset"]), start
    shown = [row for row in rows if row.get("trial_type") != "trial_start"]
    for index, row in enumerate(shown):
        lit = tuple(map(int, row.get("lit", "").split()))
        marker = Cycle(trial=number, index=index) if kind == "cvep" else Stimulus(trial=number, options=lit)
        yield float(row["onset"]), marker
    aborted = "aborted" if first.get("aborted") == "1" else None
    yield float(rows[-1]["onset"]) + (start.cycle_s or LAST_FLASH_S), TrialEnd(trial=number, aborted=aborted)
