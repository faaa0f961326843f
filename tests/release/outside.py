"""The product as a user's program sees it. This runs on the release and on today's code, so it uses no inner name."""

import io
import json
import math
import tomllib
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path
from zipfile import ZipFile

import typer

import bci_online

STORED = Path(__file__).parent / "stored"
RELEASES = ("0.1", "0.2")
DECODERS = {
    "center": ("erp", "interval-lda", "toeplitz-lda", "woody-cble"),
    "yes-no": ("n2pc", "n2pc-cca"),
    "cvep-ring": ("cvep", "cvep-cca"),
}


def command_line():
    """The `bci-online` command, from the module that the package's script names."""
    project = tomllib.loads((Path(bci_online.__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    return typer.main.get_command(import_module(project["scripts"]["bci-online"].partition(":")[0]).app)


def printed_by(*arguments):
    with redirect_stdout(io.StringIO()) as output:
        command_line().main(list(map(str, arguments)), standalone_mode=False)
    return output.getvalue()


def unpack(release, home):
    """Makes `home` the data folder that the release left behind."""
    for archive in (STORED / release).glob("*.zip"):
        with ZipFile(archive) as files:
            files.extractall(home)
    return home


def session_folder(home, protocol, participant="P01"):
    return home / "participants" / participant / "sessions" / f"2026-01-01_120000_{protocol}"


def decoded(folder, model, *flags):
    """What `decode` prints: the selections, and the score of each stimulus."""
    lines = printed_by("decode", folder / "recording-001.xdf", "--model", model, *flags).splitlines()
    events = list(map(json.loads, lines))
    return {
        "selections": [event for event in events if event["event"] == "selection"],
        "scores": [event["score"] for event in events if event["event"] == "score"],
    }


def reported(folder, page):
    """The tables that `report` writes beside its page, by name."""
    printed_by("report", folder, "--out", page)
    sections = json.loads(page.with_suffix(".json").read_text("utf-8"))["sections"]
    tables = {}
    for section in sections:
        for name, rows in section["tables"].items():
            tables.setdefault(name, []).extend(rows)
    return tables


def exported_journals(home, out):
    """The kinds of entries that `export-bids` takes from each session's journal."""
    printed_by("export-bids", *(session_folder(home, name) for name in DECODERS), "--out", out, "--with-text")
    journals = [path.read_text("utf-8").splitlines() for path in (out / "sourcedata").rglob("*.jsonl")]
    return sorted([json.loads(line)["entry"] for line in lines] for lines in journals)


def opened_in_mne(folder):
    raw, epochs = bci_online.load_mne(folder)
    return {
        "channels": raw.ch_names,
        "rms_uv": (1e6 * raw.get_data().std(axis=1)).tolist(),
        "onsets": epochs.events[:, 0].tolist(),
        "metadata": json.loads(epochs.metadata.to_json(orient="records")),
    }


def differences(released, today, place=""):
    """Where today's result lacks or changes something of the released one. Added keys do not count."""
    if isinstance(released, dict) and isinstance(today, dict):
        lost = [f"{place}/{key} is gone" for key in released if key not in today]
        kept = [key for key in released if key in today]
        return lost + [each for key in kept for each in differences(released[key], today[key], f"{place}/{key}")]
    if isinstance(released, list) and isinstance(today, list):
        if len(released) != len(today):
            return [f"{place} had {len(released)} entries, has {len(today)}"]
        return differences(dict(enumerate(released)), dict(enumerate(today)), place)
    are_numbers = isinstance(released, float) and isinstance(today, int | float)
    is_same = math.isclose(released, today, rel_tol=1e-3, abs_tol=1e-4) if are_numbers else released == today
    return [] if is_same else [f"{place} was {released!r}, is {today!r}"]
